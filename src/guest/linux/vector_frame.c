/* See vector_frame.h. */
#include "guest/linux/vector_frame.h"

#include "guest/process_internal.h"
#include "isa/vector/state.h"

enum { VECTOR_MAGIC = 0x53465457, HEADER_BYTES = 8 };

/* Linux's __riscv_ctx_hdr and __sc_riscv_v_state. The registers follow, and a header of zeros. */
typedef struct {
    uint32_t magic, size_bytes;
    uint64_t start, length, type, control, register_bytes, registers_address;
} VectorRecord;

static size_t all_register_bytes(const VectorState *state)
{
    return (size_t)VECTOR_REGISTERS * state->register_bytes;
}

size_t vector_frame_bytes_for(uint32_t register_bytes)
{
    return sizeof(VectorRecord) + (size_t)VECTOR_REGISTERS * register_bytes;
}

size_t vector_frame_bytes(const Hart *hart)
{
    return hart_vector(hart) ? vector_frame_bytes_for(hart->vector->register_bytes) : 0;
}

bool vector_frame_save(Process *process, const Hart *hart, uint64_t end_address)
{
    const VectorState *state = hart_vector(hart);
    if (!state)
        return true;
    uint64_t address = end_address - HEADER_BYTES, size_bytes = vector_frame_bytes(hart);
    VectorRecord record = {VECTOR_MAGIC,          (uint32_t)size_bytes,
                           state->start,          state->length,
                           state->type,           vector_read_csr(state, CSR_VCSR),
                           state->register_bytes, address + sizeof record};
    return process_write(process, address, &record, sizeof record) &&
           process_write(process, record.registers_address, state->registers,
                         all_register_bytes(state)) &&
           process_write(process, address + size_bytes, &(uint64_t){0}, HEADER_BYTES);
}

bool vector_frame_restore(const Process *process, Hart *hart, uint64_t end_address)
{
    VectorState *state = hart_vector(hart);
    uint64_t address = end_address - HEADER_BYTES;
    VectorRecord record = {0};
    if (!process_read(process, address, &record, HEADER_BYTES))
        return false;
    if (!state || record.magic != VECTOR_MAGIC) {
        hart->uses_vector = false;
        return true;
    }
    if (!process_read(process, address, &record, sizeof record))
        return false;
    vector_configure(state, record.type, record.length);
    vector_write_csr(state, CSR_VSTART, record.start);
    vector_write_csr(state, CSR_VCSR, record.control);
    return process_read(process, address + sizeof record, state->registers,
                        all_register_bytes(state));
}
