/* The registers are from appendix A of the manual. */
#include "tests/controller/bench.h"

TestSuite(ccs2422, .fini = bench_end);

enum { PORT_2 = 0x04, COMMAND = 0x30, STATUS = COMMAND, SECTOR = 0x32, DATA, PORT_1 };

static void start(const char *format, uint8_t control_1)
{
    bench_start(DK_CCS_2422, format);
    out(COMMAND, 0xD0);
    out(PORT_1, control_1);
    out(PORT_2, 0x40);
    let_pass(TURN / 2);
}

static void run(uint8_t command)
{
    out(COMMAND, command);
    await(DK_OUT_INTERRUPT);
}

static void read_with_auto_wait(uint8_t control_1, const dk_sector *sector)
{
    out(PORT_1, control_1 | 0x80);
    out(SECTOR, sector->id.sector);
    out(COMMAND, 0x88);
    for (size_t i = 0; i < sector->size; i++)
        ASSERT_BYTE(in(DATA), sector->data[i]);
    in(DATA);
    ASSERT_BYTE(in(PORT_1)&0x81, 0x01);
    ASSERT_BYTE(in(STATUS), 0x00);
}

Test(ccs2422, status_registers)
{
    start("ccs-8-ss-mfm-512", 0x12);
    dk_controller_connect(bench.controller, 1, bench.drive);
    ASSERT_BYTE(in(PORT_1), 0x44);
    ASSERT_BYTE(in(PORT_2), 0x5D);
    dk_controller_set_inputs(bench.controller, DK_IN_AUTO_BOOT, true);
    run(0x08);
    ASSERT_BYTE(in(PORT_1), 0x25);
    bench_insert(DK_DISK_PROTECTED | DK_DISK_TWO_SIDED);
    out(PORT_1, 0x42);
    out(PORT_2, 0x00);
    let_pass(TURN - bench.now);
    ASSERT_BYTE(in(PORT_2), 0x23);
    ASSERT_BYTE(in(0x35), 0xFF);
}

/* What a real board with a 5.25-inch drive showed, in John Winans's notes on it. */
Test(ccs2422, status_registers_of_a_real_board)
{
    start("ccs-5-ss-mfm-512", 0x00);
    dk_controller_connect(bench.controller, 1, bench.drive);
    ASSERT_BYTE(in(PORT_1), 0x40);
    ASSERT_BYTE(in(PORT_2), 0x5F);
    out(PORT_1, 0x22);
    ASSERT_BYTE(in(PORT_1), 0x44);
    ASSERT_BYTE(in(PORT_2), 0x5E);
    run(0x50);
    ASSERT_BYTE(in(PORT_2), 0x5F);
    out(PORT_1, 0xE2);
    run(0xE0);
    in(DATA);
    ASSERT_BYTE(in(STATUS), 0x04);
    let_pass(DK_MILLISECONDS(10));
    ASSERT_BYTE(in(PORT_1), 0x64);
    ASSERT_BYTE(in(PORT_2), 0x7F);
}

Test(ccs2422, density_and_side_select)
{
    start("ccs-8-ds-mfm-1024", 0x11);
    read_with_auto_wait(0x11, sector_at(0, 0, 26));
    run(0x58);
    run(0x88);
    ASSERT_BYTE(in(STATUS), 0x10);
    out(PORT_2, 0x00);
    read_with_auto_wait(0x51, sector_at(1, 1, 8));
}

Test(ccs2422, a_mini_drive_needs_its_motor_and_clock)
{
    start("ccs-5-ss-fm-128", 0x01);
    ASSERT_BYTE(in(PORT_2)&0x03, 0x02);
    ASSERT_BYTE(in(STATUS)&0x80, 0x80);
    out(PORT_1, 0x31);
    run(0x88);
    ASSERT_BYTE(in(STATUS), 0x10);
    read_with_auto_wait(0x21, sector_at(0, 0, 18));
}

Test(ccs2422, auto_wait_with_no_command_stalls)
{
    start("ibm-3740", 0x91);
    in(DATA);
    cr_assert(is_on(DK_OUT_STALLED));
    in(STATUS);
    cr_assert_not(is_on(DK_OUT_STALLED));
}
