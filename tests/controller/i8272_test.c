/* Commands, results and limits are from the 8272 data sheet in the LDP72's manual. */
#include "tests/controller/bench.h"

#include <stdio.h>

TestSuite(i8272, .fini = bench_end);

enum { STATUS, DATA, DMA };
enum { NO_COUNT = 1 << 20 };

static uint8_t bytes[16384];
static size_t moved;

/* Bytes are in hexadecimal, as in "0F 00 28". */
static void send(const char *command)
{
    for (char *end; *command; command = end) {
        ASSERT_BYTE(in(STATUS)&0xC0, 0x80);
        out(DATA, strtoul(command, &end, 16));
    }
}

/* A result may be given in part. */
static void expect_result(const char *expected)
{
    char result[32] = "";
    for (size_t at = 0; (in(STATUS)&0xD0) == 0xD0; at += 3)
        sprintf(result + at, "%02X ", in(DATA));
    cr_assert(strncmp(result, expected, strlen(expected)) == 0, "%s is not %s", result, expected);
}

static void terminal_count(void)
{
    dk_controller_set_inputs(bench.controller, DK_IN_TERMINAL_COUNT, true);
    dk_controller_set_inputs(bench.controller, DK_IN_TERMINAL_COUNT, false);
}

/* Acts as a DMA controller with a count of bytes. */
static void run(const char *command, size_t count, const char *result)
{
    const unsigned code = strtoul(command, NULL, 16) & 0x1F;
    send(command);
    for (moved = 0; await(DK_OUT_INTERRUPT | DK_OUT_DATA_REQUEST) == DK_OUT_DATA_REQUEST;) {
        if (code & 1)
            out(DMA, bytes[moved]);
        else
            bytes[moved] = in(DMA);
        if (++moved == count)
            terminal_count();
    }
    expect_result(result);
    cr_assert_not(is_on(DK_OUT_INTERRUPT));
}

static void ask(const char *command, const char *result)
{
    send(command);
    expect_result(result);
}

static void seek(const char *command, const char *result)
{
    send(command);
    await(DK_OUT_INTERRUPT);
    ask("08", result);
}

/* Steps of 3 ms; the head unloads after 240 ms, and loads in 2. */
static void start(const char *format)
{
    bench_start(DK_I8272, format);
    send("03 DF 02");
}

Test(i8272, the_main_status_follows_the_phases)
{
    start("ibm-3740");
    ASSERT_BYTE(in(STATUS), 0x80);
    send("0A");
    ASSERT_BYTE(in(STATUS), 0x90);
    send("00");
    ASSERT_BYTE(in(STATUS), 0x50);
    await(DK_OUT_INTERRUPT);
    ASSERT_BYTE(in(STATUS), 0xD0);
    ASSERT_BYTE(in(DATA), 0x00);
    cr_assert_not(is_on(DK_OUT_INTERRUPT));
    out(DATA, 0x08);
    expect_result("00 00 00 00 01 00");
    ASSERT_BYTE(in(STATUS), 0x80);
}

Test(i8272, all_but_fifteen_codes_are_invalid)
{
    static const char valid[] = "\x02\x03\x04\x05\x06\x07\x08\x09\x0A\x0C\x0D\x0F\x11\x19\x1D";
    start("ibm-3740");
    for (uint8_t code = 0; code < 32; code++) {
        dk_controller_reset(bench.controller);
        out(DATA, code);
        cr_assert_not(is_on(DK_OUT_INTERRUPT));
        if (code && strchr(valid, code) && code != 0x08)
            ASSERT_BYTE(in(STATUS), 0x90);
        else
            expect_result("80");
    }
}

Test(i8272, seeks_overlap_and_must_be_sensed)
{
    start("ibm-3740");
    dk_controller_connect(bench.controller, 2, bench.drive);
    ask("08", "C2 00");
    send("0F 00 0A");
    send("0F 02 04");
    ASSERT_BYTE(in(STATUS), 0x85);
    await(DK_OUT_INTERRUPT);
    cr_assert_eq(bench.now, DK_MILLISECONDS(12));
    ask("04", "80");
    ask("08", "22 04");
    ASSERT_BYTE(in(STATUS), 0x81);
    seek("", "20 0A");
    cr_assert_eq(bench.now, DK_MILLISECONDS(30));
    ask("08", "80");
}

