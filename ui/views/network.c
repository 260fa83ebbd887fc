/* The network: its topology with each link's load, the hottest links, and its totals. */
#include <string.h>

#include "ui/views/panels/links.h"
#include "ui/views/panels/panels.h"
#include "uncore/network/topologies/topology.h"

enum { MOST_HOTTEST = 40, FIGURE_ROWS = 7 };

static void draw_topology(Area area, Links *links, const char *period, ViewState *state)
{
    const NetworkShape *shape = links->shape;
    const char *title = topology_title(shape->topology);
    bool flat = shape->topology == TOPOLOGY_MESH || shape->topology == TOPOLOGY_TORUS;
    Panel panel =
        flat ? panel_draw(area, "%s, %u×%u", title, shape->width, shape->height)
        : shape->topology == TOPOLOGY_MESH3D
            ? panel_draw(area, "%s, %u×%u×%u", title, shape->width, shape->height, shape->depth)
            : panel_draw(area, "%s", title);
    links_draw(panel, links, state);
    links_legend(panel.bottom, links);

    border_note(panel.top, TONE_LABEL, "%s", period);
}

typedef struct {
    NetworkLink link;
    double load;
} HotLink;

static int find_hottest(const Links *links, HotLink *hottest, int limit)
{
    int count = 0;
    for (uint32_t number = 0; number < links->shape->link_count && limit > 0; number++) {
        HotLink next;
        if (!network_link(links->network, number, &next.link))
            continue;
        next.load = links->junctions[next.link.from].loads[next.link.direction];
        if (next.load <= (count == limit ? hottest[count - 1].load : 0))
            continue;
        int at = count < limit ? count++ : count - 1;
        for (; at > 0 && hottest[at - 1].load < next.load; at--)
            hottest[at] = hottest[at - 1];
        hottest[at] = next;
    }
    return count;
}

/* In a narrow panel, nodes go by the letters that they have in the picture. */
static void draw_link_name(Area row, int x, const char *name)
{
    static const char *const shorter[][2] = {
        {"node ", ""}, {"directory ", "D"}, {"memory ", "M"}, {"->", "→"}};
    bool fits = x + (int)strlen(name) <= row.width;
    while (*name) {
        size_t i = 0;
        while (i < COUNT_OF(shorter) && !string_starts_with(name, shorter[i][0]))
            i++;
        bool shorten = i < COUNT_OF(shorter) && !fits;
        x = shorten ? area_text(row, x, 0, TONE_TEXT, shorter[i][1])
                    : area_bytes(row, x, 0, TONE_TEXT, name, 1);
        name += shorten ? strlen(shorter[i][0]) : 1;
    }
}

static void draw_hottest(Area area, const Links *links)
{
    Area inside = panel_draw(area, "Hottest links").inside;
    HotLink hottest[MOST_HOTTEST];
    int count = find_hottest(links, hottest, min_int(inside.height, MOST_HOTTEST));
    int bar = inside.width >= 36 ? inside.width - 30 : 0;
    for (int y = 0; y < count; y++) {
        double share = hottest[y].load / links->scale;
        area_right(inside, 4, y, heat_style(share) | STYLE_BOLD, "%s",
                   format_percent(hottest[y].load).text);
        meter_draw(inside, 5, y, bar, heat_style(share), share);
        draw_link_name(area_part(inside, 0, y, inside.width, 1), bar ? bar + 6 : 5,
                       network_link_name(links->network, &hottest[y].link).text);
    }
    if (count == 0)
        placeholder_draw(inside, "all are idle");
}

static void draw_figure(Area *area, const char *name, Style style, const char *value)
{
    Area row = area_take_top(area, 1);
    int x = area_right(row, row.width, 0, style, "%s", value);
    area_text(area_part(row, 0, 0, x - 1, 1), 0, 0, TONE_LABEL, name);
}

static void draw_totals(Area area, const Network *network, const char *period)
{
    const NetworkTotals *totals = network_totals(network);
    uint64_t packets = network_totals_packets(totals), flits = network_totals_flits(totals);
    Panel panel = panel_draw(area, "Totals");
    border_note(panel.top, TONE_LABEL, "%s", period);
    Area inside = panel.inside;
    draw_figure(&inside, "packets", TONE_TEXT, format_short(packets).text);
    draw_figure(&inside, "flits", TONE_TEXT, format_short(flits).text);
    draw_figure(&inside, "mean hops", TONE_TEXT, format_real(ratio(totals->flit_hops, flits)).text);
    draw_figure(&inside, "cycles/packet", STYLE_BOLD,
                format_real(ratio(totals->latency_cycles, packets)).text);
    draw_figure(&inside, "of them queued", TONE_TEXT,
                format_real(ratio(totals->waited_cycles, packets)).text);
}

static void draw_traffic_result(Area area, const Traffic *traffic)
{
    TrafficResult result = traffic_result(traffic);
    Panel panel = panel_draw(area, "Traffic");
    border_note(panel.top, result.saturated ? TONE_ERROR | STYLE_BOLD : TONE_GOOD, "%s",
                result.saturated         ? "saturated"
                : result.done            ? "done"
                : result.measured_cycles ? "measuring"
                                         : "warming up");
    draw_figure(&panel.inside, "packets", TONE_TEXT, format_short(result.packets).text);
    draw_figure(&panel.inside, "cycles/packet", STYLE_BOLD,
                format_real(result.latency_cycles).text);
    draw_figure(&panel.inside, "with no load", TONE_TEXT,
                format_real(result.no_load_latency_cycles).text);
    draw_figure(&panel.inside, "at worst", TONE_TEXT,
                format_short(result.worst_latency_cycles).text);
    draw_figure(&panel.inside, "accepted rate", TONE_TEXT,
                format_percent(result.accepted_rate).text);
}

/* Takes the side panels' room from *AREA, and returns that for the figures. */
static Area draw_side(Area *area, const Links *links)
{
    int width = area->width >= 150 ? 44 : area->width >= 100 ? 32 : area->width >= 60 ? 24 : 0;
    Area side = area_take_right(area, width);
    Area figures = area_take_bottom(&side, side.height >= FIGURE_ROWS + 4 ? FIGURE_ROWS : 0);
    draw_hottest(side, links);
    return figures;
}

void traffic_panel_draw(Area area, const Traffic *traffic, ViewState *state)
{
    Links links = links_of_traffic(traffic);
    draw_traffic_result(draw_side(&area, &links), traffic);
    draw_topology(area, &links, "synthetic traffic", state);
    links_free(&links);
}

static void draw(Area area, const Session *session, ViewState *state)
{
    if (session->traffic) {
        traffic_panel_draw(area, session->traffic, state);
        return;
    }
    Links links = links_of_session(session);
    draw_totals(draw_side(&area, &links), links.network, view_total_name(session));
    draw_topology(area, &links, view_period_name(session).text, state);
    links_free(&links);
}

static Target move(const Session *session, ViewState *state, Motion motion)
{
    enum { SCROLL_COLUMNS = 8 };
    if (motion.zoom)
        state->zoom = clamp_int((state->zoom ? state->zoom : state->drawn_zoom) - motion.zoom,
                                LINKS_LARGE, LINKS_TINY);
    state->left = clamp_int(state->left + SCROLL_COLUMNS * motion.columns, 0, FAR);
    return view_move_top(session, state, motion);
}

const View view_network = {"Network", "↑↓←→ scroll|[ ] zoom", draw, move};
