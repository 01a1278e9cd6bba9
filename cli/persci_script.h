/* The lines of a PerSci script, as editors save them. */
#ifndef CLI_PERSCI_SCRIPT_H
#define CLI_PERSCI_SCRIPT_H

#include "base/buffer.h"

/* Standard input. Starts as {0}. */
typedef struct {
    size_t number;  /* of the line last read */
    dk_buffer line; /* without its end */
    int end;        /* '\n' for any line end, EOT, or EOF */
    bool after_cr;
} cli_script;

/* False at the end of the input. A line ends with LF, CR LF, CR or EOT. */
bool cli_script_next(cli_script *script);

typedef struct {
    const char *text;      /* for the controller; empty for a blank line or a comment */
    char direction;        /* '<', '>' or NUL */
    const char *host_file; /* what follows it */
} cli_script_command;

/* Splits the line last read, in place. Fails if the script is not 8-bit text. */
bool cli_script_parse(cli_script *script, cli_script_command *command, dk_error *error);

/* Appends the data that follows a command: one line without its end, or with `stream` all lines
 * up to a lone dot or an EOT. Fails if the script ends where a line should be. */
bool cli_script_data(cli_script *script, bool stream, dk_buffer *data, dk_error *error);

#endif