Test(i8272, recalibrate_makes_at_most_77_steps)
{
    start("ibm-3740");
    seek("0F 00 4D", "20 4D");
    seek("07 00", "20 00");
    seek("0F 00 4E", "20 4E");
    seek("07 00", "70 00");
    seek("07 00", "20 00");
    seek("0F 01 05", "69 00");
}

Test(i8272, drive_status_and_polling)
{
    start("ccs-8-ds-fm-128");
    ask("04 04", "3C");
    seek("0F 00 01", "20 01");
    bench_insert(DK_DISK_PROTECTED);
    ask("04 00", "68");
    ask("04 03", "03");
    bench_eject();
    seek("", "C8 01");
    bench_insert(0);
    seek("", "C0 01");
}

Test(i8272, not_ready_and_not_writable)
{
    start("ibm-3740");
    run("06 01 00 00 01 00 1A 07 80", 128, "49 00 00");
    run("06 04 00 01 01 00 1A 07 80", 128, "4C 00 00");
    run("86 00 00 00 1A 00 1A 07 80", 256, "4C 00 00");
    bench_insert(DK_DISK_PROTECTED);
    run("05 00 00 00 01 00 1A 07 80", 128, "40 02 00");
    run("0D 00 00 1A 1B E5", 104, "40 02 00");
    cr_assert_eq(bench.disk->changes, 0);
    send("06 00 00 00 01 00 1A 07 80");
    bench_eject();
    expect_result("C8");
}

Test(i8272, the_result_ids_of_table_4)
{
    static const struct {
        const char *format;
        unsigned mfm, n, eot;
    } disks[] = {{"ccs-8-ds-fm-128", 0, 0, 26},
                 {"ccs-8-ds-mfm-512", 0x40, 2, 15},
                 {"ccs-8-ds-mfm-1024", 0x40, 3, 8}};
    /* For cylinder 2. R is 0 where it is the next sector's. */
    static const struct {
        unsigned mt, side, last, c, h, r;
    } rows[] = {{0, 0, 0, 2, 0, 0}, {0, 0, 1, 3, 0, 1}, {0, 1, 0, 2, 1, 0}, {0, 1, 1, 3, 1, 1},
                {1, 0, 0, 2, 0, 0}, {1, 0, 1, 2, 1, 1}, {1, 1, 0, 2, 1, 0}, {1, 1, 1, 3, 0, 1}};
    for (size_t d = 0; d < DK_COUNT(disks); d++) {
        start(disks[d].format);
        seek("0F 00 02", "20 02");
        for (size_t i = 0; i < 2 * DK_COUNT(rows); i++) {
            const size_t row = i / 2;
            const unsigned side = rows[row].side, sector = disks[d].eot - !rows[row].last;
            char command[64], result[64];
            sprintf(command, "%X %X 2 %X %X %X %X 7 FF",
                    rows[row].mt << 7 | disks[d].mfm | (i % 2 ? 5 : 6), side << 2, side, sector,
                    disks[d].n, disks[d].eot);
            sprintf(result, "%02X 00 00 %02X %02X %02X %02X", side << 2, rows[row].c, rows[row].h,
                    rows[row].r ? rows[row].r : sector + 1, disks[d].n);
            run(command, 128U << disks[d].n, result);
            cr_assert_arr_eq(bytes, sector_at(2, side, sector)->data, 128U << disks[d].n);
        }
    }
}

Test(i8272, one_command_moves_a_cylinder_of_16384_bytes)
{
    start("lomas-dos-dsdd");
    uint64_t seed = 3;
    random_fill(&seed, bytes, sizeof bytes);
    run("C5 00 00 00 01 03 08 35 FF", NO_COUNT, "44 80 00 01 00 01 03");
    cr_assert_eq(moved, 16384);
    for (unsigned i = 0; i < 16; i++)
        cr_assert_arr_eq(bytes + 1024 * i, sector_at(0, i / 8, i % 8 + 1)->data, 1024);
    memset(bytes, 0, sizeof bytes);
    run("C6 00 00 00 01 03 08 35 FF", 16384, "04 00 00");
    cr_assert_arr_eq(bytes + 15 * 1024, sector_at(0, 1, 8)->data, 1024);
}

