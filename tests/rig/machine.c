#include "tests/rig/machine.h"

#include <stdlib.h>

enum { CONSOLE_DATA = 0x20, CONSOLE_CONTROL = 0x23, CONSOLE_STATUS = 0x25, BANK_PORT = 0x40 };
enum { DIVISOR_ACCESS = 0x80, KEY_READY = 0x01, PRINTER_READY = 0x60 };
enum { DISK_JOCKEY_PAGE = 0xE3 };

/* CP/M looks for a key as it prints, and would swallow one that came early. */
enum { POLLS_BEFORE_KEY = 200 };

static bool is_board_port(const rig *machine, uint8_t port)
{
    switch (machine->model) {
    case DK_CCS_2422:
        return port == 0x04 || (port >= 0x30 && port <= 0x34);
    case DK_AM95_6110:
        return port / 4 == 0x7C / 4;
    case DK_LDP72:
        return port / 4 == 0x10 / 4;
    default:
        return false;
    }
}

static bool is_board_memory(const rig *machine, uint16_t address)
{
    return machine->model == DK_DISK_JOCKEY && address >> 8 == DISK_JOCKEY_PAGE;
}

/* The access comes some cycles into the instruction, which rig_run counts when it is over. */
static uint8_t access_board(rig *machine, unsigned address, const uint8_t *value)
{
    const uint64_t into = (uint64_t)z80ex_op_tstate(machine->cpu) * machine->cycle_time;
    uint64_t now = machine->now + into;
    uint8_t read = 0;
    if (value)
        dk_controller_write(machine->board, &now, address, *value);
    else
        read = dk_controller_read(machine->board, &now, address);
    machine->now = now - into;
    machine->idle_polls = 0;
    return read;
}

static Z80EX_BYTE read_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, int fetch, void *context)
{
    rig *machine = context;
    (void)cpu;
    (void)fetch;
    if (is_board_memory(machine, address))
        return access_board(machine, address, NULL);
    if (address >= RIG_ROM_AT && (size_t)(address - RIG_ROM_AT) < machine->rom.size)
        return machine->rom.data[address - RIG_ROM_AT];
    return machine->memory[address];
}

static void write_memory(Z80EX_CONTEXT *cpu, Z80EX_WORD address, Z80EX_BYTE value, void *context)
{
    rig *machine = context;
    (void)cpu;
    if (is_board_memory(machine, address))
        access_board(machine, address, &value);
    else
        machine->memory[address] = value;
}

static bool is_idle(const rig *machine)
{
    return machine->idle_polls >= POLLS_BEFORE_KEY;
}

static Z80EX_BYTE read_port(Z80EX_CONTEXT *cpu, Z80EX_WORD address, void *context)
{
    rig *machine = context;
    const uint8_t port = (uint8_t)address;
    (void)cpu;
    if (is_board_port(machine, port))
        return access_board(machine, port, NULL);
    if (port == CONSOLE_STATUS) {
        machine->idle_polls++;
        return is_idle(machine) && machine->keys.size ? PRINTER_READY | KEY_READY : PRINTER_READY;
    }
    if (port != CONSOLE_DATA || !is_idle(machine) || !machine->keys.size)
        return 0xFF;
    machine->idle_polls = 0;
    machine->keys.size--;
    return *machine->keys.data++;
}

static void write_port(Z80EX_CONTEXT *cpu, Z80EX_WORD address, Z80EX_BYTE value, void *context)
{
    rig *machine = context;
    const uint8_t port = (uint8_t)address;
    (void)cpu;
    machine->idle_polls = 0;
    if (is_board_port(machine, port))
        access_board(machine, port, &value);
    else if (port == BANK_PORT)
        machine->rom.size = 0;
    else if (port == CONSOLE_CONTROL)
        machine->divisor_access = value & DIVISOR_ACCESS;
    else if (port == CONSOLE_DATA && !machine->divisor_access && value & 0x7F)
        dk_buffer_u8(&machine->screen, value & 0x7F);
}

static uint8_t dma_read(void *context, uint32_t address)
{
    const rig *machine = context;
    return address < RIG_MEMORY ? machine->memory[address] : 0xFF;
}

static void dma_write(void *context, uint32_t address, uint8_t value)
{
    rig *machine = context;
    if (address < RIG_MEMORY)
        machine->memory[address] = value;
}

rig *rig_new(dk_model model, bool auto_boot)
{
    rig *machine = calloc(1, sizeof *machine);
    if (!machine)
        return NULL;
    machine->model = model;
    machine->cycle_time = model == DK_DISK_JOCKEY ? 500 : 250;
    machine->board = dk_controller_new(model, NULL);
    machine->cpu = z80ex_create(read_memory, machine, write_memory, machine, read_port, machine,
                                write_port, machine, NULL, NULL);
    if (!machine->board || !machine->cpu) {
        rig_free(machine);
        return NULL;
    }
    dk_controller_set_inputs(machine->board, DK_IN_AUTO_BOOT, auto_boot);
    dk_controller_set_host(machine->board, &(dk_host){machine, dma_read, dma_write, NULL});
    return machine;
}

void rig_free(rig *machine)
{
    if (machine->cpu)
        z80ex_destroy(machine->cpu);
    dk_controller_free(machine->board);
    dk_buffer_free(&machine->screen);
    free(machine);
}

rig_end rig_run(rig *machine, uint16_t start, unsigned seconds)
{
    const uint64_t end = machine->now + seconds * UINT64_C(1000000000);
    while (dk_controller_outputs(machine->board) & DK_OUT_HOLD && machine->now < end) {
        machine->now = dk_controller_next_event(machine->board);
        dk_controller_run(machine->board, machine->now);
    }
    z80ex_reset(machine->cpu);
    z80ex_set_reg(machine->cpu, regPC, start);
    while (machine->now < end) {
        const uint64_t cycles = (uint64_t)z80ex_step(machine->cpu);
        machine->now += cycles * machine->cycle_time;
        if (z80ex_doing_halt(machine->cpu))
            return RIG_HALTED;
        if (is_idle(machine) && !machine->keys.size)
            return RIG_WAITS_FOR_KEY;
        if (!machine->idle_polls && dk_controller_outputs(machine->board) & DK_OUT_STALLED)
            return RIG_STALLED;
    }
    return RIG_OUT_OF_TIME;
}
