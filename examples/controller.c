/* Reads the first directory sector of an ibm-3740 image as a CPU would, through an FD1793.
 * Build it with: cc controller.c $(pkg-config --cflags --libs diskette) */
#include <ctype.h>
#include <diskette/controller.h>
#include <stdio.h>

enum { STATUS, COMMAND = STATUS, TRACK, SECTOR, DATA };
enum { SEEK = 0x1C, READ_SECTOR = 0x80, FAULTS = 0x98 };

static uint64_t now; /* the emulator's clock, in nanoseconds */

/* Sleeps until the chip asks for service. True if it has a byte, false if its command is over. */
static bool has_byte(dk_controller *chip)
{
    while (!(dk_controller_outputs(chip) & (DK_OUT_DATA_REQUEST | DK_OUT_INTERRUPT))) {
        now = dk_controller_next_event(chip);
        dk_controller_run(chip, now);
    }
    return dk_controller_outputs(chip) & DK_OUT_DATA_REQUEST;
}

static bool print_sector(dk_controller *chip, uint8_t track, uint8_t sector, dk_error *error)
{
    has_byte(chip); /* the Restore that follows a reset */
    dk_controller_write(chip, &now, DATA, track);
    dk_controller_write(chip, &now, COMMAND, SEEK);
    has_byte(chip);
    dk_controller_write(chip, &now, SECTOR, sector);
    dk_controller_write(chip, &now, COMMAND, READ_SECTOR);
    for (unsigned count = 1; has_byte(chip); count++) {
        const uint8_t byte = dk_controller_read(chip, &now, DATA);
        printf("%c%s", isprint(byte) ? byte : '.', count % 32 ? "" : "\n");
    }
    const uint8_t status = dk_controller_read(chip, &now, STATUS);
    snprintf(error->message, sizeof error->message, "the FD1793's status is %02Xh", status);
    return !(status & FAULTS);
}

int main(int argc, char **argv)
{
    dk_error error = {.message = "usage: controller IMAGE"};
    dk_image *image = argc == 2 ? dk_image_open(argv[1], NULL, 0, &error) : NULL;
    dk_drive *drive = image ? dk_drive_new(DK_DRIVE_8_INCH, &error) : NULL;
    dk_controller *chip = drive ? dk_controller_new(DK_FD1793, &error) : NULL;
    if (chip)
        dk_controller_connect(chip, 0, drive);
    const bool printed =
        chip && dk_drive_insert(drive, image, 0, &error) && print_sector(chip, 2, 1, &error);
    if (!printed)
        fprintf(stderr, "%s\n", error.message);
    dk_controller_free(chip);
    dk_drive_free(drive);
    dk_image_close(image);
    return printed ? 0 : 1;
}
