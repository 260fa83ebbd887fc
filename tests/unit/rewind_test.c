/* Stepping, running, rewinding and replaying give the same run. The judge is a machine that runs
 * straight through with nobody watching. */
#include "tests/support/sitting.h"

#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "tests/support/trial.h"
#include "ui/inside.h"

typedef struct {
    const char *settings, *command, *function;
} Case;

/* `counter` has a race, `locks` has pthreads, `fib` runs families in their parents,
 * and `stall` and `chain` have a region of interest. */
static const Case cases[] = {
    {"cores=4", "fft 5", "butterfly"},
    {"cores=8 sync.quantum=128", "counter 48", "printf"},
    {"cores=4 sync.quantum=64", "locks 4 12 2", "pthread_mutex_lock"},
    {"cores=2 core.families=3", "fib 7", "printf"},
    {"cores=4", "stall 96 4", "scramble"},
    {"cores=2 sync.quantum=16", "chain 1 40", "add_late"},
    {"cores=3 sync.quantum=32", "mandel 5 3 4", "pixel"},
};
static const char *const models[] = {"signature", "table", "one-ipc", "cpi"};

typedef struct {
    char *report;
    Text output;
    uint64_t cycles;
} Verdict;

static Verdict run_straight(const Session *session, uint64_t max_cycles)
{
    Verdict verdict = {0};
    Launch launch;
    Error error;
    HostSetup host = {.output = trial_keep_output, .context = &verdict.output};
    assert_true(launch_start(&launch, &session->chip, session->workload,
                             &(MachineOptions){.max_cycles = max_cycles}, &host, &error));
    assert_int_equal(machine_run(launch.machine, (Goal){0}), PAUSE_ENDED);
    verdict.report = report_text_of_machine(launch.machine);
    verdict.cycles = machine_cycle(launch.machine);
    launch_free(&launch);
    return verdict;
}

static void verdict_free(Verdict *verdict)
{
    free(verdict->report);
    text_free(&verdict->output);
}

static Sitting *open_case(size_t number, size_t model, bool is_screen)
{
    char *settings = string_format("%s core.model=%s", cases[number].settings, models[model]);
    Sitting *sitting = sitting_open(settings, cases[number].command, is_screen);
    free(settings);
    return sitting;
}

/* Of the clock, every core, every thread's registers and the caches' counters. */
static uint64_t fingerprint(const Session *session)
{
    const Grid *grid = machine_grid(session_machine(session));
    Totals totals = totals_of(session_machine(session));
    uint64_t hash = session_cycle(session) * 31 + totals.uncore.cores.levels[0].misses;
    for (const Core *core = grid->cores; core < grid->cores + grid->chip->cores; core++) {
        hash = random_mix(hash + core->cycle) + counters_instructions(&core->counters);
        for (uint32_t slot = 0; slot < core->slot_count; slot++) {
            const Thread *thread = core->slots[slot];
            for (int reg = 0; thread && thread->alive && reg < REG_COUNT; reg++)
                hash = random_mix(hash + thread->hart.reg[reg] + thread_pc(thread));
        }
    }
    return hash;
}

/* These runs are too short for a checkpoint to fall due. */
static void take_checkpoint(Session *session)
{
    Travel *travel = &session->inside->travel;
    if (travel->here.kind != MARK_END)
        assert_true(checkpoints_take(&travel->checkpoints, session->launch.machine,
                                     travel->changes_made, DEFAULT_REWIND_BYTES));
}

static void wander_once(Sitting *sitting, const Case *subject, uint32_t cycles, Random *random)
{
    static const char *const stops[] = {"create", "sync", "miss"};
    Session *session = sitting->session;
    uint32_t few = 1 + random_below(random, 12);
    switch (random_below(random, 12)) {
    case 0:
        sitting_do(sitting, "step %" PRIu32, few);
        break;
    case 1:
        sitting_do(sitting, "cycle %" PRIu32, few * few);
        break;
    case 2:
        sitting_do(sitting, "until %" PRIu64, session_cycle(session) + cycles / 8);
        break;
    case 3:
        sitting_do(sitting, "back %" PRIu32, few);
        break;
    case 4:
        sitting_do(sitting, "core %" PRIu32, few % session->chip.cores);
        break;
    case 5:
        sitting_do(sitting, "until %s", stops[few % COUNT_OF(stops)]);
        break;
    case 6:
        sitting_do(sitting, "break %s if core != %" PRIu32, subject->function, few % 3);
        sitting_do(sitting, "continue");
        sitting_do(sitting, "delete");
        break;
    case 7:
        session_play(session, PLAY_FLAT_OUT, 0);
        session_interrupt(session);
        break;
    case 8:
        sitting_do(sitting, "info timeline");
        break;
    case 9:
        take_checkpoint(session);
        break;
    default:
        sitting_do(sitting, "goto %" PRIu32, random_below(random, cycles));
    }
}

