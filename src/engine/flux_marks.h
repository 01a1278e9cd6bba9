/* Address marks in noisy pulses, found by how well the timings fit them. */
#ifndef DK_ENGINE_FLUX_MARKS_H
#define DK_ENGINE_FLUX_MARKS_H

#include "codec/sequence.h"
#include "engine/field.h"

enum {
    DK_MOST_MARKS = 4 * DK_MAX_SECTORS,
    DK_LEAD_BYTES = 4, /* of zeros and sync bytes, that a stretch has before its mark */
};

/* Starts as {0}, but for `pulses`. */
typedef struct {
    const dk_pulses *pulses;
    dk_noise noise;
    dk_sequence sequence;
} dk_listener;

/* Loads the stretch that holds a mark at `cell` and the `size` bytes after it. */
bool dk_listen_at(dk_listener *listener, uint32_t cell, size_t size, dk_error *error);

/* Decode the loaded stretch, given that it holds any data mark; an ID mark; or an ID mark and the
 * first `known` bytes of this ID and its CRC. */
bool dk_hear_data(dk_listener *listener, dk_error *error);
bool dk_hear_id(dk_listener *listener, dk_id id, size_t known, dk_error *error);

/* How much better the timings at `cell` fit an ID mark (DK_MARK_ID) or a data mark (DK_MARK_DATA)
 * than they fit anything else. Far below 0 if they fit nothing. */
bool dk_mark_merit(dk_listener *listener, dk_mark mark, float *merit, dk_error *error);

/* The clear ones, in order, with DK_MARK_DATA for every data mark. Sets the listener's noise. */
bool dk_find_marks(dk_listener *listener, dk_mark marks[DK_MOST_MARKS], size_t *count,
                   dk_error *error);

#endif
