/* The program's frame buffer, and beside it the work that each core has done. */
#include "ui/session/picture.h"
#include "core/core.h"
#include "ui/views/panels/states.h"

enum { WORK_COLUMNS = 27, LEAST_COLUMNS_WITH_WORK = 72, FIGURE_COLUMNS = 6 };

static bool has_half_blocks(const Canvas *canvas)
{
    return !canvas->ascii && !canvas->monochrome;
}

static void draw_dots(Area area, const Picture *picture)
{
    for (int y = 0; y < area.height; y++) {
        for (int x = 0; x < area.width; x++) {
            if (has_half_blocks(area.canvas)) {
                area_put_pixels(area, x, y, U'▀', picture_dot(picture, x, 2 * y),
                                picture_dot(picture, x, min_int(2 * y + 1, picture->height - 1)));
            } else {
                uint32_t colour = picture_dot(picture, x, y);
                area_put_pixels(area, x, y, (Glyph)picture_character(colour), colour, 0);
            }
        }
    }
}

/* Returns the part of the panel that the picture covers. */
static Area draw_picture(Area area, const FrameBuffer *frame)
{
    Panel panel = panel_draw(area, "Picture");
    border_note(panel.top, TONE_LABEL, "%u × %u pixels%s", frame->width, frame->height,
                frame->is_closed ? ", as it was when closed" : "");
    int dots_per_row = has_half_blocks(area.canvas) ? 2 : 1;
    Picture picture = picture_fit(frame, panel.inside.width, panel.inside.height, dots_per_row);
    int rows = (picture.height + dots_per_row - 1) / dots_per_row;
    Area covered = area_part(panel.inside, (panel.inside.width - picture.width) / 2,
                             (panel.inside.height - rows) / 2, picture.width, rows);
    draw_dots(covered, &picture);
    picture_free(&picture);
    return covered;
}

/* Neighbouring cores that share a bar. */
typedef struct {
    uint32_t first, count;
    uint64_t instructions; /* of the mean core */
    bool is_busy;
} WorkBar;

static WorkBar measure_bar(const Session *session, uint32_t first, uint32_t count)
{
    CoreCounters counters = session_counters(session, first, count);
    WorkBar bar = {first, count, counters_instructions(&counters) / count, false};
    const Core *cores = machine_core_array(session_machine(session))->cores;
    for (uint32_t core = first; core < first + count && !view_has_ended(session); core++) {
        for (uint32_t slot = 0; slot < cores[core].slot_count && !bar.is_busy; slot++) {
            const Thread *thread = slot_thread(&cores[core], slot);
            bar.is_busy =
                thread && thread_state(thread, core_present(session, &cores[core])) != CAUSE_SYNC;
        }
    }
    return bar;
}

static void draw_bar(Area row, const Session *session, const WorkBar *bar, int label_columns,
                     uint64_t most)
{
    bool is_selected = session->selection.core - bar->first < bar->count;
    area_right(row, label_columns, 0, is_selected ? TONE_ACCENT | STYLE_BOLD : TONE_LABEL, "%u%s",
               bar->first, bar->count > 1 ? "+" : "");
    meter_draw(row, label_columns + 1, 0, row.width - label_columns - 1 - FIGURE_COLUMNS,
               bar->is_busy ? TONE_ISSUING : TONE_LABEL, ratio(bar->instructions, most));
    area_right(row, row.width, 0, bar->is_busy ? STYLE_BOLD : TONE_LABEL, "%s",
               format_short(bar->instructions).text);
    area_on_click(row, TARGET_CORE, bar->first);
}

/* The bars are spread evenly over the height of the PICTURE, so that a core that draws a band of it
 * has its bar near that band. */
static void draw_work(Area area, const Session *session, Area picture)
{
    const Job *job = session_job(session);
    Panel panel = panel_draw(area, "Instructions a core");
    Area rows = panel.inside;
    if (picture.height >= min_int((int)job->core_count, rows.height * 3 / 4))
        rows = area_part(rows, 0, picture.y - rows.y, rows.width, picture.height);
    if (!rows.height)
        return;
    uint32_t each = (uint32_t)divide_up(job->core_count, (uint64_t)rows.height);
    uint32_t count = (uint32_t)divide_up(job->core_count, each);
    INVARIANT(count > 0);
    WorkBar *bars = allocate(count, sizeof *bars);
    uint64_t most = 0;
    for (uint32_t i = 0; i < count; i++) {
        bars[i] = measure_bar(session, job->first_core + i * each,
                              min_u32(each, job->core_count - i * each));
        most = max_u64(most, bars[i].instructions);
    }
    int label_columns = snprintf(NULL, 0, "%u", bars[count - 1].first) + (each > 1);
    int pitch = rows.height / (int)count, top = (rows.height - ((int)count - 1) * pitch) / 2;
    for (int i = 0; i < (int)count; i++)
        draw_bar(area_part(rows, 0, top + i * pitch, rows.width, 1), session, &bars[i],
                 label_columns, most);
    free(bars);
    if (view_has_ended(session)) {
        border_note(panel.bottom, TONE_LABEL, "%s", view_total_name(session));
    } else {
        legend_add(&panel.bottom, TONE_ISSUING, U'■', "busy");
        legend_add(&panel.bottom, TONE_LABEL, U'■', "idle");
    }
}

static void draw(Area area, const Session *session, ViewState *state)
{
    const char *absence = picture_explain_absence(session);
    if (absence) {
        bool may_come = session_draws(session) && !view_has_ended(session);
        char *remark = string_format("%s%s", absence, may_come ? " Space plays and pauses." : "");
        placeholder_draw(panel_draw(area, "Picture").inside, remark);
        free(remark);
        return;
    }
    bool shows_work = area.width >= LEAST_COLUMNS_WITH_WORK && !state->zoom;
    Area work = area_take_right(&area, shows_work ? WORK_COLUMNS : 0);
    FrameBuffer frame = session_frame_buffer(session);
    Area covered = draw_picture(area, &frame);
    if (shows_work)
        draw_work(work, session, covered);
}

static Target move(const Session *session, ViewState *state, Motion motion)
{
    if (motion.zoom)
        state->zoom = !state->zoom;
    if (motion.open)
        return (Target){TARGET_OPEN_CORE, session->selection.core};
    return view_step_core(session, motion.rows + motion.columns);
}

const View view_picture = {"Picture", "↑↓ core|Enter open|] bars", draw, move};
