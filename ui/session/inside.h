/* The part of a session that only ui/ itself and its commands use. */
#ifndef UI_SESSION_INSIDE_H
#define UI_SESSION_INSIDE_H

#include "base/bundle.h"
#include "ui/prompt/words.h"
#include "ui/replay/navigation.h"
#include "ui/session/figures.h"
#include "ui/session/narrator.h"
#include "ui/session/output_buffer.h"

/* What is loaded, as it was asked for. */
typedef struct {
    char *program;
    Strings arguments;
    bool is_workload;
    char *input_path; /* or NULL */
} Subject;

/* Differs once a file has been written again. All zeros if there is no such file. */
typedef struct {
    int64_t size_bytes, seconds, nanoseconds;
} FileStamp;

typedef enum { LINE_COMMAND, LINE_SHOWN_COMMAND, LINE_OF_LESSON } LineKind;

typedef struct {
    LineKind kind;
    char *line;
    char *origin;   /* "file:line", or NULL */
    uint64_t batch; /* a failure drops the other lines of its batch */
    unsigned depth; /* of files within files */
} QueuedLine;

/* A run that has been left, for `compare`. */
typedef struct {
    char *title; /* NULL if there is none */
    Chip chip;
    uint32_t window;
    bool finished;
    Totals totals;
} PastRun;

typedef struct SessionInside {
    Subject subject;
    FileStamp loaded; /* of the subject's program, just before it was read */
    HostSetup host;
    char *roi_function; /* of Session.options */
    uint32_t jobs;
    uint64_t max_cycles, memory_limit_bytes; /* of the SessionSetup, or 0 */
    double max_seconds;
    uint64_t rewind_bytes;

    Navigation navigation;
    Narrator narrator;
    OutputBuffer *output_buffer;
    bool has_ended; /* once, so its output files are whole */
    PastRun past;

    Text stop_text;      /* what the breakpoints that were hit have to say */
    Totals watch_totals; /* at `watch_cycle`, for watches on counters */
    uint64_t watch_cycle;

    VECTOR(QueuedLine) queue; /* the next is the last */
    QueuedLine running;       /* the line that began the present activity */
    uint64_t batch_count;
    char *repeat;      /* what an empty line does */
    SourceLine listed; /* where a bare `list` goes on */

    SweepPool *pool;
    SweepProgram swept;
    Text swept_input;
    char *csv_path, *svg_path; /* for that sweep; or NULL */
    bool traffic_runs;
} SessionInside;

static inline Navigation *navigation_of(const Session *session)
{
    return &session->inside->navigation;
}

void session_say(Session *session, SayKind kind, const char *format, ...) PRINTF_LIKE(3, 4);

/* Says TEXT as an answer and frees it. Returns true, for the end of a command. */
bool session_answer(Session *session, Text *text);

/* Says what the program has written, and warned of, since the last time. */
void session_release_output(Session *session);

/* Says the error, and drops what was to follow the command that it came from. */
void session_fail(Session *session, const Error *error);

/* All that a new run is made from. */
typedef struct {
    const Chip *chip;
    MachineOptions options;
    const Subject *subject; /* NULL: the program that is loaded */
    const char *input;      /* that was typed; may be NULL */
    size_t input_length;
    bool input_closed;
} RunPlan;

/* On an error everything stays as it was. */
bool session_start_run(Session *session, const RunPlan *plan, Error *error);

bool session_program_is_stale(const Session *session);

/* The plan of the present run, with the window that it has come to. */
RunPlan session_plan(const Session *session);

void subject_free(Subject *subject);

/* Ends the activity, if there is one. Queued lines stay. */
void session_halt(Session *session);
void session_end_traffic(Session *session);

/* places.c */

/* Adds such as "fft.c:12", or without a line "printf+24". */
void add_code_place(const Program *program, uint64_t pc, Text *text);

/* Adds such as "data+16", or the address in hexadecimal. */
void add_data_place(const Program *program, uint64_t address, Text *text);

