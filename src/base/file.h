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
    bool mapped;
} dk_file;

/* Takes anything that can be read to its end, a pipe too. */
bool dk_file_read(int descriptor, bool may_map, dk_file *file, dk_error *error);
bool dk_file_load(const char *path, bool may_map, dk_file *file, dk_error *error);

/* Takes over the buffer's bytes. */
dk_file dk_file_from_buffer(dk_buffer *buffer);
void dk_file_free(dk_file *file);

#endif
