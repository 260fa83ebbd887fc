/* svp/sep.h: a buddy allocator over the program's cores. */
#include "library.h"

#include <pthread.h>
#include <svp/sep.h>

enum { OPERATION_MASK = 0xffff, ONE_CORE_FLAGS = 7, SEVERAL_CORES_FLAGS = 5 };

/* The blocks tile the chip. Each is described at its first core; at any other the size is 0. */
typedef struct {
    uint32_t size;
    bool is_taken;
} Block;

static Block *blocks;
static size_t core_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static size_t round_down(size_t number)
{
    size_t power = 1;
    while (power <= number / 2)
        power *= 2;
    return power;
}

/* Halves the block at FIRST until it has SIZE cores, and takes it. */
static void take(size_t first, size_t size)
{
    for (size_t half = blocks[first].size / 2; half >= size; half /= 2)
        blocks[first + half] = (Block){half, false};
    blocks[first] = (Block){size, true};
}

/* A chip of 12 cores begins as blocks of 8 and 4. Core 0 runs main. */
static void lay_out_blocks(void)
{
    core_count = count_cores();
    blocks = calloc(core_count, sizeof *blocks);
    if (!blocks)
        abort();
    for (size_t first = 0; first < core_count; first += blocks[first].size)
        blocks[first].size = round_down(core_count - first);
    take(0, 1);
}
AT_START_UP(lay_out_blocks);

/* From the smallest free block that is large enough. */
static bool reserve(size_t size, sl_place_t *place)
{
    size_t best = 0;
    for (size_t first = 0; first < core_count; first += blocks[first].size)
        if (!blocks[first].is_taken && blocks[first].size >= size &&
            (!best || blocks[first].size < blocks[best].size))
            best = first;
    if (!best)
        return false;
    take(best, size);
    *place = best << 1 | size;
    return true;
}

static bool allocate(unsigned long policy, size_t wanted, sl_place_t *place)
{
    if (!(policy & SAL_NCORES))
        return reserve(1, place);
    if ((policy & SAL_EXACT) == SAL_EXACT)
        return is_power_of_two(wanted) && reserve(wanted, place);
    if ((policy & SAL_MAX) != SAL_MAX)
        return wanted <= core_count && reserve(wanted ? round_down(2 * wanted - 1) : 1, place);
    for (size_t size = wanted ? round_down(wanted) : 0; size; size /= 2)
        if (reserve(size, place))
            return true;
    return false;
}

/* Does nothing unless PLACE is one that was handed out. */
static void release(sl_place_t place)
{
    size_t size = place & -place, first = (place - size) / 2;
    if (!first || first >= core_count || blocks[first].size != size || !blocks[first].is_taken)
        return;
    for (size_t buddy; (buddy = first ^ size) < core_count && blocks[buddy].size == size &&
                       !blocks[buddy].is_taken;
         size *= 2) {
        blocks[first | size] = (Block){0};
        first &= ~size;
    }
    blocks[first] = (Block){size, false};
}

static bool describe(sl_place_t place, union placeinfo *info)
{
    size_t size = place & -place, first = (place - size) / 2;
    if (place == whole_chip_place(core_count))
        size = core_count;
    else if (place == PLACE_LOCAL)
        first = get_core_id();
    if (!place || first + size > core_count)
        return false;
    *info = (union placeinfo){.a = {size == 1 ? ONE_CORE_FLAGS : SEVERAL_CORES_FLAGS}};
    if (size == 1)
        call_weft(WEFT_CALL_DESCRIBE_CORE, (long)first, &info->a.p);
    else
        info->c.arity = size;
    return true;
}

static int control(struct SEP *self, unsigned long request, void *a, void *b)
{
    (void)self;
    unsigned long operation = request & OPERATION_MASK;
    if (operation == SEP_QUERY)
        return describe(*(const sl_place_t *)a, b) ? 0 : -1;
    bool done = operation == SEP_FREE;
    pthread_mutex_lock(&lock);
    if (operation == SEP_ALLOC)
        done = allocate(request, (size_t)a, b);
    else if (operation == SEP_FREE)
        release(*(const sl_place_t *)a);
    pthread_mutex_unlock(&lock);
    return done ? 0 : -1;
}

static struct SEP allocator = {control};
PUBLIC struct SEP *root_sep = &allocator;

PUBLIC void sep_dump_info(struct SEP *self)
{
    (void)self;
    pthread_mutex_lock(&lock);
    for (size_t size = 1; size <= core_count; size *= 2) {
        printf("free places of %zu core%s:", size, size == 1 ? "" : "s");
        for (size_t first = 0; first < core_count; first += blocks[first].size)
            if (!blocks[first].is_taken && blocks[first].size == size)
                printf(" %zu", first << 1 | size);
        putchar('\n');
    }
    pthread_mutex_unlock(&lock);
}
