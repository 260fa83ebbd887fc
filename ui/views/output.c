/* What the programs have written, as a page of its own and as a panel. */
#include "ui/views/panels/panels.h"

enum { PAGE_LIMIT_BYTES = 256 << 10, BYTES_PER_CELL = 4 };

static size_t bytes_to_fill(Area area)
{
    return BYTES_PER_CELL * (size_t)area.width * (size_t)area.height;
}

static void draw_output(Panel panel, const Session *session, size_t limit_bytes, ViewState *state)
{
    Text output = {0};
    Rows rows = {0};
    session_add_output(session, limit_bytes, &output);
    rows_wrap(&rows, panel.inside, text_string(&output), output.length);
    int total = (int)rows.count;
    view_scroll(state, panel.side, panel.inside.height, total, total - 1);
    state->detached = state->detached && state->top + panel.inside.height < total;
    for (int y = 0; y < panel.inside.height && state->top + y < total; y++)
        row_draw(panel.inside, y, TONE_TEXT, rows.items[state->top + y]);
    if (total == 0)
        placeholder_draw(panel.inside, view_has_ended(session) ? "none" : "none yet");
    VECTOR_FREE(&rows);
    text_free(&output);
}

void output_panel_draw(Area area, const Session *session)
{
    Panel panel = panel_draw(area, "Output");
    panel.side.height = 0;
    area_on_click(area, TARGET_PAGE, VIEW_OUTPUT);
    draw_output(panel, session, bytes_to_fill(area), &(ViewState){0});
}

static void draw(Area area, const Session *session, ViewState *state)
{
    /* Wrapping all of it in every frame would slow a run down. */
    bool glance = session_is_busy(session) && !state->detached;
    size_t limit_bytes = glance ? bytes_to_fill(area) : PAGE_LIMIT_BYTES;
    Panel panel = panel_draw(area, "The program's output");
    border_note(panel.bottom, TONE_LABEL, "up to the last %s", format_size(PAGE_LIMIT_BYTES).text);
    draw_output(panel, session, limit_bytes, state);
}

static Target move(const Session *session, ViewState *state, Motion motion)
{
    state->detached = true;
    return view_move_top(session, state, motion);
}

const View view_output = {"Output", "↑↓ scroll", draw, move};
