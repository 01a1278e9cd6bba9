/* Linux's own way to set a line's speed, whose header cannot be included beside <termios.h>. */
#ifndef CLI_PERSCI_BAUD_H
#define CLI_PERSCI_BAUD_H

#include <stdbool.h>
#include <stdint.h>

/* False, with errno set, if the line refuses it. */
bool cli_set_any_baud(int terminal, uint32_t baud);

#endif
