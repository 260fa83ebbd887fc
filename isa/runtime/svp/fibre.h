/* The arrays that `--fibre FILE` gives a program. They are in memory before main begins. */
#ifndef SVP_FIBRE_H
#define SVP_FIBRE_H

#include <stddef.h>
#include <svp/prelude.h>

size_t fibre_nitems(void);

/* The type of an item's elements: 0 unsigned long, 1 long, 2 double. -1 after the last item. */
int fibre_tag(size_t __item);

/* The number of dimensions; 0 for a scalar. */
size_t fibre_rank(size_t __item);

/* The extents, outermost first, and then a 0. */
size_t *fibre_shape(size_t __item);

/* The elements, row by row and aligned to 64 bytes. They may be written. */
void *fibre_data(size_t __item);

#endif
