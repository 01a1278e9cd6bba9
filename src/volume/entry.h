/* What a volume says of its files. */
#ifndef DK_VOLUME_ENTRY_H
#define DK_VOLUME_ENTRY_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum { DK_PATH_SIZE = 256, DK_MAX_ENTRIES = 16384, DK_MAX_ATTRIBUTES = 24 };

/* Room on a disk. */
typedef struct {
    uint32_t blocks, slots; /* allocation units, and directory entries */
} dk_room;

typedef struct {
    /* Escaped (volume/name.h) and unique: "PIP.COM", "user-area-3/PIP.COM". No leading slash. */
    char path[DK_PATH_SIZE];
    uint32_t key; /* the file system's own handle, good until the next change */
    uint32_t size;
    dk_room room;     /* what removing it would free */
    int64_t modified; /* seconds since 1970, the disk's clock taken as local time; 0 if none */
    bool folder, read_only;
    bool locked; /* by a system whose rules are not ours to apply, so it is never changed */
    bool deleted;
    bool overwritten; /* of a deleted file: some of its space has been used since */
} dk_entry;

/* Starts as {0}. */
typedef struct {
    dk_entry *items;
    size_t count, capacity;
} dk_entries;

/* The mount shows each as user.diskette.NAME. A flag's value is "0" or "1". */
typedef struct {
    char name[24], value[48];
    bool flag;
} dk_attribute;

typedef struct {
    dk_attribute items[DK_MAX_ATTRIBUTES];
    size_t count;
} dk_attributes;

/* A zeroed entry at the end of the list, or NULL. */
dk_entry *dk_entries_add(dk_entries *entries, dk_error *error);
void dk_entries_free(dk_entries *entries);

void dk_attributes_add(dk_attributes *attributes, const char *name, const char *format, ...)
    DK_PRINTF(3);

void dk_attributes_add_flag(dk_attributes *attributes, const char *name, bool set);

/* Reads a flag's value. */
bool dk_attribute_flag(const char *value, bool *flag, dk_error *error);

#endif
