/* svp/fibre.h. weft has parsed the input and laid it out, so this only looks things up. */
#include "library.h"

#include <svp/fibre.h>

typedef struct {
    long tag;
    size_t rank, *shape;
    void *data;
} Item;

static size_t item_count;
static const Item *items;

static void find_input(void)
{
    long address = call_weft(WEFT_CALL_FIBRE, 0, NULL);
    if (address <= 0)
        return;
    item_count = *(const size_t *)address;
    items = (const Item *)(address + sizeof item_count);
}
AT_START_UP(find_input);

PUBLIC size_t fibre_nitems(void)
{
    return item_count;
}

PUBLIC int fibre_tag(size_t item)
{
    return item < item_count ? (int)items[item].tag : -1;
}

PUBLIC size_t fibre_rank(size_t item)
{
    return item < item_count ? items[item].rank : 0;
}

PUBLIC size_t *fibre_shape(size_t item)
{
    static size_t no_extents;
    return item < item_count ? items[item].shape : &no_extents;
}

PUBLIC void *fibre_data(size_t item)
{
    if (item < item_count)
        return items[item].data;
    /* The program is about to follow a null pointer, and the fault would not say why. */
    fprintf(stderr, "fibre_data(%zu): the input has %zu item%s; it is given with --fibre FILE\n",
            item, item_count, item_count == 1 ? "" : "s");
    return NULL;
}
