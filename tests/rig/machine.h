/* A Z80 computer round one of the boards: 64 KiB of RAM, and an 8250 console at port 20h.
 *
 *   CCS 2422     its own ports; a ROM at F000h until port 40h is written; 4 MHz
 *   Am95/6110    ports 7Ch to 7Fh; the RAM is page 0 of its DMA; 4 MHz
 *   LDP72        ports 10h to 13h; 4 MHz
 *   Disk Jockey  addresses E300h to E3FFh; 2 MHz */
#ifndef TESTS_RIG_MACHINE_H
#define TESTS_RIG_MACHINE_H

#include "base/buffer.h"

#include <diskette/controller.h>
#include <z80ex/z80ex.h>

enum { RIG_MEMORY = 0x10000, RIG_ROM_AT = 0xF000 };

typedef struct {
    dk_model model;
    dk_controller *board;
    Z80EX_CONTEXT *cpu;
    uint64_t now, cycle_time;
    uint8_t memory[RIG_MEMORY];
    dk_span rom;  /* borrowed */
    dk_span keys; /* borrowed; each is typed when the program has nothing to do but wait for it */
    dk_buffer screen;
    unsigned idle_polls;
    bool divisor_access;
} rig;

typedef enum { RIG_HALTED, RIG_WAITS_FOR_KEY, RIG_STALLED, RIG_OUT_OF_TIME } rig_end;

/* With the auto-boot jumper in if asked, and no drives. NULL without memory. */
rig *rig_new(dk_model model, bool auto_boot);
void rig_free(rig *machine);

/* Runs from `start`, once the board lets the CPU go, for at most `seconds` of the machine's time.
 */
rig_end rig_run(rig *machine, uint16_t start, unsigned seconds);

#endif
