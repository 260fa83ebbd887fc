/* The forms that slc accepts and published programs use, beyond the tidy ones. */
#include <string.h>

#include "check.h"

// clang-format off
#define KIND longs
[[]]
sl_def(KIND[[]]_total, void, sl_shparm(long, sum, ignored, too));
{
    sl_index(i);
    sl_setp(sum, sl_getp(sum) + i);
};
sl_enddef

sl_def(product, (sl__static, void), sl_shparm(long, value))
    sl_index(i);
    sl_setp(value, sl_getp(value) * i);
sl_enddef

/* Two blocks, and a create that stands in neither. */
sl_def(sum_to_four, void, sl_glparm(long *, out), sl_glparm(int, ))
    { *sl_getp(out) = 100; }
    sl_create(, , 1, 5, 1, , , longs_total, sl_sharg(long, sum, 0));
    sl_sync();
    { *sl_getp(out) += sl_geta(sum); }
sl_enddef

sl_def(mute, , sl_shparm(int, c), sl_shfparm(double, d)) sl_enddef
// clang-format on

static long seen[3];

sl_def(offset, sl__extra, sl_glparm(long, scale))
{
    sl_index(i);
    sl_extra_parameter(base);
    seen[i] = base + i * sl_getp(scale);
}
sl_enddef

/* The extra argument comes after the last that has a register. */
sl_def(crowded, (sl__static, sl__extra), sl_glparm(int, a), sl_glparm(int, ), sl_glparm(int, ),
       sl_glparm(int, ), sl_glparm(int, ), sl_glparm(int, ), sl_glparm(int, g))
{
    sl_extra_parameter(extra);
    seen[0] = extra + sl_getp(a) + sl_getp(g);
}
sl_enddef

static volatile int flag;

sl_def(await_flag, void)
{
    while (!flag)
        continue;
}
sl_enddef

sl_def(raise_flag, void)
{
    flag = 1;
}
sl_enddef

static int difference(int a, int b)
{
    return a - b;
}

static int seven(void)
{
    return 7;
}

static void nested_creates(void)
{
    // clang-format off
    sl_create(, , 1, 6, 1, , , KIND[[]]_total, sl_sharg(long, sum));
    // clang-format on
    sl_create(, , 1, 6, 1, , (sl__forcewait, sl__strategy(default)), product,
              sl_sharg(long, all, 1));
    sl_sync();
    sl_seta(sum, sl_geta(all));
    sl_sync();
    CHECK(sl_geta(all) == 120 && sl_geta(sum) == 135);

    /* The first family can only end if the second runs beside it. They are on cores 1 and 2. */
    sl_create(, 3, , , , , sl__forcewait, await_flag);
    sl_create(, 5, , , , , (sl__forcewait), raise_flag);
    sl_sync();
    sl_sync();
}

static void extra_arguments(void)
{
    sl_create(, , 0, 3, 1, , sl__extra, offset, sl_xarg(1L << 40), sl_glarg(long, , 10));
    sl_sync();
    CHECK(seen[0] == 1L << 40 && seen[2] == (1L << 40) + 20);
    sl_create(, , , , , , sl__extra, crowded, sl_glarg(int, , 1), sl_glarg(int, , 0),
              sl_glarg(int, , 0), sl_glarg(int, , 0), sl_glarg(int, , 0), sl_glarg(int, , 0),
              sl_glarg(int, , 20), sl_xarg(300));
    sl_sync();
    CHECK(seen[0] == 321);
}

int main(void)
{
    char minus_one = -1;
    CHECK(minus_one < 0);
    CHECK(strlen("[[]]") == 4);
    nested_creates();
    extra_arguments();

    long total = 0;
    sl_proccall(sum_to_four, sl_glarg(long *, , &total), sl_glarg(int, , 0));
    CHECK(total == 110);
    CHECK(sl_funcall(, long, difference, sl_farg(int, 10), 3) == sl_funcall(, int, seven));

    sl_create(, , , , , , , mute, sl_sharg(int, c, 1), sl_shfarg(double, d, 1));
    sl_sync();
#ifdef __OPTIMIZE__
    int never_written = sl_geta(c);
    double nor_this = sl_geta(d) + 1;
    (void)never_written, (void)nor_this;
#endif
    puts("ok");
    return 0;
}
