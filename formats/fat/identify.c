/* Finding a FAT disk's parameters. Early disks have no parameter block, and some have a wrong one,
 * so it is only one proposal among those that the disk is asked to bear out. */
#include "base/text.h"
#include "formats/fat/state.h"

/* What the systems without a parameter block had built in. All keep two copies of the table. */
typedef struct {
    const char *description;
    uint16_t cylinders, heads, track_sectors, sector_size;
    uint16_t reserved, fat_sectors, root_entries, entry_size, cluster_sectors, media;
} convention;

static const convention conventions[] = {
    {"MS-DOS, 8-inch single density", 77, 1, 26, 128, 1, 6, 68, 32, 4, 0xFE},
    {"86-DOS, 8-inch single density", 77, 1, 26, 128, 52, 6, 64, 32, 4, 0xFF},
    {"86-DOS with 16-byte entries, 8-inch single density", 77, 1, 26, 128, 52, 6, 64, 16, 4, 0xFF},
    {"MS-DOS, 8-inch double density, two sides", 77, 2, 8, 1024, 1, 2, 192, 32, 1, 0xFE},
    {"86-DOS, 8-inch double density, two sides", 77, 2, 8, 1024, 1, 2, 128, 32, 1, 0xFE},
    {"PC DOS, 160 KiB", 40, 1, 8, 512, 1, 1, 64, 32, 1, 0xFE},
    {"PC DOS, 180 KiB", 40, 1, 9, 512, 1, 2, 64, 32, 1, 0xFC},
    {"PC DOS, 320 KiB", 40, 2, 8, 512, 1, 1, 112, 32, 2, 0xFF},
    {"PC DOS, 360 KiB", 40, 2, 9, 512, 1, 2, 112, 32, 2, 0xFD},
    {"PC DOS, 720 KiB", 80, 2, 9, 512, 1, 3, 112, 32, 2, 0xF9},
    {"PC DOS, 1,200 KiB", 80, 2, 15, 512, 1, 7, 224, 32, 1, 0xF9},
    {"PC DOS, 1,440 KiB", 80, 2, 18, 512, 1, 9, 224, 32, 1, 0xF0},
};

enum {
    MOST_READINGS = 32,
    SPARE_CYLINDERS = 4,   /* that a drive may reach beyond the format's */
    MOST_TABLE_START = 80, /* two system tracks and a first copy, in sectors */
    MOST_CLUSTER_SECTORS = 16,
};

/* What each kind of support adds to a score. */
enum {
    FOR_FILES = 20,
    FOR_ANCHORS = 8,
    FOR_ROOT_END = 5,
    FOR_BOOT_SECTOR = 7,
    FOR_CONVENTION = 6,
    FOR_TRACKS = 2,
    FOR_MEDIA = 1,
    AGAINST_FILES = 40,
    AGAINST_ANCHORS = 16,
    AGAINST_ROOT = 12,
    AGAINST_TABLE = 4,
};

typedef struct {
    dk_fat_params params; /* `media` is the table's own */
    uint32_t data_offset;
    dk_fat_evidence evidence;
    const dk_format *named;
    const char *description;
    bool stated, tracks_stated; /* by the boot sector */
    bool media_agrees;
} reading;

typedef struct {
    const dk_probe *probe;
    dk_io io;
    dk_shape shape;
    dk_places places;
    reading readings[MOST_READINGS];
    size_t count;
    bool has_boot;
    dk_error trouble; /* set if memory ran out */
} search;

static bool same_layout(const dk_fat_params *a, const dk_fat_params *b)
{
    dk_fat_params other = *b;
    other.media = a->media;
    return memcmp(a, &other, sizeof other) == 0;
}

static dk_fat *open_with(search *hunt, const dk_fat_params *params)
{
    dk_error error;
    dk_fat *fs = dk_fat_new(hunt->probe->geometry, params, &error);
    if (fs)
        fs->area.io = &hunt->io;
    else if (error.code == ENOMEM)
        hunt->trouble = error;
    return fs;
}

static bool examine(search *hunt, dk_fat *fs, reading *found)
{
    dk_error error;
    if (!dk_fat_has_table(fs, 0) && !dk_fat_has_table(fs, fs->params.fats - 1))
        return false;
    if (!dk_fat_load(fs, NULL, &error)) {
        if (error.code == ENOMEM)
            hunt->trouble = error;
        return false;
    }
    *found = (reading){
        .params = fs->params, .data_offset = fs->data_offset, .evidence = dk_fat_weigh(fs)};
    if ((uint8_t)fs->table[0] >= DK_FAT_LEAST_MEDIA)
        found->params.media = (uint8_t)fs->table[0];
    return true;
}

/* The reading under these parameters, or NULL if the disk has no table where they have one. */
static reading *propose(search *hunt, const dk_fat_params *params)
{
    for (size_t i = 0; i < hunt->count; i++)
        if (same_layout(&hunt->readings[i].params, params))
            return &hunt->readings[i];
    dk_fat *fs = hunt->count < MOST_READINGS ? open_with(hunt, params) : NULL;
    if (!fs)
        return NULL;
    const bool found = examine(hunt, fs, &hunt->readings[hunt->count]);
    dk_fat_close(fs);
    return found ? &hunt->readings[hunt->count++] : NULL;
}