/* The same, but the element of an array is named as in "data[3]". */
void add_variable_at(const Program *program, uint64_t address, Text *text);

/* Adds COUNT numbered lines, with an arrow at the MARKED one. False if there are none. */
bool add_source_lines(const Program *program, SourceLine first, uint32_t count, uint32_t marked,
                      Text *text);

/* breakpoint.c */

/* WHERE and CONDITION are as `break` or `watch` takes them. The result has no number yet. */
bool breakpoint_parse(const Session *session, const char *where, const char *condition, bool watch,
                      Breakpoint *breakpoint, Error *error);
const Breakpoint *breakpoints_add(Session *session, Breakpoint breakpoint);
void breakpoints_delete(Breakpoints *breakpoints, size_t at);

/* `until WHERE` adds one with the number 0, for the length of its trip. */
void breakpoints_delete_unnumbered(Breakpoints *breakpoints);
void breakpoints_clear(Breakpoints *breakpoints);
void breakpoint_free(Breakpoint *breakpoint);
bool breakpoint_is_watch(const Breakpoint *breakpoint);
bool breakpoint_is_at(const Breakpoint *breakpoint, uint32_t job, uint64_t pc);

/* Adds such as "Breakpoint 2 at fft.c:31 if core == 1". */
void breakpoint_describe(const Breakpoint *breakpoint, Text *text);

/* For a new program: finds each again, and deletes those that it does not have. */
void breakpoints_move(Session *session);

/* The names that a condition can use beside the program's own; NULL follows the last. */
extern const char *const condition_names[];

/* stops.c. Those that return true have added to `stop_text`. */

bool stops_are_set(const Breakpoints *breakpoints);
uint32_t stops_event_kinds(const Breakpoints *breakpoints);
bool stops_at_event(Session *session, const Event *event);

/* The first cycle after AFTER at which stops_at_cycle must be asked, or NEVER. */
uint64_t stops_next_cycle(const Session *session, uint64_t after);
bool stops_at_cycle(Session *session, uint64_t after, uint64_t cycle);

/* Looks at what is watched afresh, after the machine moved unwatched. */
void stops_rearm(Session *session);

/* Evaluates a watch's formula on what was counted since the last look. */
bool stops_counter_holds(const Session *session, const char *formula, bool *holds, Text *values,
                         Error *error);

/* queries.c */

uint32_t core_live_threads(const Core *core);

/* That of the traffic, if there is any, or else the machine's; with the cycles that it counted. */
const Network *shown_network(const Session *session, uint64_t *cycles);

/* False while the channel has no value. */
bool thread_channel(const Thread *thread, const DebugChannel *channel, uint64_t *raw);

/* Gives core, thread, family, index and cycle, with or without a `$`. */
bool scope_number(const DebugScope *scope, const char *name, int64_t *value);

/* command.c */

void queue_run_next(Session *session);
void queue_clear(Session *session);
void queue_drop_batch(Session *session, uint64_t batch);

/* Puts LINE, which it takes over, before all that is queued. */
void queue_put_first(Session *session, QueuedLine line);

/* lesson.c */

/* NAME is the number of a bundled lesson, or a path. */
bool lesson_start(Session *session, const char *name, Error *error);
void lesson_turn_page(Session *session, bool forwards);

/* Carries out a queued LINE_OF_LESSON. */
void lesson_act(Session *session, const char *line);

/* The page's commands did not finish; the next turn tries it again. */
void lesson_hold_page(Session *session);
void lesson_end(Session *session);
void lessons_add_list(Text *text);
size_t lessons_count(void);

/* session_file.c */

bool session_file_save(Session *session, const char *path, Error *error);
bool session_file_open(Session *session, const char *path, Error *error);

/* commands/sweep.c and commands/traffic.c: the other activities. */

void sweeping_pump(Session *session, double deadline_seconds);
void sweeping_halt(Session *session);
void traffic_pump(Session *session, double deadline_seconds);

#endif
