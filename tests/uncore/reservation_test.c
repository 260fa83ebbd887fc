/* Reservation tables: cases worked by hand, and random bookings against a model that forgets
 * nothing. */
#include "tests/support/test.h"

#include <stdlib.h>

#include "base/random.h"
#include "uncore/reservation.h"

/* The model: a flag for every cycle. */
static uint64_t naive_book(bool *taken, uint64_t cycle, uint32_t length_cycles)
{
    for (uint32_t left = length_cycles; left; cycle++) {
        left -= !taken[cycle];
        taken[cycle] = true;
    }
    return cycle - length_cycles;
}

TEST(bookings_queue_and_fill_gaps)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    assert_int_equal(reservation_book(&reservations, arena, 100, 10), 100);
    assert_int_equal(reservation_book(&reservations, arena, 105, 10), 110);
    assert_int_equal(reservation_book(&reservations, arena, 300, 10), 300);
    assert_int_equal(reservation_book(&reservations, arena, 120, 8), 120);
    /* It gets 297 to 299 and 310 to 311, so it is done at 312. */
    assert_int_equal(reservation_book(&reservations, arena, 297, 5), 307);
    assert_int_equal(reservation_book(&reservations, arena, 100, 0), 100);
    assert_int_equal(reservation_book(&reservations, arena, 100, 1), 128);
    arena_destroy(arena);
}

TEST(long_bookings_and_late_cycles)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    uint64_t late = UINT64_C(1) << 60;
    assert_int_equal(reservation_book(&reservations, arena, late, 64), late);
    assert_int_equal(reservation_book(&reservations, arena, late, 1000000), late + 64);
    assert_int_equal(reservation_book(&reservations, arena, late + 5000, 1), late + 1000064);
    assert_int_equal(reservation_book(&reservations, arena, late - 1, 1), late - 1);
    arena_destroy(arena);
}

typedef struct {
    uint32_t step_back_cycles, most_length_cycles, load_percent;
} Load;

enum { BOOKINGS = 3000 };

/* Returns how many bookings differ from the model's. None may be later. */
static uint32_t count_differences(Load load, uint64_t seed)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    Random random = {seed};
    bool *taken = allocate((size_t)BOOKINGS * load.most_length_cycles * 11 + 20000, sizeof *taken);
    uint64_t offered_cycles = 0;
    uint32_t differences = 0;
    for (uint32_t i = 0; i < BOOKINGS; i++) {
        uint32_t length = 1 + random_below(&random, load.most_length_cycles);
        uint64_t cycle =
            offered_cycles * 100 / load.load_percent + random_below(&random, load.step_back_cycles);
        offered_cycles += length;
        uint64_t start = reservation_book(&reservations, arena, cycle, length);
        uint64_t expected = naive_book(taken, cycle, length);
        assert_in_range(start, cycle, expected);
        differences += start != expected;
    }
    free(taken);
    arena_destroy(arena);
    return differences;
}

TEST(agrees_with_the_model_within_its_span)
{
    static const Load loads[] = {
        {1, 17, 50},   {128, 1, 90},   {128, 17, 10},  {256, 17, 60},
        {128, 5, 150}, {128, 17, 400}, {64, 130, 200}, {1, 300, 80},
    };
    for (size_t i = 0; i < COUNT_OF(loads); i++)
        for (uint64_t seed = 0; seed < 4; seed++)
            assert_int_equal(count_differences(loads[i], seed), 0);
}

TEST(grows_to_cover_a_long_quantum)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        assert_in_range(count_differences((Load){2000, 17, 50}, seed), 0, BOOKINGS / 50);
        assert_in_range(count_differences((Load){10000, 17, 50}, seed), 0, BOOKINGS / 50);
    }
}

TEST(shrinks_again_and_keeps_its_latest_bookings)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    Random random = {1};
    for (int i = 0; i < 500; i++)
        reservation_book(&reservations, arena, random_below(&random, 16000), 17);
    assert_true(arena_used_bytes(arena) > 4096);
    for (uint64_t cycle = 20000; cycle < 200000; cycle += 100) {
        assert_int_equal(reservation_book(&reservations, arena, cycle + 300, 10), cycle + 300);
        assert_int_equal(reservation_book(&reservations, arena, cycle, 10),
                         cycle < 20300 ? cycle : cycle + 10);
    }
    assert_true(arena_used_bytes(arena) < 512);
    arena_destroy(arena);
}

TEST(an_endless_backlog_is_exact_in_bounded_memory)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    for (uint64_t i = 0; i < 200000; i++) {
        assert_int_equal(reservation_book(&reservations, arena, i, 101), 101 * i);
        /* Others queue far ahead, and must not make it forget. */
        if (i > 10)
            reservation_book(&reservations, arena, (i + 1000) << 20, 200);
    }
    assert_in_range(arena_used_bytes(arena), 1, 8192);
    arena_destroy(arena);
}

TEST(bookings_far_ahead_delay_nobody)
{
    Arena *arena = arena_create();
    ReservationTable reservations = {0};
    for (uint64_t cycle = 0; cycle < 100000; cycle += 20) {
        assert_int_equal(reservation_book(&reservations, arena, cycle + 5000000, 17),
                         cycle + 5000000);
        assert_int_equal(reservation_book(&reservations, arena, cycle, 17), cycle);
    }
    arena_destroy(arena);
}

SUITE(reservations, cmocka_unit_test(bookings_queue_and_fill_gaps),
      cmocka_unit_test(long_bookings_and_late_cycles),
      cmocka_unit_test(agrees_with_the_model_within_its_span),
      cmocka_unit_test(grows_to_cover_a_long_quantum),
      cmocka_unit_test(shrinks_again_and_keeps_its_latest_bookings),
      cmocka_unit_test(an_endless_backlog_is_exact_in_bounded_memory),
      cmocka_unit_test(bookings_far_ahead_delay_nobody))
