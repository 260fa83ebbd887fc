/* A division is booked on its unit by itself. Pipelined operations are too many for that, so a
 * round's worth are booked together, and hold the core up if the unit cannot fit them into the time
 * in which they were issued. */
#include "core/arithmetic.h"

#include "core/pending.h"
#include "core/schedule.h"
#include "uncore/calendar.h"

/* A round's operations are taken to be spread over at most so many cycles more than their count. */
enum { SPREAD_CYCLES = 256 };

/* A pipelined unit's calendar has a place for each of its pipes in each cycle. */
typedef struct SharedUnit {
    Calendar adders, multipliers, divider, square_root;
} SharedUnit;

void arithmetic_create_units(Grid *grid)
{
    const Chip *chip = grid->chip;
    if (chip->fpu.share > 1)
        grid->fpus = arena_allocate(grid->arena,
                                    divide_up(chip->cores, chip->fpu.share) * sizeof *grid->fpus);
}

static uint32_t occupancy_of(const Chip *chip, Unit unit)
{
    return unit == UNIT_DIVIDE         ? chip->core.divide_latency
           : unit == UNIT_FLOAT_DIVIDE ? chip->fpu.divide_latency
                                       : chip->fpu.sqrt_latency;
}

/* An operation that starts at START_CYCLE entered the unit's queue when there was room. */
static void wait_for_room(Core *core, Unit unit, uint64_t start_cycle)
{
    const Chip *chip = core->grid->chip;
    uint64_t queued_cycles = (uint64_t)chip->fpu.queue * occupancy_of(chip, unit);
    if (queued_cycles && start_cycle > queued_cycles)
        core_hold(core, start_cycle - queued_cycles, CAUSE_FIXED);
}

void arithmetic_start(Core *core, Thread *thread, const Effect *effect, uint64_t cycle)
{
    Unit unit = effect->unit;
    uint32_t latency = core->code->pipeline.latencies[unit];
    bool floating = unit == UNIT_FLOAT_DIVIDE || unit == UNIT_FLOAT_SQRT;
    if (floating && core->grid->fpus) {
        Request request = {.kind = REQUEST_FPU,
                           .cycle = cycle,
                           .thread = thread,
                           .detail = effect->unit,
                           .reg = effect->reg};
        thread->unanswered++;
        pending_expect(thread, effect->reg, NEVER, true);
        core_request(core, request, cycle + latency);
        return;
    }
    if (floating || unit == UNIT_DIVIDE) {
        uint64_t *free_cycle = &core->divider_free[floating + (unit == UNIT_FLOAT_SQRT)];
        cycle = max_u64(cycle, *free_cycle);
        *free_cycle = cycle + occupancy_of(core->grid->chip, unit);
    }
    if (floating)
        wait_for_room(core, unit, cycle);
    pending_expect(thread, effect->reg, cycle + latency, true);
}

void arithmetic_report(Core *core)
{
    if (core->grid->fpus && core->float_tally)
        core_request(
            core, (Request){.kind = REQUEST_FPU, .cycle = core->cycle, .value = core->float_tally},
            NEVER);
    core->float_tally = 0;
}

static void book_pipes(Core *core, Calendar *pipes, uint32_t pipe_count, uint32_t operations,
                       uint64_t cycle)
{
    uint64_t span =
        min_u64(cycle - min_u64(core->float_cycle, cycle), SPREAD_CYCLES + (uint64_t)operations);
    uint64_t start =
        calendar_book(pipes, core->grid->arena, (cycle - span) * pipe_count, operations);
    if (operations)
        core_hold(core, core_from_chip(core, (start + operations) / pipe_count), CAUSE_FIXED);
}

uint64_t arithmetic_serve(Core *core, const Request *request)
{
    const Grid *grid = core->grid;
    const FpuSpec *spec = &grid->chip->fpu;
    SharedUnit *fpu = &grid->fpus[core->number / spec->share];
    if (!request->thread) {
        book_pipes(core, &fpu->adders, spec->adders, (uint32_t)request->value, request->cycle);
        book_pipes(core, &fpu->multipliers, spec->multipliers, (uint32_t)(request->value >> 32),
                   request->cycle);
        core->float_cycle = request->cycle;
        /* A contact so long ago keeps the quantum well within the spread. */
        return request->cycle - min_u64(request->cycle, QUIET_QUANTA * SPREAD_CYCLES / 2);
    }
    Unit unit = request->detail;
    Calendar *calendar = unit == UNIT_FLOAT_SQRT ? &fpu->square_root : &fpu->divider;
    uint64_t start_cycle = core_from_chip(
        core, calendar_book(calendar, grid->arena, request->cycle, occupancy_of(grid->chip, unit)));
    wait_for_room(core, unit, start_cycle);
    pending_answer(request->thread, request->reg,
                   start_cycle + core->code->pipeline.latencies[unit]);
    return 0;
}