static void propose_boot_sector(search *hunt)
{
    const dk_reading sector = dk_io_get(&hunt->io, hunt->places.items[0]);
    if (sector.bytes.size < DK_FAT_BOOT_SIZE)
        return;
    const dk_fat_boot boot = dk_fat_parse_boot(sector.bytes.data);
    hunt->has_boot = boot.sector_size == dk_sector_size(hunt->shape.size_code);
    reading *found = hunt->has_boot ? propose(hunt, &boot.params) : NULL;
    if (!found)
        return;
    found->stated = true;
    found->tracks_stated =
        boot.track_sectors == hunt->shape.sectors && boot.heads == hunt->probe->geometry->heads;
}

static bool has_tracks(const search *hunt, unsigned cylinders, unsigned heads, unsigned sectors,
                       uint32_t sector_size)
{
    const dk_geometry *geometry = hunt->probe->geometry;
    return geometry->cylinders >= cylinders && geometry->cylinders <= cylinders + SPARE_CYLINDERS &&
           geometry->heads == heads && hunt->shape.sectors == sectors &&
           dk_sector_size(hunt->shape.size_code) == sector_size;
}

static void propose_known(search *hunt, const dk_fat_params *params, const char *description,
                          const dk_format *named)
{
    reading *found = propose(hunt, params);
    if (!found)
        return;
    found->media_agrees |= found->params.media == params->media;
    if (!found->description) {
        found->description = description;
        found->named = named;
    }
}

static void propose_conventions(search *hunt)
{
    const dk_format *format;
    for (size_t i = 0; (format = dk_catalogue_at(hunt->probe->catalogue, i)); i++) {
        const dk_shape shape = dk_fat_data_shape(&format->geometry);
        if (format->filesystem == DK_FS_FAT &&
            has_tracks(hunt, format->geometry.cylinders, format->geometry.heads, shape.sectors,
                       dk_sector_size(shape.size_code)))
            propose_known(hunt, &format->fat, format->description, format);
    }
    for (const convention *row = conventions; row < conventions + DK_COUNT(conventions); row++) {
        const dk_fat_params params = {
            .cluster_sectors = row->cluster_sectors,
            .reserved_sectors = row->reserved,
            .fats = 2,
            .fat_sectors = row->fat_sectors,
            .root_entries = row->root_entries,
            .total_sectors = (uint32_t)row->cylinders * row->heads * row->track_sectors,
            .entry_size = row->entry_size,
            .media = row->media,
        };
        if (has_tracks(hunt, row->cylinders, row->heads, row->track_sectors, row->sector_size))
            propose_known(hunt, &params, row->description, NULL);
    }
}

/* The first sector from `from` on that begins as a table does, or 0. */
static uint32_t find_table(search *hunt, uint32_t from)
{
    for (uint32_t i = from; i < DK_MIN(hunt->places.count, MOST_TABLE_START); i++) {
        /* Reading further would only cost time on the disks of other systems. */
        if (hunt->places.items[i].cylinder > 2)
            break;
        const dk_span bytes = dk_io_get(&hunt->io, hunt->places.items[i]).bytes;
        if (bytes.size > 0 && dk_fat_is_table(bytes.data) && !dk_span_is_uniform(bytes))
            return i;
    }
    return 0;
}

static void propose_measured_root(search *hunt, dk_fat_params params)
{
    dk_fat *fs = open_with(hunt, &params);
    if (!fs)
        return;
    params.root_entries = dk_fat_measure_root(fs) / params.entry_size;
    dk_fat_close(fs);
    const size_t before = hunt->count;
    const reading *found = propose(hunt, &params);
    /* With nothing else to go by, only files can vouch for a layout. */
    if (found && hunt->count > before && found->evidence.fitting <= found->evidence.unfitting)
        hunt->count--;
}

/* For any other machine: the two copies give the table's place and size, the entries the root's. */
static void propose_measured(search *hunt)
{
    const uint32_t first = find_table(hunt, 1);
    const uint32_t second = first ? find_table(hunt, first + 1) : 0;
    for (uint32_t size = DK_FAT_SMALL_ENTRY; second && size <= DK_FAT_ENTRY; size *= 2)
        for (uint32_t sectors = 1; sectors <= MOST_CLUSTER_SECTORS; sectors *= 2)
            propose_measured_root(hunt, (dk_fat_params){
                                            .cluster_sectors = sectors,
                                            .reserved_sectors = first,
                                            .fats = 2,
                                            .fat_sectors = second - first,
                                            .root_entries = 1,
                                            .total_sectors = (uint32_t)hunt->places.count,
                                            .entry_size = size,
                                        });
}

static int share(uint32_t part, uint32_t rest, int whole)
{
    return part ? 1 + (int)(part * (uint32_t)(whole - 1) / (part + rest)) : 0;
}

