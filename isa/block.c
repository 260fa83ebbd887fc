/* Decodes a basic block, works out its signature and timing, and cuts it into slices. */
#include "isa/block.h"

#include <string.h>

enum { BLOCK_LIMIT = SLICE_MAX_LENGTH, JOINED_LIMIT = BLOCK_LIMIT / 2 };

typedef struct {
    Instruction instruction;
    uint32_t pc;
    bool starts_slice;
    bool is_variable_op;
    /* The operand that comes latest, as in Slice. */
    uint8_t operand_distance;
    uint16_t operand_delay;
    bool operand_is_load;
} Step;

typedef struct {
    Step steps[BLOCK_LIMIT];
    uint32_t length;
    const Pipeline *pipeline;
} Draft;

static uint64_t register_bit(uint8_t reg)
{
    return reg < REG_COUNT ? UINT64_C(1) << reg : 0;
}

static uint64_t sources_of(const Instruction *instruction)
{
    return (register_bit(instruction->rs1) | register_bit(instruction->rs2) |
            register_bit(instruction->rs3)) &
           ~register_bit(REG_ZERO);
}

static bool ends_block(const Instruction *instruction)
{
    return instruction->unit == UNIT_BRANCH || instruction->unit == UNIT_JUMP ||
           instruction_needs_machine(instruction);
}

static bool is_access(Unit unit)
{
    return unit == UNIT_LOAD || unit == UNIT_STORE;
}

static bool needs_divider(Unit unit)
{
    return unit == UNIT_DIVIDE || unit == UNIT_FLOAT_DIVIDE || unit == UNIT_FLOAT_SQRT;
}

static bool takes_time(const Pipeline *pipeline, Unit unit)
{
    return unit == UNIT_LOAD || needs_divider(unit) || pipeline->latencies[unit] > 1;
}

/* A result that is ready by the time a switched thread returns needs no bookkeeping as it runs. */
static bool is_foreseeable(const Pipeline *pipeline, Unit unit)
{
    return !needs_divider(unit) && pipeline->latencies[unit] <= pipeline->switch_latency;
}

uint32_t pipeline_longest_gap(const Pipeline *pipeline)
{
    uint32_t gap = pipeline->switch_latency;
    for (Unit unit = 0; unit < UNIT_COUNT; unit++)
        if (unit != UNIT_LOAD && takes_time(pipeline, unit) && is_foreseeable(pipeline, unit))
            gap = max_u32(gap, pipeline->latencies[unit] + pipeline->wake_latency);
    return gap;
}

static void read_instructions(Draft *draft, const uint8_t *code, size_t available_bytes,
                              uint64_t pc)
{
    size_t offset = 0;
    const Pipeline *pipeline = draft->pipeline;
    do {
        Instruction instruction = instruction_decode(code + offset, available_bytes - offset);
        draft->steps[draft->length++] = (Step){
            .instruction = instruction,
            .pc = (uint32_t)(pc + offset),
            .is_variable_op =
                is_access(instruction.unit) || (pipeline->cutting == CUT_AROUND_USES &&
                                                !is_foreseeable(pipeline, instruction.unit)),
        };
        offset += instruction.length_bytes;
        if (ends_block(&instruction))
            break;
    } while (draft->length < BLOCK_LIMIT && offset < available_bytes);
}

static void note_operand(const Draft *draft, Step *user, const Step *producer)
{
    Unit unit = producer->instruction.unit;
    uint32_t distance = (uint32_t)(user - producer), latency = draft->pipeline->latencies[unit];
    if (is_foreseeable(draft->pipeline, unit) && latency > distance + user->operand_delay) {
        user->operand_distance = (uint8_t)distance;
        user->operand_delay = (uint16_t)(latency - distance);
        user->operand_is_load = unit == UNIT_LOAD;
    }
}

