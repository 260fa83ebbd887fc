/* Code, decoded once. A block is a basic block with its signature. It is cut into slices, the runs
 * of instructions between the points at which a core may turn to another thread. */
#ifndef ISA_BLOCK_H
#define ISA_BLOCK_H

#include <stdatomic.h>

#include "isa/op.h"

/* How many instructions there are of each latency class. */
typedef struct {
    uint16_t counts[CLASS_COUNT];
} Signature;

typedef enum {
    CUT_NOWHERE,       /* a block is one slice */
    CUT_AROUND_USES,   /* before and after the first use of a result that takes time */
    CUT_AFTER_ACCESSES /* after each load and store */
} Cutting;

/* What the decoder must know of the core that will run the code. */
typedef struct {
    Cutting cutting;
    uint32_t slice_limit;           /* instructions */
    uint32_t latencies[UNIT_COUNT]; /* from an issue until the result can be used; loads hit */
    uint32_t switch_latency, wake_latency;
} Pipeline;

/* An instruction whose time is only known as it runs: a memory access, or arithmetic that needs a
 * divider or outlasts a thread switch. */
typedef struct {
    uint8_t unit;
    uint8_t position; /* in its slice */
    uint8_t reg;      /* that gets the result, or REG_SINK */
    uint8_t size_bytes;
} VariableOp;

typedef struct Block Block;
typedef struct Slice Slice;

/* A packed signature has this many bits for each class, so that one addition sums all three. */
enum { PACKED_CLASS_BITS = 21 };

struct Slice {
    _Atomic(const Slice *) next[2]; /* after OP_NEXT and OP_TAKEN; NULL until first needed */
    uint64_t uses;                  /* a bit for each register read or written; bit 0 is set */
    uint64_t packed_signature;
    uint64_t packed_float_ops; /* additions in the low half, multiplications in the high */
    /* This slice joined with as many that follow as need no result of a load or a divider in it. A
     * saturated core runs that instead. It may be this slice itself. */
    const Slice *joined;
    const VariableOp *variable_ops;
    uint8_t length;
    uint8_t variable_op_count;
    bool ends_in_machine; /* the machine carries out the last instruction */
    /* A thread that has issued `operand_distance` instructions without a break finds the first
     * one's operand `operand_delay` cycles late. The pipeline waits for a load that hits; for
     * anything else the thread is suspended. */
    uint8_t operand_distance;
    uint16_t operand_delay;
    bool operand_is_load;
    uint8_t position; /* of its first instruction in the block */
    uint32_t pc, end_pc;
    const Block *block;
    Op ops[];
};

struct Block {
    uint32_t pc, end_pc;
    uint32_t length;
    uint32_t lone_cycles; /* for a thread that runs alone and whose loads all hit */
    Signature signature;
    Instruction last;
    const Slice *first;
};

/* The rules for a thread that has the pipeline to itself. The signature model, the recorder of
 * segments and Block.lone_cycles all follow these. */

/* The issue slots lost to a switch, which follows each jump, taken branch and end of a turn. */
static inline uint32_t pipeline_switch_cycles(const Pipeline *pipeline)
{
    return pipeline->switch_latency - 1;
}

/* Adds LENGTH instructions to those FETCHED in a thread's turn. True if that ends the turn. */
static inline bool pipeline_ends_turn(const Pipeline *pipeline, uint32_t *fetched, uint32_t length)
{
    uint32_t sum = *fetched + length, limit = pipeline->slice_limit;
    *fetched = sum < limit ? sum : min_u32(sum - limit, limit - 1);
    return sum >= limit;
}

/* The cycles lost to an operand that is DELAY cycles late. The pipeline stalls for a load that
 * hits. For anything else the thread is suspended, and must then be woken. */
static inline uint32_t pipeline_operand_cycles(const Pipeline *pipeline, uint32_t delay,
                                               bool is_load)
{
    return is_load ? delay : delay + pipeline->wake_latency;
}

/* Whether SLICE's first operand is late, for a thread that has issued for STREAK_CYCLES without a
 * break. A break since the operand's producer has already hidden its latency. */
static inline bool slice_operand_is_late(const Slice *slice, uint64_t streak_cycles)
{
    return slice->operand_delay && streak_cycles >= slice->operand_distance;
}

/* The most cycles that can foreseeably pass from one issue of a thread to its next. */
uint32_t pipeline_longest_gap(const Pipeline *pipeline);

/* Decodes the block at PC, whose bytes are at CODE. It is one allocation, released with free. */
Block *block_decode(const uint8_t *code, size_t available_bytes, uint64_t pc,
                    const Pipeline *pipeline);

static inline uint64_t block_last_pc(const Block *block)
{
    return block->end_pc - block->last.length_bytes;
}

/* Where the block leads when its last slice returns OUTCOME. */
uint64_t block_successor(const Block *block, uint64_t outcome);

static inline uint32_t packed_class_count(uint64_t packed_signature, LatencyClass class)
{
    return (uint32_t)(packed_signature >> PACKED_CLASS_BITS * class) &
           ((1U << PACKED_CLASS_BITS) - 1);
}

/* Returns OP_NEXT, OP_TAKEN, OP_TRAPPED or the target of an indirect jump. */
ALWAYS_INLINE uint64_t slice_run(const Slice *slice, Hart *hart, SoftTlb *tlb)
{
    return slice->ops[0].run(hart, slice->ops, tlb);
}

#endif
