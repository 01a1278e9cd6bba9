/* The bytes behind a path: a file, standard input ("-"), a folder, or a member of an archive. */
#ifndef DK_BASE_INPUT_H
#define DK_BASE_INPUT_H

#include "base/buffer.h"

typedef struct dk_input dk_input;

typedef enum {
    DK_INPUT_MAP,  /* a large file may be mapped: for a short job */
    DK_INPUT_COPY, /* later changes to the file have no effect: for a mount or a write */
} dk_input_mode;

/* Errors do not name `path`; the caller does. */
dk_input *dk_input_open(const char *path, dk_input_mode mode, dk_error *error);

/* Borrows `bytes`, which must outlive the input. */
dk_input *dk_input_from_memory(const char *name, dk_span bytes, dk_error *error);

dk_span dk_input_bytes(const dk_input *input);
const char *dk_input_name(const dk_input *input);

/* False where there is no file to save back to: a pipe, or a member of an archive. */
bool dk_input_is_plain_file(const dk_input *input);
void dk_input_close(dk_input *input);

#endif
