/* svp/sep.h and the main place, on a chip of ARGV[1] cores, at least 12. */
#include <stdio.h>
#include <svp/sep.h>

#include "../sl/check.h"

extern sl_place_t __main_place_id;
void sep_dump_info(struct SEP *);

static long rent(unsigned long policy, size_t cores)
{
    sl_place_t place = 999;
    int result = sep_alloc(root_sep, &place, policy, cores);
    CHECK(result == 0 || (result == -1 && place == 999));
    return result ? -1 : (long)place;
}

static void give_back(sl_place_t place)
{
    CHECK_EQUAL(sep_free(root_sep, &place), 0);
}

/* A core that two threads held at once would lose a count. */
static long holders[128];

sl_def(tenant, void)
{
    long place = rent(SAL_DONTCARE, 0);
    if (place < 0)
        return;
    CHECK_EQUAL(__atomic_add_fetch(&holders[place / 2], 1, __ATOMIC_SEQ_CST), 1);
    __atomic_sub_fetch(&holders[place / 2], 1, __ATOMIC_SEQ_CST);
    give_back(place);
}
sl_enddef

static void check_policies(long cores)
{
    CHECK_EQUAL(rent(SAL_EXACT, 3), -1);
    CHECK_EQUAL(rent(SAL_EXACT, 0), -1);
    CHECK_EQUAL(rent(SAL_MAX, 0), -1);
    CHECK_EQUAL(rent(SAL_MIN, cores), -1);
    CHECK_EQUAL(rent(SAL_MIN, -1), -1);
    CHECK_EQUAL(rent(SAL_MIN | SEP_ALLOC, 3), 4 << 1 | 4);
    CHECK_EQUAL(rent(SAL_MAX, 3), 2 << 1 | 2);
    CHECK_EQUAL(rent(SAL_MIN, 0), 1 << 1 | 1);
    CHECK_EQUAL(rent(SAL_DONTCARE, 5), 8 << 1 | 1);
    CHECK_EQUAL(rent(SAL_EXACT, 2), 10 << 1 | 2);
    const sl_place_t rented[] = {12, 6, 3, 17, 22, 22, __main_place_id};
    for (int i = 0; i < 7; i++)
        give_back(rented[i]);
}

static void check_queries(long cores)
{
    union placeinfo info;
    sl_place_t place = __main_place_id;
    CHECK(!sep_query(root_sep, &place, &info) && info.flags == 5 && SP_IS_COMPOUND(&info));
    CHECK_EQUAL(info.c.arity, cores);
    CHECK_EQUAL(sl_placement_size(place), cores);
    place = 5 << 1 | 1;
    CHECK(!sep_query(root_sep, &place, &info) && info.flags == 7 && SP_IS_ATOMIC(&info));
    printf("%zu families, %zu threads, %zu MHz\n", info.a.p.family_capacity,
           info.a.p.thread_capacity, info.a.p.rate);
    place = cores << 1 | 1;
    CHECK_EQUAL(sep_query(root_sep, &place, &info), -1);
    place = PLACE_DEFAULT;
    CHECK_EQUAL(sep_query(root_sep, &place, &info), -1);
}

int main(int argc, char **argv)
{
    long cores = atol(argv[argc - 1]);
    unsigned long (*volatile core_id)(void) = get_core_id;
    CHECK_EQUAL(core_id() + (get_local_place)(), 1);
    CHECK_EQUAL(sl_first_processor_address(24) + SVP_EXIT_KILL, 18);
    check_policies(cores);
    check_queries(cores);
    sl_create(, __main_place_id, 0, 200, 1, , , tenant);
    sl_sync();
    printf("the largest has %lu cores\n", sl_placement_size(rent(SAL_MAX, 1 << 20)));
    sep_dump_info(root_sep);
    return 0;
}
