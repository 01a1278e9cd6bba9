#include "fuse/holders.h"

#include "base/text.h"
#include "volume/name.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

/* Only the links are looked at: following one into our own mount would wait for ourselves. */
static bool writes_to(int folder, const char *descriptor, const char *name)
{
    char target[PATH_MAX];
    struct stat link;
    const ssize_t size = readlinkat(folder, descriptor, target, sizeof target - 1);
    if (size < 0)
        return errno == EACCES;
    target[size] = '\0';
    return strcasecmp(dk_path_leaf(target), name) == 0 &&
           fstatat(folder, descriptor, &link, AT_SYMLINK_NOFOLLOW) == 0 && link.st_mode & S_IWUSR;
}

bool dk_process_may_write(pid_t process, const char *name)
{
    char path[sizeof "/proc/-2147483648/fd"];
    dk_text_format(path, sizeof path, "/proc/%d/fd", process);
    DIR *descriptors = opendir(path);
    /* Process 0 is one in another namespace. */
    if (!descriptors)
        return errno != ENOENT || process == 0;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(descriptors));)
        found = entry->d_name[0] != '.' && writes_to(dirfd(descriptors), entry->d_name, name);
    closedir(descriptors);
    return found;
}
