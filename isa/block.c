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
} DraftInstruction;

typedef struct {
    DraftInstruction instructions[BLOCK_LIMIT];
    uint32_t length;
    const Pipeline *pipeline;
} BlockDraft;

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

/* Whether a result is sure to be ready by the time a switched thread returns. If so its stalls are
 * worked out here, once, and it needs no scoreboard. */
static bool is_foreseeable(const Pipeline *pipeline, Unit unit)
{
    return !needs_divider(unit) && pipeline->latencies[unit] <= pipeline->switch_latency;
}

uint32_t pipeline_longest_gap(const Pipeline *pipeline)
{
    uint32_t gap = pipeline->switch_latency;
    for (Unit unit = 0; unit < UNIT_COUNT; unit++)
        if (unit != UNIT_LOAD && takes_time(pipeline, unit) && is_foreseeable(pipeline, unit))
            gap = max_u32(gap, pipeline_operand_cycles(pipeline, pipeline->latencies[unit], false));
    return gap;
}

static void read_instructions(BlockDraft *draft, const uint8_t *code, size_t available_bytes,
                              uint64_t pc)
{
    size_t offset = 0;
    const Pipeline *pipeline = draft->pipeline;
    do {
        Instruction instruction = instruction_decode(code + offset, available_bytes - offset);
        draft->instructions[draft->length++] = (DraftInstruction){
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

static void note_operand(const BlockDraft *draft, DraftInstruction *user,
                         const DraftInstruction *producer)
{
    Unit unit = producer->instruction.unit;
    uint32_t distance = (uint32_t)(user - producer), latency = draft->pipeline->latencies[unit];
    if (is_foreseeable(draft->pipeline, unit) && latency > distance + user->operand_delay) {
        user->operand_distance = (uint8_t)distance;
        user->operand_delay = (uint16_t)(latency - distance);
        user->operand_is_load = unit == UNIT_LOAD;
    }
}

/* The Microgrid switches threads at the first use of a result that takes time, in case that is
 * late. Such an instruction becomes a slice of its own. */
static void cut_around_uses(BlockDraft *draft)
{
    const DraftInstruction *unused[REG_COUNT + 1] = {
        0}; /* who made each result that nothing has read yet */
    for (uint32_t i = 0; i < draft->length; i++) {
        DraftInstruction *current = &draft->instructions[i];
        const Instruction *instruction = &current->instruction;
        const uint8_t sources[] = {instruction->rs1, instruction->rs2, instruction->rs3};
        for (size_t s = 0; s < COUNT_OF(sources); s++) {
            if (!unused[sources[s]])
                continue;
            note_operand(draft, current, unused[sources[s]]);
            unused[sources[s]] = NULL;
            current->starts_slice = true;
            /* A jump switches threads anyway, and once is enough. */
            if (i + 1 < draft->length && current[1].instruction.unit != UNIT_JUMP)
                current[1].starts_slice = true;
        }
        unused[instruction->rd] = takes_time(draft->pipeline, instruction->unit) ? current : NULL;
    }
}

static void cut(BlockDraft *draft)
{
    if (draft->pipeline->cutting == CUT_AROUND_USES)
        cut_around_uses(draft);
    for (uint32_t i = 0, run = 0; i < draft->length; i++) {
        DraftInstruction *current = &draft->instructions[i];
        if (i == 0 || run == draft->pipeline->slice_limit ||
            (draft->pipeline->cutting == CUT_AFTER_ACCESSES && current[-1].is_variable_op))
            current->starts_slice = true;
        run = current->starts_slice ? 1 : run + 1;
    }
}

static uint32_t lone_cycles(const BlockDraft *draft)
{
    const Pipeline *pipeline = draft->pipeline;
    uint32_t arrival[REG_COUNT + 1] = {0}, resume[REG_COUNT + 1] = {0}, cycle = 0;
    for (uint32_t i = 0; i < draft->length; i++) {
        const Instruction *instruction = &draft->instructions[i].instruction;
        const uint8_t sources[] = {instruction->rs1, instruction->rs2, instruction->rs3};
        if (i > 0 && i % pipeline->slice_limit == 0)
            cycle += pipeline_switch_cycles(pipeline);
        for (size_t s = 0; s < COUNT_OF(sources); s++)
            if (arrival[sources[s]] > cycle)
                cycle = resume[sources[s]];
        uint32_t latency = pipeline->latencies[instruction->unit];
        arrival[instruction->rd] = cycle + latency;
        resume[instruction->rd] =
            cycle + pipeline_operand_cycles(pipeline, latency, instruction->unit == UNIT_LOAD);
        cycle += 1 + (instruction->unit == UNIT_JUMP ? pipeline_switch_cycles(pipeline) : 0);
    }
    return cycle;
}

/* A slice, before it has a place in memory. */
typedef struct {
    uint32_t first, end; /* positions in the block */
    size_t offset_bytes;
} SliceExtent;

/* For each position that starts a slice: that slice, and its joined form. */
typedef struct {
    SliceExtent own[BLOCK_LIMIT], joined[BLOCK_LIMIT];
    size_t size_bytes;
} BlockLayout;

static uint32_t slice_end(const BlockDraft *draft, uint32_t first)
{
    while (++first < draft->length && !draft->instructions[first].starts_slice)
        continue;
    return first;
}

/* Where the joined slice from FIRST ends: at the last cut before a use of one of its own
 * variable-latency results. */
static uint32_t joined_end(const BlockDraft *draft, uint32_t first)
{
    uint32_t end = slice_end(draft, first);
    uint32_t limit = draft->pipeline->cutting == CUT_AROUND_USES ? first + JOINED_LIMIT : end;
    uint64_t uncertain = 0;
    for (uint32_t i = first; i < min_u32(limit, draft->length); i++) {
        const Instruction *instruction = &draft->instructions[i].instruction;
        if (uncertain & sources_of(instruction))
            break;
        if (draft->instructions[i].is_variable_op)
            uncertain |= register_bit(instruction->rd);
        if (slice_end(draft, i) == i + 1)
            end = max_u32(end, i + 1);
    }
    return end;
}

static SliceExtent place_slice(BlockLayout *layout, const BlockDraft *draft, uint32_t first,
                               uint32_t end)
{
    SliceExtent extent = {first, end, layout->size_bytes};
    size_t size = sizeof(Slice) + (end - first) * sizeof(Op);
    for (uint32_t i = first; i < end; i++)
        size += draft->instructions[i].is_variable_op ? sizeof(VariableOp) : 0;
    layout->size_bytes += divide_up(size, _Alignof(Slice)) * _Alignof(Slice);
    return extent;
}

static void lay_out(BlockLayout *layout, const BlockDraft *draft)
{
    layout->size_bytes = sizeof(Block);
    for (uint32_t first = 0; first < draft->length; first = layout->own[first].end) {
        uint32_t end = slice_end(draft, first), longer = joined_end(draft, first);
        layout->own[first] = place_slice(layout, draft, first, end);
        layout->joined[first] =
            longer == end ? layout->own[first] : place_slice(layout, draft, first, longer);
    }
}

static Slice *slice_at(Block *block, const SliceExtent *extent)
{
    return (Slice *)((char *)block + extent->offset_bytes);
}

static void fill_slice(Slice *slice, const DraftInstruction *instructions, uint32_t length)
{
    VariableOp *variable_ops = (VariableOp *)&slice->ops[length];
    const DraftInstruction *last = &instructions[length - 1];
    slice->uses = 1;
    slice->variable_ops = variable_ops;
    slice->length = (uint8_t)length;
    slice->ends_in_machine = instruction_needs_machine(&last->instruction);
    slice->operand_distance = instructions->operand_distance;
    slice->operand_delay = instructions->operand_delay;
    slice->operand_is_load = instructions->operand_is_load;
    slice->pc = instructions->pc;
    slice->end_pc = last->pc + last->instruction.length_bytes;
    for (uint32_t i = 0; i < length; i++) {
        const Instruction *instruction = &instructions[i].instruction;
        slice->ops[i] =
            op_make(instruction, instructions[i].pc, slice->variable_op_count, i + 1 == length);
        slice->uses |= register_bit(instruction->rd) | sources_of(instruction);
        slice->packed_signature += UINT64_C(1)
                                   << PACKED_CLASS_BITS * instruction_class(instruction);
        slice->packed_float_ops += (uint64_t)(instruction->unit == UNIT_FLOAT_MULTIPLY) << 32 |
                                   (instruction->unit == UNIT_FLOAT_ADD);
        if (instructions[i].is_variable_op)
            variable_ops[slice->variable_op_count++] = (VariableOp){
                (uint8_t)instruction->unit, (uint8_t)i, instruction->rd, instruction->access_bytes};
    }
}

static void build_slice(Block *block, const BlockDraft *draft, const BlockLayout *layout,
                        const SliceExtent *extent)
{
    Slice *slice = slice_at(block, extent);
    fill_slice(slice, &draft->instructions[extent->first], extent->end - extent->first);
    slice->block = block;
    slice->position = (uint8_t)extent->first;
    slice->joined = slice_at(block, &layout->joined[extent->first]);
    if (extent->end < draft->length)
        atomic_init(&slice->next[0], slice_at(block, &layout->own[extent->end]));
}

Block *block_decode(const uint8_t *code, size_t available_bytes, uint64_t pc,
                    const Pipeline *pipeline)
{
    BlockDraft draft = {.pipeline = pipeline};
    BlockLayout layout = {0};
    read_instructions(&draft, code, available_bytes, pc);
    cut(&draft);
    lay_out(&layout, &draft);

    Block *block = allocate(1, layout.size_bytes);
    const DraftInstruction *last = &draft.instructions[draft.length - 1];
    *block = (Block){
        .pc = (uint32_t)pc,
        .end_pc = last->pc + last->instruction.length_bytes,
        .length = draft.length,
        .lone_cycles = lone_cycles(&draft),
        .last = last->instruction,
        .first = slice_at(block, &layout.own[0]),
    };
    for (uint32_t i = 0; i < draft.length; i++)
        block->signature.counts[instruction_class(&draft.instructions[i].instruction)]++;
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
