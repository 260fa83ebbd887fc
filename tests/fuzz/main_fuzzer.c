/* libFuzzer's entry points. WEFT_FUZZ_TARGET names the target, and WEFT_FUZZ_SECONDS may limit the
 * processor time. */
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "tests/fuzz/fuzz.h"

static FuzzTarget *target;

/* libFuzzer's own limit is of wall time, which says little on a busy host. SIGUSR1 makes it end
 * in good order after the input at hand. */
static void end_after(time_t processor_seconds)
{
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1};
    struct itimerspec when = {.it_value.tv_sec = processor_seconds};
    bool is_set = timer_create(CLOCK_PROCESS_CPUTIME_ID, &event, &timer) == 0 &&
                  timer_settime(timer, 0, &when, NULL) == 0;
    INVARIANT(is_set);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    target = fuzz_find(getenv("WEFT_FUZZ_TARGET"));
    const char *seconds = getenv("WEFT_FUZZ_SECONDS");
    if (seconds)
        end_after(strtol(seconds, NULL, 10));
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes)
{
    fuzz_run(target, bytes, size_bytes);
    return 0;
}
