/* libweft: weft's simulator as a library, for programs on the host. (Programs that run on the
 * simulated chip have a header of their own, <weft.h>.)
 *
 * Simulations share nothing, so each thread may run its own. One simulation is used by one thread
 * at a time. The library prints nothing and installs no signal handler. It aborts only if the host
 * runs out of memory or an invariant of its own breaks. */
#ifndef LIBWEFT_H
#define LIBWEFT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct WeftSimulation WeftSimulation;

typedef enum {
    WEFT_ERROR = -1,   /* the call itself failed */
    WEFT_PAUSED = 0,   /* at the cycle that was asked for; weft_run goes on from there */
    WEFT_EXITED = 1,   /* the counter "exit_code" has the program's status */
    WEFT_FAULT = 2,    /* a bad access, an illegal instruction, an abort */
    WEFT_DEADLOCK = 3, /* every thread waits */
    WEFT_LIMIT = 4     /* one of the max- options */
} WeftStatus;

typedef enum {
    WEFT_STDOUT = 1,
    WEFT_STDERR = 2,
    WEFT_WARNING = 3 /* one of weft's own messages about the program, with no newline */
} WeftStream;

/* BYTES are as the program wrote them, with no zero after them. The function must not call the
 * library on the same simulation. */
typedef void WeftOutput(void *context, WeftStream stream, const char *bytes, size_t length);

#define WEFT_TO_THE_END UINT64_MAX

/* Such as "1.0.0". */
const char *weft_version(void);

/* A simulation with nothing loaded. Never NULL. */
WeftSimulation *weft_create(void);

/* SIMULATION may be NULL. */
void weft_destroy(WeftSimulation *simulation);

/* Why the last call that failed did so, or why the run ended with a fault, a deadlock or a limit.
 * It is good until the next call on the simulation. */
const char *weft_error(const WeftSimulation *simulation);

/* Without a function, output is dropped. */
void weft_set_output(WeftSimulation *simulation, WeftOutput *output, void *context);

/* These hold from the next weft_load on, and copy what they are given. Standard input starts out
 * empty. NAME is an option of `weft run` without its dashes: window, jobs, roi, dir, write-dir,
 * env, fibre, max-cycles, max-instructions, max-seconds, max-memory, max-output or warm ("true" or
 * "false"). Each dir, write-dir and env adds to those before. The fibre file is read by weft_load.
 * An env or a fibre of "" is none. */
void weft_set_input(WeftSimulation *simulation, const void *bytes, size_t length);
bool weft_set_option(WeftSimulation *simulation, const char *name, const char *value);

/* Starts a run, paused at cycle 0, in place of any other. On failure the other run stays.
 *
 * CHIP is a JSON file, a bundled chip, or NULL for the default. SETTINGS change it: "cores=64".
 * PROGRAM is a source, an executable, a workload file or a bundled program. ARGUMENTS do not
 * include its name. Both lists end with NULL, or are NULL. */
bool weft_load(WeftSimulation *simulation, const char *chip, const char *const *settings,
               const char *program, const char *const *arguments);

/* The same for a program of several SOURCES, a list that ends with NULL. */
bool weft_load_sources(WeftSimulation *simulation, const char *chip, const char *const *settings,
                       const char *const *sources, const char *const *arguments);

/* Runs until CYCLE or the end. Pausing changes no result. */
WeftStatus weft_run(WeftSimulation *simulation, uint64_t cycle);

/* The cycle at which the run is paused or has ended; 0 if nothing is loaded. Cores run in quanta,
 * so at a pause the report and its counters may be some cycles further on. */
uint64_t weft_cycle(const WeftSimulation *simulation);

/* The JSON report of `weft run --report`, for the run so far; its status is "limit" until the end.
 * It is good until the next weft_run or weft_load. NULL if nothing is loaded. */
const char *weft_report(WeftSimulation *simulation);

/* A number of the report by its dotted path, in which an element of a list goes by its position or
 * its name: "cycles", "cores.3.instructions", "caches.L1.misses". weft_count gives whole numbers
 * exactly, and fails on others. Failure leaves VALUE alone. */
bool weft_count(WeftSimulation *simulation, const char *path, uint64_t *value);
bool weft_real(WeftSimulation *simulation, const char *path, double *value);

#ifdef __cplusplus
}
#endif

#endif
