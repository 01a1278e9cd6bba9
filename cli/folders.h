/* Folders on a disk that a command makes on its way. */
#ifndef CLI_FOLDERS_H
#define CLI_FOLDERS_H

#include "volume/volume.h"

/* Makes the folder that `path` lies in, if it is not there. */
bool cli_make_parent(dk_volume *volume, const char *path, dk_error *error);

#endif
