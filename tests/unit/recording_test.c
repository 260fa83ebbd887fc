/* What a front end reads of a session: the timeline, the history and completions. */
#include "tests/support/sitting.h"

#include <inttypes.h>
#include <string.h>

#include "ui/figures.h"

enum { SPAN_CYCLES = 600, SLOTS = 8, CELLS = (SLOTS + 1) * SPAN_CYCLES };

static TimelineCell *paint(const Session *session, uint64_t first_cycle)
{
    TimelineCell *cells = allocate(CELLS, sizeof *cells);
    timeline_paint(session->timeline, (TimelineFrame){first_cycle, 1, SPAN_CYCLES, 0, SLOTS},
                   cells);
    return cells;
}

static CoreCounters core_counters(const Sitting *sitting)
{
    return machine_counters(session_machine(sitting->session), sitting->session->selection.core, 1);
}

/* A slice that began before a pause is counted whole, so the ends are loose by one slice. */
static void check_painted(uint64_t painted, uint64_t counted)
{
    assert_in_range(painted + SLICE_MAX_LENGTH / 2, counted, counted + SLICE_MAX_LENGTH);
}

TEST(the_timeline_charges_cycles_as_the_core_does)
{
    for (uint32_t window = 1; window <= 4; window *= 2) {
        Sitting *sitting = sitting_open("", "stall 512 2", true);
        sitting_do(sitting, "set window %" PRIu32, window);
        sitting_do(sitting, "core 1");
        sitting_do(sitting, "until 1000");
        CoreCounters before = core_counters(sitting);
        sitting_do(sitting, "cycle %d", SPAN_CYCLES);
        CoreCounters counted = core_counters(sitting);
        counters_subtract(&counted, &before);
        TimelineCell *cells = paint(sitting->session, 1000);
        uint64_t causes[CAUSE_COUNT] = {0};
        for (size_t column = 0; column < SPAN_CYCLES; column++) {
            const TimelineCell *core = &cells[(size_t)SLOTS * SPAN_CYCLES + column];
            unsigned issuing = 0, live = 0;
            for (size_t slot = 0; slot < SLOTS; slot++) {
                issuing += cells[slot * SPAN_CYCLES + column].state == SPAN_ISSUING;
                live += cells[slot * SPAN_CYCLES + column].state != SPAN_EMPTY;
            }
            assert_int_not_equal(core->state, SPAN_EMPTY);
            assert_int_equal(issuing, core->state == SPAN_ISSUING);
            assert_in_range(live, window - 1, window);
            causes[core->cause]++;
        }
        check_painted(causes[CAUSE_ISSUE], counted.causes[CAUSE_ISSUE]);
        check_painted(causes[CAUSE_MEMORY], counted.causes[CAUSE_MEMORY]);
        free(cells);
        sitting_close(sitting);
    }
}

TEST(the_timeline_is_the_same_after_a_rewind_or_a_change_of_core)
{
    Sitting *direct = sitting_open("", "stall 4096 2 4", true);
    Sitting *roundabout = sitting_open("", "stall 4096 2 4", true);
    sitting_do(direct, "core 1");
    sitting_do(direct, "until 60000");
    sitting_do(roundabout, "run");
    sitting_do(roundabout, "goto 60000");
    sitting_do(roundabout, "core 1");
    TimelineCell *expected = paint(direct->session, 60000 - SPAN_CYCLES);
    TimelineCell *cells = paint(roundabout->session, 60000 - SPAN_CYCLES);
    assert_string_equal(expected[0].function, "scramble");
    for (size_t i = 0; i < CELLS; i++) {
        assert_int_equal(cells[i].state, expected[i].state);
        assert_int_equal(cells[i].cause, expected[i].cause);
        assert_int_equal(cells[i].index, expected[i].index);
    }
    free(expected);
    free(cells);
    sitting_close(direct);
    sitting_close(roundabout);
}

TEST(history_adds_up_and_now_follows_a_rewind)
{
    Sitting *sitting = sitting_open("cores=1", "stall 4096", true);
    const Session *session = sitting->session;
    sitting_do(sitting, "set window 1");
    sitting_do(sitting, "until 40000");
    sitting_do(sitting, "set window 16");
    sitting_do(sitting, "until 80000");
    CoreCounters buckets[8], total = core_counters(sitting);
    double cycles;
    assert_int_equal(
        history_series(session->history, session_machine(session), buckets, 8, &cycles), 8);
    uint64_t sum = 0;
    for (size_t i = 0; i < 8; i++) {
        double ipc = (double)counters_instructions(&buckets[i]) / cycles;
        assert_true(i < 4 ? ipc < 0.15 : ipc > 0.7);
        sum += counters_instructions(&buckets[i]);
    }
    assert_int_equal(sum, counters_instructions(&total));
    for (uint64_t cycle = 70000; cycle >= 10000; cycle /= 2) {
        sitting_do(sitting, "goto %" PRIu64, cycle);
        CoreCounters now = history_recent_chip(session->history, session_machine(session));
        uint64_t recent = history_recent_cycles(session->history, session_machine(session));
        assert_in_range(recent, HISTORY_RECENT_CYCLES, 3 * HISTORY_RECENT_CYCLES);
        assert_int_equal(ratio(counters_instructions(&now), recent) > 0.5, cycle > 40000);
    }
    sitting_close(sitting);
}

