#include "formats/detect/detect.h"

#include "base/text.h"
#include "engine/survey.h"
#include "formats/image/loading.h"
#include "formats/layout/fit.h"

static bool identify_all(const dk_probe *probe, dk_candidates *candidates, dk_error *error)
{
    for (dk_filesystem_kind kind = DK_FS_FAT; kind > DK_FS_NONE; kind--) {
        const dk_filesystem *filesystem = dk_filesystem_of(kind);
        if (filesystem && !filesystem->identify(probe, candidates, error))
            return false;
    }
    return true;
}

bool dk_detect(dk_disk *disk, const dk_catalogue *catalogue, dk_detection *detection,
               dk_error *error)
{
    const dk_probe probe = {disk, &detection->geometry, catalogue};
    if (!dk_survey(disk, DK_SURVEY_QUICK, &detection->geometry, error) ||
        !identify_all(&probe, &detection->candidates, error))
        return false;
    if (detection->candidates.count)
        detection->geometry = detection->candidates.items[0].format.geometry;
    return true;
}

bool dk_detect_raw(dk_input *input, const dk_catalogue *catalogue, dk_detection *detection,
                   dk_error *error)
{
    const size_t size = dk_input_bytes(input).size;
    const dk_format *format = NULL;
    for (size_t i = 0; (format = dk_catalogue_at(catalogue, i)); i++) {
        const size_t whole = dk_geometry_bytes(&format->geometry);
        if (size < whole || size > whole + 1024)
            continue;
        dk_disk *disk = dk_disk_new(error);
        const bool done = disk &&
                          dk_raw.load(&(dk_load){input, &format->geometry, disk, NULL}, error) &&
                          dk_detect(disk, catalogue, detection, error);
        dk_disk_free(disk);
        if (!done || detection->candidates.count)
            return done;
    }
    return detection->geometry.cylinders ||
           dk_fail(error, EINVAL, "no geometry fits %zu bytes; name one with --format", size);
}

bool dk_detect_given(dk_disk *disk, const dk_format *format, dk_detection *detection,
                     dk_error *error)
{
    dk_candidate candidate = {.format = *format, .score = DK_SCORE_CERTAIN};
    if (!dk_residue(disk, &dk_raw)) {
        dk_error misfit;
        if (!dk_survey(disk, DK_SURVEY_QUICK, &detection->geometry, error))
            return false;
        if (dk_format_fit(&candidate.format, &detection->geometry, &misfit) == DK_FIT_NONE)
            dk_text_copy(candidate.doubt, sizeof candidate.doubt, misfit.message);
    }
    dk_notes_add(&candidate.evidence, DK_REMARK, "the format was given");
    detection->geometry = candidate.format.geometry;
    dk_candidates_offer(&detection->candidates, &candidate);
    return true;
}
