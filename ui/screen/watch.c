/* The network view alone, over a run of synthetic traffic. */
#include <locale.h>

#include "ui/screen/chrome.h"
#include "ui/screen/screen.h"
#include "ui/screen/terminal.h"
#include "ui/views/panels/panels.h"

#define FRAME_SECONDS 0.05

/* A run is shown in about this many frames, which is long enough to see the load settle. */
enum { FRAMES = 200, SMALLEST_STRIDE_CYCLES = 16 };

typedef struct {
    Traffic *traffic;
    const char *title;
    Canvas canvas;
    ViewState state;
    bool paused;
} TrafficScreen;

static void draw(TrafficScreen *screen)
{
    TrafficResult result = traffic_result(screen->traffic);
    Area whole = terminal_begin(&screen->canvas);
    Header header = {screen->title, "", result.cycle, "running", TONE_GOOD, NULL};
    if (result.done || screen->paused) {
        header.state = result.done ? "done" : "paused";
        header.state_style = result.done ? TONE_LABEL : TONE_NOTICE;
    }
    chrome_draw_header(area_take_top(&whole, 1), &header);
    chrome_draw_hints(area_take_bottom(&whole, 1), "space pause|↑↓←→ scroll|[ ] zoom|q quit");
    traffic_panel_draw(whole, screen->traffic, &screen->state);
    terminal_show(&screen->canvas, -1, 0);
}

/* In strides, so that keys are answered however large the network is. */
static void advance(TrafficScreen *screen)
{
    TrafficResult result = traffic_result(screen->traffic);
    uint64_t left = divide_up(result.end_cycle, FRAMES);
    double deadline = host_seconds() + FRAME_SECONDS;
    do {
        uint64_t stride = min_u64(left, SMALLEST_STRIDE_CYCLES);
        left = traffic_advance(screen->traffic, stride) ? left - stride : 0;
    } while (left && host_seconds() < deadline);
}

/* False to quit. */
static bool handle(TrafficScreen *screen, uint32_t code)
{
    Motion motion = {
        .rows = (code == INPUT_DOWN || code == INPUT_WHEEL_DOWN) -
                (code == INPUT_UP || code == INPUT_WHEEL_UP),
        .columns = (code == INPUT_RIGHT) - (code == INPUT_LEFT),
        .zoom = (code == ']') - (code == '['),
    };
    view_network.move(NULL, &screen->state, motion);
    screen->paused ^= code == ' ';
    return code != 'q' && code != CONTROL('D') && code != INPUT_INTERRUPT && code != INPUT_HANG_UP;
}

bool screen_watch_traffic(Traffic *traffic, const char *title, Error *error)
{
    setlocale(LC_CTYPE, "");
    TrafficScreen screen = {.traffic = traffic, .title = title};
    if (!terminal_open(&screen.canvas, error))
        return false;
    bool moving = false;
    do {
        if (!screen.paused)
            advance(&screen);
        moving = !screen.paused && !traffic_result(traffic).done;
        draw(&screen);
    } while (handle(&screen, terminal_read(moving ? FRAME_SECONDS : -1).code));
    terminal_close();
    canvas_free(&screen.canvas);
    return true;
}
