#include "cli/image.h"
#include "cli/report.h"
#include "formats/boot/system.h"
#include "formats/save.h"

static const cli_option extract_option = {"extract", 0, "FILE",
                                          "copy the reserved tracks out, in load order"};
static const cli_option install_option = {"install", 0, "FILE",
                                          "write such a file to the reserved tracks"};

static cli_status extract(const cli_args *args, dk_image *image, const dk_format *format)
{
    dk_error error;
    dk_content system = {0};
    cli_status status = CLI_FAILED;
    if (!dk_system_read(image->disk, format, DK_SYSTEM_TRACKS, &system, &error))
        cli_fail_in(image->path, &error);
    else if (!dk_save_bytes(cli_value(args, &extract_option), cli_flag(args, &cli_force_option),
                            dk_buffer_span(&system.bytes), &error))
        cli_fail(&error);
    else
        status = cli_notes(args, image->path, &system.holes);
    dk_content_free(&system);
    return status;
}

static cli_status install(const cli_args *args, dk_image *image, const dk_format *format)
{
    dk_error error;
    if (!dk_image_is_settled(image, &error))
        return cli_fail(&error);
    if (!dk_system_install(image->disk, format, cli_value(args, &install_option), &image->notes,
                           &error))
        return cli_fail_in(image->path, &error);
    return dk_image_save(image, &error) ? CLI_DONE : cli_fail(&error);
}

static cli_status run(const cli_args *args)
{
    dk_error error;
    const bool installing = cli_flag(args, &install_option);
    if (installing == cli_flag(args, &extract_option))
        return cli_usage(args, "give --extract or --install");
    dk_image *image =
        cli_open(args, args->operands[0], installing ? DK_ACCESS_WRITE : DK_ACCESS_READ);
    if (!image)
        return CLI_FAILED;
    if (!dk_image_detection(image, &error))
        return cli_close(args, image, cli_fail(&error));
    const dk_format *format = dk_image_format(image);
    if (!format) {
        cli_warn("%s: the format is unknown; name it with --format", image->path);
        return cli_close(args, image, CLI_FAILED);
    }
    return cli_close(args, image, (installing ? install : extract)(args, image, format));
}

const cli_command cli_boot_command = {
    .name = "boot",
    .operands = "IMAGE",
    .summary = "Copy the system out, or make a disk bootable",
    .example = "diskette boot master.imd --extract system.bin",
    .least_operands = 1,
    .most_operands = 1,
    .options = {&extract_option, &install_option, &cli_force_option, &cli_format_option,
                &cli_diskdefs_option},
    .run = run,
};
