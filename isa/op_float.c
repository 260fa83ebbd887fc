/* The handlers of floating-point ops. Each tries host_float.h and falls back on soft_float.h. */
#include "isa/handler.h"
#include "isa/host_float.h"

typedef enum {
    FLOAT_ADD,
    FLOAT_SUBTRACT,
    FLOAT_MULTIPLY,
    FLOAT_DIVIDE,
    FLOAT_SQRT,
    FLOAT_FUSED, /* its variant is a set of Negations */
    FLOAT_MIN,
    FLOAT_MAX,
    FLOAT_EXTREME_OR_NAN, /* its variant tells whether it is the greater */
    FLOAT_ROUND,          /* its variant tells whether it may be inexact */
    FLOAT_CONVERT,        /* from the precision that is its variant */
    FLOAT_FROM_INTEGER,   /* this and the next have an IntegerType as their variant */
    /* From here on the result goes to an integer register. */
    FLOAT_TO_INTEGER,
    FLOAT_TO_WORD_MODULO,
    FLOAT_EQUAL,
    FLOAT_LESS, /* the variant of this and the next tells whether they are quiet */
    FLOAT_LESS_OR_EQUAL,
    FLOAT_CLASSIFY,
} FloatAction;

typedef enum { NEGATE_NOTHING, NEGATE_ADDEND, NEGATE_PRODUCT, NEGATE_BOTH } Negations;

/* What an opcode does. It is a constant in each handler, so only its own case is left there. */
typedef struct {
    Precision precision;
    FloatAction action;
    unsigned variant;
} FloatTask;

