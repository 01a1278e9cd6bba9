/* The messages of section 3.3.2 of PerSci's manual. A command that fails changes nothing. */
#include "base/text.h"
#include "tests/persci/host.h"

#define RETRIES(operation, rest)                                                                   \
    operation " RETRY 1 AT " rest "\r\n" operation " RETRY 2 AT " rest "\r\n" operation            \
              " RETRY 3 AT " rest "\r\n" operation " RETRY 4 AT " rest "\r\n" operation            \
              " RETRY 5 AT " rest "\r\n"
#define HARD_DISK FATAL("HARD DISK ERROR ON DRIVE #0")

TestSuite(persci_errors, .init = host_start, .fini = host_stop);

static uint64_t changes(void)
{
    uint64_t sum = 0;
    for (unsigned drive = 0; drive < DK_PERSCI_DRIVES; drive++)
        sum += host.disks[drive]->changes;
    return sum;
}

static void refuse(const char *command, const char *response)
{
    const uint64_t before = changes();
    expect(command, response);
    cr_assert_eq(changes(), before, "%.40s changed a disk", command);
    cr_assert_not_null(dk_persci_failure(host.controller));
}

/* `commands` has a '|' after each. */
static void refuse_each(const char *commands, const char *response)
{
    for (const char *at = commands; *at; at = strchr(at, '|') + 1) {
        char command[64];
        dk_text_format(command, sizeof command, "%.*s", (int)strcspn(at, "|"), at);
        refuse(command, response);
    }
}

Test(persci_errors, command)
{
    give("S A", "a");
    expect("F 1 A", DONE);
    refuse_each("|B|?|A|A X|A X 0|A X 12Z|A X H|A X -1|A X 65536|A X 99999999999999999999|A X 1 1|"
                "A * 1|A NINECHARS 1|A A.FOUR 1|A A:TY 1|A A:T.V 1|A X/4 1|A X/ 1|C A|D|E /4|"
                "F 0 A|F 6 A|F 1 *|G A|I 77 1|I 0 0|I 0 27|I 1|K|K V 0|K V 14|K V:T|K *|L A?|"
                "M 7708|M 7708190|M :G|M :10|N A|N A B/1|O 77 1|P|P 1 X|R 1 65536|S *|T|T X|"
                "W 1 H10000|Z|Z 1 1|L \x80|L \x1B|",
                FATAL("COMMAND ERROR"));
}

Test(persci_errors, command_too_long)
{
    dk_buffer command = {0};
    dk_buffer_printf(&command, "A X %0*d", DK_PERSCI_MAX_COMMAND - 4, 1);
    expect(dk_buffer_text(&command), DONE);
    dk_buffer_u8(&command, '0');
    refuse(dk_buffer_text(&command), FATAL("COMMAND ERROR"));
    expect_files("*", "X");
    dk_buffer_free(&command);
}

Test(persci_errors, more_data_than_was_announced)
{
    expect("A A 1", DONE);
    expect("F 1 A", DONE);
    expect("W 1 2", SEND_IT);
    refuse("abc", FATAL("COMMAND ERROR ON DRIVE #0"));
    give("W 1 2", "a");
    expect("L A", DATA("a<00>"));
}

Test(persci_errors, dup_file)
{
    give("S A.X:1/1", "one");
    give("S A.X:2/1", "two");
    refuse_each("S A.X:1/1|A A.X:1/1 5|N A.X:2/1 *:1|N A.X:?/1 B|C A.X:1/1 A.X:2/1|C */1 B/1|",
                FATAL("DUP FILE ERROR ON DRIVE #1"));
    expect_files("*/1", "A.X:1 A.X:2");
}

Test(persci_errors, not_found)
{
    give("S A/2", "a");
    expect("D A/2", "A\r\n" DONE);
    refuse_each("L A/2|D A/2|D */2|F 1 A/2|N A/2 B|Q A/2|C A/2 B/1|C */2 */1|",
                FATAL("NOT FOUND ERROR ON DRIVE #2"));
}

Test(persci_errors, out_of_space_on_the_disk)
{
    dk_buffer data = {0};
    dk_buffer_fill(&data, '+', 252928 + 1);
    refuse("A A 1977", FATAL("OUT OF SPACE ERROR ON DRIVE #0"));
    expect("S A", SEND_IT);
    refuse(dk_buffer_text(&data), FATAL("OUT OF SPACE ERROR ON DRIVE #0"));
    dk_buffer_free(&data);
    give_filler("S A", 252928);
    expect("Q *", "DISK0 77-01 01\r\nA 01-01 1976 1976 000\r\n" DONE);
    refuse("A B 1", FATAL("OUT OF SPACE ERROR ON DRIVE #0"));
    refuse("C A */1 1975", FATAL("OUT OF SPACE ERROR ON DRIVE #1"));
}

