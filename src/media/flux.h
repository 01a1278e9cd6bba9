/* Times between flux transitions, unpacked from their container one revolution at a time. */
#ifndef DK_MEDIA_FLUX_H
#define DK_MEDIA_FLUX_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum {
    DK_MAX_TURNS = 255,
    DK_MAX_TURN_TRANSITIONS = 1 << 21,
};

/* One revolution. The next goes on where this one ends, so the interval that crosses the index
 * is its first. Starts as {0}, and is reused from one read to the next. */
typedef struct {
    uint32_t *ticks;
    size_t count, capacity;
    uint32_t duration; /* ticks from index to index; 0 in a capture without an index */
    double tick_ns;
} dk_turn;

typedef enum { DK_TURN_READ, DK_TURN_NONE, DK_TURN_FAILED } dk_turn_result;

typedef struct {
    /* Gives revolution `number`, from 0, or DK_TURN_NONE past the last. Different tracks are read
     * from different threads at once; one track never is. */
    dk_turn_result (*read)(void *state, unsigned number, dk_turn *turn, dk_error *error);
    void (*release)(void *state); /* optional */
    void *state;
} dk_flux;

/* Room for `count` intervals, and 64 more that vector code may touch. */
bool dk_turn_reserve(dk_turn *turn, size_t count, dk_error *error);
void dk_turn_free(dk_turn *turn);

#endif
