#include "codec/separator.h"

#include "base/buffer.h"
#include "codec/separator_state.h"

#include <stdlib.h>

enum {
    BLOCK = 4 * DK_GROUP, /* intervals between corrections of the clock */
    SCALED_CELLS = 8,     /* the longest interval that is scaled in 32 bits */
    BLOCK_BYTES = BLOCK * (SCALED_CELLS + 1) / 8 + DK_CELLS_SLACK,
    MOST_CELLS = DK_MAX_CELLS - BLOCK_BYTES * 8,
    LONGEST_WRITE = 56,
};

typedef struct {
    dk_separator fast;
    dk_separation *out;
    uint32_t nominal_scale;
    uint32_t carry; /* ticks of pulses too early to be transitions */
} separator;

static uint32_t cells_written(const separator *s)
{
    return (uint32_t)(s->fast.writer.next - s->out->cells.bits) * 8 + s->fast.writer.held;
}

/* Room for `cells` more, and then for a whole block. */
static bool make_room(separator *s, uint32_t cells)
{
    dk_separation *out = s->out;
    const size_t used = (size_t)(s->fast.writer.next - out->cells.bits);
    if (used + cells / 8 + BLOCK_BYTES <= out->capacity)
        return true;
    uint8_t *bits = dk_grow(out->cells.bits, &out->capacity, used + cells / 8 + BLOCK_BYTES, 1);
    if (!bits)
        return false;
    out->cells.bits = bits;
    s->fast.writer.next = bits + used;
    return true;
}

static bool write_silence(separator *s, uint64_t cells)
{
    const uint32_t written = cells_written(s);
    uint32_t left = (uint32_t)DK_MIN(cells, MOST_CELLS - DK_MIN(written, MOST_CELLS));
    if (!make_room(s, left))
        return false;
    while (left) {
        const uint32_t count = DK_MIN(left, LONGEST_WRITE);
        dk_write_cells(&s->fast.writer, 0, count);
        left -= count;
    }
    return true;
}

static bool take_doubtful(separator *s, uint64_t ticks)
{
    const uint64_t half = UINT64_C(1) << (DK_SCALE_BITS - 1);
    const uint64_t run = (ticks * s->fast.scale + half) >> DK_SCALE_BITS;
    s->carry = run ? 0 : (uint32_t)ticks;
    if (run > SCALED_CELLS && !write_silence(s, run - 1))
        return false;
    if (run)
        dk_write_cells(&s->fast.writer, 1, run > SCALED_CELLS ? 1 : (unsigned)run);

    dk_separation *out = s->out;
    if (out->doubt_count == out->doubt_capacity) {
        uint32_t *doubts =
            dk_grow(out->doubts, &out->doubt_capacity, out->doubt_count + 1, sizeof *doubts);
        if (!doubts)
            return false;
        out->doubts = doubts;
    }
    out->doubts[out->doubt_count++] = DK_MAX(cells_written(s), 1) - 1;
    return true;
}

/* Takes intervals for as long as they are sure. Returns how many that was. */
static size_t take_sure(dk_separator *shared, const uint32_t *ticks, size_t count)
{
    dk_separator s = *shared;
    size_t i = 0;
    for (; i < count && ticks[i] <= s.most_ticks; i++) {
        const uint32_t length =
            (ticks[i] * s.scale >> (DK_SCALE_BITS - DK_FRACTION_BITS)) + DK_HALF_CELL;
        const uint32_t run = length >> DK_FRACTION_BITS;
        const int32_t error = (uint16_t)length - DK_HALF_CELL;
        if (run - s.shortest > s.longest - s.shortest || abs(error) > DK_SURE_ERROR)
            break;
        s.error += error;
        dk_write_cells(&s.writer, 1, run);
    }
    *shared = s;
    return i;
}