static void check_end(Sitting *sitting, const char *expected)
{
    sitting_do(sitting, "run");
    char *report = report_text_of_machine(session_machine(sitting->session));
    assert_string_equal(report, expected);
    free(report);
}

TEST(any_way_through_a_run_gives_its_report_and_its_output_once)
{
    Random random = {1};
    for (size_t number = 0; number < COUNT_OF(cases); number++) {
        for (size_t model = 0; model < COUNT_OF(models); model++) {
            Sitting *sitting = open_case(number, model, (number + model) % 2);
            Verdict verdict = run_straight(sitting->session, 0);
            for (int i = 0; i < 25; i++)
                wander_once(sitting, &cases[number], (uint32_t)verdict.cycles, &random);
            check_end(sitting, verdict.report);
            assert_string_equal(text_string(&sitting->output), text_string(&verdict.output));
            verdict_free(&verdict);
            sitting_close(sitting);
        }
    }
}

TEST(back_undoes_each_step_exactly)
{
    enum { MOVES = 8 };
    static const char *const moves[] = {"step", "step", "cycle 3", "cycle 150"};
    Random random = {2};
    for (size_t number = 0; number < COUNT_OF(cases) * 2; number++) {
        Sitting *sitting = open_case(number / 2, number % 2 ? 0 : number / 2 % 4, number % 3 == 0);
        Session *session = sitting->session;
        sitting_do(sitting, "until %s", cases[number / 2].function);
        sitting_do(sitting, "core %" PRIu32, random_below(&random, 2));
        uint64_t prints[MOVES];
        size_t count = 0;
        for (; count < MOVES && session->stop != STOP_ENDED; count++) {
            prints[count] = fingerprint(session);
            sitting_do(sitting, "%s", moves[random_below(&random, COUNT_OF(moves))]);
        }
        while (count--) {
            sitting_do(sitting, "back");
            assert_int_equal(fingerprint(session), prints[count]);
        }
        sitting_close(sitting);
    }
}

static const char *after_cycle(const char *sentence)
{
    return sentence + strcspn(sentence, ":");
}

TEST(back_after_a_jump_finds_the_steps_that_lead_there)
{
    Sitting *stepper = open_case(0, 0, false), *jumper = open_case(0, 0, false);
    Strings told = {0};
    while (stepper->session->stop != STOP_ENDED)
        strings_add(&told, after_cycle(sitting_do(stepper, "step")));
    INVARIANT(told.items != NULL);
    sitting_do(jumper, "run");
    size_t at = told.count - 1;
    for (size_t leap = 1; leap < at; leap *= 3) {
        at -= leap;
        assert_string_equal(after_cycle(sitting_do(jumper, "back %zu", leap)), told.items[at]);
    }
    sitting_do(jumper, "back 1000000");
    assert_int_equal(session_cycle(jumper->session), 0);
    strings_free(&told);
    sitting_close(stepper);
    sitting_close(jumper);
}

TEST(a_report_in_mid_run_is_that_of_a_limited_run)
{
    Random random = {3};
    for (size_t number = 0; number < COUNT_OF(cases); number++) {
        Sitting *sitting = open_case(number, number % 2 ? 0 : (number / 2 + 1) % 4, false);
        Session *session = sitting->session;
        Verdict whole = run_straight(session, 0);
        for (int i = 0; i < 12; i++) {
            wander_once(sitting, &cases[number], (uint32_t)whole.cycles, &random);
            if (i % 3 || !session_cycle(session) || session->stop == STOP_ENDED)
                continue;
            uint64_t print = fingerprint(session);
            sitting_do(sitting, "report %s", test_path("mid.json"));
            assert_int_equal(fingerprint(session), print);
            Verdict limited = run_straight(session, session_cycle(session));
            char *report = report_text(test_read("mid.json"));
            assert_string_equal(report, limited.report);
            free(report);
            verdict_free(&limited);
        }
        check_end(sitting, whole.report);
        verdict_free(&whole);
        sitting_close(sitting);
    }
}