Test(i8272, dtl_and_terminal_count_cut_a_sector_short)
{
    start("ibm-3740");
    sector_at(0, 0, 9)->status = DK_DATA_CRC;
    run("06 00 00 00 01 00 02 07 10", NO_COUNT, "40 80 00 01 00 01 00");
    cr_assert_eq(moved, 32);
    cr_assert_arr_eq(bytes + 16, sector_at(0, 0, 2)->data, 16);
    run("06 00 00 00 09 00 1A 07 80", 5, "40 20 20 00 00 09 00");
    cr_assert_eq(moved, 5);
    memset(bytes, 'x', 128);
    run("05 00 00 00 01 00 1A 07 80", 3, "00 00 00 00 00 02 00");
    run("05 00 00 00 02 00 02 07 03", NO_COUNT, "40 80 00");
    for (unsigned sector = 1; sector <= 2; sector++) {
        cr_assert_eq(sector_at(0, 0, sector)->status, DK_GOOD);
        cr_assert_arr_eq(sector_at(0, 0, sector)->data, (uint8_t[128]){"xxx"}, 128);
    }
}

Test(i8272, a_terminal_count_may_come_before_the_last_byte_or_in_a_search)
{
    start("ibm-3740");
    send("05 00 00 00 01 00 1A 07 80");
    await(DK_OUT_DATA_REQUEST);
    terminal_count();
    out(DMA, 'x');
    run("", 0, "00 00 00 00 00 02 00");
    cr_assert_arr_eq(sector_at(0, 0, 1)->data, (uint8_t[128]){"x"}, 128);
    send("06 00 00 00 63 00 63 07 80");
    terminal_count();
    expect_result("00 00 00 00 00 63 00");
}

Test(i8272, deleted_data_and_skip)
{
    start("ibm-3740");
    run("09 00 00 00 02 00 1A 07 80", 128, "00 00 00");
    ASSERT_BYTE(sector_at(0, 0, 2)->mark, 0xF8);
    run("06 00 00 00 01 00 1A 07 80", NO_COUNT, "00 00 40");
    cr_assert_eq(moved, 256);
    run("26 00 00 00 01 00 1A 07 80", 256, "00 00 40 00 00 04 00");
    cr_assert_arr_eq(bytes + 128, sector_at(0, 0, 3)->data, 128);
    run("0C 00 00 00 02 00 1A 07 80", 128, "00 00 00");
    run("0C 00 00 00 01 00 1A 07 80", NO_COUNT, "00 00 40");
    cr_assert_eq(moved, 128);
    run("2C 00 00 00 01 00 1A 07 80", NO_COUNT, "40 80 40");
    cr_assert_eq(moved, 128);
    cr_assert_arr_eq(bytes, sector_at(0, 0, 2)->data, 128);
}

Test(i8272, the_errors_of_st1_and_st2)
{
    start("ibm-3740");
    sector_at(0, 0, 3)->status = DK_ID_CRC;
    sector_at(0, 0, 4)->mark = 0xFA;
    for (unsigned sector = 1; sector <= 26; sector++) {
        sector_at(1, 0, sector)->id.cylinder = 0xFF;
        sector_at(2, 0, sector)->status = DK_ID_CRC;
    }
    ring_at(0, 0);
    wipe_byte(sector_at(0, 0, 5)->data_cell);
    run("06 00 00 00 1B 00 1B 07 80", 128, "40 04 00 00 00 1B 00");
    cr_assert_eq(bench.now, 2 * TURN);
    run("06 00 00 01 01 00 1A 07 80", 128, "40 04 00");
    run("06 00 00 00 01 01 1A 07 FF", 128, "40 04 00");
    run("06 00 01 00 01 00 1A 07 80", 128, "40 04 10");
    run("06 00 00 00 03 00 1A 07 80", 128, "40 20 00");
    run("05 00 00 00 03 00 1A 07 80", 128, "40 20 00");
    run("06 00 00 00 04 00 1A 07 80", 128, "40 01 01");
    run("06 00 00 00 05 00 1A 07 80", 128, "40 01 01");
    run("46 00 00 00 01 01 1A 0E FF", 256, "40 01 00");
    run("4A 00", 0, "40 05 00");
    seek("0F 00 01", "20 01");
    run("06 00 01 00 01 00 1A 07 80", 128, "40 04 12");
    seek("0F 00 02", "20 02");
    run("0A 00", 0, "40 04 00");
}

