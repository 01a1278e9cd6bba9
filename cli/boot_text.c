#include "cli/boot_text.h"

#include "cli/rows.h"

enum { ENTRIES_A_LINE = 4 };

static void add_list(dk_buffer *lines, const char *heading, json_object *numbers)
{
    json_object *each = NULL;
    for (size_t i = 0; (each = cli_item(numbers, i)); i++)
        dk_buffer_printf(lines, "%s %sh", i ? "" : heading, json_object_get_string(each));
    dk_buffer_u8(lines, '\n');
}

static void print_code(json_object *report)
{
    dk_buffer lines = {0};
    const char *address = cli_text(report, "address");
    if (!cli_text(report, "processor"))
        return;
    dk_buffer_printf(&lines, "%s", cli_text(report, "processor"));
    if (address)
        dk_buffer_printf(&lines, ", loaded and started at %sh%s\n", address,
                         cli_text(report, "machine") ? "" : ", to judge by its jumps");
    add_list(&lines, "reads ports", cli_member(report, "ports_read"));
    add_list(&lines, "writes ports", cli_member(report, "ports_written"));
    add_list(&lines, "calls or jumps to", cli_member(report, "jumps_to"));
    cli_print_built("Code:", &lines);
}

static void add_extents(dk_buffer *lines, json_object *extents)
{
    json_object *each = NULL;
    for (size_t i = 0; (each = cli_item(extents, i)); i++) {
        const int first = cli_count(each, "first_sector");
        const int last = cli_count(each, "last_sector");
        dk_buffer_printf(lines, "%sh-%sh  cylinder %d%s, sector%s %d", cli_text(each, "address"),
                         cli_text(each, "last_address"), cli_count(each, "cylinder"),
                         cli_count(each, "head") ? ", head 1" : "", last > first ? "s" : "", first);
        if (last > first)
            dk_buffer_printf(lines, "-%d", last);
        dk_buffer_u8(lines, '\n');
    }
}

static void print_loader(json_object *loader)
{
    dk_buffer lines = {0};
    if (cli_text(loader, "name"))
        dk_buffer_printf(&lines, "%s, set to load from %sh up to %sh\n", cli_text(loader, "name"),
                         cli_text(loader, "load_address"), cli_text(loader, "end_address"));
    dk_buffer_printf(&lines, "%s", cli_text(loader, "outcome"));
    cli_print_built("Loader:", &lines);
    cli_print_rows("Commands:", cli_member(loader, "commands"));
    add_extents(&lines, cli_member(loader, "loads"));
    cli_print_built("Loads:", &lines);
}

static void print_groups(json_object *groups)
{
    dk_buffer lines = {0};
    json_object *each = NULL;
    for (size_t i = 0; (each = cli_item(groups, i)); i++) {
        dk_buffer_printf(&lines, "%s group of %d bytes, ", cli_text(each, "type"),
                         cli_count(each, "size"));
        if (cli_text(each, "segment"))
            dk_buffer_printf(&lines, "at segment %sh\n", cli_text(each, "segment"));
        else
            dk_buffer_printf(&lines, "at any segment\n");
        add_extents(&lines, cli_member(each, "sectors"));
    }
    cli_print_built("Header:", &lines);
}

static void print_part(const char *label, json_object *part)
{
    dk_buffer lines = {0};
    add_extents(&lines, cli_member(part, "sectors"));
    if (!lines.size)
        dk_buffer_printf(&lines, "%sh", cli_text(part, "address"));
    cli_print_built(label, &lines);
}

static void print_jump_table(json_object *table)
{
    dk_buffer lines = {0};
    unsigned count = 0;
    json_object_iter entry;
    json_object_object_foreachC (table, entry) {
        const char *separator = count++ % ENTRIES_A_LINE ? "   " : "\n";
        dk_buffer_printf(&lines, "%s%-7s %s%s", count > 1 ? separator : "", entry.key,
                         entry.val ? json_object_get_string(entry.val) : "-----",
                         entry.val ? "h" : "");
    }
    cli_print_built("Jump table:", &lines);
}

static void print_dpbs(json_object *dpbs)
{
    dk_buffer lines = {0};
    json_object *each = NULL;
    for (size_t i = 0; (each = cli_item(dpbs, i)); i++) {
        if (!i)
            dk_buffer_printf(&lines, "at      SPT  block  EXM    DSM    DRM  AL     CKS  OFF\n");
        dk_buffer_printf(&lines, "%sh  %4d  %5d  %3d  %5d  %5d  %sh %4d %4d\n",
                         cli_text(each, "address"), cli_count(each, "spt"),
                         cli_count(each, "block_size"), cli_count(each, "exm"),
                         cli_count(each, "dsm"), cli_count(each, "drm"), cli_text(each, "al"),
                         cli_count(each, "cks"), cli_count(each, "off"));
    }
    cli_print_built("Disks:", &lines);
}

static void print_cpm(json_object *cpm)
{
    cli_print_row("Serial:", cli_text(cpm, "serial"));
    cli_print_row("Auto-run:", cli_text(cpm, "auto_run"));
    print_part("CCP:", cli_member(cpm, "ccp"));
    print_part("BDOS:", cli_member(cpm, "bdos"));
    print_part("BIOS:", cli_member(cpm, "bios"));
    print_jump_table(cli_member(cpm, "jump_table"));
    print_dpbs(cli_member(cpm, "disk_parameters"));
}

void cli_print_boot(json_object *report)
{
    cli_print_row("Image:", cli_text(report, "image"));
    cli_print_row("Format:", cli_text(report, "format"));
    cli_print_row("Boot:", cli_text(report, "summary"));
    cli_print_rows("Evidence:", cli_member(report, "evidence"));
    cli_print_rows("Remarks:", cli_member(report, "remarks"));
    print_code(report);
    if (cli_member(report, "loader"))
        print_loader(cli_member(report, "loader"));
    print_groups(cli_member(report, "cpm86_groups"));
    cli_print_row("Sign-on:", cli_text(report, "sign_on"));
    if (cli_member(report, "cpm"))
        print_cpm(cli_member(report, "cpm"));
}
