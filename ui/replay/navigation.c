/* Trips: what each moving command asks of drive.c, and what is said on arrival. */
#include "sim/report/report.h"
#include "sim/run_limits.h"
#include "ui/session/inside.h"

#include <math.h>
#include <string.h>

enum {
    TRAIL_MARKS = 1 << 16,
    FIRST_SCAN_CYCLES = 2048,
    SPARE_LEADS = 8,   /* how far before its target a seek leaves a checkpoint */
    TOLD_STEPS = 1000, /* of a longer `step N`, only the last so many are said */
};

/* A rewind is not worth drawing, so it gets this much at a time at least. */
static const double rewind_slice_seconds = 0.05;

bool navigation_begin(Navigation *navigation, Machine *machine, uint64_t budget_bytes, Error *error)
{
    *navigation = (Navigation){0};
    return checkpoints_take(&navigation->checkpoints, machine, 0, budget_bytes) ||
           error_set(error, "the host has no memory for a snapshot of this chip");
}

void navigation_free(Navigation *navigation, Machine *machine)
{
    checkpoints_free(&navigation->checkpoints, machine);
    free(navigation->end_counters);
    VECTOR_FREE(&navigation->trail);
    VECTOR_FREE(&navigation->changes);
    VECTOR_FREE(&navigation->addresses);
    VECTOR_FREE(&navigation->line.addresses);
}

static Mark cycle_mark(const Session *session, uint64_t cycle)
{
    return (Mark){.kind = MARK_CYCLE, .core = session->selection.core, .cycle = cycle};
}

/* Where the leg has left the machine. */
static Mark present_mark(const Session *session, LegEnd end)
{
    const Navigation *navigation = navigation_of(session);
    Mark mark = cycle_mark(session, session_cycle(session));
    if (end == LEG_ENDED) {
        mark.kind = MARK_END;
    } else if (navigation->met_step || navigation->met_stop || navigation->met_target) {
        mark.kind = MARK_EVENT;
        mark.event = navigation->last_met;
        mark.core = mark.event.core;
    }
    return mark;
}

static void leave_mark(Navigation *navigation, Mark mark)
{
    if (navigation->trail.count == TRAIL_MARKS) {
        navigation->trail.count /= 2;
        memcpy(navigation->trail.items, &navigation->trail.items[TRAIL_MARKS / 2],
               navigation->trail.count * sizeof(Mark));
    }
    VECTOR_PUSH(&navigation->trail, mark);
}

/* Whether MARK is sure to lie ahead of the machine. */
static bool lies_ahead(const Session *session, Mark mark)
{
    const Mark *here = &navigation_of(session)->here;
    if (mark.kind == MARK_CYCLE && here->core == mark.core && here->kind != MARK_END)
        return mark.cycle > here->cycle;
    return here->kind != MARK_END &&
           machine_furthest_cycle(session->launch.machine) + run_control_lead_cycles(session) <
               mark.cycle;
}

/* Sets out for MARK from the best checkpoint, or from the present if that is allowed and nearer. */
static void aim(Session *session, Mark mark, bool may_go_on)
{
    Navigation *navigation = navigation_of(session);
    uint64_t lead = run_control_lead_cycles(session);
    const Checkpoint *start =
        checkpoints_before(&navigation->checkpoints, mark.cycle - min_u64(mark.cycle, lead));
    navigation->leg = (Leg){.target = mark, .has_target = true, .replays = true};
    navigation->met_step = navigation->met_stop = navigation->met_target = false;
    navigation->rewound =
        !may_go_on || !lies_ahead(session, mark) || start->cycle > navigation->here.cycle;
    navigation->spare_cycle = 0;
    if (navigation->rewound)
        run_control_restore(session, start);
    if (mark.cycle > machine_furthest_cycle(session->launch.machine) + (SPARE_LEADS + 1) * lead)
        navigation->spare_cycle = mark.cycle - SPARE_LEADS * lead;
}

