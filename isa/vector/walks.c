/* The ways in which an instruction goes through the elements of its registers. The rules for
 * overlapping operands make it safe to write each result at once, in rising order. */
#include "isa/vector/table.h"

#define FOR_ACTIVE(task, i)                                                                     \
    for (uint32_t i = (task)->start; i < (task)->length; i++) /* NOLINT(*-macro-parentheses) */ \
        if (vector_is_active(task, i))

/* Each element of the result comes from those at the same index. */
bool walk_each(VectorTask *task)
{
    const VectorOperand d = task->d, a = task->a, b = task->b;
    const unsigned traits = task->row->traits;
    uint64_t scalar = b.bits ? vector_extend(&b, task->scalar) : 0;
    FOR_ACTIVE (task, i) {
        uint64_t c = traits & READS_VD ? vector_get(&d, i)
                                       : traits & CARRIES && vector_bit(task->state->registers, i);
        vector_put(&d, i,
                   task->row->action(task, a.bytes ? vector_get(&a, i) : 0,
                                     b.bytes ? vector_get(&b, i) : scalar, c));
    }
    return true;
}

/* A sum that may be taken in any order is taken in that of the elements too. */
bool walk_reduce(VectorTask *task)
{
    uint64_t total = vector_get(&task->b, 0);
    FOR_ACTIVE (task, i)
        total = task->row->action(task, vector_get(&task->a, i), total, 0);
    if (task->length)
        vector_put(&task->d, 0, total);
    return true;
}

bool walk_number(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        vector_put(&task->d, i, i);
    return true;
}

static bool give_scalar(const VectorTask *task, uint64_t value)
{
    task->hart->reg[task->op->rd] = value;
    return true;
}

bool walk_count(VectorTask *task)
{
    uint64_t count = 0;
    FOR_ACTIVE (task, i)
        count += vector_bit(task->a.bytes, i);
    return give_scalar(task, count);
}

bool walk_find(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        if (vector_bit(task->a.bytes, i))
            return give_scalar(task, i);
    return give_scalar(task, UINT64_MAX);
}

/* Marks elements by where they lie from the first set bit. */
bool walk_mark(VectorTask *task)
{
    bool is_past = false;
    FOR_ACTIVE (task, i) {
        bool is_set = vector_bit(task->a.bytes, i);
        vector_put(&task->d, i, task->row->action(task, is_set, is_past, 0));
        is_past |= is_set;
    }
    return true;
}

bool walk_iota(VectorTask *task)
{
    uint64_t count = 0;
    FOR_ACTIVE (task, i) {
        vector_put(&task->d, i, count);
        count += vector_bit(task->a.bytes, i);
    }
    return true;
}

bool walk_extract(VectorTask *task)
{
    uint64_t value = vector_get(&task->a, 0);
    return give_scalar(task,
                       task->row->layout[VD] == 'f' ? box(task->floats.precision, value) : value);
}

bool walk_insert(VectorTask *task)
{
    if (task->start < task->length)
        vector_put(&task->d, 0, task->scalar);
    return true;
}

/* Past the end of its group, vs2 reads as zeros. */
static uint64_t element_or_zero(const VectorTask *task, uint64_t index)
{
    return index < task->max_length ? vector_get(&task->a, index) : 0;
}

bool walk_up(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        if (i >= task->scalar)
            vector_put(&task->d, i, vector_get(&task->a, i - task->scalar));
    return true;
}

bool walk_down(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        vector_put(&task->d, i, element_or_zero(task, i + min_u64(task->scalar, task->max_length)));
    return true;
}

bool walk_up_1(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        vector_put(&task->d, i, i ? vector_get(&task->a, i - 1) : task->scalar);
    return true;
}

bool walk_down_1(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        vector_put(&task->d, i, i + 1 < task->length ? vector_get(&task->a, i + 1) : task->scalar);
    return true;
}

bool walk_gather(VectorTask *task)
{
    FOR_ACTIVE (task, i)
        vector_put(&task->d, i,
                   element_or_zero(task, task->b.bytes ? vector_get(&task->b, i) : task->scalar));
    return true;
}

bool walk_compress(VectorTask *task)
{
    for (uint32_t i = 0, count = 0; i < task->length; i++)
        if (vector_bit(task->b.bytes, i))
            vector_put(&task->d, count++, vector_get(&task->a, i));
    return true;
}
