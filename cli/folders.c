#include "cli/folders.h"

#include "base/text.h"

bool cli_make_parent(dk_volume *volume, const char *path, dk_error *error)
{
    char folder[DK_PATH_SIZE];
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        dk_text_format(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        if (!dk_volume_find(volume, folder) && !dk_volume_make_folder(volume, folder, error))
            return false;
    }
    return true;
}
