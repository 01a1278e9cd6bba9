/* The directory and the data as one run of bytes, from the start of block 0. */
#include "formats/cpm/state.h"

bool dk_cpm_locate(const dk_cpm *fs, uint32_t offset, dk_place *place)
{
    return dk_cpm_place(fs->io->geometry, &fs->params, offset / fs->sector_size, place);
}

/* A track of another shape than the directory's holds nothing that CP/M could read. */
static dk_reading get(const dk_cpm *fs, uint32_t offset, dk_place *place)
{
    if (dk_cpm_locate(fs, offset, place)) {
        const dk_reading reading = dk_io_get(fs->io, *place);
        if (reading.bytes.size == fs->sector_size)
            return reading;
    }
    return (dk_reading){.status = DK_MISSING};
}

bool dk_cpm_peek(const dk_cpm *fs, uint32_t offset, uint8_t *bytes, size_t size)
{
    dk_place place;
    const dk_reading reading = get(fs, offset, &place);
    if (!dk_span_holds(reading.bytes, offset % fs->sector_size, size)) {
        memset(bytes, 0, size);
        return false;
    }
    memcpy(bytes, reading.bytes.data + offset % fs->sector_size, size);
    return dk_status_is_sound(reading.status);
}

bool dk_cpm_put(const dk_cpm *fs, uint32_t offset, dk_span bytes, dk_error *error)
{
    uint8_t sector[DK_MAX_SECTOR_SIZE];
    for (uint32_t done = 0; done < bytes.size;) {
        dk_place place;
        const dk_reading old = get(fs, offset + done, &place);
        if (!dk_status_is_sound(old.status))
            return dk_fail(error, EIO, "block %u lies on a bad or missing sector",
                           (offset + done) / fs->params.block_size);
        const uint32_t within = (offset + done) % fs->sector_size;
        const uint32_t size = DK_MIN(fs->sector_size - within, (uint32_t)bytes.size - done);
        memcpy(sector, old.bytes.data, fs->sector_size);
        memcpy(sector + within, bytes.data + done, size);
        if (!dk_io_put(fs->io, place, (dk_span){sector, fs->sector_size}, error))
            return false;
        done += size;
    }
    return true;
}

bool dk_cpm_put_entry(const dk_cpm *fs, dk_cpm_slot *slot, dk_error *error)
{
    const dk_span bytes = {(const uint8_t *)&slot->entry, DK_CPM_ENTRY};
    return dk_cpm_put(fs, dk_cpm_index(fs, slot) * DK_CPM_ENTRY, bytes, error);
}

bool dk_cpm_block_is_sound(const dk_cpm *fs, uint32_t block)
{
    for (uint32_t at = 0; at < fs->params.block_size; at += fs->sector_size) {
        dk_place place;
        if (!dk_status_is_sound(get(fs, block * fs->params.block_size + at, &place).status))
            return false;
    }
    return true;
}
