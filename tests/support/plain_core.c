/* A core that issues one instruction at a time. */
#include "tests/support/plain_core.h"

#include "isa/hart.h"

enum { LONGEST_BLOCK = 64 };

typedef struct {
    uint64_t short_cycle; /* when a result comes that any switch would hide */
    bool is_loaded;
    uint64_t long_cycle; /* when any other does */
    bool is_unused;      /* it is a slow result of this block that nothing has used yet */
    bool is_variable;    /* its time is not known in advance, so even to overwrite it is a use */
} PlainRegister;

typedef struct {
    PlainThread *thread;
    size_t next;
    uint64_t ready_cycle, ticket; /* of two that are ready at once, the lower ticket goes first */
    uint32_t in_block, since_switch_point, in_turn; /* instructions */
    PlainRegister registers[REG_COUNT + 1];
    bool is_known[REG_COUNT + 1]; /* this block has read or written it */
} PlainContext;

typedef struct {
    const Chip *chip;
    PlainContext *contexts, *current;
    size_t count;
    uint64_t cycle, tickets, unit_free[UNIT_COUNT];
} PlainCore;

static uint32_t latency_of(const Chip *chip, Unit unit)
{
    const uint32_t latencies[UNIT_COUNT] = {
        [UNIT_MULTIPLY] = chip->core.multiply_latency,
        [UNIT_DIVIDE] = chip->core.divide_latency,
        [UNIT_FLOAT_ADD] = chip->fpu.add_latency,
        [UNIT_FLOAT_MULTIPLY] = chip->fpu.multiply_latency,
        [UNIT_FLOAT_DIVIDE] = chip->fpu.divide_latency,
        [UNIT_FLOAT_SQRT] = chip->fpu.sqrt_latency,
        [UNIT_LOAD] = chip->caches[0].latency,
    };
    bool has_bypass = unit == UNIT_LOAD || latencies[unit] <= 1;
    return max_u32(latencies[unit], 1) + (has_bypass ? 0 : chip->core.writeback_latency);
}

/* The registers that an instruction reads, and then the one that it writes. Nothing is ever
 * expected in x0 or the sink. */
enum { WRITTEN = 3, OPERANDS };
static PlainRegister *operand(PlainContext *context, const Instruction *instruction, int which)
{
    const uint8_t registers[OPERANDS] = {instruction->rs1, instruction->rs2, instruction->rs3,
                                         instruction->rd};
    return &context->registers[registers[which]];
}

static bool is_first_use(const PlainCore *core, const Instruction *instruction)
{
    PlainContext *context = core->current;
    for (int which = 0; which < OPERANDS; which++) {
        const PlainRegister *reg = operand(context, instruction, which);
        ptrdiff_t number = reg - context->registers;
        if (core->chip->core.switch_at_inputs && which != WRITTEN && number != REG_ZERO &&
            !context->is_known[number] && instruction->unit != UNIT_JUMP)
            return true;
        if (reg->is_unused && (which != WRITTEN || reg->is_variable))
            return true;
    }
    return false;
}

static PlainContext *first_waiting(PlainCore *core)
{
    PlainContext *first = NULL;
    for (PlainContext *other = core->contexts; other < core->contexts + core->count; other++)
        if (other != core->current && other->next < other->thread->trace.count &&
            (!first || other->ready_cycle < first->ready_cycle ||
             (other->ready_cycle == first->ready_cycle && other->ticket < first->ticket)))
            first = other;
    return first;
}

static void switch_out(PlainCore *core, uint64_t ready_cycle)
{
    core->current->ready_cycle = ready_cycle;
    core->current->ticket = core->tickets++;
    core->current = NULL;
}

/* When the current thread is back if it waits for arithmetic that ends at CYCLE. */
static uint64_t woken_by_result(const PlainCore *core, uint64_t cycle)
{
    const CoreSpec *spec = &core->chip->core;
    if (!spec->writeback_latency)
        return cycle + spec->wake_latency;
    return max_u64(cycle - spec->writeback_latency + spec->wake_latency,
                   core->cycle + spec->switch_latency);
}

/* False if the current thread has lost time, or the pipeline, to a late operand. */
static bool has_operands(PlainCore *core, const Instruction *instruction)
{
    uint64_t now = core->cycle, loaded = 0, computed = 0, slow = 0, back = 0;
    uint32_t wake = core->chip->core.wake_latency, flush = core->chip->core.flush_latency;
    for (int which = 0; which < OPERANDS; which++) {
        const PlainRegister *reg = operand(core->current, instruction, which);
        uint64_t *latest = reg->is_loaded ? &loaded : &computed;
        if (which != WRITTEN)
            *latest = max_u64(*latest, reg->short_cycle);
        if (reg->long_cycle > slow) {
            slow = reg->long_cycle;
            back = reg->is_loaded ? slow + wake : woken_by_result(core, slow);
        }
    }
    if (computed > now && woken_by_result(core, computed) >= loaded) {
        switch_out(core, woken_by_result(core, computed));
        core->cycle += flush ? 1 + flush : 0;
    } else if (loaded > now) {
        core->cycle = loaded;
    } else if (slow > now) {
        const PlainContext *other = first_waiting(core);
        switch_out(core, back);
        core->cycle += 1 + (other && other->ready_cycle <= now ? 0 : flush);
    } else {
        return true;
    }
    return false;
}

