/* Turns the host's limits on memory, processor time and files into messages. */
#include "cli/host_limits.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "cli/cli.h"

enum { MILLISECONDS_TO_FINISH = 1000, LONGEST_LIMIT_SECONDS = INT32_MAX };

/* Replaces the weak definition in base.c, which can only abort. */
void out_of_memory(void)
{
    fputs("weft: the host has no more memory for weft (ulimit -v)\n", stderr);
    exit(EXIT_REFUSED);
}

static void end_early(int number)
{
    static const char message[] = "weft: the host's limit on processor time is near (ulimit -t)\n";
    /* A second SIGTERM would leave no time for the report. */
    signal(number, SIG_IGN);
    ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    kill(getpid(), SIGTERM);
}

/* `ulimit -t` sets the hard limit too, at which Linux kills without warning. */
static void watch_processor_time(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_CPU, &limit) != 0 || limit.rlim_cur > LONGEST_LIMIT_SECONDS)
        return;
    uint64_t milliseconds = limit.rlim_cur * 1000;
    milliseconds -= min_u64(milliseconds / 4, MILLISECONDS_TO_FINISH);
    struct itimerspec when = {
        .it_value = {(time_t)(milliseconds / 1000), (long)(milliseconds % 1000) * 1000000}};
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGXCPU};
    timer_t timer = NULL;
    sigaction(SIGXCPU, &(struct sigaction){.sa_handler = end_early, .sa_flags = SA_RESTART}, NULL);
    if (timer_create(CLOCK_PROCESS_CPUTIME_ID, &event, &timer) == 0)
        timer_settime(timer, TIMER_ABSTIME, &when, NULL);
}

void cli_meet_host_limits(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    watch_processor_time();
}
