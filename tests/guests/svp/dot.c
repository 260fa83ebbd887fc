/* Fibre input: a scale and two vectors. Prints the scaled inner product. */
#include <stdio.h>
#include <svp/fibre.h>

sl_def(term, void, sl_glparm(double *, a), sl_glparm(long *, b), sl_shfparm(double, sum))
{
    sl_index(i);
    sl_getp(a)[i] *= sl_getp(b)[i];
    sl_setp(sum, sl_getp(sum) + sl_getp(a)[i]);
}
sl_enddef

int main(void)
{
    size_t count = 0;
    while (fibre_tag(count) != -1)
        count++;
    if (count != fibre_nitems() || count != 3 || fibre_rank(1) != 1) {
        printf("%zu items\n", count);
        return 0;
    }
    sl_create(, , 0, fibre_shape(1)[0], 1, , , term, sl_glarg(double *, , fibre_data(1)),
              sl_glarg(long *, , fibre_data(2)), sl_shfarg(double, dot, 0));
    sl_sync();
    printf("dot %g\n", *(unsigned long *)fibre_data(0) * sl_geta(dot));
    return 0;
}
