/* The text of --help. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/command.h"

/* For one command, or with NULL for the program. */
void cli_print_help(const cli_command *command);

#endif