static LegEnd drive_to_end(Session *session)
{
    LegEnd end;
    while ((end = run_control_advance(session, INFINITY)) == LEG_GOES_ON)
        continue;
    return end;
}

/* Comes to MARK again at once, with the timeline recorded. Nothing is said. */
static void replay(Session *session, Mark mark)
{
    Navigation *navigation = navigation_of(session);
    aim(session, mark, false);
    LegEnd end = drive_to_end(session);
    if (!navigation->recording)
        run_control_start_recording(session);
    navigation->here = present_mark(session, end);
    navigation->rewound = false;
}

void navigation_record_recent(Session *session)
{
    Navigation *navigation = navigation_of(session);
    uint64_t first = timeline_first_cycle(session->timeline);
    /* A full ring, on a busy core, is as much as there can be. */
    uint64_t enough = min_u64(run_control_lead_cycles(session) / 2, FIRST_SCAN_CYCLES);
    bool covered = navigation->recording && (!first || first + enough <= navigation->here.cycle);
    if (navigation->trip == TRIP_NONE && !covered && navigation->here.kind != MARK_INPUT)
        replay(session, navigation->here);
}

/* In mid-run every view shows the recent past. At the end only the timeline does, and asks. */
static void record_for_screen(Session *session)
{
    Navigation *navigation = navigation_of(session);
    navigation->owes_end = navigation->here.kind == MARK_END;
    if (session->sink.is_screen && !navigation->owes_end)
        navigation_record_recent(session);
}

/* Arriving. */

static void say_sentence(Session *session)
{
    session_say(session, SAY_ANSWER, "%s", text_string(&session->sentence));
}

static void select_event(Session *session, const EventKey *event)
{
    if (event->core != session->selection.core)
        navigation_of(session)->recording = false;
    session->selection.core = event->core;
    session->selection.slot = event->slot;
}

static void tell_stop(Session *session)
{
    Text *stop_text = &session->inside->stop_text;
    text_add_bytes(&session->sentence, text_string(stop_text),
                   strcspn(text_string(stop_text), "\n"));
    session_answer(session, stop_text);
}

static void tell_arrival(Session *session, LegEnd end, StopReason reason)
{
    Navigation *navigation = navigation_of(session);
    text_truncate(&session->sentence, 0);
    if (session->inside->stop_text.length) {
        tell_stop(session);
        if (end != LEG_ENDED)
            return;
        text_truncate(&session->sentence, 0);
    }
    if (end == LEG_ENDED) {
        narrate_end(session, &session->sentence);
    } else if (end == LEG_INPUT) {
        text_printf(&session->sentence,
                    "Cycle %s: the program waits for input. Give it a line with `input TEXT`, or "
                    "end its input with `input --end`.",
                    format_count(session_cycle(session)).text);
    } else if (navigation->met_step && !navigation->line.thread) {
        narrate_step(session, &session->sentence);
    } else {
        narrate_place(session, reason == STOP_INTERRUPTED, navigation->here.kind == MARK_EVENT,
                      &session->sentence);
    }
    if (!navigation->quiet || (reason != STOP_ARRIVED && reason != STOP_INTERRUPTED))
        say_sentence(session);
    text_truncate(&session->sentence, strcspn(text_string(&session->sentence), "\n"));
}

static void note_end(Session *session)
{
    Navigation *navigation = navigation_of(session);
    Results results;
    results_collect(&results, session->launch.machine);
    free(navigation->end_counters);
    navigation->end_counters = results.cores;
    results.cores = NULL;
    results_free(&results);
    session->inside->has_ended = true;
    session->met_limit |= machine_status(session->launch.machine) == STATUS_LIMIT;
}

