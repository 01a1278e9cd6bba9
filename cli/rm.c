#include "cli/report.h"
#include "cli/select.h"
#include <stdlib.h>
#include <string.h>

static const cli_option force_option = {"force", 0, NULL, "remove read-only files too"};

/* Files that share a name are numbered, and those after one that goes would move up. */
static int highest_number_first(const void *a, const void *b)
{
    return strverscmp(((const dk_entry *)b)->path, ((const dk_entry *)a)->path);
}

static bool names_no_folder(const cli_args *args, const dk_volume *volume, dk_error *error)
{
    for (size_t i = 1; i < args->operand_count; i++) {
        const dk_entry *named = cli_find_named(dk_volume_entries(volume), args->operands[i]);
        if (named && named->folder)
            return dk_fail(error, EISDIR, "%s is a folder; '%s/*' names its files", named->path,
                           named->path);
    }
    return true;
}

static cli_status remove_files(const cli_args *args, dk_image *image, dk_volume *volume)
{
    dk_error error;
    dk_entries chosen = {0};
    if (!names_no_folder(args, volume, &error))
        return cli_fail_in(image->path, &error);
    if (!cli_select(args, image, volume, &chosen))
        return CLI_FAILED;
    bool done = true;
    if (chosen.count)
        qsort(chosen.items, chosen.count, sizeof *chosen.items, highest_number_first);
    for (size_t i = 0; done && i < chosen.count; i++) {
        const dk_entry *entry = &chosen.items[i];
        if (entry->read_only && !cli_flag(args, &force_option))
            done = dk_fail(&error, EACCES, "%s is read-only; --force removes it", entry->path);
        else
            done = dk_volume_remove(volume, entry->path, &error);
    }
    dk_entries_free(&chosen);
    return done ? CLI_DONE : cli_fail_in(image->path, &error);
}

static cli_status run(const cli_args *args)
{
    return cli_with_volume(args, DK_ACCESS_WRITE, remove_files);
}

const cli_command cli_rm_command = {
    .name = "rm",
    .operands = "IMAGE PATTERN...",
    .summary = "Erase files: all of them or none",
    .example = "diskette rm work.imd '*.BAK'",
    .least_operands = 2,
    .most_operands = CLI_ANY_NUMBER,
    .options = {&force_option, &cli_format_option, &cli_diskdefs_option},
    .run = run,
};
