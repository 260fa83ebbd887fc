/* What the subcommands that take --mpi have in common. Rank 0 speaks for the job, and its exit
 * status is the job's. */
#ifndef CLI_MPI_H
#define CLI_MPI_H

#include "cli/cli.h"
#include "parallel/mpi/ranks.h"

/* Calls RUN with the job's ranks under --mpi, and with NULL otherwise. */
int cli_with_ranks(const Arguments *arguments, int (*run)(const Arguments *, Ranks *));

/* Here and below, RANKS may be NULL. */
bool cli_leads(const Ranks *ranks);

/* Reads what a rank needs. It may leave a hash of that in FINGERPRINT, which starts as 0. */
typedef bool CliLoader(void *context, uint64_t *fingerprint, Error *error);

/* Loads on rank 0 and then on the others, so that a mistake is told once and a source is compiled
 * once. True if all have loaded the same. */
bool cli_load_on_ranks(Ranks *ranks, CliLoader *load, void *context, Error *error);

/* cli_fail on rank 0. The others keep quiet. */
int cli_fail_on_ranks(const Ranks *ranks, const Error *error);

#endif
