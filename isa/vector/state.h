/* A thread's vector registers and CSRs, which come into being when it first uses one. */
#ifndef ISA_VECTOR_STATE_H
#define ISA_VECTOR_STATE_H

#include "isa/instruction.h"

enum { VECTOR_REGISTERS = 32, VECTOR_ELEMENT_BITS = 64 /* ELEN */ };

/* The value of vtype that makes most vector instructions illegal. */
#define VECTOR_TYPE_ILLEGAL (UINT64_C(1) << 63)

/* Bytes in a row that a load or a store has touched. */
typedef struct {
    uint64_t address;
    uint32_t size_bytes;
} VectorExtent;

/* How the work on one element depends on that on the others. */
typedef enum { VECTOR_PARALLEL, VECTOR_TREE, VECTOR_SERIAL } VectorOrder;

/* What an instruction has done, for a core to time. */
typedef struct {
    uint32_t sources, results; /* a bit for each register */
    uint32_t elements;
    uint32_t element_bits; /* how much of a lane each takes */
    Unit unit;             /* the scalar work that is like that on one element */
    VectorOrder order;
    uint32_t extent_count, extent_capacity;
    VectorExtent *extents; /* in rising order, and apart from each other */
} VectorWork;

/* Goes through the lines of memory that a VectorWork has touched. It starts as zeros. */
typedef struct {
    VectorExtent line;     /* from the first to the last byte that was touched in it */
    uint32_t first_extent; /* the first of those that reach into the line */
    uint32_t next_extent;
} VectorLines;

/* False when there is no further line. LINE_BYTES is a power of two. */
bool vector_next_line(const VectorWork *work, uint32_t line_bytes, VectorLines *lines);

static inline uint64_t vector_extent_end(const VectorExtent *extent)
{
    return extent->address + extent->size_bytes;
}

typedef struct VectorState {
    uint32_t register_bytes; /* vlenb */
    uint32_t length, start;  /* vl, vstart */
    uint8_t rounding;        /* vxrm */
    bool saturated;          /* vxsat */
    uint64_t type;           /* vtype */
    VectorWork work;         /* of the latest instruction */
    _Alignas(uint64_t) uint8_t registers[];
} VectorState;

/* SEW. */
static inline unsigned vector_type_bits(uint64_t type)
{
    return 8U << (type >> 3 & 7);
}

/* LMUL, in eighths of a register. */
static inline unsigned vector_type_eighths(uint64_t type)
{
    return 1U << ((type + 3) & 7);
}

/* NULL if the thread has not used its vector state. */
static inline VectorState *hart_vector(const Hart *hart)
{
    return hart->uses_vector ? hart->vector : NULL;
}

/* Gives the thread zeroed registers and an illegal vtype, unless it has a vector state already. */
VectorState *hart_use_vector(Hart *hart, Arena *arena, uint32_t register_bytes);

/* Gives back the memory of a hart that is done with. */
void hart_release_vector(Hart *hart, Arena *arena);

/* As vsetvl does: a type that is not supported becomes the illegal one. */
void vector_configure(VectorState *state, uint64_t type, uint64_t wanted_length);

uint64_t vector_read_csr(const VectorState *state, unsigned csr);
void vector_write_csr(VectorState *state, unsigned csr, uint64_t value);

/* Adds why INSTRUCTION has trapped on HART, as in ", vadd.vv v1, v2, v4, under e8, m2, ta, ma". */
void vector_explain_illegal(const Instruction *instruction, const Hart *hart, Text *text);

#endif
