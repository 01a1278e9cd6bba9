/* The whole content of a file, mapped or read. */
#ifndef DK_BASE_FILE_H
#define DK_BASE_FILE_H

#include "base/buffer.h"

/* The limit on a file, and on all that is unpacked from an archive for one image. */
enum { DK_MAX_INPUT_MIB = 2048 };
#define DK_MAX_INPUT_SIZE ((size_t)DK_MAX_INPUT_MIB << 20)

/* Starts as {0}. */
typedef struct {
    dk_span bytes;
    void *memory; /* NULL where the bytes are borrowed */
    bool mapped, is_open;
    int descriptor; /* while `is_open` */
} dk_file;

typedef enum {
    DK_FILE_READ,
    DK_FILE_MAP,      /* if it is large */
    DK_FILE_MAP_OPEN, /* and kept open then, to make dk_file_copy faster */
} dk_file_mode;

/* Takes anything that can be read to its end, a pipe too. */
bool dk_file_read(int descriptor, dk_file_mode mode, dk_file *file, dk_error *error);
bool dk_file_load(const char *path, dk_file_mode mode, dk_file *file, dk_error *error);

/* `part` lies in the file's bytes. */
bool dk_file_copy(const dk_file *file, dk_span part, void *to, dk_error *error);

/* Takes over the buffer's bytes. */
dk_file dk_file_from_buffer(dk_buffer *buffer);
void dk_file_free(dk_file *file);

#endif
