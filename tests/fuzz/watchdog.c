/* Linked round every target. libFuzzer's own timeout goes by the wall clock, which a busy machine
 * stretches, so here a hang is told by CPU time. */
#include "tests/fuzz/harness.h"

#include <signal.h>
#include <sys/time.h>

/* Recovering flux is tens of times slower here than in a release build. */
enum { MOST_CPU_SECONDS = 60 };

int __real_LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int __wrap_LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void report_hang(int signal_number)
{
    (void)signal_number;
    fuzz_fail(__FILE__, __LINE__, "an input takes less than MOST_CPU_SECONDS");
}

int __wrap_LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sigaction(SIGPROF, &(struct sigaction){.sa_handler = report_hang}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = MOST_CPU_SECONDS}, NULL);
    const int result = __real_LLVMFuzzerTestOneInput(data, size);
    setitimer(ITIMER_PROF, &(struct itimerval){0}, NULL);
    return result;
}
