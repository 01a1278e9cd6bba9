#include "cli/select.h"

#include "base/path.h"
#include "base/text.h"
#include "cli/report.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <strings.h>

const cli_option cli_deleted_option = {"deleted", 0, NULL, "take the erased files instead"};
const cli_option cli_text_option = {"text", 0, NULL,
                                    "convert line ends and the closing 1A, or records to lines"};
const cli_option cli_salvage_option = {"salvage", 0, NULL,
                                       "give damaged files' best bytes, and list the holes"};

static bool matches(const dk_entry *entry, const dk_entry *named, const char *pattern)
{
    /* A name that is there means that file alone, even if it holds * or [. */
    if (named && !named->folder)
        return entry == named;
    if (named)
        return dk_path_below(entry->path, named->path) != NULL;
    return fnmatch(pattern, entry->path, FNM_CASEFOLD | FNM_PATHNAME | FNM_NOESCAPE) == 0;
}

const dk_entry *cli_find_named(const dk_entries *entries, const char *pattern)
{
    char name[DK_PATH_SIZE];
    size_t size = strlen(pattern);
    if (size >= sizeof name)
        return NULL;
    while (size && pattern[size - 1] == '/')
        size--;
    memcpy(name, pattern, size);
    name[size] = '\0';
    return dk_entries_find(entries, name);
}

static bool mark_matches(const dk_entries *entries, const char *pattern, bool *marks)
{
    const dk_entry *named = cli_find_named(entries, pattern);
    bool any = named != NULL;
    for (size_t i = 0; i < entries->count; i++) {
        if (!entries->items[i].folder && matches(&entries->items[i], named, pattern)) {
            marks[i] = true;
            any = true;
        }
    }
    return any;
}

static int by_folder_then_name(const void *a, const void *b)
{
    const char *first = ((const dk_entry *)a)->path;
    const char *second = ((const dk_entry *)b)->path;
    const int depth = (strchr(first, '/') != NULL) - (strchr(second, '/') != NULL);
    return depth ? depth : strcmp(first, second);
}

/* The file may be in another user area, or have an escape in its name. */
static bool fail_unmatched(const dk_entries *entries, const char *pattern, dk_error *error)
{
    dk_nearest nearest = {.typed = pattern};
    for (size_t i = 0; i < entries->count && !strpbrk(pattern, "*?["); i++)
        dk_nearest_offer(&nearest, entries->items[i].path);
    return nearest.best
               ? dk_fail(error, ENOENT, "%s: no such file; did you mean %s?", pattern, nearest.best)
               : dk_fail(error, ENOENT, "%s: no such file", pattern);
}

static bool choose(const cli_args *args, const dk_entries *entries, bool *marks, dk_entries *chosen,
                   dk_error *error)
{
    for (size_t i = 1; i < args->operand_count; i++)
        if (!mark_matches(entries, args->operands[i], marks))
            return fail_unmatched(entries, args->operands[i], error);
    for (size_t i = 0; i < entries->count; i++) {
        if (entries->items[i].folder || (args->operand_count > 1 && !marks[i]))
            continue;
        dk_entry *copy = dk_entries_add(chosen, error);
        if (!copy)
            return false;
        *copy = entries->items[i];
    }
    if (chosen->count)
        qsort(chosen->items, chosen->count, sizeof *chosen->items, by_folder_then_name);
    return true;
}

bool cli_select(const cli_args *args, const dk_image *image, dk_volume *volume, dk_entries *chosen)
{
    dk_error error;
    const dk_entries *entries = cli_flag(args, &cli_deleted_option)
                                    ? dk_volume_deleted(volume, &error)
                                    : dk_volume_entries(volume);
    bool *marks = entries ? dk_allocate(entries->count * sizeof *marks, &error) : NULL;
    const bool done = marks && choose(args, entries, marks, chosen, &error);
    free(marks);
    if (!done) {
        dk_entries_free(chosen);
        cli_fail_in(image->path, &error);
    }
    return done;
}

cli_status cli_read(const cli_args *args, const dk_image *image, const dk_entry *entry,
                    dk_content *content)
{
    dk_error error;
    const unsigned flags = (cli_flag(args, &cli_text_option) ? DK_READ_TEXT : 0U) |
                           (cli_flag(args, &cli_salvage_option) ? DK_READ_SALVAGE : 0U);
    if (!dk_volume_read(image->volume, entry, flags, content, &error))
        return cli_fail_in(image->path, &error);
    for (size_t i = 0; i < content->holes.count; i++)
        cli_warn("%s: %s: %s", image->path, entry->path, content->holes.items[i].text);
    if (entry->overwritten)
        cli_warn("%s: %s: partly overwritten since it was erased", image->path, entry->path);
    return content->holes.damage || entry->overwritten ? CLI_DAMAGE : CLI_DONE;
}
