/* The report of `boot`, for people. */
#ifndef CLI_BOOT_TEXT_H
#define CLI_BOOT_TEXT_H

#include <json.h>

void cli_print_boot(json_object *report);

#endif