static void arrive(Session *session, LegEnd end, StopReason reason)
{
    Navigation *navigation = navigation_of(session);
    const Machine *machine = session->launch.machine;
    navigation->here = present_mark(session, end);
    if (end == LEG_INPUT)
        navigation->here.kind = MARK_INPUT;
    if (navigation->here.kind == MARK_EVENT)
        select_event(session, &navigation->here.event);
    if (end == LEG_ENDED && machine_culprit(machine)) {
        const Thread *culprit = machine_culprit(machine);
        select_event(session, &(EventKey){.core = culprit->core->number, .slot = culprit->slot});
    }
    if (end == LEG_ENDED)
        note_end(session);
    session->selection.frame = 0;
    session->inside->listed = (SourceLine){0};
    session->stop = end == LEG_ENDED     ? STOP_ENDED
                    : end == LEG_INPUT   ? STOP_INPUT
                    : end == LEG_STOPPED ? STOP_BREAKPOINT
                                         : reason;
    if (navigation->leg.replays)
        stops_rearm(session);
    navigation->trip = TRIP_NONE;
    navigation->rewound = false;
    session_release_output(session);
    tell_arrival(session, end, session->stop);
    breakpoints_delete_unnumbered(&session->breakpoints);
    navigation->line.thread = NULL;
    VECTOR_FREE(&navigation->line.addresses);
    if (navigation->recording)
        history_note(session->history, machine, true);
    record_for_screen(session);
}

/* Setting out. */

static void set_out(Session *session, TripKind trip, bool quiet)
{
    Navigation *navigation = navigation_of(session);
    session_end_traffic(session);
    navigation->trip = trip;
    navigation->quiet = quiet;
    navigation->steps_left = 0;
    navigation->spare_cycle = 0;
    navigation->stepped_cycle = navigation->here.cycle;
    double limit = session->inside->max_seconds;
    navigation->deadline_seconds = limit > 0 ? host_seconds() + limit : 0;
    /* The next stop is often near, and then nothing need be run again for the timeline. */
    navigation->record_until_cycle =
        navigation->recording ? navigation->here.cycle + run_control_lead_cycles(session) : 0;
    session->stop = STOP_ARRIVED;
}

void navigate_until(Session *session, uint64_t cycle, bool undoable, bool quiet)
{
    Navigation *navigation = navigation_of(session);
    if (undoable)
        leave_mark(navigation, navigation->here);
    else
        navigation->trail.count = 0;
    set_out(session, TRIP_FORWARD, quiet);
    Mark target = cycle_mark(session, cycle);
    navigation->leg = (Leg){.target = target, .has_target = cycle != NEVER};
    /* After a stop on another core, the selected one may have passed the cycle already. */
    if (cycle != NEVER && navigation->here.kind != MARK_INPUT && !lies_ahead(session, target) &&
        cycle <= machine_furthest_cycle(session->launch.machine) +
                     machine_longest_quantum(session->launch.machine)) {
        navigation->trip = TRIP_SEEK;
        aim(session, target, false);
    }
}

void navigate_steps(Session *session, uint64_t count, bool quiet)
{
    Navigation *navigation = navigation_of(session);
    leave_mark(navigation, navigation->here);
    set_out(session, TRIP_FORWARD, quiet);
    navigation->leg = (Leg){.steps = true};
    navigation->steps_left = count;
}

void navigate_to_line(Session *session, LineGoal goal)
{
    navigate_until(session, NEVER, true, false);
    navigation_of(session)->line = goal;
}

static void seek(Session *session, Mark mark, bool may_go_on)
{
    if (mark.kind != MARK_END && mark.core != session->selection.core && mark.cycle) {
        session->selection.core = mark.core;
        session->selection.slot = NO_SLOT;
        may_go_on = false;
    }
    if (mark.kind == MARK_INPUT)
        mark.kind = MARK_CYCLE;
    navigation_of(session)->trip = TRIP_SEEK;
    aim(session, mark, may_go_on);
}

void navigate_goto(Session *session, Mark mark)
{
    navigation_of(session)->trail.count = 0;
    set_out(session, TRIP_SEEK, false);
    seek(session, mark, true);
}

/* Going back further than the trail reaches means finding the steps that would have led to END, by
 * stepping through ever longer stretches before it. */