static bool take_block(separator *s, const uint32_t *ticks, size_t count, bool vectors)
{
    for (size_t i = 0; i < count;) {
        if (vectors && !s->carry)
            i += dk_separate_vectors(&s->fast, ticks + i, count - i);
        const size_t end = DK_MIN(i + DK_GROUP, count);
        while (i < end) {
            if (!s->carry)
                i += take_sure(&s->fast, ticks + i, end - i);
            if (i < end && !take_doubtful(s, (uint64_t)ticks[i++] + s->carry))
                return false;
        }
    }
    return true;
}

/* Takes out three quarters of the block's error. Noise would lead the clock astray, so there it
 * drifts back to the track's mean. */
static void correct_clock(separator *s, uint32_t cells, size_t doubts)
{
    const int64_t nominal = s->nominal_scale;
    int64_t scale = s->fast.scale;
    if (doubts > BLOCK / 4 || cells == 0)
        scale += (nominal - scale) / 4;
    else
        scale -= scale * s->fast.error * 3 / ((int64_t)cells * 4 << DK_FRACTION_BITS);
    s->fast.scale = (uint32_t)DK_MAX(nominal - nominal / 8, DK_MIN(scale, nominal + nominal / 8));
    s->fast.error = 0;
}

static bool take_turn(separator *s, const dk_turn *turn, uint32_t enough)
{
    const bool vectors = !s->out->portable && dk_can_separate_vectors();
    const uint64_t limit = DK_MIN((uint64_t)cells_written(s) + enough, MOST_CELLS);
    for (size_t at = 0; at < turn->count && cells_written(s) < limit; at += BLOCK) {
        const uint32_t cells = cells_written(s);
        const size_t doubts = s->out->doubt_count;
        if (!make_room(s, 0) ||
            !take_block(s, turn->ticks + at, DK_MIN(BLOCK, turn->count - at), vectors))
            return false;
        correct_clock(s, cells_written(s) - cells, s->out->doubt_count - doubts);
    }
    return write_silence(s, DK_MIN_CELLS - DK_MIN(cells_written(s), DK_MIN_CELLS));
}

bool dk_separate(dk_separation *separation, const dk_turn *turn, dk_rate rate, uint32_t enough,
                 dk_error *error)
{
    enum { USUAL_BYTES = 32768 };
    uint8_t *bits = dk_grow(separation->cells.bits, &separation->capacity, USUAL_BYTES, 1);
    if (!bits)
        return dk_fail_memory(error);
    separation->cells.bits = bits;

    const double cell_ticks = DK_MAX(1, DK_MIN(rate.cell_ns / turn->tick_ns, 1 << 24));
    const uint32_t count = separation->cells.count, held = count % 8;
    separator s = {
        .fast = {.writer = {bits + count / 8, held ? bits[count / 8] >> (8 - held) : 0, held},
                 .scale = (uint32_t)((1 << DK_SCALE_BITS) / cell_ticks),
                 .most_ticks = (uint32_t)(cell_ticks * SCALED_CELLS),
                 .shortest = dk_shortest_run(rate.encoding),
                 .longest = dk_longest_run(rate.encoding)},
        .out = separation,
    };
    s.nominal_scale = s.fast.scale;
    if (!take_turn(&s, turn, enough))
        return dk_fail_memory(error);
    separation->cells.count = cells_written(&s);
    memset(s.fast.writer.next + (s.fast.writer.held > 0), 0, DK_CELLS_SLACK);
    return true;
}

static uint32_t doubts_before(const dk_separation *separation, uint32_t cell)
{
    const uint32_t laps = cell / separation->cells.count;
    cell %= separation->cells.count;
    size_t low = 0, high = separation->doubt_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (separation->doubts[middle] < cell)
            low = middle + 1;
        else
            high = middle;
    }
    return (uint32_t)(laps * separation->doubt_count + low);
}

uint32_t dk_count_doubts(const dk_separation *separation, uint32_t from, uint32_t span)
{
    return doubts_before(separation, from + span) - doubts_before(separation, from);
}

void dk_separation_clear(dk_separation *separation)
{
    separation->cells.count = 0;
    separation->doubt_count = 0;
}

void dk_separation_free(dk_separation *separation)
{
    free(separation->cells.bits);
    free(separation->doubts);
    *separation = (dk_separation){0};
}
