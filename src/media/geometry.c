#include "media/geometry.h"

#include <stdlib.h>

void dk_geometry_uniform(dk_geometry *geometry, unsigned cylinders, unsigned heads, dk_shape shape)
{
    *geometry = (dk_geometry){
        .cylinders = DK_MIN(cylinders, DK_MAX_CYLINDERS),
        .heads = DK_MIN(heads, DK_MAX_HEADS),
    };
    for (unsigned cylinder = 0; cylinder < geometry->cylinders; cylinder++)
        for (unsigned head = 0; head < geometry->heads; head++)
            geometry->shapes[cylinder][head] = shape;
}

dk_shape dk_geometry_shape(const dk_geometry *geometry, unsigned cylinder, unsigned head)
{
    if (cylinder >= geometry->cylinders || head >= geometry->heads)
        return (dk_shape){0};
    return geometry->shapes[cylinder][head];
}

dk_shape dk_geometry_shape_at_place(const dk_geometry *geometry, unsigned cylinder, unsigned head)
{
    if (!geometry->double_step)
        return dk_geometry_shape(geometry, cylinder, head);
    return cylinder % 2 ? (dk_shape){0} : dk_geometry_shape(geometry, cylinder / 2, head);
}

dk_track *dk_geometry_track(const dk_geometry *geometry, const dk_disk *disk, unsigned cylinder,
                            unsigned head)
{
    return dk_disk_track(disk, geometry->double_step ? cylinder * 2 : cylinder, head);
}

size_t dk_geometry_bytes(const dk_geometry *geometry)
{
    size_t bytes = 0;
    for (unsigned cylinder = 0; cylinder < geometry->cylinders; cylinder++)
        for (unsigned head = 0; head < geometry->heads; head++)
            bytes += dk_shape_bytes(geometry->shapes[cylinder][head]);
    return bytes;
}

bool dk_shape_equal(dk_shape a, dk_shape b)
{
    return a.recording.encoding == b.recording.encoding && a.sectors == b.sectors &&
           a.first_id == b.first_id && a.size_code == b.size_code;
}

dk_absent dk_absent_sectors(const dk_track *track, dk_shape shape)
{
    dk_absent absent = {.count = 0};
    bool found[UINT8_MAX + 1] = {false};
    for (size_t i = 0; track && i < track->sectors.count; i++)
        found[track->sectors.items[i].id.sector] = true;
    for (unsigned i = 0; i < shape.sectors; i++)
        if (!found[(uint8_t)(shape.first_id + i)])
            absent.numbers[absent.count++] = (uint8_t)(shape.first_id + i);
    return absent;
}

uint32_t dk_place_size(const dk_geometry *geometry, dk_place place)
{
    return dk_sector_size(dk_geometry_shape(geometry, place.cylinder, place.head).size_code);
}

void dk_places_add(dk_places *places, dk_place place)
{
    dk_place *items = dk_grow(places->items, &places->capacity, places->count + 1, sizeof *items);
    if (!items) {
        places->failed = true;
        return;
    }
    places->items = items;
    items[places->count++] = place;
}

void dk_places_add_track(dk_places *places, unsigned cylinder, unsigned head, dk_shape shape)
{
    for (unsigned i = 0; i < shape.sectors; i++)
        dk_places_add(places,
                      (dk_place){(uint8_t)cylinder, (uint8_t)head, (uint8_t)(shape.first_id + i)});
}

void dk_places_free(dk_places *places)
{
    free(places->items);
    *places = (dk_places){0};
}
