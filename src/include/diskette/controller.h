/* libdiskette: floppy drives, controller chips and boards for emulators, at register level.
 *
 * Time is the caller's: nanoseconds since the controller was made. Nothing happens between calls.
 * A controller, its drives and their images may be used by one thread at a time. */
#ifndef DISKETTE_CONTROLLER_H
#define DISKETTE_CONTROLLER_H

#include <diskette/diskette.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct dk_drive dk_drive;
typedef struct dk_controller dk_controller;

typedef enum {
    DK_DRIVE_8_INCH = 1, /* 360 rpm */
    DK_DRIVE_5_INCH = 2, /* 300 rpm */
} dk_drive_size;

/* An empty drive with two heads, on cylinder 0. EINVAL for an unknown size. */
DK_API dk_drive *dk_drive_new(dk_drive_size size, dk_error *error);

/* Disconnect it first, or free its controller. The image stays open. `drive` may be NULL. */
DK_API void dk_drive_free(dk_drive *drive);

enum {
    DK_DISK_PROTECTED = 1, /* as is every image that was opened without DK_WRITABLE */
    DK_DISK_TWO_SIDED = 2, /* as is every disk that has sectors on side 1 */
};

/* Changes the disk, at any time; a NULL image leaves the drive empty, and so does a failure. The
 * image must stay open while it is in the drive. What a controller writes is at once seen by
 * dk_image_read, and the reverse; it reaches the file with dk_image_save. EINVAL for unknown flags.
 */
DK_API bool dk_drive_insert(dk_drive *drive, dk_image *image, unsigned flags, dk_error *error);

/* False, once, if since the last call a track could not be had from the image or memory ran out.
 * The emulated machine saw a blank track, or lost its write. A bad sector is no such failure. */
DK_API bool dk_drive_check(dk_drive *drive, dk_error *error);

/* Each with the addresses that it decodes. Higher address bits are ignored. */
typedef enum {
    /* 0 status and command, 1 track, 2 sector, 3 data; true, not inverted. These chips select no
     * drive: connect the selected one as unit 0. */
    DK_FD1771 = 1,
    DK_FD1793 = 2,
    DK_I8272 = 3,       /* 0 main status, 1 data, 2 data with DACK */
    DK_CCS_2422 = 4,    /* ports 30h to 34h and 04h; the ROM and its port 40h are the caller's */
    DK_AM95_6110 = 5,   /* 0 to 3: R0 to R3 when written; 3 is R4 when read */
    DK_LDP72 = 6,       /* 0 control, 1 data with DACK, 2 main status, 3 command and result */
    DK_DISK_JOCKEY = 7, /* 0 data, 1 mark, 2 status and function, 3 load head and serial */
} dk_model;

/* Just powered on, with no drives and every input off. EINVAL for an unknown model. */
DK_API dk_controller *dk_controller_new(dk_model model, dk_error *error);

/* Leaves its drives as they are. `controller` may be NULL. */
DK_API void dk_controller_free(dk_controller *controller);

/* Units are 0 to 3, and others are ignored. The drive is borrowed; NULL disconnects. */
DK_API void dk_controller_connect(dk_controller *controller, unsigned unit, dk_drive *drive);

/* The reset line. The clock, drives, inputs and host stay. */
DK_API void dk_controller_reset(dk_controller *controller);

/* Lets the disks turn and the controller work until `now`. An earlier time than it has reached
 * counts as that time. */
DK_API void dk_controller_run(dk_controller *controller, uint64_t now);

/* Until this time the outputs stay as they are, if left alone. At most a second ahead. */
DK_API uint64_t dk_controller_next_event(const dk_controller *controller);

/* A bus cycle: runs until `*now`, makes the access, and moves `*now` on by the time for which the
 * board held the CPU in wait states. An address with no register reads FFh. */
DK_API uint8_t dk_controller_read(dk_controller *controller, uint64_t *now, unsigned address);
DK_API void dk_controller_write(dk_controller *controller, uint64_t *now, unsigned address,
                                uint8_t value);

/* Pins, jumpers and switches. A model ignores those that it lacks. */
enum {
    DK_IN_MINI = 1 << 0,           /* chips and Disk Jockey: half the clock, for 5.25-inch disks */
    DK_IN_DOUBLE_DENSITY = 1 << 1, /* FD1793 */
    DK_IN_SIDE_1 = 1 << 2,         /* FD1771 and FD1793: the drive's side select line */
    DK_IN_TERMINAL_COUNT = 1 << 3, /* 8272: acts as it goes on */
    DK_IN_AUTO_BOOT = 1 << 4,      /* CCS 2422; Am95/6110, as it ends its self-test after reset */
    DK_IN_SERIAL_SPACE = 1 << 5,   /* Disk Jockey: the serial input is at 0 */
};

/* Turns these inputs on or off, and leaves the others. */
DK_API void dk_controller_set_inputs(dk_controller *controller, unsigned inputs, bool on);

/* More may be added: test single bits. */
enum {
    DK_OUT_INTERRUPT = 1 << 0,
    DK_OUT_DATA_REQUEST = 1 << 1,
    /* The last access had waited two seconds, and was given up undone. The real machine would
     * hang: repeat the access, or reset. */
    DK_OUT_STALLED = 1 << 2,
    DK_OUT_HOLD = 1 << 3,         /* Am95/6110: the CPU must not start, for auto-boot is not done */
    DK_OUT_SERIAL_SPACE = 1 << 4, /* Disk Jockey: the serial output is at 0 */
};

DK_API unsigned dk_controller_outputs(const dk_controller *controller);

/* What the Am95/6110 reaches as a bus master. Each may be NULL; none may call the controller. */
typedef struct {
    void *context;
    uint8_t (*read)(void *context, uint32_t address); /* 20 bits */
    void (*write)(void *context, uint32_t address, uint8_t value);
    /* EXECUTE: 8085 code for address 0C20h of the board. Returns what it leaves in R4, or 0. */
    uint8_t (*execute)(void *context, const uint8_t *program, size_t size);
} dk_host;

/* Copies `host`; NULL removes it. */
DK_API void dk_controller_set_host(dk_controller *controller, const dk_host *host);

#ifdef __cplusplus
}
#endif

#endif