/* Each of the two cores has half of the picture and threads to spare, so it issues in every cycle.
 */
TEST(now_is_steady_while_a_long_quantum_leaves_cores_apart)
{
    Sitting *sitting = sitting_open("cores=2 sync.quantum=32", "mandel 6 2 16", true);
    const Session *session = sitting->session;
    sitting_do(sitting, "until 200000");
    for (int i = 0; i < 8; i++) {
        sitting_do(sitting, "cycle 550");
        const Machine *machine = session_machine(session);
        assert_int_equal(machine_quantum(machine), 2048);
        CoreCounters now = history_recent_chip(session->history, machine), buckets[200];
        uint64_t recent = history_recent_cycles(session->history, machine);
        assert_near(ratio(counters_instructions(&now), recent), 2, 0.05);
        double cycles;
        size_t count = history_series(session->history, machine, buckets, 200, &cycles);
        for (size_t at = count / 2; at < count; at++)
            assert_near((double)counters_instructions(&buckets[at]) / cycles, 2, 0.05);
    }
    sitting_close(sitting);
}

static void expect_completion(const Session *session, const char *line, const char *expected)
{
    Completion completion = command_complete(session, line);
    char *whole = string_format("%.*s%s", (int)completion.start, line,
                                completion.replacement ? completion.replacement : "<none>");
    assert_string_equal(whole, expected);
    free(whole);
    completion_free(&completion);
}

TEST(tab_completes_each_kind_of_word)
{
    static const char *const pairs[][2] = {
        {"bac", "back"},
        {"resta", "restart "},
        {"load fal", "load falseshare "},
        {"load programs/fal", "load programs/falseshare.c "},
        {"source prog", "source programs/"},
        {"chip tiled6", "chip tiled64 "},
        {"set memory.lat", "set memory.latency "},
        {"set Caches.l1.wa", "set caches.L1.ways "},
        {"set network.topology to", "set network.topology torus "},
        {"set model sig", "set model signature "},
        {"sweep model=table,on", "sweep model=table,one-ipc "},
        {"b butt", "b butterfly "},
        {"break fft", "break fft.c:"},
        {"break miss if fam", "break miss if family "},
        {"p 1+roo", "p 1+roots "},
        {"watch load_l", "watch load_latency "},
        {"info fam", "info families "},
        {"view ti", "view timeline "},
        {"traffic hot", "traffic hotspot "},
        {"step zz", "step <none>"},
    };
    Sitting *sitting = sitting_open("", "fft", false);
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        expect_completion(sitting->session, pairs[i][0], pairs[i][1]);
    sitting_close(sitting);
}

static bool two_for_x(void *context, const char *name, double *value, Error *error)
{
    (void)context;
    *value = 2;
    return strcmp(name, "x") == 0 || error_set(error, "no %s", name);
}

TEST(formulas_follow_the_precedence_of_c)
{
    static const struct {
        const char *formula;
        double value;
    } good[] = {{"1 + x * 3", 7},  {"(1 + x) * 3", 9},     {"8 / x / x", 2},
                {"1 - x - 3", -4}, {"-x * -x", 4},         {"round(7 / x + .1)", 4},
                {"1 / 0", 0},      {"x <= 2 && x > 1", 1}, {"x < 1 || x != 2", 0},
                {"1e3", 1000}};
    static const char *const bad[] = {"", "1 +", "(x", "x x", "y", "1..2", "x = 2"};
    double value;
    Error error;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(formula_evaluate(good[i].formula, two_for_x, NULL, &value, &error));
        assert_true(value == good[i].value);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(formula_evaluate(bad[i], two_for_x, NULL, &value, &error));
}

SUITE(recording, cmocka_unit_test(the_timeline_charges_cycles_as_the_core_does),
      cmocka_unit_test(the_timeline_is_the_same_after_a_rewind_or_a_change_of_core),
      cmocka_unit_test(history_adds_up_and_now_follows_a_rewind),
      cmocka_unit_test(now_is_steady_while_a_long_quantum_leaves_cores_apart),
      cmocka_unit_test(tab_completes_each_kind_of_word),
      cmocka_unit_test(formulas_follow_the_precedence_of_c))
