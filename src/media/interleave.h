/* The two usual ways to spread a track's sectors. Each gives an order of 0 to `count` - 1. */
#ifndef DK_MEDIA_INTERLEAVE_H
#define DK_MEDIA_INTERLEAVE_H

#include <stdint.h>

/* Each `step` after the one before, or the next that is free. `count` is at most 256. */
void dk_order_by_steps(uint8_t *order, unsigned count, unsigned step);

/* Every `step`th from the first, then from the second, and so on. */
void dk_order_by_columns(uint8_t *order, unsigned count, unsigned step);

#endif
