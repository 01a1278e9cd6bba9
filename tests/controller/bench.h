/* One controller and one drive on a bench, driven through the public interface. */
#ifndef TESTS_CONTROLLER_BENCH_H
#define TESTS_CONTROLLER_BENCH_H

#include "controller/head.h"
#include "tests/support/support.h"

#define TURN (DK_MILLISECONDS(60000) / 360)
#define ASSERT_BYTE(actual, expected)                                                              \
    do {                                                                                           \
        const unsigned seen = (actual), wanted = (expected);                                       \
        cr_assert_eq(seen, wanted, "%s is %02X, not %02X", #actual, seen, wanted);                 \
    } while (0)

extern struct bench {
    dk_controller *controller;
    dk_drive *drive;
    dk_disk *disk;
    uint64_t now;
} bench;

/* Unit 0 holds random sectors in the named format. With NULL its disk is unformatted. */
void bench_start(dk_model model, const char *format);
void bench_end(void);

/* Takes the disk out, or puts it back. */
void bench_eject(void);
void bench_insert(unsigned flags);

uint8_t in(unsigned address);
void out(unsigned address, uint8_t value);
void let_pass(uint64_t time);

/* Runs until one of these outputs is on, and returns those that are. */
unsigned await(unsigned outputs);
bool is_on(unsigned output);

/* The sector as the disk has it now. Until the controller has reached its track, a change to its
 * ID, mark or status is recorded as a formatter would. */
dk_sector *sector_at(unsigned cylinder, unsigned head, unsigned number);
dk_cells *ring_at(unsigned cylinder, unsigned head);

/* Clears 16 cells of cylinder 0, such as a mark. */
void wipe_byte(uint32_t cell);

/* Asserts that a track is, cell for cell, what `diskette format` makes. */
void assert_formatted_as(const char *format, unsigned cylinder, unsigned head);
void assert_took(uint64_t since, uint64_t least, uint64_t most);

#endif
