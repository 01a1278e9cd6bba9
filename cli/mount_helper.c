#include "cli/mount_helper.h"

#include "cli/mount.h"
#include "cli/report.h"

#include <getopt.h>
#include <stdio.h>

/* From mount(8). */
enum { MOUNT_DONE = 0, MOUNT_USAGE = 1, MOUNT_FAILED = 32 };

#define USAGE "usage: mount.diskette IMAGE DIR [-sfnv] [-r|-w] [-o OPTIONS]"

static const char letters[] = ":sfnvrwho:t:N:";
static const struct option long_options[] = {{"help", no_argument, NULL, 'h'}, {0}};

static int next_flag(int argc, char **argv)
{
    return getopt_long(argc, argv, letters, long_options, NULL);
}

/* -s bears on -o wherever it stands. */
static bool has_flag(int argc, char **argv, int wanted)
{
    bool found = false;
    optind = 0;
    for (int flag; (flag = next_flag(argc, argv)) != -1;)
        found = found || flag == wanted;
    optind = 0;
    return found;
}

static bool take_flag(cli_mount_request *request, int flag, dk_error *error)
{
    switch (flag) {
    case 'o':
        return dk_mount_options_parse(&request->options, optarg, error);
    case 'r':
    case 'w':
        request->options.read_only = flag == 'r';
        return true;
    case 'f':
        request->dry_run = true;
        return true;
    case 'N':
        return dk_fail(error, EINVAL, "-N is not supported; run mount under nsenter instead");
    case '?':
    case ':':
        return dk_fail(error, EINVAL, USAGE);
    default:
        return true;
    }
}

int cli_mount_helper(int argc, char **argv)
{
    if (has_flag(argc, argv, 'h')) {
        cli_print(USAGE);
        cli_print("The options are those of `diskette mount --help`.");
        return MOUNT_DONE;
    }
    cli_mount_request request = {.options = dk_mount_defaults()};
    request.options.sloppy = has_flag(argc, argv, 's');
    dk_error error;
    bool ok = true;
    for (int flag; ok && (flag = next_flag(argc, argv)) != -1;)
        ok = take_flag(&request, flag, &error);
    if (!ok || argc - optind != 2) {
        cli_warn("%s", ok ? USAGE : error.message);
        return MOUNT_USAGE;
    }
    request.image = argv[optind];
    request.folder = argv[optind + 1];
    return cli_mount(&request) == CLI_DONE ? MOUNT_DONE : MOUNT_FAILED;
}