TEST(changes_of_window_and_saved_sessions_replay_alike)
{
    Random random = {4};
    for (size_t number = 0; number < COUNT_OF(cases) * 2; number++) {
        const Case *subject = &cases[number / 2];
        Sitting *sitting = open_case(number / 2, number % 2 ? 0 : number / 2 % 4, number % 3 == 0);
        Verdict plain = run_straight(sitting->session, 0);
        for (uint32_t i = 0; i < 3; i++) {
            sitting_do(sitting, "goto %" PRIu32,
                       1 + random_below(&random, (uint32_t)plain.cycles / 2));
            sitting_do(sitting, "step");
            sitting_do(sitting, "set window %" PRIu32, 1 + random_below(&random, 4));
        }
        sitting_do(sitting, "run");
        char *first = report_text_of_machine(session_machine(sitting->session));
        for (int i = 0; i < 8; i++)
            wander_once(sitting, subject, (uint32_t)plain.cycles, &random);
        sitting_do(sitting, "save %s", test_path("session.json"));
        Sitting *other = sitting_open("", "hello", false);
        sitting_do(other, "open %s", test_path("session.json"));
        assert_int_equal(fingerprint(other->session), fingerprint(sitting->session));
        check_end(sitting, first);
        check_end(other, first);
        free(first);
        verdict_free(&plain);
        sitting_close(other);
        sitting_close(sitting);
    }
}

TEST(an_interrupt_stops_where_goto_would)
{
    Sitting *sitting = sitting_open("cores=1", "mandel 9", true);
    Session *session = sitting->session;
    for (int i = 0; i < 3; i++) {
        session_play(session, PLAY_FLAT_OUT, 0);
        session_pump(session, 0.005);
        session_interrupt(session);
        assert_int_equal(session->stop, STOP_INTERRUPTED);
        uint64_t print = fingerprint(session), cycle = session_cycle(session);
        assert_in_range(session_core(session)->cycle, 0, cycle + SLICE_MAX_LENGTH);
        sitting_do(sitting, "goto 1");
        sitting_do(sitting, "goto %" PRIu64, cycle);
        assert_int_equal(fingerprint(session), print);
    }
    sitting_close(sitting);
}

TEST(snapshots_stay_within_their_budget)
{
    Sitting *sitting = sitting_open("", "stream 4096", false);
    Session *session = sitting->session;
    Verdict verdict = run_straight(session, 0);
    const Arena *arena = machine_grid(session_machine(session))->arena;
    const Checkpoints *checkpoints = &session->inside->travel.checkpoints;
    for (int i = 0; i < 20; i++) {
        sitting_do(sitting, "cycle %" PRIu64, verdict.cycles / 25);
        take_checkpoint(session);
    }
    size_t budget_bytes = snapshot_total_bytes(arena) / 2;
    size_t count_before = checkpoints->list.count; /* a slow host adds some by the clock */
    sitting_do(sitting, "set rewind_memory %zu", budget_bytes);
    assert_true(snapshot_total_bytes(arena) <= budget_bytes);
    assert_in_range(checkpoints->list.count, 3, count_before - 2);
    /* Those that are left are still spread over the run. */
    for (size_t i = 1; i < checkpoints->list.count; i++)
        assert_true(checkpoints->list.items[i].cycle - checkpoints->list.items[i - 1].cycle <
                    verdict.cycles / 3);
    sitting_do(sitting, "set rewind_memory 0");
    assert_int_equal(checkpoints->list.count, 1);
    sitting_do(sitting, "goto 100");
    check_end(sitting, verdict.report);
    verdict_free(&verdict);
    sitting_close(sitting);
}

SUITE(rewind, cmocka_unit_test(any_way_through_a_run_gives_its_report_and_its_output_once),
      cmocka_unit_test(back_undoes_each_step_exactly),
      cmocka_unit_test(back_after_a_jump_finds_the_steps_that_lead_there),
      cmocka_unit_test(a_report_in_mid_run_is_that_of_a_limited_run),
      cmocka_unit_test(changes_of_window_and_saved_sessions_replay_alike),
      cmocka_unit_test(an_interrupt_stops_where_goto_would),
      cmocka_unit_test(snapshots_stay_within_their_budget))
