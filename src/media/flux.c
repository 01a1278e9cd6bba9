#include "media/flux.h"

#include "base/buffer.h"

#include <stdlib.h>

enum { VECTOR_SLACK = 64 };

bool dk_turn_reserve(dk_turn *turn, size_t count, dk_error *error)
{
    if (count > DK_MAX_TURN_TRANSITIONS)
        return dk_fail(error, EFBIG, "%zu flux transitions in one revolution; the limit is %d",
                       count, DK_MAX_TURN_TRANSITIONS);
    uint32_t *ticks = dk_grow(turn->ticks, &turn->capacity, count + VECTOR_SLACK, sizeof *ticks);
    if (!ticks)
        return dk_fail_memory(error);
    turn->ticks = ticks;
    return true;
}

void dk_turn_free(dk_turn *turn)
{
    free(turn->ticks);
    *turn = (dk_turn){0};
}