static void scan_before(Session *session, Mark end)
{
    Navigation *navigation = navigation_of(session);
    uint64_t lead = run_control_lead_cycles(session);
    uint64_t from = end.cycle - min_u64(end.cycle, navigation->scan_cycles);
    const Checkpoint *start =
        checkpoints_before(&navigation->checkpoints, end.cycle - min_u64(end.cycle, 2 * lead));
    if (start->furthest_cycle)
        from = max_u64(from, start->furthest_cycle + lead + 1);
    navigation->scan_from_cycle = from;
    navigation->scan_end = end;
    if (end.kind == MARK_INPUT)
        navigation->scan_end.kind = MARK_CYCLE;
    navigation->trip = TRIP_SCAN_START;
    aim(session, cycle_mark(session, from), false);
}

/* Goes back `steps_left` along the trail, which ends at END. */
static void follow_trail(Session *session, Mark end)
{
    Navigation *navigation = navigation_of(session);
    size_t count = navigation->trail.count;
    if (count >= navigation->steps_left) {
        navigation->trail.count -= navigation->steps_left;
        seek(session, navigation->trail.items[navigation->trail.count], false);
        return;
    }
    if (count)
        end = navigation->trail.items[0];
    navigation->steps_left -= count;
    navigation->trail.count = 0;
    if (end.kind == MARK_CYCLE && !end.cycle)
        seek(session, end, false);
    else
        scan_before(session, end);
}

/* A core with nothing to do has had no event since its clock stopped. */
static Mark skip_idle_time(const Session *session, Mark end)
{
    const Core *core = session_core(session);
    uint64_t last = core_to_chip(core, core->cycle) + run_control_lead_cycles(session);
    bool idle = !core->current && !ready_count(&core->ready) && !core->events.count;
    return idle && last < end.cycle ? cycle_mark(session, last) : end;
}

void navigate_back(Session *session, uint64_t count)
{
    Navigation *navigation = navigation_of(session);
    set_out(session, TRIP_SEEK, false);
    navigation->steps_left = count;
    navigation->scan_cycles = FIRST_SCAN_CYCLES;
    follow_trail(session, skip_idle_time(session, navigation->here));
}

/* On the way. */

static void scan_on(Session *session, LegEnd end)
{
    Navigation *navigation = navigation_of(session);
    if (end == LEG_STEPPED) {
        leave_mark(navigation, present_mark(session, end));
    } else if (navigation->trip == TRIP_SCAN_START) {
        navigation->trip = TRIP_SCAN;
        navigation->leg =
            (Leg){navigation->scan_end, .has_target = true, .replays = true, .steps = true};
        if (!navigation->scan_from_cycle)
            leave_mark(navigation, cycle_mark(session, 0));
    } else {
        /* Each stretch costs a replay, so they grow fast. But one that reaches back to its
         * checkpoint must be run twice, once to find a step and once to stop there. */
        if (navigation->scan_end.cycle - navigation->scan_from_cycle >= navigation->scan_cycles)
            navigation->scan_cycles =
                min_u64(navigation->scan_cycles, NEVER / 32) * (navigation->trail.count ? 4 : 32);
        follow_trail(session, cycle_mark(session, navigation->scan_from_cycle));
    }
}

static void step_on(Session *session)
{
    Navigation *navigation = navigation_of(session);
    leave_mark(navigation, present_mark(session, LEG_STEPPED));
    if (navigation->quiet || navigation->steps_left > TOLD_STEPS)
        return;
    session_release_output(session);
    text_truncate(&session->sentence, 0);
    narrate_step(session, &session->sentence);
    say_sentence(session);
}

static void go_on(Session *session, LegEnd end)
{
    Navigation *navigation = navigation_of(session);
    const Mark *target = &navigation->leg.target;
    if (navigation->trip == TRIP_SCAN_START || navigation->trip == TRIP_SCAN)
        scan_on(session, end);
    else if (end == LEG_STEPPED && --navigation->steps_left)
        step_on(session);
    else if (navigation->trip == TRIP_SEEK && target->kind == MARK_EVENT &&
             !navigation->met_target && end != LEG_INPUT &&
             (end != LEG_ENDED || session_cycle(session) > target->cycle))
        /* A session that another version of weft saved may name an event that no longer is. */
        aim(session, cycle_mark(session, target->cycle), false);
    else
        arrive(session, end, STOP_ARRIVED);
}

