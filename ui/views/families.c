/* The tree of families, with each one's cores, progress and channels; and the threads that belong
 * to none. */
#include "base/file.h"
#include "ui/views/panels/states.h"

enum { DEEPEST_INDENT = 10 };

/* A row of the tree: a family, or else a thread of none. */
typedef struct {
    const Family *family;
    const Thread *thread;
    uint32_t depth;
} Branch;

typedef VECTOR(Branch) Tree;

static void add_family(void *context, const Family *family, uint32_t depth)
{
    VECTOR_PUSH((Tree *)context, ((Branch){family, NULL, depth + 1}));
}

static Tree grow_tree(const Session *session)
{
    Tree tree = {0};
    const Core *cores = machine_core_array(session_machine(session))->cores;
    for (uint32_t core = 0; core < session->chip.cores; core++) {
        for (uint32_t slot = 0; slot < cores[core].slot_count; slot++) {
            const Thread *thread = slot_thread(&cores[core], slot);
            while (thread && thread->slot_owner)
                thread = thread->slot_owner;
            if (thread && !thread->family_entry)
                VECTOR_PUSH(&tree, ((Branch){NULL, thread, 0}));
        }
    }
    session_visit_families(session, add_family, &tree);
    return tree;
}

static const Program *program_of(const Family *family)
{
    return family->home->job->program;
}

static const char *family_name(const Family *family)
{
    const Symbol *symbol = program_symbol_at(program_of(family), family->function);
    return symbol ? symbol->name : "(being set up)";
}

static void add_channel(const Family *family, const DebugChannel *channel, Text *text)
{
    uint64_t raw = 0;
    text_printf(text, "%s=", channel->name);
    if (family_channel(family, channel, &raw))
        debug_add_channel_value(program_of(family), channel, raw, text);
    else
        text_add(text, "(empty)");
}

/* Adds the shared channels, or the global ones. */
static void add_channels(const Family *family, bool shared, Text *text)
{
    DebugChannel channels[MAX_CHANNELS];
    size_t count = debug_channels(program_of(family), family->function, channels, MAX_CHANNELS);
    for (size_t i = 0; i < count; i++) {
        if ((channels[i].kind == CHANNEL_SHARED) != shared)
            continue;
        text_add(text, text->length ? "  " : "");
        add_channel(family, &channels[i], text);
    }
}

/* Threads that have ended, that live, and that are still to come. */
static void draw_progress(Area bar, uint64_t ended, uint64_t started, uint64_t count)
{
    int done = (int)(ratio(ended, count) * bar.width);
    int live = max_int((int)(ratio(started, count) * bar.width) - done, started > ended);
    area_fill(bar, TONE_FAINT, U'·');
    area_repeat(bar, 0, 0, done, TONE_GOOD, U'■');
    area_repeat(bar, done, 0, live, TONE_READY, U'●');
}

typedef struct {
    int place, progress, progress_width, count_end, rest;
} FamilyColumns;

static FamilyColumns choose_columns(int width)
{
    FamilyColumns columns = {.place = clamp_int(width * 3 / 10, 16, 40)};
    columns.progress = columns.place + 10;
    columns.progress_width = clamp_int(width / 6, 8, 40);
    columns.count_end = columns.progress + columns.progress_width + 12;
    columns.rest = columns.count_end + 2;
    return columns;
}

static bool has_later_sibling(const Tree *tree, size_t at, uint32_t depth)
{
    while (++at < tree->count && tree->items[at].depth >= depth)
        if (tree->items[at].depth == depth)
            return true;
    return false;
}

