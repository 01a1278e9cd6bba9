/* Which sectors a file system leaves to the boot code, and in what order a loader takes them. */
#ifndef DK_BOOT_RESERVED_H
#define DK_BOOT_RESERVED_H

#include "formats/layout/format.h"

/* Appends them to `places`. */
void dk_reserved_places(const dk_format *format, dk_places *places);

/* Appends every sector of a track, by ascending ID. */
void dk_track_places(const dk_geometry *geometry, unsigned cylinder, unsigned head,
                     dk_places *places);

uint32_t dk_place_size(const dk_geometry *geometry, dk_place place);

#endif
