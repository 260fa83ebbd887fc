/* The op of every vector instruction: makes a task of its row, lets the row's walk carry that out,
 * and notes the work for the core. Tails and inactive elements are always left undisturbed. */
#include "isa/vector/table.h"

static bool is_floating(const VectorRow *row)
{
    return !vector_row_accesses(row) && bit_field(row->encoding, 12, 3) == OPFVV;
}

static unsigned widest_bits(const VectorTask *task)
{
    return max_u32(task->d.bits, max_u32(task->a.bits, task->b.bits));
}

static bool prepare_floats(VectorTask *task)
{
    const Hart *hart = task->hart;
    Rounding rounding = task->row->traits & TRUNCATES ? ROUND_TO_ZERO : hart->rounding;
    task->floats = (FloatContext){vector_precision(widest_bits(task)), rounding, hart->flags};
    task->scalar = unbox(vector_precision(task->bits), task->scalar);
    return hart->rounding <= ROUND_NEAREST_AWAY &&
           task->bits >= (task->row->traits & FROM_16 ? 16 : 32);
}

/* False if the instruction is illegal as things stand. */
static bool prepare(VectorTask *task, uint32_t bits)
{
    const VectorRow *row = task->row;
    const VectorState *state = task->state;
    bool accesses = vector_row_accesses(row), is_whole = row->layout[VD] == 'r';
    task->bits = vector_type_bits(state->type);
    task->fields = accesses && !is_whole ? vector_named_count(row, bits) : 1;
    if ((state->type == VECTOR_TYPE_ILLEGAL && !(accesses && is_whole)) ||
        (row->traits & FROM_START && state->start) || !vector_find_operands(task, bits))
        return false;
    task->start = state->start;
    task->length = is_whole                 ? state->register_bytes * task->d.eighths / task->d.bits
                   : row->layout[VD] == 'k' ? (state->length + 7) / 8
                                            : state->length;
    task->max_length =
        state->register_bytes * vector_type_eighths(state->type) >> __builtin_ctz(task->bits);
    task->is_masked = vector_uses_v0(bits) && !(row->traits & CARRIES);
    task->scalar = vector_form(row, bits) == 'i' ? (uint64_t)vector_immediate(row, bits)
                                                 : task->hart->reg[task->op->rs1];
    task->floats.flags = task->hart->flags;
    return !is_floating(row) || prepare_floats(task);
}

void vector_explain_illegal(const Instruction *instruction, const Hart *hart, Text *text)
{
    const VectorRow *row = &vector_rows[instruction->immediate];
    uint64_t type = hart->vector->type;
    text_add(text, ", ");
    vector_disassemble(instruction, text);
    if (type == VECTOR_TYPE_ILLEGAL) {
        text_add(text, ", while no vsetvl has set a legal vtype");
        return;
    }
    text_add(text, ", under ");
    vector_add_type(type, text);
    if (is_floating(row) && vector_type_bits(type) == (row->traits & FROM_16 ? 8 : 16))
        text_add(text, ", of the Zvfh extension, which weft lacks");
}

static void note_work(const VectorTask *task, uint32_t bits)
{
    const VectorRow *row = task->row;
    VectorWork *work = &task->state->work;
    bool reads_vd = row->unit == UNIT_STORE || row->traits & READS_VD;
    bool moves_one = row->walk == walk_extract || row->walk == walk_insert;
    work->sources = task->a.registers | task->b.registers | (reads_vd ? task->d.registers : 0) |
                    vector_uses_v0(bits);
    work->results = row->unit == UNIT_STORE ? 0 : task->d.registers;
    work->elements =
        moves_one ? 1 : (task->length - min_u32(task->start, task->length)) * task->fields;
    work->element_bits = row->traits & SCATTERS ? VECTOR_ELEMENT_BITS : widest_bits(task);
    work->unit = row->unit;
    work->order = row->traits & IN_ORDER     ? VECTOR_SERIAL
                  : row->walk == walk_reduce ? VECTOR_TREE
                                             : VECTOR_PARALLEL;
}

uint64_t op_vector(Hart *hart, const Op *op, SoftTlb *tlb)
{
    uint32_t bits = (uint32_t)op->immediate;
    VectorState *state = hart_use_vector(hart, tlb->arena, tlb->vector_bytes);
    VectorTask task;
    task.row = &vector_rows[op->immediate >> 32];
    task.state = state;
    task.hart = hart;
    task.op = op;
    task.tlb = tlb;
    if (!prepare(&task, bits))
        return op_trap(op, tlb, TRAP_ILLEGAL, 0);
    state->work.extent_count = 0;
    if (!task.row->walk(&task))
        return OP_TRAPPED;
    hart->flags = task.floats.flags;
    state->start = 0;
    note_work(&task, bits);
    return OP_NEXT;
}
