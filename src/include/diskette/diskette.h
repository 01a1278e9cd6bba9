/* libdiskette: the files on an image of an IBM-format floppy disk.
 *
 * The library has no global state. One image may be used by one thread at a time. */
#ifndef DISKETTE_DISKETTE_H
#define DISKETTE_DISKETTE_H

#include <diskette/error.h>
#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct dk_image dk_image;

enum {
    /* Locks the file against other writers until it is closed: EBUSY if it has one, EROFS if it is
     * write-protected, damaged, a flux capture, in an archive or in a read-only container. */
    DK_WRITABLE = 1,
};

/* Opens any container that the diskette command opens. `format` is a named format, or NULL to
 * have it worked out. `flags` is 0 or DK_WRITABLE; anything else is EINVAL. A disk with no file
 * system opens too. Later changes to the file do not affect the open image. */
DK_API dk_image *dk_image_open(const char *path, const char *format, unsigned flags,
                               dk_error *error);

/* Puts all changes into the file, which is at every moment the old image or the new one, whole.
 * Without changes it does nothing. ESTALE if the file was changed from outside, and ENOSPC if a
 * controller has formatted a track that a raw image or HFE file has no room for. After a failure
 * the changes are still held, and it may be tried again. */
DK_API bool dk_image_save(dk_image *image, dk_error *error);

/* Drops changes that were not saved. `image` may be NULL. */
DK_API void dk_image_close(dk_image *image);

/* `name` is printable ASCII, as the mount shows it ("PIP.COM", "user-area-3/PIP.COM"), and lasts
 * for the call. The visitor may read from the image but not change it. Returning false ends the
 * listing, which is no failure. */
typedef bool dk_file_visitor(void *context, const char *name, size_t size);

/* Visits every file, in directory order. ENOTSUP if the disk has no known file system. */
DK_API bool dk_image_list(dk_image *image, dk_file_visitor *visit, void *context, dk_error *error);

/* A whole file, for free(), with an uncounted NUL after it. The name is looked up exactly, then in
 * any case. NULL with ENOENT if there is none, and with EIO if it lies on a bad sector. */
DK_API void *dk_image_read(dk_image *image, const char *name, size_t *size, dk_error *error);

/* Creates or replaces a whole file, or changes nothing. ENOSPC if it does not fit, ENAMETOOLONG or
 * EINVAL for a name that does not, EACCES for a read-only file, and EROFS if the image was not
 * opened for writing, its format is in doubt or its file system is inconsistent. */
DK_API bool dk_image_write(dk_image *image, const char *name, const void *bytes, size_t size,
                           dk_error *error);

/* Erases a file. Fails as dk_image_write does, or with ENOENT. */
DK_API bool dk_image_remove(dk_image *image, const char *name, dk_error *error);

#ifdef __cplusplus
}
#endif

#endif
