#include "base/input.h"

#include "base/file.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct dk_input {
    char *name;
    dk_file file;
    bool plain;
};

dk_input *dk_input_from_memory(const char *name, dk_span bytes, dk_error *error)
{
    dk_input *input = calloc(1, sizeof *input);
    if (!input || !(input->name = strdup(name))) {
        free(input);
        dk_error_set(error, ENOMEM, "out of memory");
        return NULL;
    }
    input->file.bytes = bytes;
    return input;
}

dk_input *dk_input_open(const char *path, dk_input_mode mode, dk_error *error)
{
    dk_input *input = dk_input_from_memory(path, (dk_span){0}, error);
    if (!input)
        return NULL;
    const bool piped = strcmp(path, "-") == 0, may_map = mode == DK_INPUT_MAP;
    if (!(piped ? dk_file_read(STDIN_FILENO, may_map, &input->file, error)
                : dk_file_load(path, may_map, &input->file, error))) {
        dk_input_close(input);
        return NULL;
    }
    struct stat status;
    input->plain = !piped && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    return input;
}

dk_span dk_input_bytes(const dk_input *input)
{
    return input->file.bytes;
}

const char *dk_input_name(const dk_input *input)
{
    return input->name;
}

bool dk_input_is_plain_file(const dk_input *input)
{
    return input->plain;
}

void dk_input_close(dk_input *input)
{
    if (!input)
        return;
    dk_file_free(&input->file);
    free(input->name);
    free(input);
}