/* 0 where the disk does not bear the reading out at all. */
static int score(const reading *it)
{
    const dk_fat_evidence *seen = &it->evidence;
    const bool empty = !seen->unfitting && !seen->junk && !seen->lost;
    const bool vouched = it->stated || (it->description && seen->unfitting > seen->junk &&
                                        seen->tables == it->params.fats);
    if (!seen->fitting && !empty && !vouched)
        return 0;
    int points = DK_SCORE_LIKELY;
    points +=
        (seen->fitting ? FOR_FILES : 0) - share(seen->unfitting, seen->fitting, AGAINST_FILES);
    points +=
        (seen->anchored ? FOR_ANCHORS : 0) - share(seen->adrift, seen->anchored, AGAINST_ANCHORS);
    points += seen->root_ends_there ? FOR_ROOT_END : 0;
    points -= seen->root_overruns ? AGAINST_ROOT : share(seen->junk, seen->fitting, AGAINST_ROOT);
    points -= seen->tables < it->params.fats ? AGAINST_TABLE : 0;
    points -= seen->lost > 0;
    points += it->stated * FOR_BOOT_SECTOR + it->tracks_stated * FOR_TRACKS;
    points += (it->description ? FOR_CONVENTION : 0) + it->media_agrees * FOR_MEDIA;
    return DK_MAX(points, 0);
}

static void give_evidence(const search *hunt, const reading *best, dk_notes *notes)
{
    const dk_fat_evidence *seen = &best->evidence;
    dk_notes_add(notes, DK_REMARK, "a FAT with media byte %02X begins at sector %u",
                 best->params.media, best->params.reserved_sectors);
    if (best->stated)
        dk_notes_add(notes, DK_REMARK, "the boot sector's parameter block agrees");
    else if (hunt->has_boot)
        dk_notes_add(notes, DK_REMARK,
                     "the boot sector's parameter block is wrong, and is ignored");
    if (seen->fitting)
        dk_notes_add(notes, DK_REMARK, "%u of %u files have as many clusters as their size needs",
                     seen->fitting, seen->fitting + seen->unfitting);
    if (seen->anchored)
        dk_notes_add(notes, DK_REMARK, "%u of %u folders and EXE files begin as they should",
                     seen->anchored, seen->anchored + seen->adrift);
    if (seen->root_ends_there)
        dk_notes_add(notes, DK_REMARK, "the root directory ends after %u entries",
                     best->params.root_entries);
}

static void state_doubt(const search *hunt, const reading *best, dk_candidate *candidate)
{
    const char *doubt = "";
    if (best->evidence.adrift > best->evidence.anchored + 1)
        doubt =
            "folders and EXE files do not begin as they should, so the clusters may lie elsewhere";
    if (!best->stated && !best->description && !best->evidence.anchored)
        doubt = "no parameter block or known layout confirms where the clusters begin";
    for (const reading *it = hunt->readings; it < hunt->readings + hunt->count; it++)
        if (score(it) == score(best) &&
            (it->data_offset != best->data_offset ||
             it->params.entry_size != best->params.entry_size ||
             it->params.cluster_sectors != best->params.cluster_sectors))
            doubt = "another size of root directory or of cluster fits the disk as well";
    dk_text_copy(candidate->doubt, sizeof candidate->doubt, doubt);
}

static void offer_best(const search *hunt, dk_candidates *candidates)
{
    const reading *best = NULL;
    for (const reading *it = hunt->readings; it < hunt->readings + hunt->count; it++)
        if (score(it) > (best ? score(best) : 0))
            best = it;
    if (!best)
        return;
    dk_candidate candidate = {.score = (unsigned)score(best)};
    dk_format *format = &candidate.format;
    if (best->named) {
        *format = *best->named;
    } else {
        dk_text_copy(format->name, sizeof format->name, "fat12");
        dk_text_copy(format->description, sizeof format->description,
                     best->description ? best->description : "FAT12");
    }
    format->filesystem = DK_FS_FAT;
    format->geometry = *hunt->probe->geometry;
    format->fat = best->params;
    give_evidence(hunt, best, &candidate.evidence);
    state_doubt(hunt, best, &candidate);
    dk_candidates_offer(candidates, &candidate);
}

bool dk_fat_identify(const dk_probe *probe, dk_candidates *candidates, dk_error *error)
{
    search hunt = {.probe = probe,
                   .io = {.disk = probe->disk, .geometry = probe->geometry},
                   .shape = dk_fat_data_shape(probe->geometry)};
    if (dk_fat_count_sectors(probe->geometry, &hunt.places, &hunt.trouble) && hunt.places.count) {
        propose_boot_sector(&hunt);
        propose_conventions(&hunt);
        propose_measured(&hunt);
        offer_best(&hunt, candidates);
    }
    dk_io_discard(&hunt.io);
    dk_places_free(&hunt.places);
    return !hunt.trouble.code || dk_fail_memory(error);
}
