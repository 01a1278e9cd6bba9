/* What the mount command and mount(8)'s helper share. */
#ifndef CLI_MOUNT_H
#define CLI_MOUNT_H

#include "cli/command.h"
#include "fuse/options.h"

typedef struct {
    const char *image, *folder;
    dk_mount_options options;
    bool foreground, quiet;
    bool dry_run; /* opens the image, but does not mount it */
} cli_mount_request;

/* Without `foreground`, the calling process exits once the folder is mounted, and this returns
 * in a daemon. */
cli_status cli_mount(const cli_mount_request *request);

#endif
