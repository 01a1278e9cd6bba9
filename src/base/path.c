#include "base/path.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

const char *dk_path_leaf(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *dk_path_below(const char *path, const char *folder)
{
    const size_t size = strlen(folder);
    return strncmp(path, folder, size) == 0 && path[size] == '/' ? path + size + 1 : NULL;
}

bool dk_path_is_in(const char *path, const char *folder)
{
    return dk_path_leaf(path) == (*folder ? dk_path_below(path, folder) : path);
}

char *dk_path_new(const char *folder, const char *name)
{
    const size_t size = strlen(folder);
    char *path = NULL;
    const char *slash = size && folder[size - 1] != '/' ? "/" : "";
    return asprintf(&path, "%s%s%s", folder, slash, name) < 0 ? NULL : path;
}

void dk_path_make_parents(char *path, mode_t mode)
{
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, mode);
        *slash = '/';
    }
}