static void draw_family(Area row, FamilyColumns columns, const Tree *tree, size_t at)
{
    const Family *family = tree->items[at].family;
    Area name = area_part(row, 0, 0, columns.place - 1, 1);
    uint32_t depth = tree->items[at].depth;
    uint32_t indent = min_u32(depth, min_u32(DEEPEST_INDENT, (uint32_t)columns.place / 5));
    int x = 1;
    for (uint32_t level = depth - indent + 1; level <= depth; level++, x += 2) {
        bool more = has_later_sibling(tree, at, level);
        area_text(name, x, 0, TONE_FRAME,
                  level < depth ? (more && depth == indent ? "│" : "")
                  : more        ? "├─"
                                : "└─");
    }
    if (depth > indent)
        area_right(name, x - 2, 0, TONE_LABEL, "%u", depth);
    x = area_text(name, x, 0, STYLE_BOLD, family_name(family));
    area_printf(name, x + 1, 0, TONE_LABEL, "#%llu", (unsigned long long)family->number);
    uint32_t count = family->entries ? family->entry_count : 0;
    uint32_t first = (count ? family->entries[0].core : family->home)->number;
    if (family->in_parent)
        area_text(row, columns.place, 0, TONE_NOTICE, "in parent");
    else
        area_printf(row, columns.place, 0, TONE_TEXT, count > 1 ? "%u-%u" : "%u", first,
                    first + count - 1);
    draw_progress(area_part(row, columns.progress, 0, columns.progress_width, 1),
                  family_ended(family), family_started(family), family->thread_count);
    area_right(row, columns.count_end, 0, TONE_TEXT, "%s/%s",
               format_short(family_ended(family)).text, format_short(family->thread_count).text);
    const char *remark = family->broken ? "broken " : family->state == FAMILY_DONE ? "done " : "";
    x = area_text(row, columns.rest, 0, TONE_NOTICE, remark);
    Text channels = {0};
    add_channels(family, true, &channels);
    x = area_text(row, x, 0, TONE_CHANNEL, text_string(&channels)) + (channels.length ? 2 : 0);
    text_truncate(&channels, 0);
    add_channels(family, false, &channels);
    area_text(row, x, 0, TONE_LABEL, text_string(&channels));
    text_free(&channels);
}

static void draw_thread(Area row, FamilyColumns columns, const Session *session,
                        const Thread *thread)
{
    uint64_t present = core_present(session, thread->core);
    bool lends = slot_thread(thread->core, thread->slot) != thread;
    StateAppearance look =
        state_look(row.canvas, lends ? CAUSE_SYNC : thread_state(thread, present));
    Text text = {0};
    thread_add_name(thread, &text);
    area_text(area_part(row, 0, 0, columns.place - 1, 1), 1, 0, STYLE_BOLD, text_string(&text));
    area_printf(row, columns.place, 0, TONE_TEXT, "%u", thread->core->number);
    text_truncate(&text, 0);
    if (lends)
        text_add(&text, "runs a family itself");
    else
        thread_add_state(thread, present, false, &text);
    area_put(row, columns.progress, 0, look.style, look.symbol);
    area_text(row, columns.progress + 2, 0, look.style, text_string(&text));
    text_free(&text);
}

static void draw_tree(Area area, const Session *session, const Tree *tree, size_t chosen,
                      ViewState *state)
{
    Panel panel = panel_draw(area, "Families");
    uint64_t created = machine_core_array(session_machine(session))->family_count;
    border_note(panel.top, TONE_LABEL, "%s created so far", format_count(created).text);
    legend_add(&panel.bottom, TONE_GOOD, U'■', "ended");
    legend_add(&panel.bottom, TONE_READY, U'●', "alive");
    legend_add(&panel.bottom, TONE_FAINT, U'·', "not yet created");
    FamilyColumns columns = choose_columns(panel.inside.width);
    Area heading = area_take_top(&panel.inside, 1);
    area_text(heading, 1, 0, TONE_LABEL, "function");
    area_text(heading, columns.place, 0, TONE_LABEL, "cores");
    area_text(heading, columns.progress, 0, TONE_LABEL, "threads");
    area_right(heading, columns.count_end, 0, TONE_LABEL, "ended");
    area_text(heading, columns.rest, 0, TONE_LABEL, "channels");
    view_scroll(state, panel.side, panel.inside.height, (int)tree->count, state->cursor - 1);
    for (int y = 0; y < panel.inside.height && state->top + y < (int)tree->count; y++) {
        size_t at = (size_t)state->top + (size_t)y;
        Area row = area_part(panel.inside, 0, y, panel.inside.width, 1);
        if (at == chosen) {
            area_band(row);
            area_put(row, 0, 0, TONE_ACCENT, U'▸');
        }
        if (tree->items[at].family)
            draw_family(row, columns, tree, at);
        else
            draw_thread(row, columns, session, tree->items[at].thread);
        area_on_click(row, TARGET_CURSOR, at + 1);
    }
    if (tree->count == 0)
        placeholder_draw(panel.inside, "The run has ended.");
}