void navigation_pump(Session *session, double deadline_seconds)
{
    Navigation *navigation = navigation_of(session);
    double now = host_seconds();
    if (navigation->rewound && deadline_seconds < now + rewind_slice_seconds)
        deadline_seconds = now + rewind_slice_seconds;
    do {
        LegEnd end = run_control_advance(session, deadline_seconds);
        if (end != LEG_GOES_ON)
            go_on(session, end);
        now = host_seconds();
    } while (navigation->trip != TRIP_NONE && now < deadline_seconds);
    session_release_output(session);
    if (navigation->trip != TRIP_NONE && navigation->deadline_seconds > 0 &&
        now > navigation->deadline_seconds) {
        session_say(session, SAY_ANSWER, TIME_LIMIT_MESSAGE, session->inside->max_seconds);
        session->met_limit = true;
        navigation_halt(session);
    }
}

void navigation_halt(Session *session)
{
    Navigation *navigation = navigation_of(session);
    if (navigation->trip == TRIP_NONE)
        return;
    if (navigation->trip != TRIP_FORWARD)
        navigation->trail.count = 0;
    /* The host's clock paused it at a place without a name. A little further on there is one. */
    const Machine *machine = session->launch.machine;
    uint64_t cycle = max_u64(machine_cycle(machine), navigation->passed_cycle) +
                     2 * max_u64(machine_longest_quantum(machine), 1);
    if (navigation->trip == TRIP_FORWARD && navigation->leg.has_target)
        cycle = min_u64(cycle, navigation->leg.target.cycle);
    navigation->leg =
        (Leg){cycle_mark(session, cycle), .has_target = true, .replays = navigation->leg.replays};
    arrive(session, drive_to_end(session), STOP_INTERRUPTED);
}

void navigate_follow_selection(Session *session)
{
    Navigation *navigation = navigation_of(session);
    navigation->recording = false;
    if (navigation->trip != TRIP_NONE) {
        navigation->leg.target.core = session->selection.core;
        return;
    }
    /* At a breakpoint, looking at another core must not change what `print` shows. */
    bool stays = navigation->here.kind == MARK_END || session->stop == STOP_BREAKPOINT;
    if (navigation->here.kind == MARK_INPUT) {
        run_control_start_recording(session);
    } else if (stays && navigation->here.kind != MARK_CYCLE) {
        record_for_screen(session);
    } else {
        replay(session, cycle_mark(session, navigation->here.cycle));
        stops_rearm(session);
        session_release_output(session);
    }
}

/* Changing course. */

void navigation_change_window(Session *session, uint32_t window)
{
    Navigation *navigation = navigation_of(session);
    Machine *machine = session->launch.machine;
    uint64_t moment = machine_instructions(machine) + 1;
    size_t kept = navigation->changes_made;
    while (kept < navigation->changes.count &&
           navigation->changes.items[kept].instructions < moment)
        kept++;
    navigation->changes.count = kept;
    VECTOR_PUSH(&navigation->changes, ((WindowChange){moment, window}));
    checkpoints_forget_future(&navigation->checkpoints, machine);
    history_forget_after(session->history, machine_cycle(machine));
    output_buffer_forget_future(session->inside->output_buffer, machine);
    for (uint32_t job = 0; job < machine_job_count(machine); job++)
        host_forget_future(session->launch.hosts[job], machine_job(machine, job)->process);
}

uint32_t navigation_window(const Session *session)
{
    const Navigation *navigation = navigation_of(session);
    uint64_t moment = machine_instructions(session->launch.machine) + 1;
    uint32_t window = session->options.window;
    for (size_t i = 0; i < navigation->changes.count; i++) {
        if (navigation->changes.items[i].instructions <= moment)
            window = navigation->changes.items[i].window;
    }
    return window;
}
