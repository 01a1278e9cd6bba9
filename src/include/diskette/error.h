/* How every libdiskette function reports a failure. */
#ifndef DISKETTE_ERROR_H
#define DISKETTE_ERROR_H

#define DK_API __attribute__((visibility("default")))

/* A function that can fail returns false or NULL and fills the dk_error that it was given, which
 * may be NULL. The library never prints and never exits. */
typedef struct dk_error {
    int code;          /* an errno value: ENOENT, ENOSPC, EROFS, EIO, EINVAL and so on */
    char message[512]; /* for people: where, what, and what to do; its wording may change */
} dk_error;

#endif
