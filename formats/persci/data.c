#include "formats/persci/data.h"

/* The part of a transfer that lies in one sector. */
typedef struct {
    dk_place place;
    uint32_t offset, size;
} piece;

static piece piece_at(const dk_persci_file *file, uint32_t offset, uint32_t end)
{
    const uint32_t within = offset % DK_PERSCI_SECTOR_SIZE;
    return (piece){dk_persci_place(file->run.start + offset / DK_PERSCI_SECTOR_SIZE), within,
                   DK_MIN(DK_PERSCI_SECTOR_SIZE - within, end - offset)};
}

void dk_persci_read(const dk_persci_index *index, const dk_persci_file *file, uint32_t offset,
                    uint32_t size, dk_content *content)
{
    if (file->suspect)
        dk_notes_add(&content->holes, DK_DAMAGE,
                     "its entry is in a bad sector, so its place and length may be wrong");
    if (file->flaw)
        dk_notes_add(&content->holes, DK_DAMAGE, "%s", dk_persci_flaw_text(file->flaw));
    for (uint32_t at = offset; at < offset + size;) {
        const piece part = piece_at(file, at, offset + size);
        dk_content_add_sector(content, index->io, part.place, part.offset, part.size);
        at += part.size;
    }
}

bool dk_persci_read_exact(const dk_persci_index *index, const dk_persci_file *file, uint32_t offset,
                          uint32_t size, dk_content *content, dk_error *error)
{
    dk_persci_read(index, file, offset, size, content);
    if (content->holes.damage)
        return dk_fail(error, EIO, "%s",
                       content->holes.count ? content->holes.items[0].text : "it is damaged");
    return dk_buffer_check(&content->bytes, error);
}

static bool write_piece(dk_io *io, piece part, const uint8_t *bytes, bool keep_rest,
                        dk_error *error)
{
    uint8_t sector[DK_PERSCI_SECTOR_SIZE] = {0};
    const dk_reading old = dk_io_get(io, part.place);
    if (!dk_status_is_sound(old.status))
        return dk_fail(error, EIO, "track %u sector %u is bad (%s)", part.place.cylinder,
                       part.place.sector, dk_status_name(old.status));
    if (keep_rest)
        memcpy(sector, old.bytes.data, DK_MIN(old.bytes.size, sizeof sector));
    memcpy(sector + part.offset, bytes, part.size);
    return dk_io_put(io, part.place, (dk_span){sector, sizeof sector}, error);
}

bool dk_persci_write(const dk_persci_index *index, dk_persci_file *file, uint32_t offset,
                     dk_span bytes, dk_error *error)
{
    dk_persci_run run = file->run;
    if (bytes.size > run.sectors * DK_PERSCI_SECTOR_SIZE - offset)
        return dk_fail(error, ENOSPC, "the data passes the file's allocation of %u sectors",
                       run.sectors);
    const uint32_t end = offset + (uint32_t)bytes.size;
    for (uint32_t at = offset; at < end;) {
        const piece part = piece_at(file, at, end);
        const bool holds_data = at - part.offset < run.size;
        if (!write_piece(index->io, part, bytes.data + (at - offset), holds_data, error))
            return false;
        at += part.size;
    }
    run.size = DK_MAX(run.size, end);
    dk_persci_file_set_run(index, file, run);
    return true;
}
