/* A progress bar on standard error, for a terminal only and only once the work proves slow. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "base/parallel.h"
#include "cli/command.h"

typedef struct {
    double started;
    bool shown;
} cli_progress_bar;

/* `bar` must last until cli_progress_end, which wipes it. */
dk_progress cli_progress_begin(const cli_args *args, cli_progress_bar *bar);
void cli_progress_end(const cli_progress_bar *bar);

#endif