Test(persci_errors, out_of_space_in_the_index)
{
    for (unsigned file = 0; file < 100; file++) {
        char command[16];
        dk_text_format(command, sizeof command, "A F%u 1", file);
        expect(command, DONE);
    }
    refuse("A MORE 1", FATAL("OUT OF SPACE ERROR ON DRIVE #0"));
    expect("D F0", "F0\r\n" DONE);
    expect("A MORE 1", DONE);
    expect_entry("MORE", "MORE 04-23 0001 0000 000");
}

Test(persci_errors, out_of_space_in_the_allocation)
{
    expect("A A 1", DONE);
    give("S NEXT", "next");
    expect("F 1 A", DONE);
    give_filler("W 1 127", 127);
    expect("W 1", SEND_IT);
    refuse("x", FATAL("OUT OF SPACE ERROR ON DRIVE #0"));
    give("W 1 1", "x");
    expect_entry("A", "A 01-01 0001 0001 000");
    expect("L NEXT", DATA("next"));
}

Test(persci_errors, ready)
{
    give("S A", "a");
    expect("E/3", DONE);
    refuse_each("A A/3 1|C A */3|C A/3 B|D A/3|E/3|F 1 A/3|G/3|I 0 1/3|K V/3|L A/3|N A/3 B|O 0 1/3|"
                "Q */3|S A/3|T I/3|",
                FATAL("READY ERROR ON DRIVE #3"));
}

Test(persci_errors, unit)
{
    give("S A", "a");
    expect("F 5 A", DONE);
    refuse_each("R 1|R 1 1|W 1|W 1 1|P 1|P 1 0|Z 1|C A B|G|G/1|", FATAL("UNIT ERROR"));
}

Test(persci_errors, a_unit_follows_its_file)
{
    give("S A", "abc");
    expect("F 1 A", DONE);
    expect("N A B", DONE);
    give("S A", "other");
    expect("R 1 3", DATA("abc"));
    expect("D B", "B\r\n" DONE);
    refuse("R 1 3", FATAL("UNIT ERROR"));
    expect("F 1 A", DONE);
    expect("K NEW", DONE);
    refuse("W 1", FATAL("UNIT ERROR"));
}

Test(persci_errors, hard_disk)
{
    give_filler("S A", 300);
    spoil(0, 1, 2, DK_DATA_CRC);
    spoil(0, 0, 1, DK_RECOVERED);
    refuse_each("L A|I 1 2|", HARD_DISK);
    refuse_each("T I|C A B/1|", RETRIES("READ", "01-02 CRC") HARD_DISK);
    expect("F 1 A", DONE);
    expect("R 1 2", DATA("++"));
    refuse("R 1", HARD_DISK);
    expect("R 1 2", DATA("++"));
    spoil(0, 1, 2, DK_NO_DATA);
    refuse("T I", RETRIES("READ", "01-02 VERIFY") HARD_DISK);
    expect("M :8", DONE);
    refuse("T I", HARD_DISK);
}

Test(persci_errors, write_protect)
{
    give("S A", "a");
    host.disks[0]->write_protected = true;
    dk_persci_insert_disk(host.controller, 0, host.disks[0]);
    refuse_each("A B 1|C A B|D A|G|K V|K V 2|N A B|", RETRIES("WRITE", "00-01 PROTECT") HARD_DISK);
    expect("F 1 A", DONE);
    refuse_each("S B|O 1 1|W 1|", HARD_DISK);
    expect("L A", DATA("a"));
}

Test(persci_errors, a_bad_index_sector_is_never_passed_over_in_silence)
{
    give("S A", "a");
    spoil(0, 0, 3, DK_DATA_CRC);
    expect("L A", DATA("a"));
    expect_entry("A", "A 01-01 0001 0000 001");
    refuse("Q *",
           "DISK0 01-02 01\r\nA 01-01 0001 0000 001\r\n" RETRIES("READ", "00-03 CRC") HARD_DISK);
    expect("M :8", DONE);
    refuse("Q *", "DISK0 01-02 01\r\nA 01-01 0001 0000 001\r\n" HARD_DISK);
    refuse_each("L B|Q B|F 1 B|C * */1|S B|D A|", HARD_DISK);
}

Test(persci_errors, gap_and_new_files_avoid_bad_sectors)
{
    give("S HOLE", "hole");
    give("S STUCK", "stuck");
    give("S MOVED", "moved");
    spoil(0, 1, 2, DK_DATA_CRC);
    spoil(0, 1, 4, DK_DATA_CRC);
    expect("D HOLE", "HOLE\r\n" DONE);
    expect("G", "DISK0 01-03 01\r\nSTUCK NOT MOVED: BAD SECTOR\r\n" DONE);
    expect_entry("MOVED", "MOVED 01-01 0001 0000 005");
    expect("A NEW 2", DONE);
    expect_entry("NEW", "NEW 01-05 0002 0000 000");
}
