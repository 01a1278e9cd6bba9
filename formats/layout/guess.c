#include "formats/layout/guess.h"

#include "formats/layout/draft.h"
#include "formats/layout/fit.h"

/* Costs are in bits. */
enum { AGAINST_TRAILING_BYTES = 4, AGAINST_CUT_SHORT = 12, MOST_SPARE_CYLINDERS = 4 };

typedef enum { EIGHT_INCH, MINI, HIGH_DENSITY } drive;

static const dk_recording mfm_recordings[] = {
    [EIGHT_INCH] = {DK_MFM, 500, 360},
    [MINI] = {DK_MFM, 250, 300},
    [HIGH_DENSITY] = {DK_MFM, 500, 300},
};

typedef struct {
    drive drive;
    dk_encoding encoding;
    uint8_t sectors, size_code, cost;
} track_kind;

/* Size codes 0 to 3 are 128, 256, 512 and 1,024 bytes. */
static const track_kind track_kinds[] = {
    {EIGHT_INCH, DK_FM, 26, 0, 0},    {EIGHT_INCH, DK_FM, 15, 1, 2},
    {EIGHT_INCH, DK_FM, 8, 2, 2},     {EIGHT_INCH, DK_FM, 16, 1, 4},
    {EIGHT_INCH, DK_FM, 4, 3, 4},     {EIGHT_INCH, DK_FM, 32, 0, 5},
    {EIGHT_INCH, DK_FM, 9, 2, 6},     {EIGHT_INCH, DK_MFM, 26, 1, 0},
    {EIGHT_INCH, DK_MFM, 8, 3, 0},    {EIGHT_INCH, DK_MFM, 15, 2, 0},
    {EIGHT_INCH, DK_MFM, 16, 2, 1},   {EIGHT_INCH, DK_MFM, 9, 3, 2},
    {EIGHT_INCH, DK_MFM, 52, 0, 2},   {EIGHT_INCH, DK_MFM, 17, 2, 4},
    {EIGHT_INCH, DK_MFM, 51, 0, 3},   {EIGHT_INCH, DK_MFM, 48, 0, 4},
    {EIGHT_INCH, DK_MFM, 50, 0, 4},   {EIGHT_INCH, DK_MFM, 58, 0, 5},
    {EIGHT_INCH, DK_MFM, 32, 1, 5},   {EIGHT_INCH, DK_MFM, 30, 1, 6},
    {EIGHT_INCH, DK_MFM, 4, 4, 7},    {MINI, DK_MFM, 9, 2, 0},
    {MINI, DK_MFM, 10, 2, 0},         {MINI, DK_MFM, 8, 2, 1},
    {MINI, DK_MFM, 16, 1, 1},         {MINI, DK_MFM, 5, 3, 1},
    {MINI, DK_MFM, 18, 1, 2},         {MINI, DK_MFM, 17, 1, 4},
    {MINI, DK_MFM, 4, 3, 5},          {MINI, DK_MFM, 6, 3, 6},
    {MINI, DK_MFM, 26, 0, 5},         {MINI, DK_MFM, 29, 0, 6},
    {MINI, DK_MFM, 30, 0, 5},         {MINI, DK_MFM, 32, 0, 7},
    {MINI, DK_FM, 18, 0, 1},          {MINI, DK_FM, 10, 1, 1},
    {MINI, DK_FM, 16, 0, 2},          {MINI, DK_FM, 9, 1, 4},
    {MINI, DK_FM, 5, 2, 4},           {MINI, DK_FM, 17, 0, 6},
    {MINI, DK_FM, 2, 3, 7},           {HIGH_DENSITY, DK_MFM, 18, 2, 1},
    {HIGH_DENSITY, DK_MFM, 15, 2, 1}, {HIGH_DENSITY, DK_MFM, 10, 3, 5},
    {HIGH_DENSITY, DK_MFM, 8, 3, 5},  {HIGH_DENSITY, DK_MFM, 26, 1, 5},
};

typedef struct {
    drive drive;
    uint8_t cylinders, heads, cost;
    bool usual; /* tried for an image that is cut short */
} disk_size;

static const disk_size disk_sizes[] = {
    {EIGHT_INCH, 77, 1, 0, true},   {EIGHT_INCH, 77, 2, 1, true},  {EIGHT_INCH, 78, 1, 8, false},
    {EIGHT_INCH, 78, 2, 8, false},  {EIGHT_INCH, 76, 1, 9, false}, {EIGHT_INCH, 76, 2, 9, false},
    {EIGHT_INCH, 75, 1, 9, false},  {EIGHT_INCH, 74, 1, 9, false}, {MINI, 40, 1, 0, true},
    {MINI, 40, 2, 0, true},         {MINI, 80, 2, 0, true},        {MINI, 80, 1, 2, false},
    {MINI, 35, 1, 2, false},        {MINI, 35, 2, 3, false},       {MINI, 77, 1, 5, false},
    {MINI, 77, 2, 5, false},        {MINI, 41, 1, 7, false},       {MINI, 41, 2, 7, false},
    {MINI, 42, 1, 6, false},        {MINI, 42, 2, 6, false},       {MINI, 81, 2, 7, false},
    {MINI, 82, 2, 6, false},        {MINI, 83, 2, 8, false},       {MINI, 84, 2, 8, false},
    {HIGH_DENSITY, 80, 2, 0, true},
};

