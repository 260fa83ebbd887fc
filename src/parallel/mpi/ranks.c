/* Starting and ending a job, and waiting for its messages without wasting the host. */
#include "parallel/mpi/ranks.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <time.h>

#include "base/bytes.h"
#include "parallel/mpi/open_mpi.h"

/* mpirun kills the ranks a second after it has signalled them. After any other interrupt there is
 * time to wait for a rank that is only slow. */
#define HURRIED_LOST_SECONDS 0.7
#define LOST_SECONDS 30

/* A wait polls, then yields the processor between polls, and at last sleeps. A yield is the
 * quickest way to let another rank run, but some other program may keep the processor for a whole
 * time slice. After a slow one, waits go without yields for many times as long. */
#define POLL_SECONDS 4e-6
#define YIELD_SECONDS 1e-3
#define SLOW_YIELD_SECONDS 0.7e-3
#define YIELD_PENALTY 20

#define LEAST_SLEEP_SECONDS 10e-6
#define MOST_SLEEP_SECONDS 5e-3

struct Ranks {
    OpenMpi *mpi;
    bool joined, has_lost;
    uint32_t self, count;
    const volatile sig_atomic_t *interrupted, *by_launcher;
    double interrupt_seconds; /* when it was first noticed, or 0 */
    double yield_seconds;     /* no wait yields before this time */
};

/* Left to itself, Open MPI would start a daemon for a job of one. */
static bool was_launched(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

Ranks *ranks_start(const volatile sig_atomic_t *interrupted,
                   const volatile sig_atomic_t *by_launcher, Error *error)
{
    OpenMpi *mpi = open_mpi_load(error);
    if (!mpi)
        return NULL;
    Ranks *ranks = allocate(1, sizeof *ranks);
    *ranks = (Ranks){.mpi = mpi,
                     .joined = was_launched(),
                     .count = 1,
                     .interrupted = interrupted,
                     .by_launcher = by_launcher};
    if (ranks->joined) {
        /* ranks_receive gives the processor up, and knows when a yield is the wrong way. */
        setenv("OMPI_MCA_mpi_yield_when_idle", "0", false);
        prctl(PR_SET_TIMERSLACK, 1000UL);
        open_mpi_join(mpi, &ranks->self, &ranks->count);
    }
    return ranks;
}

/* Ranks that are done early sleep here, and not in MPI, which would poll. */
static bool wait_for_all(Ranks *ranks)
{
    Error error;
    ranks_agree(ranks, true, 0, &error);
    return !ranks->has_lost;
}

void ranks_finish(Ranks *ranks)
{
    if (!ranks)
        return;
    if (ranks->joined && !ranks->has_lost && wait_for_all(ranks))
        open_mpi_leave(ranks->mpi);
    open_mpi_free(ranks->mpi);
    free(ranks);
}

uint32_t ranks_self(const Ranks *ranks)
{
    return ranks->self;
}

uint32_t ranks_count(const Ranks *ranks)
{
    return ranks->count;
}

bool ranks_interrupted(const Ranks *ranks)
{
    return *ranks->interrupted != 0;
}

uint64_t ranks_peak_memory_bytes(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_SELF, &usage) ? 0 : (uint64_t)usage.ru_maxrss * 1024;
}

void ranks_send(Ranks *ranks, uint32_t to, Text *message)
{
    INVARIANT(to < ranks->count && to != ranks->self);
    if (ranks->has_lost)
        text_truncate(message, 0);
    else
        open_mpi_send(ranks->mpi, to, message);
}

bool ranks_poll(Ranks *ranks, uint32_t *from, Text *message)
{
    *from = OPEN_MPI_ANY_RANK;
    return ranks->joined && open_mpi_receive(ranks->mpi, from, message);
}

