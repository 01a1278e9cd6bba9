#include "cli/persci_baud.h"

#include <asm/termbits.h>
#include <errno.h>
#include <sys/ioctl.h>

bool cli_set_any_baud(int terminal, uint32_t baud)
{
#ifdef TCGETS2
    struct termios2 modes;
    if (ioctl(terminal, TCGETS2, &modes) != 0)
        return false;
    modes.c_cflag = (modes.c_cflag & ~(tcflag_t)(CBAUD | CIBAUD)) | BOTHER;
    modes.c_ispeed = modes.c_ospeed = baud;
    return ioctl(terminal, TCSETS2, &modes) == 0;
#else
    (void)terminal, (void)baud;
    errno = ENOTSUP;
    return false;
#endif
}
