/* FUSE reports the close of every copy of a descriptor alike. /proc tells which is the last. */
#ifndef DK_FUSE_HOLDERS_H
#define DK_FUSE_HOLDERS_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether the process has a file of this name open for writing. True too if it may not be asked. */
bool dk_process_may_write(pid_t process, const char *name);

#endif
