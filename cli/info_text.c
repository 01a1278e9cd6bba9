#include "cli/info_text.h"

#include "base/buffer.h"
#include "cli/report.h"

#include <stdio.h>

static json_object *member(json_object *object, const char *key)
{
    return json_object_object_get(object, key);
}

/* NULL for null. */
static const char *text(json_object *object, const char *key)
{
    return json_object_get_string(member(object, key));
}

static int number(json_object *object, const char *key)
{
    return json_object_get_int(member(object, key));
}

static json_object *item(json_object *array, size_t index)
{
    return array ? json_object_array_get_idx(array, index) : NULL;
}

/* The strings of the object are printable already, and may have several lines. */
static void print_row(const char *label, const char *value)
{
    for (; value && *value; label = "") {
        const size_t size = strcspn(value, "\n");
        if (size)
            printf("%-12s%.*s\n", label, (int)size, value);
        value += size + (value[size] ? 1 : 0);
    }
}

static void print_built(const char *label, dk_buffer *value)
{
    print_row(label, dk_buffer_text(value));
    dk_buffer_free(value);
}

static void add_tally(dk_buffer *line, json_object *info)
{
    const char *separator = "";
    json_object_iter count;
    json_object_object_foreachC (member(info, "sectors"), count) {
        if (json_object_get_int(count.val)) {
            dk_buffer_printf(line, "%s%d %s", separator, json_object_get_int(count.val), count.key);
            separator = ", ";
        }
    }
    dk_buffer_printf(line, "%s", *separator ? "" : "no sectors");
}

static void add_format(dk_buffer *line, json_object *info)
{
    const char *other = text(info, "other_system");
    if (!text(info, "format"))
        dk_buffer_printf(line, "%s", other ? other : "unknown");
    else if (!text(info, "filesystem"))
        dk_buffer_printf(line, "%s (no file system)", text(info, "format"));
    else
        dk_buffer_printf(line, "%s (%s%s)", text(info, "format"), text(info, "filesystem"),
                         text(info, "doubt") ? ", in doubt" : "");
}

static void print_tracks(json_object *info)
{
    dk_buffer lines = {0};
    json_object *zone = NULL;
    for (size_t i = 0; (zone = item(member(info, "tracks"), i)); i++) {
        const int first = number(zone, "first_cylinder");
        const int last = number(zone, "last_cylinder");
        dk_buffer_printf(&lines, "head %d, cylinder%s %d", number(zone, "head"),
                         last > first ? "s" : "", first);
        if (last > first)
            dk_buffer_printf(&lines, "-%d", last);
        dk_buffer_printf(&lines, ": %s %d kbit/s, %d x %d bytes", text(zone, "encoding"),
                         number(zone, "kbps"), number(zone, "sectors"), number(zone, "size"));
        if (number(zone, "first_id") != 1)
            dk_buffer_printf(&lines, ", from ID %d", number(zone, "first_id"));
        dk_buffer_u8(&lines, '\n');
    }
    if (number(info, "double_step"))
        dk_buffer_printf(&lines, "imaged with double steps\n");
    print_built("Tracks:", &lines);
    add_tally(&lines, info);
    print_built("Sectors:", &lines);
}

static void print_format(json_object *info)
{
    dk_buffer lines = {0};
    json_object *each = NULL;
    add_format(&lines, info);
    if (text(info, "format"))
        dk_buffer_printf(&lines, ", confidence %d of 100", number(info, "confidence"));
    print_built("Format:", &lines);
    print_row("", text(info, "description"));
    print_row("Doubt:", text(info, "doubt"));
    for (size_t i = 0; (each = item(member(info, "evidence"), i)); i++)
        print_row(i ? "" : "Evidence:", json_object_get_string(each));
    for (size_t i = 0; (each = item(member(info, "runners_up"), i)); i++) {
        add_format(&lines, each);
        dk_buffer_printf(&lines, ", confidence %d", number(each, "confidence"));
        if (text(each, "description"))
            dk_buffer_printf(&lines, ": %s", text(each, "description"));
        dk_buffer_u8(&lines, '\n');
    }
    print_built("Runners-up:", &lines);
}

static void print_volume(json_object *volume)
{
    dk_buffer lines = {0};
    dk_buffer_printf(&lines, "%d; %d of %d bytes free\n", number(volume, "files"),
                     number(volume, "free_bytes"), number(volume, "total_bytes"));
    print_built("Files:", &lines);
    json_object_iter fact;
    json_object_object_foreachC (member(volume, "details"), fact)
        dk_buffer_printf(&lines, "%s: %s\n", fact.key, json_object_get_string(fact.val));
    print_built("Volume:", &lines);
    print_row("Read-only:", text(volume, "inconsistency"));
}

void cli_print_info(json_object *info)
{
    print_row("Image:", text(info, "image"));
    print_row("Container:", text(info, "container"));
    print_row("Comment:", text(info, "comment"));
    print_tracks(info);
    print_format(info);
    if (member(info, "volume"))
        print_volume(member(info, "volume"));
    print_row("Boot:", text(info, "boot"));
    print_row("Definition:", text(info, "definition"));
}

void cli_print_info_line(json_object *info)
{
    dk_buffer line = {0};
    add_format(&line, info);
    if (member(info, "volume")) {
        const int files = number(member(info, "volume"), "files");
        dk_buffer_printf(&line, ", %d file%s", files, files == 1 ? "" : "s");
    }
    dk_buffer_printf(&line, "; ");
    add_tally(&line, info);
    cli_print("%s: %s; %s", text(info, "image"), text(info, "container"), dk_buffer_text(&line));
    dk_buffer_free(&line);
}

bool cli_print_definition(json_object *info)
{
    const char *definition = text(info, "definition");
    if (definition)
        fputs(definition, stdout);
    return definition != NULL;
}
