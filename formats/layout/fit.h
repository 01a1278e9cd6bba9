/* Laying a named format over the geometry that a disk really has. */
#ifndef DK_LAYOUT_FIT_H
#define DK_LAYOUT_FIT_H

#include "formats/layout/format.h"

/* Best first. */
typedef enum {
    DK_FIT_EXACT,   /* but for a few cylinders past the format's last */
    DK_FIT_PARTIAL, /* the disk lacks the last cylinders, or has a side to spare */
    DK_FIT_USABLE,  /* the data tracks are right; their numbering, count or the boot tracks are not
                     */
    DK_FIT_NONE,
} dk_fit;

/* Gives the format the disk's rates, steps and sector numbers, and a loose one its sides too.
 * With DK_FIT_NONE, `misfit` says why. */
dk_fit dk_format_fit(dk_format *format, const dk_geometry *surveyed, dk_error *misfit);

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

#endif
