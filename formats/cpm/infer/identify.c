#include "formats/cpm/infer/identify.h"

#include "engine/io.h"
#include "formats/cpm/dirent.h"
#include "formats/layout/fit.h"

static unsigned score_of(dk_disk *disk, const dk_format *format)
{
    dk_io io = {.disk = disk, .geometry = &format->geometry};
    unsigned files = 0, odd = 0, seen = 0;
    dk_place place;
    for (uint32_t i = 0;
         seen < format->cpm.entries && dk_cpm_place(&format->geometry, &format->cpm, i, &place); i++) {
        const dk_span bytes = dk_io_get(&io, place).bytes;
        for (size_t at = 0; at < bytes.size; at += DK_CPM_ENTRY, seen++) {
            const dk_cpm_dirent *entry = (const dk_cpm_dirent *)(bytes.data + at);
            const dk_cpm_kind kind = dk_cpm_kind_of(entry, false);
            const bool named = kind == DK_DIRENT_FILE && dk_cpm_letter(entry, 1) >= ' ';
            files += named;
            odd += kind == DK_DIRENT_UNKNOWN || (kind == DK_DIRENT_FILE && !named);
        }
    }
    return odd > files ? 0 : files ? DK_SCORE_STRONG : DK_SCORE_WEAK - 1;
}

bool dk_cpm_identify(const dk_probe *probe, dk_candidates *candidates, dk_error *error)
{
    (void)error;
    const dk_format *format = NULL;
    for (size_t i = 0; (format = dk_catalogue_at(probe->catalogue, i)); i++) {
        dk_candidate candidate = {.format = *format};
        if (format->filesystem != DK_FS_CPM ||
            dk_format_fit(&candidate.format, probe->geometry, NULL) != DK_FIT_EXACT)
            continue;
        candidate.score = score_of(probe->disk, &candidate.format);
        if (candidate.score)
            dk_candidates_offer(candidates, &candidate);
    }
    return true;
}