// clang-format off
#define TASKS_IN(X, P, precision)                                             \
    X(FADD_##P,      compute, precision, FLOAT_ADD,           0)              \
    X(FSUB_##P,      compute, precision, FLOAT_SUBTRACT,      0)              \
    X(FMUL_##P,      compute, precision, FLOAT_MULTIPLY,      0)              \
    X(FDIV_##P,      compute, precision, FLOAT_DIVIDE,        0)              \
    X(FSQRT_##P,     compute, precision, FLOAT_SQRT,          0)              \
    X(FMADD_##P,     compute, precision, FLOAT_FUSED,         NEGATE_NOTHING) \
    X(FMSUB_##P,     compute, precision, FLOAT_FUSED,         NEGATE_ADDEND)  \
    X(FNMSUB_##P,    compute, precision, FLOAT_FUSED,         NEGATE_PRODUCT) \
    X(FNMADD_##P,    compute, precision, FLOAT_FUSED,         NEGATE_BOTH)    \
    X(FMIN_##P,      compute, precision, FLOAT_MIN,           0)              \
    X(FMAX_##P,      compute, precision, FLOAT_MAX,           0)              \
    X(FCVT_##P##_W,  compute, precision, FLOAT_FROM_INTEGER,  INTEGER_I32)    \
    X(FCVT_##P##_WU, compute, precision, FLOAT_FROM_INTEGER,  INTEGER_U32)    \
    X(FCVT_##P##_L,  compute, precision, FLOAT_FROM_INTEGER,  INTEGER_I64)    \
    X(FCVT_##P##_LU, compute, precision, FLOAT_FROM_INTEGER,  INTEGER_U64)    \
    X(FCVT_W_##P,    compute, precision, FLOAT_TO_INTEGER,    INTEGER_I32)    \
    X(FCVT_WU_##P,   compute, precision, FLOAT_TO_INTEGER,    INTEGER_U32)    \
    X(FCVT_L_##P,    compute, precision, FLOAT_TO_INTEGER,    INTEGER_I64)    \
    X(FCVT_LU_##P,   compute, precision, FLOAT_TO_INTEGER,    INTEGER_U64)    \
    X(FEQ_##P,       compute, precision, FLOAT_EQUAL,         0)              \
    X(FLT_##P,       compute, precision, FLOAT_LESS,          0)              \
    X(FLE_##P,       compute, precision, FLOAT_LESS_OR_EQUAL, 0)              \
    X(FLTQ_##P,      compute, precision, FLOAT_LESS,          true)           \
    X(FLEQ_##P,      compute, precision, FLOAT_LESS_OR_EQUAL, true)           \
    X(FMINM_##P,     compute, precision, FLOAT_EXTREME_OR_NAN, false)         \
    X(FMAXM_##P,     compute, precision, FLOAT_EXTREME_OR_NAN, true)          \
    X(FROUND_##P,    compute, precision, FLOAT_ROUND,         false)          \
    X(FROUNDNX_##P,  compute, precision, FLOAT_ROUND,         true)           \
    X(FCLASS_##P,    compute, precision, FLOAT_CLASSIFY,      0)

#define TASKS(X)                                             \
    TASKS_IN(X, S, SINGLE)                                   \
    TASKS_IN(X, D, DOUBLE)                                   \
    X(FCVT_S_D, compute, SINGLE, FLOAT_CONVERT, DOUBLE)      \
    X(FCVT_D_S, compute, DOUBLE, FLOAT_CONVERT, SINGLE)      \
    X(FCVT_S_H, compute, SINGLE, FLOAT_CONVERT, HALF)        \
    X(FCVT_D_H, compute, DOUBLE, FLOAT_CONVERT, HALF)        \
    X(FCVT_H_S, compute, HALF,   FLOAT_CONVERT, SINGLE)      \
    X(FCVT_H_D, compute, HALF,   FLOAT_CONVERT, DOUBLE)      \
    X(FCVTMOD_W_D, compute, DOUBLE, FLOAT_TO_WORD_MODULO, 0)

/* These only move bits, and have no slow path. */
#define MOVES(X)                                               \
    X(FSGNJ_S,  inject_sign, SINGLE, SIGN_COPY)                \
    X(FSGNJN_S, inject_sign, SINGLE, SIGN_OPPOSITE)            \
    X(FSGNJX_S, inject_sign, SINGLE, SIGN_PRODUCT)             \
    X(FSGNJ_D,  inject_sign, DOUBLE, SIGN_COPY)                \
    X(FSGNJN_D, inject_sign, DOUBLE, SIGN_OPPOSITE)            \
    X(FSGNJX_D, inject_sign, DOUBLE, SIGN_PRODUCT)             \
    X(FLI_S,    op_set, (uint64_t)op->immediate)               \
    X(FLI_D,    op_set, (uint64_t)op->immediate)               \
    X(FMV_X_H,  op_set, (uint64_t)(int16_t)hart->reg[op->rs1]) \
    X(FMV_H_X,  op_set, hart->reg[op->rs1] | HALF_BOX_BITS)    \
    X(FMV_X_W,  op_set, (uint64_t)(int32_t)hart->reg[op->rs1]) \
    X(FMV_W_X,  op_set, hart->reg[op->rs1] | BOX_BITS)         \
    X(FMV_X_D,  op_set, hart->reg[op->rs1])                    \
    X(FMV_D_X,  op_set, hart->reg[op->rs1])
// clang-format on

ALWAYS_INLINE Precision source_precision(FloatTask task)
{
    return task.action == FLOAT_CONVERT ? task.variant : task.precision;
}

typedef struct {
    uint64_t a, b, c;
} FloatOperands;

/* Unboxed, and with the signs that make every sum an addition. */
ALWAYS_INLINE FloatOperands read_operands(const Hart *hart, const Op *op, FloatTask task)
{
    FloatOperands operands = {hart->reg[op->rs1], unbox(task.precision, hart->reg[op->rs2]),
                              unbox(task.precision, hart->reg[op->rs3])};
    if (task.action != FLOAT_FROM_INTEGER)
        operands.a = unbox(source_precision(task), operands.a);
    uint64_t sign = float_sign_bit(task.precision);
    if (task.action == FLOAT_SUBTRACT ||
        (task.action == FLOAT_FUSED && task.variant & NEGATE_PRODUCT))
        operands.b ^= sign;
    if (task.action == FLOAT_FUSED && task.variant & NEGATE_ADDEND)
        operands.c ^= sign;
    return operands;
}

ALWAYS_INLINE uint64_t register_value(FloatTask task, uint64_t result)
{
    return task.action < FLOAT_TO_INTEGER ? box(task.precision, result) : result;
}

static uint64_t compute_softly(FloatContext *context, FloatTask task, FloatOperands in)
{
    switch (task.action) {
    case FLOAT_ADD:
    case FLOAT_SUBTRACT:
        return soft_add(context, in.a, in.b);
    case FLOAT_MULTIPLY:
        return soft_multiply(context, in.a, in.b);
    case FLOAT_DIVIDE:
        return soft_divide(context, in.a, in.b);
    case FLOAT_SQRT:
        return soft_sqrt(context, in.a);
    case FLOAT_FUSED:
        return soft_multiply_add(context, in.a, in.b, in.c);
    case FLOAT_MIN:
    case FLOAT_MAX:
        return soft_extreme(context, in.a, in.b, task.action == FLOAT_MAX);
    case FLOAT_EXTREME_OR_NAN:
        if (soft_compare(context, in.a, in.b, true) == ORDER_NONE)
            return float_canonical_nan(task.precision);
        return soft_extreme(context, in.a, in.b, task.variant);
    case FLOAT_ROUND:
        return soft_round(context, in.a, task.variant);
    case FLOAT_TO_WORD_MODULO:
        return soft_to_word_modulo(context, in.a);
    case FLOAT_CONVERT:
        return soft_convert(context, source_precision(task), in.a);
    case FLOAT_FROM_INTEGER:
        return soft_from_integer(context, task.variant, in.a);
    case FLOAT_TO_INTEGER:
        return soft_to_integer(context, task.variant, in.a);
    case FLOAT_EQUAL:
        return soft_compare(context, in.a, in.b, true) == ORDER_EQUAL;
    case FLOAT_LESS:
        return soft_compare(context, in.a, in.b, task.variant) == ORDER_LESS;
    case FLOAT_LESS_OR_EQUAL:
        return soft_compare(context, in.a, in.b, task.variant) <= ORDER_EQUAL;
    default:
        return soft_classify(task.precision, in.a);
    }
}

#define LIST_TASK(name, body, ...) [INSN_##name] = {__VA_ARGS__},

SLOW_PATH uint64_t op_float_slowly(Hart *hart, const Op *op, SoftTlb *tlb)
{
    static const FloatTask tasks[INSN_COUNT] = {TASKS(LIST_TASK)};
    FloatTask task = tasks[op->opcode];
    Rounding rounding = op->rounding == ROUND_DYNAMIC ? hart->rounding : op->rounding;
    if (rounding > ROUND_NEAREST_AWAY)
        return op_trap(op, tlb, TRAP_ILLEGAL, 0);
    FloatContext context = {task.precision, rounding, hart->flags};
    uint64_t result = compute_softly(&context, task, read_operands(hart, op, task));
    hart->flags = context.flags;
    return op_set(hart, op, tlb, op->last, register_value(task, result));
}

/* Whether the op rounds as host_float.h does. op_make has dealt with most fixed modes. */
ALWAYS_INLINE bool host_rounds_alike(const Hart *hart, const Op *op, FloatTask task)
{
    if (task.action == FLOAT_TO_INTEGER)
        return op->rounding == ROUND_TO_ZERO;
    return task.action > FLOAT_TO_INTEGER || hart->rounding == ROUND_NEAREST_EVEN;
}

ALWAYS_INLINE bool compute_on_host(FloatTask task, FloatOperands in, uint8_t *flags,
                                   uint64_t *result)
{
    double a = host_value(task.precision, in.a), b = host_value(task.precision, in.b);
    switch (task.action) {
    case FLOAT_ADD:
    case FLOAT_SUBTRACT:
        return host_add(task.precision, in.a, in.b, flags, result);
    case FLOAT_MULTIPLY:
        return host_multiply(task.precision, in.a, in.b, flags, result);
    case FLOAT_DIVIDE:
        return host_divide(task.precision, in.a, in.b, flags, result);
    case FLOAT_SQRT:
        return host_sqrt(task.precision, in.a, flags, result);
    case FLOAT_FUSED:
        return host_multiply_add(task.precision, in.a, in.b, in.c, flags, result);
    case FLOAT_MIN:
    case FLOAT_MAX:
        *result = (a > b) == (task.action == FLOAT_MAX) ? in.a : in.b;
        return islessgreater(a, b);
    case FLOAT_CONVERT:
        return task.precision != HALF && task.variant != HALF &&
               host_convert(task.precision, in.a, flags, result);
    case FLOAT_FROM_INTEGER:
        return host_from_integer(task.precision, task.variant, in.a, flags, result);
    case FLOAT_TO_INTEGER:
        return host_truncate(task.precision, task.variant, in.a, flags, result);
    case FLOAT_EQUAL:
    case FLOAT_LESS:
    case FLOAT_LESS_OR_EQUAL:
        *result = task.action == FLOAT_EQUAL ? a == b : task.action == FLOAT_LESS ? a < b : a <= b;
        return !isunordered(a, b);
    default:
        return false;
    }
}

ALWAYS_INLINE uint64_t compute(Hart *hart, const Op *op, SoftTlb *tlb, bool last,
                               Precision precision, FloatAction action, unsigned variant)
{
    FloatTask task = {precision, action, variant};
    uint64_t result;
    if (UNLIKELY(!host_rounds_alike(hart, op, task) ||
                 !compute_on_host(task, read_operands(hart, op, task), &hart->flags, &result)))
        return op_float_slowly(hart, op, tlb);
    return op_set(hart, op, tlb, last, register_value(task, result));
}

typedef enum { SIGN_COPY, SIGN_OPPOSITE, SIGN_PRODUCT } SignRule;

ALWAYS_INLINE uint64_t inject_sign(Hart *hart, const Op *op, SoftTlb *tlb, bool last,
                                   Precision precision, SignRule rule)
{
    uint64_t a = unbox(precision, hart->reg[op->rs1]), b = unbox(precision, hart->reg[op->rs2]);
    uint64_t flip = rule == SIGN_COPY ? a ^ b : rule == SIGN_OPPOSITE ? ~(a ^ b) : b;
    return op_set(hart, op, tlb, last, box(precision, a ^ (flip & float_sign_bit(precision))));
}

TASKS(DEFINE_HANDLERS)
MOVES(DEFINE_HANDLERS)

const Handlers float_handlers[INSN_COUNT] = {TASKS(LIST_HANDLERS) MOVES(LIST_HANDLERS)};
