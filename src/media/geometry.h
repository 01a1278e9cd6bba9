/* Which sectors a disk is meant to have. */
#ifndef DK_MEDIA_GEOMETRY_H
#define DK_MEDIA_GEOMETRY_H

#include "media/disk.h"

typedef struct {
    dk_recording recording;
    uint8_t sectors; /* 0 for a track that is not formatted */
    uint8_t first_id, size_code;
} dk_shape;

typedef struct {
    unsigned cylinders, heads;
    bool double_step;  /* cylinder N lies at place 2N: a 40-track disk in an 80-track drive */
    size_t raw_offset; /* bytes before the first track in a raw image */
    dk_shape shapes[DK_MAX_CYLINDERS][DK_MAX_HEADS];
} dk_geometry;

/* A sector as a file system names it: a geometry's cylinder and head, and the ID's number. */
typedef struct {
    uint8_t cylinder, head, sector;
} dk_place;

/* Starts as {0}. Without memory it sets `failed`. */
typedef struct {
    dk_place *items;
    size_t count, capacity;
    bool failed;
} dk_places;

/* Gives every track the same shape. */
void dk_geometry_uniform(dk_geometry *geometry, unsigned cylinders, unsigned heads, dk_shape shape);

/* A shape with no sectors where the place is out of range. */
dk_shape dk_geometry_shape(const dk_geometry *geometry, unsigned cylinder, unsigned head);

/* The same for a cylinder of the disk, which differs with double steps. */
dk_shape dk_geometry_shape_at_place(const dk_geometry *geometry, unsigned cylinder, unsigned head);

/* The disk's track for a cylinder of the geometry, or NULL. */
dk_track *dk_geometry_track(const dk_geometry *geometry, const dk_disk *disk, unsigned cylinder,
                            unsigned head);

/* The size of a raw image, less its offset. */
size_t dk_geometry_bytes(const dk_geometry *geometry);

/* Compares encoding, sector count, first ID and size, but not rate or speed: those belong to the
 * drive that read the disk. */
bool dk_shape_equal(dk_shape a, dk_shape b);

/* The same number and size of sectors. */
static inline bool dk_shape_holds_same(dk_shape a, dk_shape b)
{
    return a.sectors == b.sectors && a.size_code == b.size_code;
}

static inline uint32_t dk_shape_bytes(dk_shape shape)
{
    return shape.sectors * dk_sector_size(shape.size_code);
}

/* The shape of most of a disk: neither a boot track nor junk at the end. */
static inline dk_shape dk_geometry_main_shape(const dk_geometry *geometry)
{
    return dk_geometry_shape(geometry, geometry->cylinders / 2, 0);
}

typedef struct {
    uint8_t numbers[DK_MAX_SECTORS];
    size_t count;
} dk_absent;

/* The sectors of `shape` that a decoded track, which may be NULL, has no ID field for. */
dk_absent dk_absent_sectors(const dk_track *track, dk_shape shape);

static inline bool dk_place_equal(dk_place a, dk_place b)
{
    return a.cylinder == b.cylinder && a.head == b.head && a.sector == b.sector;
}

/* The size of the sector that is meant to be there. */
uint32_t dk_place_size(const dk_geometry *geometry, dk_place place);

void dk_places_add(dk_places *places, dk_place place);

/* Every sector of a track, by ascending ID. */
void dk_places_add_track(dk_places *places, unsigned cylinder, unsigned head, dk_shape shape);

void dk_places_free(dk_places *places);

#endif
