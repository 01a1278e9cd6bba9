#include "formats/flatten.h"

#include "formats/layout/fit.h"

/* Such a disk needs no format to say where it ends, and is spared the search for one. */
static bool is_regular(const dk_geometry *geometry)
{
    const dk_shape usual = dk_geometry_main_shape(geometry);
    for (unsigned cylinder = 1; cylinder < geometry->cylinders; cylinder++)
        for (unsigned head = 0; head < geometry->heads; head++)
            if (!dk_shape_equal(geometry->shapes[cylinder][head], usual))
                return false;
    return geometry->cylinders == 40 || geometry->cylinders == 77 || geometry->cylinders == 80;
}

/* Past the last cylinder a drive finds noise, or with its head at the stop, the last one again. */
static bool is_junk(const dk_disk *disk, const dk_geometry *geometry, unsigned cylinder)
{
    for (unsigned head = 0; head < geometry->heads; head++) {
        const dk_track *track = dk_geometry_track(geometry, disk, cylinder, head);
        for (size_t i = 0; track && i < track->sectors.count; i++) {
            const dk_sector *sector = &track->sectors.items[i];
            if (dk_status_is_sound(sector->status) && sector->id.cylinder == cylinder)
                return false;
        }
    }
    return true;
}

static void note_first_stranger(const dk_geometry *geometry, const dk_format *format,
                                dk_notes *notes)
{
    for (unsigned cylinder = 0; cylinder < geometry->cylinders; cylinder++) {
        for (unsigned head = 0; head < geometry->heads; head++) {
            const dk_shape own = geometry->shapes[cylinder][head];
            if (dk_shape_holds_same(own, dk_geometry_shape(&format->geometry, cylinder, head)))
                continue;
            dk_notes_add(notes, DK_REMARK,
                         "cylinder %u head %u has %u x %u bytes, unlike %s, so the raw image may "
                         "not open as that; with --format it holds only the format's sectors",
                         cylinder, head, own.sectors, dk_sector_size(own.size_code), format->name);
            return;
        }
    }
}

bool dk_flatten(dk_image *image, dk_geometry *geometry, dk_notes *notes, dk_error *error)
{
    if (!geometry->cylinders || (!image->detection && is_regular(geometry)))
        return true;
    if (!dk_image_detection(image, error))
        return false;
    const dk_format *format = dk_image_format(image);
    if (!format)
        return true;
    const dk_geometry *wanted = &format->geometry;
    while (geometry->cylinders > wanted->cylinders &&
           is_junk(image->disk, geometry, geometry->cylinders - 1))
        geometry->cylinders--;
    for (; geometry->cylinders < wanted->cylinders; geometry->cylinders++)
        for (unsigned head = 0; head < geometry->heads; head++)
            geometry->shapes[geometry->cylinders][head] =
                dk_geometry_shape(wanted, geometry->cylinders, head);
    note_first_stranger(geometry, format, notes);
    return true;
}
