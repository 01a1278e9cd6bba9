/* Paths, of the host or on a disk. */
#ifndef DK_BASE_PATH_H
#define DK_BASE_PATH_H

#include <stdbool.h>
#include <sys/types.h>

/* What follows the last slash. */
const char *dk_path_leaf(const char *path);

/* What follows `folder` and a slash in `path`, or NULL. */
const char *dk_path_below(const char *path, const char *folder);

/* Whether `path` lies directly in `folder`, which is "" for the top. */
bool dk_path_is_in(const char *path, const char *folder);

/* "FOLDER/NAME" for free(), or NULL without memory. */
char *dk_path_new(const char *folder, const char *name);

/* Makes the host's folders that lead to `path`, as far as it can. Leaves `path` as it was. */
void dk_path_make_parents(char *path, mode_t mode);

#endif
