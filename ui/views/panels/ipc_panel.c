/* The chip's IPC over the whole run, above a strip that says what held it back. */
#include <math.h>

#include "ui/views/panels/panels.h"
#include "ui/views/panels/states.h"

enum { AXIS_COLUMNS = 5 };

static void draw_factors(Area border, const CoreCounters *counters)
{
    LatencyFactors factors = counters_factors(counters);
    bool roomy = border.width >= 44;
    int x = area_text(border, 0, 0, TONE_LABEL,
                      roomy ? " latency factors: fixed " : " factors: fixed ");
    x = area_text(border, x, 0, TONE_FIXED | STYLE_BOLD, format_factor(factors.fixed).text);
    x = area_text(border, x, 0, TONE_LABEL, roomy ? "  variable " : " var ");
    x = area_printf(border, x, 0, TONE_MEMORY | STYLE_BOLD, "%s ",
                    format_factor(factors.variable).text);
    if (border.width >= 100)
        area_text(border, x, 0, TONE_LABEL, " (the cycles that one such instruction costs) ");
}

static void draw_series(Area area, const Session *session)
{
    Area axis = area_take_left(&area, AXIS_COLUMNS);
    Area strip = area_take_bottom(&area, area.height > 3);
    if (area.width == 0)
        return;
    CoreCounters *buckets = allocate((size_t)area.width, sizeof *buckets);
    double bucket_cycles = 1, peak = 0;
    size_t count = history_series(session->history, session_machine(session), buckets,
                                  (size_t)area.width, &bucket_cycles);
    for (size_t i = 0; i < count; i++)
        peak = fmax(peak, counters_ipc(&buckets[i]) * session->chip.cores);
    /* Only a core.cpi below 1 takes the peak well past one instruction for each core. */
    double top = fmin(round_ceiling(fmax(peak - 0.05, 1)), fmax(session->chip.cores, round(peak)));

    area_right(axis, AXIS_COLUMNS - 1, area.height - 1, TONE_LABEL, "0");
    area_right(axis, AXIS_COLUMNS - 1, 0, TONE_LABEL, "%.0f", top);
    area_right(axis, AXIS_COLUMNS - 1, area.height, TONE_LABEL, "wait");
    area_repeat(area, 0, area.height - 1, area.width, TONE_FAINT, U'▁');
    area_fill(strip, TONE_FAINT, U'·');
    for (int x = 0; count && x < area.width; x++) {
        const CoreCounters *bucket = &buckets[(size_t)x * count / (size_t)area.width];
        column_draw(area, x, TONE_ISSUING, counters_ipc(bucket) * session->chip.cores / top);
        CoreCounters working = *bucket;
        working.causes[CAUSE_IDLE] = 0;
        StateAppearance look = state_look(area.canvas, main_stall(&working));
        area_put(strip, x, 0, look.style, look.symbol);
    }
    free(buckets);
}

void ipc_panel_draw(Area area, const Session *session)
{
    Panel panel = panel_draw(area, "IPC over time");
    CoreCounters counters = view_chip_counters(session);
    border_note(panel.top, TONE_ISSUING | STYLE_BOLD, "%s %s",
                view_has_ended(session) ? "mean" : "now",
                format_real(counters_ipc(&counters) * session->chip.cores).text);
    if (panel.top.width >= 40)
        area_printf(panel.top, 0, 0, TONE_LABEL, "· cycles 0 to %s ",
                    format_count(session_cycle(session)).text);
    draw_factors(panel.bottom, &counters);
    draw_series(panel.inside, session);
}
