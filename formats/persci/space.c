#include "formats/persci/space.h"

#include <stdlib.h>

typedef struct {
    bool held[DK_PERSCI_SECTORS];
} sector_map;

static void mark(sector_map *map, dk_persci_run run, bool held)
{
    for (uint32_t sector = run.start; sector < dk_persci_run_end(run); sector++)
        map->held[sector] = held;
}

static void map_files(const dk_persci_index *index, sector_map *map)
{
    memset(map, 0, sizeof *map);
    for (size_t slot = 0; slot < DK_PERSCI_SLOTS; slot++)
        if (index->files[slot].use == DK_PERSCI_LIVE)
            mark(map, index->files[slot].run, true);
}

static bool is_good(const dk_persci_index *index, uint32_t sector)
{
    return dk_status_is_sound(dk_io_get(index->io, dk_persci_place(sector)).status);
}

static bool all_good(const dk_persci_index *index, dk_persci_run run)
{
    for (uint32_t sector = run.start; sector < dk_persci_run_end(run); sector++)
        if (!is_good(index, sector))
            return false;
    return true;
}

/* Moves `run` up to the first place where all its sectors are free and good. */
static bool find_room(const dk_persci_index *index, const sector_map *map, dk_persci_run *run)
{
    for (uint32_t sector = run->start; sector < DK_PERSCI_SECTORS; sector++) {
        if (map->held[sector] || !is_good(index, sector))
            run->start = sector + 1;
        else if (sector + 1 - run->start == run->sectors)
            return true;
    }
    return false;
}

uint32_t dk_persci_free_sectors(const dk_persci_index *index)
{
    sector_map map;
    uint32_t count = 0;
    map_files(index, &map);
    for (uint32_t sector = 0; sector < DK_PERSCI_SECTORS; sector++)
        count += !map.held[sector] && is_good(index, sector);
    return count;
}

uint32_t dk_persci_free_slots(const dk_persci_index *index)
{
    uint32_t count = 0;
    for (size_t slot = 0; slot < DK_PERSCI_SLOTS; slot++)
        count += index->files[slot].use != DK_PERSCI_LIVE;
    return count;
}

static int compare_files(const void *left, const void *right)
{
    const dk_persci_file *a = left, *b = right;
    if (a->use != b->use)
        return a->use == DK_PERSCI_LIVE ? -1 : 1;
    return (a->run.start > b->run.start) - (a->run.start < b->run.start);
}

/* Leaves only the live files, in the order in which they lie. */
static void tidy_index(dk_persci_index *index)
{
    for (size_t slot = 0; slot < DK_PERSCI_SLOTS; slot++)
        if (index->files[slot].use != DK_PERSCI_LIVE)
            dk_persci_file_clear(index, &index->files[slot]);
    qsort(index->files, DK_PERSCI_SLOTS, sizeof index->files[0], compare_files);
    index->next_free = dk_persci_index_top(index, false);
}

/* The whole allocation moves, with its marks: what lies past the end of data may matter too. */
static bool move_down(dk_persci_index *index, dk_persci_file *file, dk_persci_run to,
                      dk_error *error)
{
    for (uint32_t i = 0; i < to.sectors && to.start != file->run.start; i++) {
        const dk_reading got = dk_io_get(index->io, dk_persci_place(file->run.start + i));
        if (!dk_io_put_marked(index->io, dk_persci_place(to.start + i), got.mark, got.bytes, error))
            return false;
    }
    dk_persci_file_set_run(index, file, to);
    return true;
}

bool dk_persci_gap(dk_persci_index *index, dk_error *error)
{
    sector_map map;
    tidy_index(index);
    map_files(index, &map);
    for (size_t slot = 0; slot < DK_PERSCI_SLOTS; slot++) {
        dk_persci_file *file = &index->files[slot];
        if (file->use != DK_PERSCI_LIVE || !all_good(index, file->run))
            continue;
        dk_persci_run to = {.sectors = file->run.sectors, .size = file->run.size};
        mark(&map, file->run, false);
        if (find_room(index, &map, &to) && !move_down(index, file, to, error))
            return false;
        mark(&map, file->run, true);
    }
    tidy_index(index);
    return true;
}

