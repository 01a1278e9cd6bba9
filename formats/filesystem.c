#include "formats/filesystem.h"

#include "base/text.h"

extern const dk_filesystem dk_cpm_filesystem, dk_persci_filesystem, dk_exchange_filesystem,
    dk_fat_filesystem;

const dk_filesystem *dk_filesystem_of(dk_filesystem_kind kind)
{
    static const dk_filesystem *const filesystems[] = {
        [DK_FS_CPM] = &dk_cpm_filesystem,
        [DK_FS_PERSCI] = &dk_persci_filesystem,
        [DK_FS_EXCHANGE] = &dk_exchange_filesystem,
        [DK_FS_FAT] = &dk_fat_filesystem,
    };
    return (size_t)kind < DK_COUNT(filesystems) ? filesystems[kind] : NULL;
}

void dk_candidates_offer(dk_candidates *candidates, dk_candidate *candidate)
{
    size_t at = 0;
    while (at < candidates->count && candidates->items[at].score >= candidate->score)
        at++;
    if (at == DK_MAX_CANDIDATES) {
        dk_notes_free(&candidate->evidence);
        return;
    }
    if (candidates->count == DK_MAX_CANDIDATES)
        dk_notes_free(&candidates->items[--candidates->count].evidence);
    dk_candidate *slot = &candidates->items[at];
    memmove(slot + 1, slot, (candidates->count++ - at) * sizeof *slot);
    *slot = *candidate;
    candidate->evidence = (dk_notes){0};
}

void dk_candidates_free(dk_candidates *candidates)
{
    while (candidates->count)
        dk_notes_free(&candidates->items[--candidates->count].evidence);
}
