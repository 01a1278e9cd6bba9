/* Sectors of one size as a single run of bytes, in the order that a file system counts them. */
#ifndef DK_VOLUME_AREA_H
#define DK_VOLUME_AREA_H

#include "volume/driver.h"

typedef struct {
    dk_io *io;
    uint32_t sector_size;
    /* False past the disk's end. */
    bool (*place)(const void *owner, uint32_t sector, dk_place *place);
    const void *owner;
} dk_area;

bool dk_area_holds(const dk_area *area, uint32_t offset);
bool dk_area_is_sound(const dk_area *area, uint32_t offset, uint32_t size);

/* Copies the best bytes there are, or zeros. False unless all are sound. */
bool dk_area_peek(const dk_area *area, uint32_t offset, uint8_t *bytes, size_t size);

/* Leaves the rest of each sector as it was. EIO on a sector that is not sound. */
bool dk_area_put(const dk_area *area, uint32_t offset, dk_span bytes, dk_error *error);
bool dk_area_fill(const dk_area *area, uint32_t offset, uint8_t byte, uint32_t size,
                  dk_error *error);

/* Appends bytes to a file that is being read. */
void dk_area_read(const dk_area *area, uint32_t offset, uint32_t size, dk_content *content);

/* Notes that the sector at `offset`, which holds `what`, is bad. */
void dk_area_note_bad(const dk_area *area, uint32_t offset, const char *what, dk_notes *damage);

#endif
