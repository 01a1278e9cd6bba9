#include "engine/stream.h"

enum { WRITE_SYNC = 0xF5, WRITE_INDEX_SYNC = 0xF6, WRITE_CRC = 0xF7 };

/* How many cells after `at` a sync pattern ends, up to `most`; or 0. */
static uint32_t cells_to_sync(const dk_cells *cells, uint32_t at, uint32_t most)
{
    for (uint32_t passed = 1; passed <= most; passed++) {
        const uint16_t word = dk_cells_word(cells, at + passed - DK_BYTE_CELLS);
        if (word == DK_MFM_SYNC_WORD || word == DK_MFM_INDEX_SYNC_WORD)
            return passed;
    }
    return 0;
}

/* A zero and the first A1 hold the C2 pattern five cells early. The chip hands over the bits that
 * it has, taken in their old phase, and loses the A1 that overlaps: hence 14 A1 A1 or C2 A1 A1. */
static dk_framed_byte frame_mfm(const dk_cells *cells, uint32_t at)
{
    const uint32_t to_sync = cells_to_sync(cells, at, DK_BYTE_CELLS);
    if (!to_sync)
        return (dk_framed_byte){dk_word_data(dk_cells_word(cells, at)), DK_BYTE_CELLS};
    const uint16_t word = dk_cells_word(cells, at + (to_sync & ~1U) - DK_BYTE_CELLS);
    return (dk_framed_byte){dk_word_data(word),
                            to_sync + cells_to_sync(cells, at + to_sync, DK_BYTE_CELLS / 2)};
}

dk_framed_byte dk_frame_byte(dk_surface surface, uint32_t at)
{
    at += surface.cells->count; /* room to look back */
    if (surface.encoding == DK_MFM)
        return frame_mfm(surface.cells, at);
    dk_mark mark;
    if (dk_find_mark(surface, at + 1 - DK_BYTE_CELLS, DK_BYTE_CELLS, &mark))
        return (dk_framed_byte){mark.value, mark.cell + DK_BYTE_CELLS - at};
    return (dk_framed_byte){dk_word_data(dk_cells_word(surface.cells, at)), DK_BYTE_CELLS};
}

static bool is_fm_mark(uint8_t byte)
{
    return (byte >= DK_MARK_DELETED && byte <= DK_MARK_INDEX) || byte == DK_MARK_ID;
}

void dk_gate_stream_byte(dk_gate *gate, uint8_t byte, uint8_t previous)
{
    const bool mfm = gate->encoding == DK_MFM;
    if (byte == WRITE_CRC) {
        dk_gate_crc(gate);
    } else if (mfm && (byte == WRITE_SYNC || byte == WRITE_INDEX_SYNC)) {
        dk_gate_word(gate, byte == WRITE_SYNC ? DK_MFM_SYNC_WORD : DK_MFM_INDEX_SYNC_WORD);
    } else if (!mfm && is_fm_mark(byte)) {
        dk_gate_mark(gate, byte);
    } else {
        dk_gate_byte(gate, byte);
        /* The CRC counts three sync bytes, however many were written. */
        if (mfm && previous == WRITE_SYNC)
            gate->crc = dk_mark_crc(DK_MFM, byte);
    }
}
