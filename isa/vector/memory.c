/* Vector loads and stores: unit-stride, strided and indexed, each also of segments. */
#include <stdlib.h>

#include "isa/vector/table.h"

static void note_extent(const VectorTask *task, uint64_t address, uint32_t size_bytes)
{
    VectorWork *work = &task->state->work;
    if (work->extent_count &&
        vector_extent_end(&work->extents[work->extent_count - 1]) == address) {
        work->extents[work->extent_count - 1].size_bytes += size_bytes;
        return;
    }
    ARENA_RESERVE(task->tlb->arena, work->extents, work->extent_capacity, work->extent_count + 1);
    work->extents[work->extent_count++] = (VectorExtent){address, size_bytes};
}

static int compare_extents(const void *a, const void *b)
{
    return compare_u64(((const VectorExtent *)a)->address, ((const VectorExtent *)b)->address);
}

/* Indices and strides can go backwards, and come to the same bytes twice. */
static void order_extents(VectorWork *work)
{
    VectorExtent *extents = work->extents, *last = extents;
    if (work->extent_count < 2)
        return;
    qsort(extents, work->extent_count, sizeof *extents, compare_extents);
    for (const VectorExtent *next = extents + 1; next < extents + work->extent_count; next++) {
        if (next->address > vector_extent_end(last))
            *++last = *next;
        else if (vector_extent_end(next) > vector_extent_end(last))
            last->size_bytes = (uint32_t)(vector_extent_end(next) - last->address);
    }
    work->extent_count = (uint32_t)(last + 1 - extents);
}

bool vector_next_line(const VectorWork *work, uint32_t line_bytes, VectorLines *lines)
{
    uint32_t next = lines->first_extent = lines->next_extent;
    if (next == work->extent_count)
        return false;
    uint64_t start = max_u64(work->extents[next].address, vector_extent_end(&lines->line));
    uint64_t line_end = (start | (line_bytes - 1)) + 1, end = start;
    while (next < work->extent_count && work->extents[next].address < line_end) {
        end = vector_extent_end(&work->extents[next]);
        if (end > line_end)
            break;
        next++;
    }
    lines->line = (VectorExtent){start, (uint32_t)(min_u64(end, line_end) - start)};
    lines->next_extent = next;
    return true;
}

/* Moves all of the bytes, or none. */
static bool transfer(const VectorTask *task, uint64_t address, uint8_t *bytes, uint32_t size_bytes)
{
    bool is_done = task->row->unit == UNIT_STORE
                       ? op_store_bytes(task->op, task->tlb, address, bytes, size_bytes)
                       : op_load_bytes(task->op, task->tlb, address, bytes, size_bytes);
    if (is_done)
        note_extent(task, address, size_bytes);
    return is_done;
}

/* The fields of a segment lie side by side in memory, and each has its own group of registers. */
static bool transfer_segment(const VectorTask *task, uint32_t index)
{
    uint32_t size_bytes = task->d.bits / 8;
    uint64_t stride = task->row->layout[VS2] == 'x' ? task->hart->reg[task->op->rs2]
                                                    : (uint64_t)size_bytes * task->fields;
    uint64_t address =
        task->scalar + (task->a.bytes ? vector_get(&task->a, index) : index * stride);
    size_t group_bytes = divide_up(task->d.eighths, 8) * task->state->register_bytes;
    uint8_t *element = task->d.bytes + (size_t)index * size_bytes;
    for (size_t field = 0; field < task->fields; field++)
        if (!transfer(task, address + field * size_bytes, element + field * group_bytes,
                      size_bytes))
            return false;
    return true;
}

/* The usual case in one piece. If that faults, going element by element finds out where. */
static bool transfer_at_once(const VectorTask *task)
{
    uint32_t size_bytes = task->length * (task->d.bits / 8);
    return task->row->layout[VS2] == '-' && task->fields == 1 && !task->is_masked &&
           task->start == 0 && size_bytes && size_bytes <= GUEST_PAGE_BYTES &&
           transfer(task, task->scalar, task->d.bytes, size_bytes);
}

/* After a trap the elements before vstart are done, and the instruction can go on from there. */
bool walk_memory(VectorTask *task)
{
    if (transfer_at_once(task))
        return true;
    for (uint32_t i = task->start; i < task->length; i++) {
        if (!vector_is_active(task, i) || transfer_segment(task, i))
            continue;
        if (i == 0 || !(task->row->traits & FIRST_FAULTS)) {
            task->state->start = i;
            return false;
        }
        task->state->length = task->length = i;
    }
    order_extents(&task->state->work);
    return true;
}
