/* Running over MPI. This header has the processes (ranks) of a job and the messages between them;
 * start here. task_farm.h hands out independent tasks to them.
 *
 * Open MPI is loaded when the ranks start, so weft neither links it nor needs it otherwise. A
 * process that no launcher started is a job of one rank. Use a Ranks from one host thread. */
#ifndef PARALLEL_MPI_RANKS_H
#define PARALLEL_MPI_RANKS_H

#include <signal.h>

#include "base/error.h"
#include "base/text.h"

typedef struct Ranks Ranks;

/* At most once in a process. NULL, with advice on how to get it, if there is no Open MPI.
 *
 * Once INTERRUPTED is set, a rank that stays silent is taken for lost. That happens soon if
 * BY_LAUNCHER is set too, since a launcher signals the ranks that are left when one fails. */
Ranks *ranks_start(const volatile sig_atomic_t *interrupted,
                   const volatile sig_atomic_t *by_launcher, Error *error);

/* Waits for all ranks, unless one is lost. RANKS may be NULL. */
void ranks_finish(Ranks *ranks);

/* This rank's number, from 0. */
uint32_t ranks_self(const Ranks *ranks);
uint32_t ranks_count(const Ranks *ranks);
bool ranks_interrupted(const Ranks *ranks);

/* The most host memory that this rank has had at once. */
uint64_t ranks_peak_memory_bytes(void);

/* Takes the bytes of MESSAGE, which is left empty, and returns at once. Messages from one rank to
 * another keep their order. */
void ranks_send(Ranks *ranks, uint32_t to, Text *message);

/* Replaces MESSAGE with the next one from a rank, and sleeps if that takes long. False if a rank
 * is lost. */
bool ranks_receive(Ranks *ranks, uint32_t from, Text *message, Error *error);

/* The same from any rank, without waiting. False if nothing has come. */
bool ranks_poll(Ranks *ranks, uint32_t *from, Text *message);

/* For those who poll: whether a rank that was last heard at SECONDS of host_seconds is lost. */
bool ranks_give_up(Ranks *ranks, uint32_t rank, double seconds, Error *error);

/* Every rank calls this with whether it is READY, and if so with a FINGERPRINT of its input. True
 * on all if all are ready and alike. Otherwise rank 0 has the first failure in ERROR, to show. */
bool ranks_agree(Ranks *ranks, bool ready, uint64_t fingerprint, Error *error);

#endif