bool ranks_give_up(Ranks *ranks, uint32_t rank, double seconds, Error *error)
{
    if (!ranks_interrupted(ranks))
        return false;
    double now = host_seconds();
    if (ranks->interrupt_seconds == 0)
        ranks->interrupt_seconds = now;
    double patience = *ranks->by_launcher ? HURRIED_LOST_SECONDS : LOST_SECONDS;
    if (now - seconds < patience || now - ranks->interrupt_seconds < patience)
        return false;
    ranks->has_lost = true;
    error_format(error, "rank %u has failed or does not answer, so the job ends", rank);
    return true;
}

/* Sleeps for a sixteenth of the wait so far, so that oversleeping adds little to it. */
static void sleep_briefly(double waited_seconds)
{
    double seconds = LEAST_SLEEP_SECONDS + waited_seconds / 16;
    seconds = seconds < MOST_SLEEP_SECONDS ? seconds : MOST_SLEEP_SECONDS;
    nanosleep(&(struct timespec){.tv_nsec = (long)(seconds * 1e9)}, NULL);
}

static void yield(Ranks *ranks, double now)
{
    sched_yield();
    double seconds = host_seconds() - now;
    if (seconds > SLOW_YIELD_SECONDS)
        ranks->yield_seconds = now + YIELD_PENALTY * seconds;
}

/* An MPI probe that finds nothing also fetches what has arrived, which only the next one sees. */
static bool probe_twice(Ranks *ranks, uint32_t from, Text *message)
{
    for (int look = 0; look < 2; look++)
        if (open_mpi_receive(ranks->mpi, &from, message))
            return true;
    return false;
}

bool ranks_receive(Ranks *ranks, uint32_t from, Text *message, Error *error)
{
    if (ranks->has_lost)
        return error_set(error, "a rank has failed, so the job ends");
    double start_seconds = host_seconds();
    while (!probe_twice(ranks, from, message)) {
        double now = host_seconds(), waited_seconds = now - start_seconds;
        if (waited_seconds < POLL_SECONDS)
            continue;
        if (waited_seconds < YIELD_SECONDS && now > ranks->yield_seconds)
            yield(ranks, now);
        else if (ranks_give_up(ranks, from, start_seconds, error))
            return false;
        else
            sleep_briefly(waited_seconds);
    }
    return true;
}

/* Returns whether RANK is ready and has FINGERPRINT. */
static bool receive_vote(Ranks *ranks, uint32_t rank, uint64_t fingerprint, Error *error)
{
    Text message = {0};
    bool agrees = ranks_receive(ranks, rank, &message, error);
    Bytes bytes = bytes_of(&message);
    if (agrees && !bytes_take_number(&bytes))
        agrees = error_set(error, "rank %u: %s", rank, bytes_take_string(&bytes));
    else if (agrees && bytes_take_number(&bytes) != fingerprint)
        agrees = error_set(error,
                           "rank %u has another chip, program or option than rank 0; every rank "
                           "needs the same weft, command and files",
                           rank);
    text_free(&message);
    return agrees;
}

static bool collect_votes(Ranks *ranks, bool ready, uint64_t fingerprint, Error *error)
{
    Error later;
    Text message = {0};
    for (uint32_t rank = 1; rank < ranks->count; rank++)
        ready &= receive_vote(ranks, rank, fingerprint, ready ? error : &later);
    for (uint32_t rank = 1; rank < ranks->count; rank++) {
        bytes_put_number(&message, ready);
        ranks_send(ranks, rank, &message);
    }
    text_free(&message);
    return ready;
}

bool ranks_agree(Ranks *ranks, bool ready, uint64_t fingerprint, Error *error)
{
    if (ranks->self == 0)
        return collect_votes(ranks, ready, fingerprint, error);
    Text message = {0};
    bytes_put_number(&message, ready);
    if (ready)
        bytes_put_number(&message, fingerprint);
    else
        bytes_put_string(&message, error->message);
    ranks_send(ranks, 0, &message);
    bool heard = ranks_receive(ranks, 0, &message, error);
    Bytes bytes = bytes_of(&message);
    bool agreed = heard && bytes_take_number(&bytes);
    if (heard && ready && !agreed)
        error_format(error, "another rank could not go on");
    text_free(&message);
    return agreed;
}
