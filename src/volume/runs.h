/* Space for file systems in which a file is one run of sectors. No data is moved off a bad sector,
 * and no run is placed on one. */
#ifndef DK_VOLUME_RUNS_H
#define DK_VOLUME_RUNS_H

#include "volume/area.h"

enum { DK_MAX_RUN_SECTORS = 4096 };

/* Start with {.area = ..., .limit = ...}. No run may reach past DK_MAX_RUN_SECTORS. */
typedef struct {
    dk_area area;
    uint32_t limit; /* new runs end at or below it */
    bool held[DK_MAX_RUN_SECTORS];
} dk_run_map;

void dk_run_map_mark(dk_run_map *map, uint32_t start, uint32_t count, bool held);

/* Good sectors that no run holds, wherever they lie. */
uint32_t dk_run_map_free(const dk_run_map *map);

/* Finds the first `count` such sectors in a row, from sector `from` on. */
bool dk_run_map_find(const dk_run_map *map, uint32_t from, uint32_t count, uint32_t *start);

/* Fails with ENOSPC: the disk is full, or else `hindrance` is why there is no such row. */
bool dk_run_map_refuse(const dk_run_map *map, uint32_t count, const char *hindrance,
                       dk_error *error);

/* Moves a run, with its data marks, to the lowest place that takes it. One that has a bad sector
 * stays where it is. */
bool dk_run_map_lower(dk_run_map *map, uint32_t *start, uint32_t count, dk_error *error);

bool dk_run_is_good(const dk_area *area, uint32_t start, uint32_t count);

#endif