static void cut_around_uses(Draft *draft)
{
    const Step *unused[REG_COUNT + 1] = {0}; /* who made each result that nothing has read yet */
    for (uint32_t i = 0; i < draft->length; i++) {
        Step *step = &draft->steps[i];
        const Instruction *instruction = &step->instruction;
        const uint8_t sources[] = {instruction->rs1, instruction->rs2, instruction->rs3};
        for (size_t s = 0; s < COUNT_OF(sources); s++) {
            if (!unused[sources[s]])
                continue;
            note_operand(draft, step, unused[sources[s]]);
            unused[sources[s]] = NULL;
            step->starts_slice = true;
            /* A jump switches threads anyway, and once is enough. */
            if (i + 1 < draft->length && step[1].instruction.unit != UNIT_JUMP)
                step[1].starts_slice = true;
        }
        unused[instruction->rd] = takes_time(draft->pipeline, instruction->unit) ? step : NULL;
    }
}

static void cut(Draft *draft)
{
    if (draft->pipeline->cutting == CUT_AROUND_USES)
        cut_around_uses(draft);
    for (uint32_t i = 0, run = 0; i < draft->length; i++) {
        Step *step = &draft->steps[i];
        if (i == 0 || run == draft->pipeline->slice_limit ||
            (draft->pipeline->cutting == CUT_AFTER_ACCESSES && step[-1].is_variable_op))
            step->starts_slice = true;
        run = step->starts_slice ? 1 : run + 1;
    }
}

static uint32_t lone_cycles(const Draft *draft)
{
    const Pipeline *pipeline = draft->pipeline;
    uint32_t arrival[REG_COUNT + 1] = {0}, resume[REG_COUNT + 1] = {0}, cycle = 0;
    for (uint32_t i = 0; i < draft->length; i++) {
        const Instruction *instruction = &draft->steps[i].instruction;
        const uint8_t sources[] = {instruction->rs1, instruction->rs2, instruction->rs3};
        if (i > 0 && i % pipeline->slice_limit == 0)
            cycle += pipeline->switch_latency - 1;
        for (size_t s = 0; s < COUNT_OF(sources); s++)
            if (arrival[sources[s]] > cycle)
                cycle = resume[sources[s]];
        arrival[instruction->rd] = cycle + pipeline->latencies[instruction->unit];
        resume[instruction->rd] = arrival[instruction->rd];
        if (instruction->unit != UNIT_LOAD)
            resume[instruction->rd] += pipeline->wake_latency;
        cycle += instruction->unit == UNIT_JUMP ? pipeline->switch_latency : 1;
    }
    return cycle;
}

/* A slice, before it has a place in memory. */
typedef struct {
    uint32_t first, end; /* positions in the block */
    size_t offset_bytes;
} Span;

/* For each position that starts a slice: that slice, and its joined form. */
typedef struct {
    Span own[BLOCK_LIMIT], joined[BLOCK_LIMIT];
    size_t size_bytes;
} Layout;

static uint32_t slice_end(const Draft *draft, uint32_t first)
{
    while (++first < draft->length && !draft->steps[first].starts_slice)
        continue;
    return first;
}

static uint32_t joined_end(const Draft *draft, uint32_t first)
{
    uint32_t end = slice_end(draft, first);
    uint32_t limit = draft->pipeline->cutting == CUT_AROUND_USES ? first + JOINED_LIMIT : end;
    uint64_t uncertain = 0;
    for (uint32_t i = first; i < min_u32(limit, draft->length); i++) {
        const Instruction *instruction = &draft->steps[i].instruction;
        if (uncertain & sources_of(instruction))
            break;
        if (draft->steps[i].is_variable_op)
            uncertain |= register_bit(instruction->rd);
        if (slice_end(draft, i) == i + 1)
            end = max_u32(end, i + 1);
    }
    return end;
}

static Span place_span(Layout *layout, const Draft *draft, uint32_t first, uint32_t end)
{
    Span span = {first, end, layout->size_bytes};
    size_t size = sizeof(Slice) + (end - first) * sizeof(Op);
    for (uint32_t i = first; i < end; i++)
        size += draft->steps[i].is_variable_op ? sizeof(VariableOp) : 0;
    layout->size_bytes += divide_up(size, _Alignof(Slice)) * _Alignof(Slice);
    return span;
}