Test(i8272, overrun_limits)
{
    static const struct {
        const char *format, *command;
        unsigned microseconds;
    } limits[] = {{"blank-fm-128", "06 00 00 00 01 00 1A 07 80", 27},
                  {"blank-fm-128", "05 00 00 00 01 00 1A 07 80", 31},
                  {"blank-fm-128", "11 00 00 00 01 00 1A 07 01", 27},
                  {"blank-mfm-256", "46 00 00 00 01 01 1A 0E FF", 13},
                  {"blank-mfm-256", "45 00 00 00 01 01 1A 0E FF", 15}};
    for (size_t i = 0; i < DK_COUNT(limits); i++) {
        start(limits[i].format);
        send(limits[i].command);
        await(DK_OUT_DATA_REQUEST);
        const uint64_t since = bench.now;
        await(DK_OUT_INTERRUPT);
        cr_assert_eq(bench.now - since, DK_MICROSECONDS(limits[i].microseconds));
        expect_result("40 10 00");
    }
}

Test(i8272, non_dma_mode_interrupts_for_each_byte)
{
    start("ibm-3740");
    send("03 DF 03");
    for (int writes = 0; writes < 2; writes++) {
        send(writes ? "05 00 00 00 02 00 02 07 80" : "06 00 00 00 01 00 01 07 80");
        for (size_t i = 0; i < 128; i++) {
            ASSERT_BYTE(in(STATUS)&0xB0, 0x30);
            ASSERT_BYTE(await(DK_OUT_INTERRUPT | DK_OUT_DATA_REQUEST), DK_OUT_INTERRUPT);
            ASSERT_BYTE(in(STATUS), writes ? 0xB0 : 0xF0);
            if (writes)
                out(DATA, bytes[i]);
            else
                bytes[i] = in(DATA);
        }
        await(DK_OUT_INTERRUPT);
        ASSERT_BYTE(in(STATUS), 0xD0);
        expect_result("40 80 00");
    }
    cr_assert_arr_eq(sector_at(0, 0, 1)->data, sector_at(0, 0, 2)->data, 128);
}

/* IDs are at 2.5 ms, and then every 6.0. */
Test(i8272, the_head_loads_once_and_unloads_when_idle)
{
    start("ibm-3740");
    send("03 D1 14");
    run("0A 00", 0, "00 00 00 00 00 04 00");
    let_pass(DK_MILLISECONDS(15));
    run("0A 00", 0, "00 00 00 00 00 07 00");
    let_pass(DK_MILLISECONDS(17));
    run("0A 00", 0, "00 00 00 00 00 0E 00");
}

Test(i8272, the_scan_codes_of_table_6)
{
    static const struct {
        const char *command, *results[3]; /* with the disk's data lower, equal and higher */
    } scans[] = {
        {"11 00 00 00 01 00 01 07 01", {"00 00 04", "00 00 08", "00 00 04"}},
        {"19 00 00 00 01 00 01 07 01", {"00 00 00", "00 00 08", "00 00 04"}},
        {"1D 00 00 00 01 00 01 07 01", {"00 00 04", "00 00 08", "00 00 00"}},
    };
    start("ibm-3740");
    memset(sector_at(0, 0, 1)->data, 0x80, 128);
    memset(bytes, 0x80, 128);
    for (size_t i = 0; i < 3 * DK_COUNT(scans); i++) {
        bytes[127] = 0x81 - i % 3;
        run(scans[i / 3].command, NO_COUNT, scans[i / 3].results[i % 3]);
    }
}

