#include "tests/support/support.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

const char *corpus_path(const char *name)
{
    static char path[PATH_MAX];
    const char *corpus = getenv("DISKETTE_CORPUS");
    snprintf(path, sizeof path, "%s/%s", corpus ? corpus : "../shared/corpus", name);
    if (access(path, R_OK) != 0)
        cr_skip_test("no corpus: set DISKETTE_CORPUS");
    return path;
}

static char scratch[] = "/tmp/diskette-test-XXXXXX";
static pid_t scratch_owner;

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_scratch(void)
{
    if (scratch_owner == getpid())
        nftw(scratch, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
    static char paths[8][PATH_MAX];
    static unsigned next;
    if (!scratch_owner) {
        cr_assert_not_null(mkdtemp(scratch));
        scratch_owner = getpid();
        atexit(remove_scratch);
    }
    char *path = paths[next++ % DK_COUNT(paths)];
    snprintf(path, PATH_MAX, "%s/%s", scratch, name);
    return path;
}

void write_file(const char *path, dk_span bytes)
{
    FILE *file = fopen(path, "wb");
    cr_assert_not_null(file, "%s", path);
    cr_assert(!bytes.size || fwrite(bytes.data, 1, bytes.size, file) == bytes.size);
    cr_assert_eq(fclose(file), 0);
}

dk_buffer read_file(const char *path)
{
    dk_buffer bytes = {0};
    uint8_t chunk[65536];
    FILE *file = fopen(path, "rb");
    cr_assert_not_null(file, "%s", path);
    for (size_t size; (size = fread(chunk, 1, sizeof chunk, file)) > 0;)
        dk_buffer_append(&bytes, chunk, size);
    fclose(file);
    return bytes;
}

dk_format named_format(const char *name)
{
    dk_error error;
    dk_format format;
    dk_catalogue *catalogue = dk_catalogue_load(NULL, NULL, &error);
    MUST(catalogue);
    MUST(dk_catalogue_find(catalogue, name, &format, &error));
    dk_catalogue_free(catalogue);
    return format;
}

dk_disk *blank_disk(const dk_format *format)
{
    dk_error error;
    dk_disk *disk = dk_blank_disk(format, NULL, &error);
    MUST(disk);
    return disk;
}

dk_disk *random_disk(const dk_geometry *geometry, uint64_t seed)
{
    dk_error error;
    dk_disk *disk = dk_disk_new(&error);
    for (unsigned place = 0; place < geometry->cylinders * geometry->heads; place++) {
        dk_track *track =
            dk_disk_add_track(disk, place / geometry->heads, place % geometry->heads, &error);
        MUST(track);
        const dk_shape shape = geometry->shapes[track->cylinder][track->head];
        track->recording = shape.recording;
        for (unsigned i = 0; i < shape.sectors; i++) {
            const dk_id id = {track->cylinder, track->head, shape.first_id + i, shape.size_code};
            const dk_span blank = {.size = dk_sector_size(shape.size_code)};
            dk_sector *sector = dk_sectors_add(&track->sectors, id, blank, &error);
            MUST(sector);
            random_fill(&seed, sector->data, sector->size);
        }
    }
    return disk;
}
