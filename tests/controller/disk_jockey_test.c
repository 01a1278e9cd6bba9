/* The registers are from "Hardware level registers" and "System check out" in the manual. */
#include "tests/controller/bench.h"

TestSuite(disk_jockey, .fini = bench_end);

enum { DATA, MARK, STATUS, FUNCTION = STATUS, LOAD_HEAD, SERIAL = LOAD_HEAD };

static void start(const char *format)
{
    bench_start(DK_DISK_JOCKEY, format);
    out(FUNCTION, 0x88);
    in(LOAD_HEAD);
}

Test(disk_jockey, a_drive_is_selected_only_while_the_head_is_loaded)
{
    static const uint8_t codes[] = {0x88, 0x09, 0x28, 0x0A};
    bench_start(DK_DISK_JOCKEY, "ibm-3740");
    out(FUNCTION, 0x88);
    ASSERT_BYTE(in(STATUS), 0x02);
    in(LOAD_HEAD);
    ASSERT_BYTE(in(STATUS), 0x9E);
    bench_insert(DK_DISK_PROTECTED | DK_DISK_TWO_SIDED);
    let_pass(TURN / 2);
    for (unsigned unit = 0; unit < 4; unit++) {
        dk_controller_connect(bench.controller, unit, bench.drive);
        for (unsigned code = 0; code < 4; code++) {
            out(FUNCTION, codes[code]);
            ASSERT_BYTE(in(STATUS), code == unit ? 0xAF : 0x06);
        }
        dk_controller_connect(bench.controller, unit, NULL);
    }
}

Test(disk_jockey, the_head_unloads_after_sixteen_turns_if_allowed)
{
    start("ibm-3740");
    let_pass(16 * TURN - 1);
    ASSERT_BYTE(in(STATUS)&0x84, 0x84);
    let_pass(1);
    ASSERT_BYTE(in(STATUS)&0x84, 0x00);
    out(FUNCTION, 0x80);
    in(LOAD_HEAD);
    let_pass(100 * TURN);
    ASSERT_BYTE(in(STATUS)&0x84, 0x84);
}

Test(disk_jockey, a_step_comes_as_its_bit_falls)
{
    start("ibm-3740");
    out(FUNCTION, 0x9C);
    ASSERT_BYTE(in(STATUS)&0x08, 0x08);
    out(FUNCTION, 0x8C);
    ASSERT_BYTE(in(STATUS)&0x08, 0x00);
    ASSERT_BYTE(in(MARK), 0xFE);
    ASSERT_BYTE(in(DATA), 1);
    out(FUNCTION, 0x98);
    out(FUNCTION, 0x88);
    ASSERT_BYTE(in(STATUS)&0x08, 0x08);
}

Test(disk_jockey, bytes_come_every_32_microseconds_or_64)
{
    for (unsigned slow = 1; slow <= 2; slow++) {
        start(slow == 1 ? "disk-jockey" : "blank-disk-jockey-mini");
        ASSERT_BYTE(in(MARK), 0xFE);
        const uint64_t since = bench.now;
        for (size_t i = 0; i < 6; i++)
            ASSERT_BYTE(in(DATA), (uint8_t) "\x00\x00\x01\x00\xD2\xC3"[i]);
        assert_took(since, DK_MICROSECONDS(192 * slow), DK_MICROSECONDS(192 * slow + 1));
        ASSERT_BYTE(in(MARK), 0xFB);
        let_pass(DK_MICROSECONDS(33 * slow));
        ASSERT_BYTE(in(DATA), sector_at(0, 0, 1)->data[1]);
    }
}

/* The ROM waits for a zero before it asks for a mark. */
Test(disk_jockey, zeros_put_clock_and_data_back_in_phase)
{
    start("ibm-3740");
    dk_cells *ring = ring_at(0, 0);
    for (uint32_t cell = 0; cell + 1 < ring->count; cell++)
        dk_set_cell(ring, cell, dk_cell(ring, cell + 1));
    while (in(DATA) != 0)
        cr_assert_lt(bench.now, DK_MICROSECONDS(46 * 32));
    ASSERT_BYTE(in(MARK), 0xFE);
}

Test(disk_jockey, marks_get_their_missing_clocks)
{
    static const uint16_t words[][2] = {
        {0xFC, 0xF77A}, {0xFE, 0xF57E}, {0xFB, 0xF56F}, {0xF8, 0xF56A}};
    start(NULL);
    for (uint32_t i = 0; i < DK_COUNT(words); i++) {
        out(MARK, words[i][0]);
        cr_assert_eq(dk_cells_word(ring_at(0, 0), 16 * (i + 1)), words[i][1]);
    }
    out(DATA, 0xFE);
    cr_assert_eq(dk_cells_word(ring_at(0, 0), 16 * 5), 0xFFFE);
    bench_insert(DK_DISK_PROTECTED);
    out(DATA, 0xFE);
    cr_assert_eq(dk_cells_word(ring_at(0, 0), 16 * 6), 0);
}

Test(disk_jockey, with_no_disk_a_mark_hangs_and_data_does_not)
{
    bench_start(DK_DISK_JOCKEY, NULL);
    in(DATA);
    cr_assert_not(is_on(DK_OUT_STALLED));
    in(MARK);
    cr_assert(is_on(DK_OUT_STALLED));
}

Test(disk_jockey, serial_lines)
{
    bench_start(DK_DISK_JOCKEY, NULL);
    cr_assert_not(is_on(DK_OUT_SERIAL_SPACE));
    out(SERIAL, 0xDF);
    cr_assert(is_on(DK_OUT_SERIAL_SPACE));
    out(SERIAL, 0x20);
    cr_assert_not(is_on(DK_OUT_SERIAL_SPACE));
    dk_controller_set_inputs(bench.controller, DK_IN_SERIAL_SPACE, true);
    ASSERT_BYTE(in(STATUS), 0x00);
}
