/* The table of commands. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/command.h"

/* NULL past the last. */
const cli_command *cli_command_at(size_t index);

/* A command's own options, then those that all have. NULL past the last. */
const cli_option *cli_option_at(const cli_command *command, size_t index);

#endif
