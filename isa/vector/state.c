/* The life of a vector state, and the ops that configure it: vsetvl and the CSR instructions. */
#include "isa/vector/state.h"

#include <string.h>

#include "isa/vector/vector.h"

/* With a word to spare, so that any element can be read as a whole word. */
static size_t state_bytes(uint32_t register_bytes)
{
    return sizeof(VectorState) + (size_t)VECTOR_REGISTERS * register_bytes + sizeof(uint64_t);
}

VectorState *hart_use_vector(Hart *hart, Arena *arena, uint32_t register_bytes)
{
    if (LIKELY(hart->uses_vector))
        return hart->vector;
    if (!hart->vector)
        hart->vector = arena_allocate(arena, state_bytes(register_bytes));
    VectorState *state = hart->vector;
    *state = (VectorState){
        .register_bytes = register_bytes,
        .type = VECTOR_TYPE_ILLEGAL,
        .work = {.element_bits = VECTOR_ELEMENT_BITS,
                 .extent_capacity = state->work.extent_capacity,
                 .extents = state->work.extents},
    };
    memset(state->registers, 0, (size_t)VECTOR_REGISTERS * register_bytes);
    hart->uses_vector = true;
    return state;
}

void hart_release_vector(Hart *hart, Arena *arena)
{
    VectorState *state = hart->vector;
    if (!state)
        return;
    arena_release(arena, state->work.extents, state->work.extent_capacity * sizeof(VectorExtent));
    arena_release(arena, state, state_bytes(state->register_bytes));
    hart->vector = NULL;
    hart->uses_vector = false;
}

void vector_configure(VectorState *state, uint64_t type, uint64_t wanted_length)
{
    unsigned bits = vector_type_bits(type), eighths = vector_type_eighths(type);
    bool is_supported = type <= UINT8_MAX && bits <= VECTOR_ELEMENT_BITS && eighths <= 64 &&
                        8 * bits <= eighths * VECTOR_ELEMENT_BITS;
    state->type = is_supported ? type : VECTOR_TYPE_ILLEGAL;
    state->length =
        is_supported ? (uint32_t)min_u64(wanted_length, state->register_bytes * eighths / bits) : 0;
    state->start = 0;
}

uint64_t vector_read_csr(const VectorState *state, unsigned csr)
{
    switch (csr) {
    case CSR_VSTART:
        return state->start;
    case CSR_VXSAT:
        return state->saturated;
    case CSR_VXRM:
        return state->rounding;
    case CSR_VCSR:
        return (uint64_t)state->rounding << 1 | state->saturated;
    case CSR_VL:
        return state->length;
    case CSR_VTYPE:
        return state->type;
    default:
        return state->register_bytes;
    }
}

void vector_write_csr(VectorState *state, unsigned csr, uint64_t value)
{
    if (csr == CSR_VSTART)
        state->start = (uint32_t)value & (8 * state->register_bytes - 1);
    if (csr == CSR_VXSAT || csr == CSR_VCSR)
        state->saturated = value & 1;
    if (csr == CSR_VXRM || csr == CSR_VCSR)
        state->rounding = (csr == CSR_VCSR ? value >> 1 : value) & 3;
}

/* With x0 as the wanted length, it is the greatest, or stays as it is if rd is x0 too. */
uint64_t op_vector_configure(Hart *hart, const Op *op, SoftTlb *tlb)
{
    VectorState *state = hart_use_vector(hart, tlb->arena, tlb->vector_bytes);
    uint64_t length = op->opcode == INSN_VSETIVLI ? op->csr_operand
                      : op->rs1 != REG_ZERO       ? hart->reg[op->rs1]
                      : op->rd != REG_SINK        ? UINT64_MAX
                                                  : state->length;
    vector_configure(
        state, op->opcode == INSN_VSETVL ? hart->reg[op->rs2] : (uint64_t)op->immediate, length);
    return op_set(hart, op, tlb, op->last, state->length);
}

uint64_t op_vector_csr(Hart *hart, const Op *op, SoftTlb *tlb)
{
    VectorState *state = hart_use_vector(hart, tlb->arena, tlb->vector_bytes);
    unsigned csr = (unsigned)op->immediate;
    uint64_t before = vector_read_csr(state, csr);
    uint64_t operand = op->opcode >= INSN_CSRRWI ? op->csr_operand : hart->reg[op->rs1];
    if (op->opcode == INSN_CSRRS || op->opcode == INSN_CSRRSI)
        operand |= before;
    else if (op->opcode == INSN_CSRRC || op->opcode == INSN_CSRRCI)
        operand = before & ~operand;
    vector_write_csr(state, csr, operand);
    return op_set(hart, op, tlb, op->last, before);
}
