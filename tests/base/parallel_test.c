#include "base/parallel.h"
#include "tests/support/support.h"

enum { JOBS = 500 };

static bool count_run(void *context, size_t job, dk_error *error)
{
    (void)error;
    ((int *)context)[job]++;
    return true;
}

static bool fail_from_100(void *context, size_t job, dk_error *error)
{
    (void)context;
    return job < 100 || dk_fail(error, EIO, "job %zu", job);
}

Test(base_parallel, every_job_runs_once)
{
    int runs[JOBS] = {0};
    cr_assert(dk_run_jobs(&(dk_jobs){.count = JOBS, .run = count_run, .context = runs}, NULL));
    for (size_t i = 0; i < JOBS; i++)
        cr_assert_eq(runs[i], 1);
}

Test(base_parallel, the_error_is_that_of_the_lowest_job)
{
    dk_error error;
    cr_assert_not(dk_run_jobs(&(dk_jobs){.count = JOBS, .run = fail_from_100}, &error));
    cr_expect_str_eq(error.message, "job 100");
}