Test(i8272, scans_step_skip_and_stop)
{
    start("ibm-3740");
    sector_at(0, 0, 10)->mark = 0xF8;
    for (unsigned i = 0; i < 26; i++)
        memcpy(bytes + 128 * i, sector_at(0, 0, 5)->data, 128);
    run("11 00 00 00 01 00 1A 07 02", NO_COUNT, "00 00 08");
    cr_assert_eq(moved, 3 * 128);
    run("11 00 00 00 05 00 1A 07 01", 10, "00 00 08");
    cr_assert_eq(moved, 10);
    run("11 00 00 00 09 00 0C 07 01", NO_COUNT, "00 00 44");
    cr_assert_eq(moved, 2 * 128);
    run("31 00 00 00 09 00 0C 07 01", NO_COUNT, "00 00 44");
    cr_assert_eq(moved, 3 * 128);
    /* The data sheet's own three examples. */
    run("11 00 00 00 15 00 1A 07 02", NO_COUNT, "40");
    run("11 00 00 00 15 00 19 07 02", NO_COUNT, "00 00 04");
    run("11 00 00 00 14 00 1A 07 02", NO_COUNT, "00 00 04");
}

Test(i8272, read_a_track_goes_on_past_errors)
{
    start("ibm-3740");
    sector_at(0, 0, 2)->status = DK_DATA_CRC;
    sector_at(0, 0, 3)->id.sector = 99;
    let_pass(TURN / 2);
    run("02 00 00 00 01 00 1A 07 80", 128, "00 00 00");
    run("02 00 00 00 01 00 1A 07 80", 26 * 128, "40 24 20");
    cr_assert_eq(moved, 26 * 128);
    cr_assert_arr_eq(bytes + 2 * 128, sector_at(0, 0, 99)->data, 128);
    cr_assert_arr_eq(bytes + 25 * 128, sector_at(0, 0, 26)->data, 128);
    run("02 00 00 00 01 00 05 07 80", NO_COUNT, "40");
    cr_assert_eq(moved, 5 * 128);
    run("42 00 00 00 01 01 1A 0E FF", NO_COUNT, "40 01 00");
}

static void list_ids(uint8_t size_code, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        memcpy(bytes + 4 * i, (uint8_t[]){0, 0, i + 1, size_code}, 4);
}

Test(i8272, format_with_the_gaps_of_table_5)
{
    static const struct {
        const char *format, *command, *result;
        unsigned n, sc;
    } rows[] = {
        {"ldp72-cpm86", "0D 00 00 1A 1B E5", "00 00 00 00 00 1B 00", 0, 26},
        {"blank-fm-256", "0D 00 01 0F 2A E5", "00 00 00 00 00 10 01", 1, 15},
        {"blank-fm-512", "0D 00 02 08 3A E5", "00 00 00 00 00 09 02", 2, 8},
        {"blank-mfm-256", "4D 00 01 1A 36 E5", "00 00 00 00 00 1B 01", 1, 26},
        {"blank-mfm-512", "4D 00 02 0F 54 E5", "00 00 00 00 00 10 02", 2, 15},
        {"lomas-dos-ssdd", "4D 00 03 08 74 E5", "00 00 00 00 00 09 03", 3, 8},
    };
    start(NULL);
    for (size_t i = 0; i < DK_COUNT(rows); i++) {
        list_ids(rows[i].n, rows[i].sc);
        run(rows[i].command, i % 2 ? NO_COUNT : 4 * rows[i].sc, rows[i].result);
        cr_assert_eq(bench.now % TURN, 0);
        assert_formatted_as(rows[i].format, 0, 0);
    }
}

Test(i8272, a_sector_of_8192_bytes)
{
    start(NULL);
    list_ids(6, 1);
    run("4D 00 06 01 FF F7", 4, "00 00 00");
    ASSERT_BYTE(sector_at(0, 0, 1)->data[8191], 0xF7);
    uint64_t seed = 4;
    random_fill(&seed, bytes, 8192);
    run("45 00 00 00 01 06 01 C8 FF", 8192, "00 00 00");
    cr_assert_arr_eq(bytes, sector_at(0, 0, 1)->data, 8192);
    run("46 00 00 00 01 06 01 C8 FF", 8192, "00 00 00");
    cr_assert_arr_eq(bytes, sector_at(0, 0, 1)->data, 8192);
}

Test(i8272, a_format_that_does_not_fit_ends_at_the_index)
{
    start(NULL);
    list_ids(3, 9);
    run("4D 00 03 09 74 E5", NO_COUNT, "00 00 00");
    cr_assert_eq(bench.now, 2 * TURN);
    cr_assert_eq(sector_at(0, 0, 1)->status, DK_GOOD);
    cr_assert_eq(sector_at(0, 0, 9)->status, DK_DATA_CRC);
}
