/* Starts and ends the ranks around a subcommand. */
#include "cli/mpi.h"

#include "study/sweep/identity.h"

int cli_with_ranks(const Arguments *arguments, int (*run)(const Arguments *, Ranks *))
{
    if (!arguments_value(arguments, "mpi"))
        return run(arguments, NULL);
    Error error;
    Ranks *ranks = ranks_start(&cli_interrupted, &cli_terminated_by_parent, &error);
    if (!ranks)
        return cli_fail(&error);
    cli_catch_interrupts();
    int status = cli_flush(run(arguments, ranks));
    ranks_finish(ranks);
    return status;
}

bool cli_leads(const Ranks *ranks)
{
    return !ranks || ranks_self(ranks) == 0;
}

bool cli_load_on_ranks(Ranks *ranks, CliLoader *load, void *context, Error *error)
{
    uint64_t fingerprint = 0;
    bool leads = cli_leads(ranks), loaded = !leads || load(context, &fingerprint, error);
    if (!ranks)
        return loaded;
    if (!ranks_agree(ranks, loaded, 0, error))
        return false;
    loaded = leads || load(context, &fingerprint, error);
    return ranks_agree(ranks, loaded, identity_add_string(fingerprint, WEFT_VERSION), error);
}

int cli_fail_on_ranks(const Ranks *ranks, const Error *error)
{
    return cli_leads(ranks) ? cli_fail(error) : 0;
}