static void lay_out(Layout *layout, const Draft *draft)
{
    layout->size_bytes = sizeof(Block);
    for (uint32_t first = 0; first < draft->length; first = layout->own[first].end) {
        uint32_t end = slice_end(draft, first), longer = joined_end(draft, first);
        layout->own[first] = place_span(layout, draft, first, end);
        layout->joined[first] =
            longer == end ? layout->own[first] : place_span(layout, draft, first, longer);
    }
}

static Slice *slice_at(Block *block, const Span *span)
{
    return (Slice *)((char *)block + span->offset_bytes);
}

static void fill_slice(Slice *slice, const Step *steps, uint32_t length)
{
    VariableOp *variable_ops = (VariableOp *)&slice->ops[length];
    const Step *last = &steps[length - 1];
    slice->uses = 1;
    slice->variable_ops = variable_ops;
    slice->length = (uint8_t)length;
    slice->ends_in_machine = instruction_needs_machine(&last->instruction);
    slice->operand_distance = steps->operand_distance;
    slice->operand_delay = steps->operand_delay;
    slice->operand_is_load = steps->operand_is_load;
    slice->pc = steps->pc;
    slice->end_pc = last->pc + last->instruction.length_bytes;
    for (uint32_t i = 0; i < length; i++) {
        const Instruction *instruction = &steps[i].instruction;
        slice->ops[i] =
            op_make(instruction, steps[i].pc, slice->variable_op_count, i + 1 == length);
        slice->uses |= register_bit(instruction->rd) | sources_of(instruction);
        slice->tally += UINT64_C(1) << TALLY_BITS * instruction_class(instruction);
        slice->float_tally += (uint64_t)(instruction->unit == UNIT_FLOAT_MULTIPLY) << 32 |
                              (instruction->unit == UNIT_FLOAT_ADD);
        if (steps[i].is_variable_op)
            variable_ops[slice->variable_op_count++] = (VariableOp){
                (uint8_t)instruction->unit, (uint8_t)i, instruction->rd, instruction->access_bytes};
    }
}

static void build_slice(Block *block, const Draft *draft, const Layout *layout, const Span *span)
{
    Slice *slice = slice_at(block, span);
    fill_slice(slice, &draft->steps[span->first], span->end - span->first);
    slice->block = block;
    slice->position = (uint8_t)span->first;
    slice->joined = slice_at(block, &layout->joined[span->first]);
    if (span->end < draft->length)
        atomic_init(&slice->next[0], slice_at(block, &layout->own[span->end]));
}

Block *block_decode(const uint8_t *code, size_t available_bytes, uint64_t pc,
                    const Pipeline *pipeline)
{
    Draft draft = {.pipeline = pipeline};
    Layout layout = {0};
    read_instructions(&draft, code, available_bytes, pc);
    cut(&draft);
    lay_out(&layout, &draft);

    Block *block = allocate(1, layout.size_bytes);
    const Step *last = &draft.steps[draft.length - 1];
    *block = (Block){
        .pc = (uint32_t)pc,
        .end_pc = last->pc + last->instruction.length_bytes,
        .length = draft.length,
        .lone_cycles = lone_cycles(&draft),
        .last = last->instruction,
        .first = slice_at(block, &layout.own[0]),
    };
    for (uint32_t i = 0; i < draft.length; i++)
        block->signature.counts[instruction_class(&draft.steps[i].instruction)]++;
    for (uint32_t first = 0; first < draft.length; first = layout.own[first].end) {
        build_slice(block, &draft, &layout, &layout.own[first]);
        if (layout.joined[first].end != layout.own[first].end)
            build_slice(block, &draft, &layout, &layout.joined[first]);
    }
    return block;
}

uint64_t block_successor(const Block *block, uint64_t outcome)
{
    if (outcome == OP_TAKEN)
        return block_last_pc(block) + (uint64_t)block->last.immediate;
    return outcome == OP_NEXT ? block->end_pc : outcome;
}