/* The slot after the last one in use, so that entries stay in the order of their runs. When the
 * last slot is taken, the oldest that holds no file gives way. */
static dk_persci_file *append_slot(dk_persci_index *index)
{
    size_t slot = DK_PERSCI_SLOTS;
    while (slot > 0 && index->files[slot - 1].use == DK_PERSCI_UNUSED)
        slot--;
    if (slot < DK_PERSCI_SLOTS)
        return &index->files[slot];
    for (slot = 0; slot + 1 < DK_PERSCI_SLOTS && index->files[slot].use == DK_PERSCI_LIVE;)
        slot++;
    memmove(&index->files[slot], &index->files[slot + 1],
            (DK_PERSCI_SLOTS - 1 - slot) * sizeof index->files[0]);
    return &index->files[DK_PERSCI_SLOTS - 1];
}

static bool refuse_room(const dk_persci_index *index, uint32_t sectors, const char *hindrance,
                        dk_error *error)
{
    const uint32_t free_sectors = dk_persci_free_sectors(index);
    if (sectors > free_sectors)
        return dk_fail(error, ENOSPC, "the disk is full: %u sectors are needed and %u are free",
                       sectors, free_sectors);
    return dk_fail(error, ENOSPC, "%u sectors are free, but %s no %u of them in a row",
                   free_sectors, hindrance, sectors);
}

/* Sets the start of `run`. */
static bool place(dk_persci_index *index, dk_persci_placing placing, dk_persci_run *run,
                  dk_error *error)
{
    sector_map map;
    map_files(index, &map);
    run->start = index->next_free;
    if (find_room(index, &map, run))
        return true;
    if (placing == DK_PERSCI_ABOVE_LAST)
        return refuse_room(index, run->sectors, "until a Gap command there are", error);
    if (!dk_persci_gap(index, error))
        return false;
    map_files(index, &map);
    run->start = 0;
    return find_room(index, &map, run) ||
           refuse_room(index, run->sectors, "bad sectors leave", error);
}

dk_persci_file *dk_persci_allocate(dk_persci_index *index, const dk_persci_entry *entry,
                                   uint32_t sectors, dk_persci_placing placing, dk_error *error)
{
    dk_persci_run run = {.sectors = sectors};
    if (!dk_persci_free_slots(index)) {
        dk_error_set(error, ENOSPC, "the index is full: it holds %d files", DK_PERSCI_SLOTS);
        return NULL;
    }
    if (!place(index, placing, &run, error))
        return NULL;
    dk_persci_file *file = append_slot(index);
    *file = (dk_persci_file){.entry = *entry, .use = DK_PERSCI_LIVE};
    dk_persci_file_set_run(index, file, run);
    if (run.start >= index->next_free) {
        index->next_free = dk_persci_run_end(run);
        return file;
    }
    /* It went into a hole beside a bad sector. */
    tidy_index(index);
    for (file = index->files; file->run.start != run.start;)
        file++;
    return file;
}

dk_persci_file *dk_persci_reallocate(dk_persci_index *index, dk_persci_file *file, uint32_t sectors,
                                     dk_error *error)
{
    const dk_persci_run run = {.start = file->run.start, .sectors = sectors};
    const bool last = dk_persci_run_end(file->run) == index->next_free;
    const uint32_t most = last ? DK_PERSCI_SECTORS - run.start : file->run.sectors;
    if (sectors <= most && all_good(index, run)) {
        dk_persci_file_set_run(index, file, run);
        if (last)
            index->next_free = dk_persci_run_end(run);
        return file;
    }
    const dk_persci_entry entry = file->entry;
    dk_persci_file_delete(index, file);
    return dk_persci_allocate(index, &entry, sectors, DK_PERSCI_GAP_IF_NEEDED, error);
}
