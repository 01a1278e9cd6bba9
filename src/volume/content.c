#include "volume/driver.h"

void dk_content_add_sector(dk_content *content, dk_io *io, dk_place place, size_t offset,
                           size_t size)
{
    if (!size)
        return;
    const dk_reading reading = dk_io_get(io, place);
    if (!dk_span_holds(reading.bytes, offset, size)) {
        dk_content_add_hole(content, size, "they lie outside their sector");
        return;
    }
    const size_t start = content->bytes.size;
    const bool assumed = offset + size > reading.bytes.size - reading.assumed;
    if (!dk_status_is_sound(reading.status) || assumed)
        dk_notes_add(&content->holes, DK_DAMAGE,
                     "bytes %zu to %zu: cylinder %u head %u sector %u: %s", start, start + size - 1,
                     place.cylinder, place.head, place.sector,
                     assumed ? "not in the image" : dk_status_name(reading.status));
    dk_buffer_append(&content->bytes, reading.bytes.data + offset, size);
    dk_places_add(&content->places, place);
}

void dk_content_add_hole(dk_content *content, size_t size, const char *cause)
{
    if (!size)
        return;
    const size_t start = content->bytes.size;
    dk_notes_add(&content->holes, DK_DAMAGE, "bytes %zu to %zu: %s", start, start + size - 1,
                 cause);
    dk_buffer_fill(&content->bytes, 0, size);
}

void dk_content_free(dk_content *content)
{
    dk_buffer_free(&content->bytes);
    dk_places_free(&content->places);
    dk_notes_free(&content->holes);
}
