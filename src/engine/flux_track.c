#include "engine/flux_track.h"

#include "engine/flux_capture.h"
#include "engine/flux_plain.h"

#include <stdlib.h>

enum {
    /* Cells of the next turn that finish a sector, besides its data. */
    SECTOR_OVERHEAD_CELLS = 128 * DK_BYTE_CELLS,
    FEWEST_CELLS = 8192, /* a shorter turn says nothing of the rate */
};

typedef struct {
    dk_ledger ledger;
    dk_copies found;
    dk_separation separation;
    dk_turn turn;
    dk_rate rate;
    bool rate_proved; /* by an ID field with a good CRC */
    bool complete;    /* some turn had nothing but filler between its sectors */
    unsigned source;
    dk_recording recording;
} decoder;

static bool any_id_is_good(const dk_copies *copies)
{
    for (size_t i = 0; i < copies->count; i++)
        if (copies->items[i].sector.status != DK_ID_CRC)
            return true;
    return false;
}

static bool all_are_sure(const dk_copies *copies)
{
    for (size_t i = 0; i < copies->count; i++)
        if (!copies->items[i].settled || copies->items[i].sector.status > DK_CONFLICT)
            return false;
    return true;
}

static bool is_whole(const decoder *d)
{
    return d->complete && all_are_sure(&d->ledger.best);
}

static bool read_ring(decoder *d, dk_rate rate, dk_error *error)
{
    dk_copies_clear(&d->found);
    dk_separation_clear(&d->separation);
    if (!dk_separate(&d->separation, &d->turn, rate, DK_MAX_CELLS, error))
        return false;
    d->found.cells = d->separation.cells.count;
    return dk_read_plainly(&d->separation, rate.encoding, d->source, &d->found, error);
}

static void note_recording(decoder *d, dk_rate rate)
{
    const double turn_ns = d->turn.duration * d->turn.tick_ns;
    d->rate = rate;
    d->recording = dk_nominal_recording(rate.encoding, turn_ns / rate.cell_ns, turn_ns);
}

/* Reads the turn as a ring, at the first rate that gives a good ID, or else the likeliest. */
static bool find_rate_and_read(decoder *d, bool *has_clock, dk_error *error)
{
    const dk_rate_guesses guesses = dk_guess_rates(&d->turn);
    *has_clock = false;
    for (size_t i = 0; i < guesses.count; i++) {
        const dk_rate rate = guesses.rates[i];
        if (d->rate_proved && rate.encoding != d->rate.encoding)
            continue;
        if (!read_ring(d, rate, error))
            return false;
        if (any_id_is_good(&d->found)) {
            if (!d->rate_proved)
                note_recording(d, rate);
            d->rate = rate;
            *has_clock = d->rate_proved = true;
            return true;
        }
    }
    if (d->rate_proved || !guesses.sharp)
        return true;
    *has_clock = true;
    note_recording(d, guesses.rates[0]);
    return read_ring(d, d->rate, error);
}

/* The index comes a little earlier or later each time, so a ring does not close exactly: what
 * crosses it is read again, running on into the next turn. */
static bool read_across_index(decoder *d, dk_error *error)
{
    uint32_t longest = dk_sector_size(3);
    for (size_t i = 0; i < d->found.count; i++)
        longest = DK_MAX(longest, d->found.items[i].sector.size);
    dk_copies_clear(&d->found);
    return dk_separate(&d->separation, &d->turn, d->rate,
                       longest * DK_BYTE_CELLS + SECTOR_OVERHEAD_CELLS, error) &&
           dk_read_plainly(&d->separation, d->rate.encoding, d->source, &d->found, error);
}

static void merge_found(decoder *d, bool same_index)
{
    d->complete |= dk_gaps_are_plain(&d->separation, &d->found);
    if (d->found.count)
        dk_ledger_merge(&d->ledger, &d->found, same_index);
}

/* Reads the first turn, and more until the track is whole. */
static bool read_capture(decoder *d, dk_capture *capture, dk_error *error)
{
    dk_turn_result result = dk_capture_read(capture, 0, &d->turn, error);
    d->ledger.by_id |= capture->guessed;
    bool rate_known = false;
    for (unsigned number = 0; result == DK_TURN_READ; number++) {
        const bool same_index = rate_known && !capture->whole.ticks;
        bool has_clock = true;
        d->source++;
        if (!(rate_known ? read_ring(d, d->rate, error) : find_rate_and_read(d, &has_clock, error)))
            return false;
        rate_known = has_clock && d->rate_proved;
        if (has_clock)
            merge_found(d, same_index);
        if (is_whole(d))
            return true;
        result = dk_capture_read(capture, number + 1, &d->turn, error);
        if (result != DK_TURN_READ || !has_clock)
            continue;
        if (!read_across_index(d, error))
            return false;
        merge_found(d, true);
        if (is_whole(d))
            return true;
    }
    return result != DK_TURN_FAILED;
}

static bool list_sectors(dk_ledger *ledger, dk_sectors *sectors, dk_error *error)
{
    dk_ledger_sort(ledger);
    for (size_t i = 0; i < ledger->best.count; i++)
        if (!dk_sectors_add_copy(sectors, &ledger->best.items[i].sector, error))
            return false;
    return true;
}

bool dk_decode_flux(const dk_flux *captures, size_t count, dk_recording *recording,
                    dk_sectors *sectors, dk_error *error)
{
    decoder *d = calloc(1, sizeof *d);
    if (!d)
        return dk_fail_memory(error);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        dk_capture capture = {.flux = &captures[i]};
        ok = read_capture(d, &capture, error);
        dk_capture_free(&capture);
    }
    ok = ok && list_sectors(&d->ledger, sectors, error);
    *recording = d->recording;
    dk_copies_clear(&d->ledger.best);
    dk_copies_clear(&d->found);
    dk_separation_free(&d->separation);
    dk_turn_free(&d->turn);
    free(d);
    return ok;
}
