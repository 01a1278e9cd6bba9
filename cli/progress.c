#include "cli/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

static const double PATIENCE_SECONDS = 0.5;

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void draw(void *context, size_t done, size_t total)
{
    static const char full[] = "##############################";
    const int width = sizeof full - 1;
    cli_progress_bar *bar = context;
    if (seconds() - bar->started < PATIENCE_SECONDS)
        return;
    bar->shown = true;
    fprintf(stderr, "\rdecoding [%-*.*s] %zu of %zu tracks", width,
            (int)(done * (size_t)width / total), full, done, total);
}

dk_progress cli_progress_begin(const cli_args *args, cli_progress_bar *bar)
{
    *bar = (cli_progress_bar){.started = seconds()};
    const bool wanted = !cli_flag(args, &cli_quiet_option) && isatty(STDERR_FILENO);
    return (dk_progress){.report = wanted ? draw : NULL, .context = bar};
}

void cli_progress_end(const cli_progress_bar *bar)
{
    if (bar->shown)
        fputs("\r\033[K", stderr);
}
