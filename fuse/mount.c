/* Opening and saving the image behind a mount. */
#include "fuse/node.h"

#include <stdlib.h>

static const char *given(const char *option)
{
    return *option ? option : NULL;
}

/* A doubt about the format need not hold back changes that go to another image. */
static dk_volume *open_volume(const dk_mount *mount, dk_error *error)
{
    dk_image *image = mount->image;
    if (!mount->options.read_only && !image->save_as)
        return dk_image_writable_volume(image, error);
    dk_volume *volume = dk_image_volume(image, error);
    if (!volume || mount->options.read_only || dk_volume_may_write(volume, error))
        return volume;
    dk_error_prefix(error, "%s", image->path);
    return NULL;
}

static bool load(dk_mount *mount, const char *path, dk_error *error)
{
    const dk_mount_options *options = &mount->options;
    const dk_open_options request = {
        .access = options->read_only ? DK_ACCESS_HOLD : DK_ACCESS_WRITE,
        .format = given(options->format),
        .diskdefs = given(options->diskdefs),
        .save_as = options->read_only ? NULL : given(options->save_as),
        .force = options->force,
    };
    if (strcmp(options->save_as, "-") == 0)
        return dk_fail(error, EINVAL, "save-as needs a file, since every change is saved anew");
    mount->image = dk_image_load(path, &request, error);
    if (!mount->image)
        return false;
    mount->volume = open_volume(mount, error);
    return mount->volume != NULL;
}

static bool can_be_read_only_once(const char *path)
{
    struct stat status;
    return strcmp(path, "-") == 0 || (stat(path, &status) == 0 && S_ISFIFO(status.st_mode));
}

/* Whoever shows a note names the image. */
static const char *without_name(const char *message, const char *path)
{
    const size_t size = strlen(path);
    const bool named = strncmp(message, path, size) == 0 && strncmp(message + size, ": ", 2) == 0;
    return named ? message + size + 2 : message;
}

/* Whoever asks for save-as means to write, and is better told at once that it cannot be. */
static bool load_as_allowed(dk_mount *mount, const char *path, dk_notes *notes, dk_error *error)
{
    if (mount->options.read_only || *mount->options.save_as)
        return load(mount, path, error);
    dk_error reason;
    if (can_be_read_only_once(path))
        dk_error_set(&reason, EROFS, "an image in a pipe is read-only");
    else if (load(mount, path, &reason))
        return true;
    if (reason.code != EROFS)
        return dk_fail_with(error, &reason);
    const bool only_the_file = !mount->image;
    dk_image_close(mount->image);
    mount->options.read_only = true;
    dk_notes_add(notes, DK_REMARK, "mounted read-only: %s%s", without_name(reason.message, path),
                 only_the_file ? " (or -o save-as=FILE sends changes to another image)" : "");
    return load(mount, path, error);
}

dk_mount *dk_mount_open(const char *path, const dk_mount_options *options, dk_notes *notes,
                        dk_error *error)
{
    dk_mount *mount = dk_allocate(sizeof *mount, error);
    if (!mount)
        return NULL;
    mount->options = *options;
    if (load_as_allowed(mount, path, notes, error))
        mount->root = dk_node_new(mount, DK_NODE_PLAIN, "", error);
    if (!mount->root) {
        dk_mount_close(mount);
        return NULL;
    }
    mount->root->folder = true;
    dk_error doubt;
    if (mount->image->save_as && !dk_image_is_settled(mount->image, &doubt))
        dk_notes_add(notes, DK_REMARK, "%s", without_name(doubt.message, path));
    dk_notes_append(notes, &mount->image->notes);
    dk_notes_append(notes, dk_volume_damage(mount->volume));
    return mount;
}

void dk_mount_close(dk_mount *mount)
{
    if (!mount)
        return;
    while (mount->nodes) {
        dk_node *node = mount->nodes;
        mount->nodes = node->next;
        dk_node_free(node);
    }
    dk_image_close(mount->image);
    free(mount);
}

dk_node *dk_mount_root(const dk_mount *mount)
{
    return mount->root;
}

bool dk_mount_is_read_only(const dk_mount *mount)
{
    return mount->options.read_only;
}

bool dk_mount_may_write(const dk_mount *mount, dk_error *error)
{
    return !mount->options.read_only || dk_fail(error, EROFS, "the disk is mounted read-only");
}

unsigned dk_mount_read_flags(const dk_mount *mount)
{
    return (mount->options.salvage ? DK_READ_SALVAGE : 0U) |
           (mount->options.text ? DK_READ_TEXT : 0U);
}

struct statvfs dk_mount_space(const dk_mount *mount)
{
    const dk_space space = dk_volume_space(mount->volume);
    return (struct statvfs){
        .f_bsize = space.block_size,
        .f_frsize = space.block_size,
        .f_blocks = space.total.blocks,
        .f_bfree = space.free.blocks,
        .f_bavail = space.free.blocks,
        .f_files = space.total.slots,
        .f_ffree = space.free.slots,
        .f_favail = space.free.slots,
        .f_namemax = space.longest_name,
    };
}

dk_save_state dk_mount_state(const dk_mount *mount)
{
    return mount->state;
}

static bool save(dk_image *image, dk_error *error)
{
    return dk_image_save(image, error) && (!image->save_as || dk_store_keep(image->store, error) ||
                                           dk_fail_at(error, "%s", image->save_as));
}

bool dk_mount_save(dk_mount *mount, dk_error *error)
{
    dk_error cause;
    if (mount->options.read_only || save(mount->image, &cause)) {
        mount->state = DK_SAVED;
        return true;
    }
    mount->state = cause.code == ESTALE ? DK_SUPERSEDED : DK_UNSAVED;
    /* Other codes would seem to be about the caller's file, and ESTALE makes the kernel repeat
     * the call. */
    const bool full = cause.code == ENOSPC || cause.code == EDQUOT;
    return dk_fail(error, full ? cause.code : EIO, "%s", cause.message);
}
