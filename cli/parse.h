/* The command line: GNU-style options that may stand anywhere, before the command too. */
#ifndef CLI_PARSE_H
#define CLI_PARSE_H

#include "cli/command.h"

extern const cli_option cli_version_option;

/* Reports wrong usage and returns false. `args->command` is NULL if none was named. The operands
 * point into `argv`, which is reordered. */
bool cli_parse(int argc, char **argv, cli_args *args);

#endif
