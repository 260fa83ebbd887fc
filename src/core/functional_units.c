/* Dividers are not pipelined, so each division reserves its unit for its whole latency. Adders and
 * multipliers are, and can be short only where cores share them. Reserving each such operation
 * would be slow, so those of a round are reserved together, and stall the core if they do not fit
 * into the cycles in which they were issued.
 *
 * Floating-point operations reach their units through one in-order queue. A division that waits for
 * the divider blocks those behind it, and the pipeline stalls once they fill the queue. The model
 * holds no such queue: it estimates when that would be full. */
#include "core/functional_units.h"

#include "core/scheduler.h"
#include "core/scoreboard.h"
#include "uncore/reservation.h"

/* A round's operations are taken to span at most their count plus this many cycles. */
enum { SPREAD_CYCLES = 256 };

/* A pipelined unit's reservation table has a slot for each of its pipes in each cycle. */
typedef struct SharedUnit {
    ReservationTable adders, multipliers, divider, square_root;
} SharedUnit;

void functional_units_create(CoreArray *core_array)
{
    const Chip *chip = core_array->chip;
    if (chip->fpu.share > 1)
        core_array->fpus = arena_allocate(
            core_array->arena, divide_up(chip->cores, chip->fpu.share) * sizeof *core_array->fpus);
}

static uint32_t occupancy_of(const Chip *chip, Unit unit)
{
    return unit == UNIT_DIVIDE         ? chip->core.divide_latency
           : unit == UNIT_FLOAT_DIVIDE ? chip->fpu.divide_latency
                                       : chip->fpu.sqrt_latency;
}

static uint64_t pipelined_operations(const Core *core)
{
    return core->units.float_count + (uint32_t)core->units.packed_float_ops +
           (core->units.packed_float_ops >> 32);
}

/* Notes a division at CYCLE, and returns how soon the operations behind it would fill the queue.
 * They are taken to come at the pace of those since the last division. */
static uint64_t join_queue(Core *core, uint64_t cycle)
{
    uint32_t places = core->array->chip->fpu.queue;
    uint64_t operations = pipelined_operations(core) - core->units.division_count + 1;
    uint64_t cycles = min_u64(cycle - min_u64(core->units.division_cycle, cycle), UINT32_MAX);
    core->units.division_count = pipelined_operations(core);
    core->units.division_cycle = cycle;
    return places ? places * max_u64(cycles, operations) / operations : NEVER;
}

/* A division that was issued at CYCLE stays in the queue until START_CYCLE. How often that stalls
 * the pipeline depends on the order of the threads, so a stall turns off the shortcut for saturated
 * cores. */
static void wait_for_room(Core *core, uint64_t cycle, uint64_t filling_cycles, uint64_t start_cycle)
{
    if (start_cycle - cycle <= filling_cycles)
        return;
    core->units.division_cycle = start_cycle - filling_cycles;
    core->saturation_threads = NEVER_SATURATED;
    core_hold(core, core->units.division_cycle + 1, CAUSE_FIXED);
}

void functional_units_start(Core *core, Thread *thread, const VariableOp *op, uint64_t cycle)
{
    Unit unit = op->unit;
    uint32_t latency = core->code->pipeline.latencies[unit];
    bool floating = unit == UNIT_FLOAT_DIVIDE || unit == UNIT_FLOAT_SQRT;
    uint64_t filling_cycles = floating ? join_queue(core, cycle) : NEVER, start_cycle = cycle;
    if (floating && core->array->fpus) {
        Request request = {.kind = REQUEST_FPU,
                           .cycle = cycle,
                           .value = filling_cycles,
                           .thread = thread,
                           .detail = op->unit,
                           .reg = op->reg};
        thread->unanswered++;
        scoreboard_expect(thread, op->reg, NEVER, true);
        core_request(core, request, cycle + min_u64(latency, filling_cycles));
        return;
    }
    if (floating || unit == UNIT_DIVIDE) {
        uint64_t *free_cycle = &core->units.divider_free[floating + (unit == UNIT_FLOAT_SQRT)];
        start_cycle = max_u64(cycle, *free_cycle);
        *free_cycle = start_cycle + occupancy_of(core->array->chip, unit);
        wait_for_room(core, cycle, filling_cycles, start_cycle);
    }
    scoreboard_expect(thread, op->reg, start_cycle + latency, true);
}

void functional_units_report(Core *core)
{
    if (core->array->fpus && core->units.packed_float_ops)
        core_request(core,
                     (Request){.kind = REQUEST_FPU,
                               .cycle = core->cycle,
                               .value = core->units.packed_float_ops},
                     NEVER);
    core->units.float_count = pipelined_operations(core);
    core->units.packed_float_ops = 0;
}

static void book_pipes(Core *core, ReservationTable *pipes, uint32_t pipe_count,
                       uint32_t operations, uint64_t cycle)
{
    uint64_t span = min_u64(cycle - min_u64(core->units.float_cycle, cycle),
                            SPREAD_CYCLES + (uint64_t)operations);
    uint64_t start =
        reservation_book(pipes, core->array->arena, (cycle - span) * pipe_count, operations);
    if (operations)
        core_hold(core, core_from_chip(core, (start + operations) / pipe_count), CAUSE_FIXED);
}

uint64_t functional_units_serve(Core *core, const Request *request)
{
    const CoreArray *core_array = core->array;
    const FpuSpec *spec = &core_array->chip->fpu;
    SharedUnit *fpu = &core_array->fpus[core->number / spec->share];
    if (!request->thread) {
        book_pipes(core, &fpu->adders, spec->adders, (uint32_t)request->value, request->cycle);
        book_pipes(core, &fpu->multipliers, spec->multipliers, (uint32_t)(request->value >> 32),
                   request->cycle);
        core->units.float_cycle = request->cycle;
        /* Reports an interaction just so long ago that the quantum grows to at most half of
         * SPREAD_CYCLES. With longer rounds, cores would not compete for the same cycles. */
        return request->cycle - min_u64(request->cycle, QUIET_QUANTA * SPREAD_CYCLES / 2);
    }
    Unit unit = request->detail;
    ReservationTable *reservations = unit == UNIT_FLOAT_SQRT ? &fpu->square_root : &fpu->divider;
    uint64_t start_cycle =
        core_from_chip(core, reservation_book(reservations, core_array->arena, request->cycle,
                                              occupancy_of(core_array->chip, unit)));
    wait_for_room(core, core_from_chip(core, request->cycle), request->value, start_cycle);
    scoreboard_answer(request->thread, request->reg,
                      start_cycle + core->code->pipeline.latencies[unit]);
    return 0;
}
