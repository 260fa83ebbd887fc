/* Runs a machine to its end, showing progress and heeding the time limit and interrupts. */
#include "cli/headless.h"

#include <sys/time.h>

#include "base/units.h"
#include "cli/cli.h"
#include "cli/progress.h"
#include "sim/run_limits.h"

static void ignore_signal(int number)
{
    (void)number;
}

void cli_break_waits(bool on)
{
    struct timeval stride = {0, on ? (suseconds_t)(4 * RUN_MONITOR_SECONDS * 1e6) : 0};
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore_signal}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){stride, stride}, NULL);
}

RunMonitor run_monitor_begin(double max_seconds)
{
    cli_break_waits(max_seconds > 0);
    return (RunMonitor){host_seconds(), max_seconds};
}

void run_monitor_check(void *context, Machine *machine)
{
    const RunMonitor *monitor = context;
    double seconds = host_seconds() - monitor->start_seconds;
    uint64_t instructions = machine_instructions(machine);
    if (cli_interrupted) {
        machine_stop(machine, "interrupted");
    } else if (monitor->max_seconds > 0 && seconds >= monitor->max_seconds && instructions > 0) {
        /* A distributed run may get here before its workers have run anything. Waiting for the
         * first instruction makes it stop as a single process would. */
        char *reason = string_format(TIME_LIMIT_MESSAGE, monitor->max_seconds);
        machine_stop(machine, reason);
        free(reason);
    }
    progress_show(seconds, "weft: %.0f s, cycle %s, %s instructions, %.0f MIPS", seconds,
                  format_count(machine_cycle(machine)).text, format_short(instructions).text,
                  (double)instructions / seconds / 1e6);
}

void run_monitor_end(void)
{
    cli_break_waits(false);
    progress_clear();
}

void cli_run_to_end(Machine *machine, double max_seconds)
{
    RunMonitor monitor = run_monitor_begin(max_seconds);
    while (machine_run(machine, (Goal){.seconds = RUN_MONITOR_SECONDS}) != PAUSE_ENDED)
        run_monitor_check(&monitor, machine);
    run_monitor_end();
}

void cli_run_in_intervals(Machine *machine, Intervals *intervals, double max_seconds)
{
    RunMonitor monitor = run_monitor_begin(max_seconds);
    while (intervals_run(intervals, RUN_MONITOR_SECONDS) != PAUSE_ENDED)
        run_monitor_check(&monitor, machine);
    run_monitor_end();
}