static void expect_result(PlainCore *core, const PlainInstruction *issued)
{
    Unit unit = issued->instruction.unit;
    uint32_t latency = latency_of(core->chip, unit);
    bool divides = unit == UNIT_DIVIDE || unit == UNIT_FLOAT_DIVIDE || unit == UNIT_FLOAT_SQRT;
    PlainRegister result = {.is_loaded = unit == UNIT_LOAD,
                            .is_unused = unit == UNIT_LOAD || divides || latency > 1};
    if (divides) {
        result.long_cycle = max_u64(core->unit_free[unit], core->cycle) + latency;
        core->unit_free[unit] =
            result.long_cycle - (latency > 1 ? core->chip->core.writeback_latency : 0);
    } else if (latency <= core->chip->core.switch_latency) {
        result.short_cycle = core->cycle + latency;
    } else {
        result.long_cycle = core->cycle + latency;
    }
    result.is_variable = result.is_loaded || result.long_cycle;
    if (issued->miss_cycles)
        result.long_cycle = core->cycle + issued->miss_cycles;
    if (issued->instruction.rd != REG_SINK)
        core->current->registers[issued->instruction.rd] = result;
}

/* Whether the core may turn to another thread between DONE and NEXT. */
static bool is_switch_point(PlainCore *core, const Instruction *done, bool was_first_use,
                            const Instruction *next)
{
    PlainContext *context = core->current;
    context->since_switch_point++;
    if (++context->in_block == LONGEST_BLOCK || done->unit == UNIT_BRANCH ||
        done->unit == UNIT_JUMP || instruction_needs_machine(done)) {
        context->in_block = 0;
        for (int reg = 0; reg < REG_COUNT; reg++)
            context->registers[reg].is_unused = context->is_known[reg] = false;
        return true;
    }
    return is_first_use(core, next) || (was_first_use && next->unit != UNIT_JUMP) ||
           context->since_switch_point == core->chip->core.fetch_instructions;
}

static void pass_switch_point(PlainCore *core, const PlainInstruction *done)
{
    const CoreSpec *spec = &core->chip->core;
    PlainContext *context = core->current;
    const PlainContext *other = first_waiting(core);
    uint32_t issued = context->since_switch_point;
    bool switches = done[1].pc != done->pc + done->instruction.length_bytes ||
                    done->instruction.unit == UNIT_JUMP;
    bool flushes = switches;
    context->since_switch_point = 0;
    if (other && other->ready_cycle <= core->cycle - (spec->flush_latency != 0) &&
        !instruction_needs_machine(&done->instruction)) {
        switches = true;
        flushes = false;
    } else if ((context->in_turn += issued) >= spec->fetch_instructions) {
        context->in_turn -= spec->fetch_instructions;
        switches = true;
        flushes = false;
    }
    if (switches)
        switch_out(core, core->cycle - 1 + spec->switch_latency);
    core->cycle += flushes ? spec->flush_latency : 0;
}

static void issue(PlainCore *core, PlainInstruction *issued)
{
    PlainContext *context = core->current;
    bool was_first_use = is_first_use(core, &issued->instruction);
    for (int which = 0; which < OPERANDS; which++) {
        PlainRegister *reg = operand(context, &issued->instruction, which);
        reg->is_unused = false;
        context->is_known[reg - context->registers] = true;
    }
    expect_result(core, issued);
    issued->issue_cycle = core->cycle++;
    const Instruction *instruction = &issued->instruction;
    if (core->chip->core.compare_slot && instruction->unit == UNIT_BRANCH && instruction->rs1 &&
        instruction->rs2)
        core->cycle++;
    if (++context->next == context->thread->trace.count)
        core->current = NULL;
    else if (is_switch_point(core, &issued->instruction, was_first_use, &issued[1].instruction))
        pass_switch_point(core, issued);
}

void plain_core_run(const Chip *chip, PlainThread *threads, size_t count)
{
    PlainCore core = {chip, allocate(count, sizeof(PlainContext)), .count = count};
    for (size_t i = 0; i < count; i++)
        core.contexts[i] = (PlainContext){&threads[i], .ready_cycle = threads[i].start_cycle,
                                          .ticket = core.tickets++};
    while (core.current || (core.current = first_waiting(&core)) != NULL) {
        PlainInstruction *next = &core.current->thread->trace.items[core.current->next];
        core.cycle = max_u64(core.cycle, core.current->ready_cycle);
        if (has_operands(&core, &next->instruction))
            issue(&core, next);
    }
    free(core.contexts);
}
