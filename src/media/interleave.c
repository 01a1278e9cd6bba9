#include "media/interleave.h"

#include <stdbool.h>

void dk_order_by_steps(uint8_t *order, unsigned count, unsigned step)
{
    bool taken[UINT8_MAX + 1] = {false};
    for (unsigned i = 0, next = 0; i < count; i++) {
        while (taken[next])
            next = (next + 1) % count;
        taken[next] = true;
        order[i] = (uint8_t)next;
        next = (next + step) % count;
    }
}

void dk_order_by_columns(uint8_t *order, unsigned count, unsigned step)
{
    for (unsigned column = 0; column < step; column++)
        for (unsigned next = column; next < count; next += step)
            *order++ = (uint8_t)next;
}
