#include "base/file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LEAST_MAPPED = 64 << 10, /* below this a copy is cheaper than the page faults */
    PIPE_CHUNK = 64 << 10,
};

static bool too_large(dk_error *error)
{
    return dk_fail(error, EFBIG, "the file is larger than the limit of %d MiB", DK_MAX_INPUT_MIB);
}

/* Asks for a byte more than is expected, so that a file of known size needs no second block. */
static bool read_to_end(int descriptor, size_t expected, dk_buffer *buffer, dk_error *error)
{
    for (;;) {
        const size_t had = buffer->size;
        const size_t wanted = expected && had <= expected ? expected - had + 1 : PIPE_CHUNK;
        uint8_t *room = dk_buffer_extend(buffer, wanted);
        if (!room)
            return dk_fail_memory(error);
        const ssize_t got = read(descriptor, room, wanted);
        if (got < 0 && errno != EINTR)
            return dk_fail_errno(error, "cannot read");
        dk_buffer_resize(buffer, had + (size_t)DK_MAX(got, 0));
        if (got == 0)
            return true;
        if (buffer->size > DK_MAX_INPUT_SIZE)
            return too_large(error);
    }
}

static bool map(int descriptor, size_t size, dk_file_mode mode, dk_file *file)
{
    if (mode == DK_FILE_READ || size < LEAST_MAPPED || lseek(descriptor, 0, SEEK_CUR) != 0)
        return false;
    void *memory = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (memory == MAP_FAILED)
        return false;
    *file = (dk_file){.bytes = {memory, size}, .memory = memory, .mapped = true};
    if (mode == DK_FILE_MAP_OPEN)
        file->is_open = (file->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) >= 0;
    return true;
}

bool dk_file_read(int descriptor, dk_file_mode mode, dk_file *file, dk_error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return dk_fail_errno(error, "cannot read");
    const size_t size = S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    if (size > DK_MAX_INPUT_SIZE)
        return too_large(error);
    if (map(descriptor, size, mode, file))
        return true;

    dk_buffer buffer = {0};
    if (!read_to_end(descriptor, size, &buffer, error)) {
        dk_buffer_free(&buffer);
        return false;
    }
    *file = dk_file_from_buffer(&buffer);
    return true;
}

bool dk_file_load(const char *path, dk_file_mode mode, dk_file *file, dk_error *error)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor < 0)
        return dk_fail_errno(error, "cannot open");
    const bool done = dk_file_read(descriptor, mode, file, error);
    close(descriptor);
    return done;
}

bool dk_file_copy(const dk_file *file, dk_span part, void *to, dk_error *error)
{
    if (!file->is_open) {
        memcpy(to, part.data, part.size);
        return true;
    }
    const off_t start = part.data - file->bytes.data;
    for (size_t done = 0; done < part.size;) {
        const ssize_t got = TEMP_FAILURE_RETRY(
            pread(file->descriptor, (uint8_t *)to + done, part.size - done, start + (off_t)done));
        if (got < 0)
            return dk_fail_errno(error, "cannot read");
        if (got == 0)
            return dk_fail(error, EIO, "the file became shorter while it was being read");
        done += (size_t)got;
    }
    return true;
}

dk_file dk_file_from_buffer(dk_buffer *buffer)
{
    const dk_file file = {.bytes = dk_buffer_span(buffer), .memory = buffer->data};
    *buffer = (dk_buffer){0};
    return file;
}

void dk_file_free(dk_file *file)
{
    if (file->is_open)
        close(file->descriptor);
    if (file->mapped)
        munmap(file->memory, file->bytes.size);
    else
        free(file->memory);
    *file = (dk_file){0};
}
