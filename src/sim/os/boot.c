/* The C library's start-up, which nobody wants to watch or to count. */
#include "core/access.h"
#include "sim/os/system.h"
#include "sim/state.h"

/* A constructor that runs longer than this is part of the program. */
enum { BOOT_BLOCK_LIMIT = 1 << 20 };

/* False if the instruction is left to the cores. It has then changed nothing. */
static bool carry_out(Machine *machine, Thread *thread, const Block *block)
{
    Fault fault;
    if (block->last.unit == UNIT_ATOMIC)
        return access_perform_atomic(thread->core->job->process, thread, block, &fault);
    if (block->last.unit == UNIT_VECTOR)
        return true;
    return block->last.opcode == INSN_ECALL && system_serve_at_boot(machine, thread);
}

uint64_t boot_run(Machine *machine, Thread *thread, uint64_t pc)
{
    const Job *job = thread->core->job;
    const Symbol *main_function = program_find_symbol(job->program, "main");
    const BlockCache *code = machine_block_cache(machine, job, MODEL_FUNCTIONAL);
    SoftTlb *tlb = machine_soft_tlb(machine, 0, job);
    for (int count = 0; main_function && count < BOOT_BLOCK_LIMIT; count++) {
        if (pc == main_function->address || is_region_entry(job->region_entries, pc))
            break;
        const Slice *slice = block_cache_at(code, pc);
        uint64_t outcome = slice_run(slice, &thread->hart, tlb);
        if (outcome == OP_TRAPPED)
            return block_cache_pc_in(code, slice, (uint32_t)(tlb->trap_op - slice->ops));
        pc = block_successor(slice->block, outcome);
        if (!block_cache_at(code, pc) ||
            (slice->ends_in_machine && !carry_out(machine, thread, slice->block)))
            return block_last_pc(slice->block);
    }
    return pc;
}
