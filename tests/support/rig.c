/* Driving an uncore without cores. */
#include "tests/support/rig.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/text.h"
#include "tests/support/trial.h"
#include "uncore/hit.h"

Rig *rig_open(const char *chip, const char *settings)
{
    Rig *rig = allocate(1, sizeof *rig);
    rig->chip = trial_chip(chip, settings);
    rig->arena = arena_create();
    rig->uncore = uncore_create(&rig->chip, rig->arena);
    return rig;
}

void rig_close(Rig *rig)
{
    arena_destroy(rig->arena);
    free(rig);
}

Answer rig_access(Rig *rig, uint32_t core, const Access *access)
{
    UncorePort *port = uncore_port(rig->uncore, core);
    bool store = access->kind == ACCESS_STORE;
    if ((store || access->kind == ACCESS_LOAD) &&
        uncore_hit(port, access->address, access->size_bytes, store, access->cycle))
        return (Answer){.ready_cycle = access->cycle + rig->chip.caches[0].latency};
    Answer earliest;
    if (uncore_try(port, access, &earliest))
        return earliest;
    Answer answer = uncore_serve(rig->uncore, core, access);
    assert_in_range(earliest.ready_cycle, access->cycle + 1, answer.ready_cycle);
    return answer;
}

uint64_t rig_time(Rig *rig, uint32_t core, AccessKind kind, uint64_t address)
{
    rig->cycle += RIG_QUIET_CYCLES;
    rig->answer = rig_access(rig, core, &(Access){address, rig->cycle, kind, 4});
    return rig->answer.ready_cycle - rig->cycle;
}

UncoreTotals rig_totals(const Rig *rig)
{
    UncoreTotals totals;
    uncore_totals(rig->uncore, &totals);
    return totals;
}

CacheCounters rig_level(const Rig *rig, uint32_t level)
{
    return rig_totals(rig).cores.levels[level];
}

void rig_check_states(const Rig *rig, uint64_t address, const char *expected, const char *file,
                      int line)
{
    Text states = {0};
    for (uint32_t level = 0; level < rig->chip.cache_count; level++) {
        text_printf(&states, "%s", level ? "/" : "");
        for (uint32_t i = 0; i < uncore_instance_count(rig->uncore, level); i++) {
            LineCopy copy = uncore_line(rig->uncore, level, i, address);
            text_printf(&states, "%c", toupper(line_state_name(copy.state)[0]));
        }
    }
    _assert_string_equal(text_string(&states), expected, file, line);
    text_free(&states);
}