static void draw_shares(Area area, const Family *family)
{
    enum { LEAST_COLUMNS = 18, LABEL_COLUMNS = 10 };
    int count = (int)family->entry_count, rows = max_int(area.height, 1);
    int across = clamp_int((count + rows - 1) / rows, 1, max_int(area.width / LEAST_COLUMNS, 1));
    int width = area.width / across, shown = min_int(count, across * rows);
    for (int i = 0; i < shown; i++) {
        const FamilyEntry *family_entry = &family->entries[i];
        Area entry = area_part(area, i % across * width, i / across, width - 1, 1);
        if (i == shown - 1 && shown < count) {
            area_printf(entry, 0, 0, TONE_LABEL, "and %d more", count - i);
            break;
        }
        area_printf(entry, 0, 0, TONE_LABEL, "core %u", family_entry->core->number);
        draw_progress(area_part(entry, LABEL_COLUMNS - (count <= 100 ? 2 : 0), 0, width, 1),
                      family_entry->ended, family_entry->next_ordinal - family_entry->first_ordinal,
                      family_entry->end_ordinal - family_entry->first_ordinal);
        area_on_click(entry, TARGET_OPEN_CORE, family_entry->core->number);
    }
}

static void draw_details(Area area, const Session *session, const Family *family)
{
    if (!family) {
        placeholder_draw(panel_draw(area, "Family").inside,
                         "A family is a loop whose iterations run as threads, spread over cores.\n"
                         "Choose one above, or type `break create` and `run` to stop at the next.");
        return;
    }
    Panel panel =
        panel_draw(area, "%s #%llu", family_name(family), (unsigned long long)family->number);
    SourceLine line;
    if (debug_line_at(program_of(family), family->create_pc, &line))
        border_note(panel.top, TONE_LABEL, "created at %s:%u in cycle %s", path_base(line.file),
                    line.line, format_count(family->create_cycle).text);
    uint32_t cap = machine_core_array(session_machine(session))->window;
    uint32_t window = cap && (!family->window || cap < family->window) ? cap : family->window;
    int x =
        area_printf(panel.inside, 0, 0, TONE_TEXT, "index %lld up to %lld by %lld; ",
                    (long long)family->start, (long long)family->limit, (long long)family->step);
    area_printf(panel.inside, x, 0, TONE_TEXT,
                window ? "at most %u alive on a core" : "as many alive as fit", window);
    area_take_top(&panel.inside, 1);
    for (int shared = 1; shared >= 0; shared--) {
        Text channels = {0};
        add_channels(family, shared, &channels);
        Area row = area_take_top(&panel.inside, channels.length > 0);
        area_text(row, 0, 0, TONE_LABEL, shared ? "shared" : "global");
        area_text(row, 8, 0, shared ? TONE_CHANNEL : TONE_TEXT, text_string(&channels));
        text_free(&channels);
    }
    draw_shares(panel.inside, family);
}

/* The cursor counts from 1. Until it is moved, the first family is the chosen one. */
static size_t chosen_row(const Tree *tree, const ViewState *state)
{
    if (state->cursor)
        return min_u64((size_t)state->cursor, max_u64(tree->count, 1)) - 1;
    for (size_t at = 0; at < tree->count; at++)
        if (tree->items[at].family)
            return at;
    return 0;
}

static void draw(Area area, const Session *session, ViewState *state)
{
    Tree tree = grow_tree(session);
    size_t chosen = chosen_row(&tree, state);
    if (area.height >= 12)
        draw_details(area_take_bottom(&area, area.height * 4 / 9), session,
                     tree.count ? tree.items[chosen].family : NULL);
    draw_tree(area, session, &tree, chosen, state);
    VECTOR_FREE(&tree);
}

static Target move(const Session *session, ViewState *state, Motion motion)
{
    Tree tree = grow_tree(session);
    Target target = {0};
    size_t chosen = chosen_row(&tree, state);
    if (motion.rows)
        state->cursor = clamp_int((int)chosen + 1 + motion.rows, 1, (int)tree.count);
    if (motion.open && tree.count) {
        Branch branch = tree.items[chosen];
        const Core *core = !branch.family               ? branch.thread->core
                           : branch.family->entry_count ? branch.family->entries[0].core
                                                        : branch.family->home;
        target = (Target){TARGET_OPEN_CORE, core->number};
    }
    VECTOR_FREE(&tree);
    return target;
}

const View view_families = {"Families", "↑↓ family|Enter open", draw, move};
