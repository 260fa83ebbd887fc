/* Holds weft against MGSim. */
#include "tests/support/mgsim.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/support/machine_fixture.h"

MgsimRows mgsim_read_rows(void)
{
    MgsimRows rows = {0};
    char line[256];
    FILE *file = fopen("tests/reference/mgsim.csv", "r");
    INVARIANT(file && fgets(line, sizeof line, file));
    while (fgets(line, sizeof line, file)) {
        MgsimRow row = {0};
        int64_t *numbers[] = {&row.size,   &row.cores,        &row.window,
                              &row.cycles, &row.instructions, &row.checksum};
        char *rest = line;
        snprintf(row.chip, sizeof row.chip, "%s", strsep(&rest, ","));
        INVARIANT(rest);
        snprintf(row.program, sizeof row.program, "%s", strsep(&rest, ","));
        for (size_t i = 0; i < COUNT_OF(numbers); i++) {
            INVARIANT(rest);
            *numbers[i] = strtoll(strsep(&rest, ","), NULL, 10);
        }
        VECTOR_PUSH(&rows, row);
    }
    fclose(file);
    return rows;
}

MgsimResult mgsim_run(const MgsimRow *row, const char *model)
{
    char setting[64], command[160];
    snprintf(setting, sizeof setting, "core.model=%s", model);
    snprintf(command, sizeof command,
             "tests/reference/programs/%s.c %" PRId64 " %" PRId64 " %" PRId64, row->program,
             row->size, row->cores, row->window);
    MachineFixture *fixture = machine_fixture_run(
        (MachineFixtureSetup){.chip = row->chip, .settings = setting, .command = command});
    MgsimResult result = {machine_fixture_figure(fixture, "cycles"),
                          machine_fixture_figure(fixture, "checksum")};
    machine_fixture_free(fixture);
    return result;
}

void mgsim_score(MgsimScore *score, const MgsimRow *row, int64_t cycles)
{
    double factor = (double)cycles / (double)row->cycles;
    score->count++;
    score->near_count += fabs(factor - 1) <= 0.14;
    score->error_sum += fabs(factor - 1);
    score->worst_factor = fmax(score->worst_factor, fmax(factor, 1 / factor));
}

bool mgsim_meets_targets(const MgsimScore *score)
{
    return mgsim_mean_error(score) <= 0.06 && 10 * score->near_count >= 9 * score->count &&
           score->worst_factor <= 2;
}