/* Boot ROMs read single density, so many disks start with it. No sectors means the usual track. */
typedef struct {
    drive drive;
    uint8_t fm_sectors[DK_MAX_HEADS], fm_size_code;
    uint8_t back_sectors; /* of 256 bytes, in MFM, as on IBM's two-sided disks */
    uint8_t cylinders, cost;
} boot_kind;

static const boot_kind boot_kinds[] = {
    {EIGHT_INCH, {26, 0}, 0, 0, 1, 0},  {EIGHT_INCH, {26, 26}, 0, 0, 1, 1},
    {EIGHT_INCH, {26, 0}, 0, 26, 1, 1}, {EIGHT_INCH, {26, 0}, 0, 0, 2, 4},
    {MINI, {16, 0}, 0, 0, 1, 3},        {MINI, {18, 0}, 0, 0, 1, 3},
    {MINI, {16, 16}, 0, 0, 1, 5},       {MINI, {18, 18}, 0, 0, 1, 5},
    {MINI, {10, 0}, 1, 0, 1, 5},
};

static dk_shape shape_of(drive kind, dk_encoding encoding, uint8_t sectors, uint8_t size_code)
{
    return (dk_shape){dk_recording_as(mfm_recordings[kind], encoding), sectors, 1, size_code};
}

static size_t bytes_of(const dk_guess *guess)
{
    size_t bytes = 0;
    for (unsigned head = 0; head < guess->heads; head++) {
        const unsigned boot = guess->boot[head].sectors ? guess->boot_cylinders : 0;
        bytes += boot * dk_shape_bytes(guess->boot[head]) +
                 (guess->cylinders - boot) * dk_shape_bytes(guess->shape);
    }
    return bytes;
}

static void consider(dk_guess guess, size_t size, bool cut_short, dk_guesses *guesses)
{
    const size_t bytes = bytes_of(&guess);
    if (cut_short ? bytes <= size : bytes > size || size - bytes > DK_MAX_TRAILING_BYTES)
        return;
    guess.cost += cut_short ? AGAINST_CUT_SHORT : bytes < size ? AGAINST_TRAILING_BYTES : 0;
    size_t at = guesses->count;
    while (at > 0 && guesses->items[at - 1].cost > guess.cost)
        at--;
    if (at == DK_MAX_GUESSES)
        return;
    guesses->count = DK_MIN(guesses->count + 1, DK_MAX_GUESSES);
    memmove(&guesses->items[at + 1], &guesses->items[at], (guesses->count - 1 - at) * sizeof guess);
    guesses->items[at] = guess;
}

static void consider_boot_tracks(const dk_guess *plain, drive kind, size_t size, bool cut_short,
                                 dk_guesses *guesses)
{
    for (size_t i = 0; i < DK_COUNT(boot_kinds); i++) {
        const boot_kind *boot = &boot_kinds[i];
        if (boot->drive != kind || (cut_short && boot->cost > 1) ||
            (plain->heads == 1 && (boot->fm_sectors[1] || boot->back_sectors)))
            continue;
        dk_guess guess = *plain;
        guess.boot[0] = shape_of(kind, DK_FM, boot->fm_sectors[0], boot->fm_size_code);
        guess.boot[1] = boot->back_sectors
                            ? shape_of(kind, DK_MFM, boot->back_sectors, 1)
                            : shape_of(kind, DK_FM, boot->fm_sectors[1], boot->fm_size_code);
        guess.boot_cylinders = boot->cylinders;
        guess.cost += boot->cost;
        if (!dk_shape_equal(guess.boot[0], guess.shape) &&
            !dk_shape_equal(guess.boot[1], guess.shape))
            consider(guess, size, cut_short, guesses);
    }
}

void dk_guess_geometries(size_t size, bool cut_short, dk_guesses *guesses)
{
    guesses->count = 0;
    for (size_t t = 0; t < DK_COUNT(track_kinds); t++) {
        const track_kind *track = &track_kinds[t];
        const dk_shape shape =
            shape_of(track->drive, track->encoding, track->sectors, track->size_code);
        for (size_t d = 0; d < DK_COUNT(disk_sizes); d++) {
            const disk_size *disk = &disk_sizes[d];
            const size_t plain = (size_t)disk->cylinders * disk->heads * dk_shape_bytes(shape);
            if (disk->drive != track->drive || (cut_short && !disk->usual) ||
                (!cut_short && (size > plain + plain / 16 || size < plain - plain / 16)))
                continue;
            const dk_guess guess = {disk->cylinders, disk->heads, shape,
                                    .cost = (float)(track->cost + disk->cost)};
            consider(guess, size, cut_short, guesses);
            consider_boot_tracks(&guess, track->drive, size, cut_short, guesses);
        }
    }
}

void dk_guess_expand(const dk_guess *guess, dk_geometry *geometry)
{
    dk_geometry_uniform(geometry, guess->cylinders, guess->heads, guess->shape);
    for (unsigned cylinder = 0; cylinder < guess->boot_cylinders; cylinder++)
        for (unsigned head = 0; head < guess->heads; head++)
            if (guess->boot[head].sectors)
                geometry->shapes[cylinder][head] = guess->boot[head];
}

unsigned dk_usual_cylinders(unsigned found)
{
    static const unsigned usual[] = {80, 77, 40, 35};
    for (size_t i = 0; i < DK_COUNT(usual); i++)
        if (found >= usual[i])
            return found - usual[i] <= MOST_SPARE_CYLINDERS ? usual[i] : found;
    return found;
}
