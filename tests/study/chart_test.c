/* Charts: axes, places of points, and names that must stay text. */
#include "tests/support/test.h"

#include <math.h>
#include <string.h>

#include "base/random.h"
#include "study/chart/chart_scale.h"

static Chart make_line(double first_y, double last_y)
{
    Chart chart = chart_make("title", "across", "up");
    ChartSeries *series = chart_add_series(&chart, "line");
    chart_add_point(series, 10, last_y);
    chart_add_point(series, 0, first_y);
    return chart;
}

TEST(ticks_are_round_numbers)
{
    static const struct {
        double low, high;
        bool logarithmic;
        const char *labels;
    } cases[] = {
        {3, 97, false, "0 20 40 60 80 100 "},   {0.1, 0.3, false, "0 0.1 0.2 0.3 "},
        {-7, 12, false, "-10 -5 0 5 10 15 "},   {1e6, 2.4e6, false, "0 500k 1M 1.5M 2M 2.5M "},
        {0, 0, false, "0 0.2 0.4 0.6 0.8 1 "},  {3, 40, true, "2 5 10 20 50 "},
        {30, 4e4, true, "10 100 1k 10k 100k "}, {1, 1e9, true, "1 100 10k 1M 100M 10G "},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Chart chart = make_line(cases[i].low, cases[i].high);
        chart.y.logarithmic = cases[i].logarithmic;
        Scale scale = scale_for_y(&chart, 6);
        Text labels = {0};
        for (size_t j = 0; j < scale.axis.ticks.count; j++)
            text_printf(&labels, "%s ", scale.axis.ticks.items[j].label);
        assert_string_equal(text_string(&labels), cases[i].labels);
        text_free(&labels);
        scale_free(&scale);
        chart_free(&chart);
    }
}

TEST(a_small_chart_in_ascii)
{
    Chart chart = make_line(0, 4);
    ChartCanvas canvas = chart_draw(&chart, 14, 11, false);
    Text text = {0};
    chart_canvas_text(&canvas, false, &text);
    assert_string_equal(text.data, "title\n"
                                   "up\n"
                                   "4 +         *\n"
                                   "  |      ...\n"
                                   "2 +    ...\n"
                                   "  | ...\n"
                                   "0 +*.\n"
                                   "  ++--------+\n"
                                   "   0       10\n"
                                   "     across\n"
                                   "* line\n");
    text_free(&text);
    free(canvas.cells);
    chart_free(&chart);
}

TEST(svg_places_points_and_leaves_gaps)
{
    Chart chart = make_line(0, 8);
    Text svg = {0};
    chart_write_svg(&chart, &svg);
    /* The plot is 560 x 320 from (76, 48), and x is inset by 14. */
    assert_contains(svg.data, "d=\"M90.0 368.0L622.0 48.0\"");
    chart_add_point(&chart.series.items[0], 5, NAN);
    text_truncate(&svg, 0);
    chart_write_svg(&chart, &svg);
    assert_contains(svg.data, "d=\"M90.0 368.0M622.0 48.0\"");
    text_free(&svg);
    chart_free(&chart);
}

TEST(names_stay_text)
{
    const char *name = "<b>&\"\033[2J\xff\xef\xbf\xbf\n";
    Chart chart = chart_make(name, name, name);
    chart_add_point(chart_add_series(&chart, name), 1, 1);
    chart_add_tick(&chart.x, 1, name);
    Text svg = {0}, text = {0};
    chart_write_svg(&chart, &svg);
    assert_contains(svg.data, "<title>&#60;b&#62;&#38;&#34;^[[2J\\xff");
    assert_null(strstr(svg.data, "<b>"));
    assert_null(strpbrk(svg.data, "\033\xff\xef"));
    ChartCanvas canvas = chart_draw(&chart, 80, 20, true);
    chart_canvas_text(&canvas, false, &text);
    assert_null(strpbrk(text.data, "\033\xff"));
    free(canvas.cells);
    text_free(&text);
    text_free(&svg);
    chart_free(&chart);
}

static double random_value(Random *random)
{
    static const double odd[] = {0, -1, 1, 1 + 1e-15, 1e-300, 1e-99, 1e99, -1e99, 1e308, NAN};
    return random_below(random, 3) ? random_below(random, 1000)
                                   : odd[random_below(random, COUNT_OF(odd))];
}

TEST(any_values_can_be_drawn_at_any_size)
{
    Random random = {1};
    for (int round = 0; round < 2000; round++) {
        Chart chart = chart_make("title", "x", "y");
        chart.x.logarithmic = random_below(&random, 2);
        chart.y.logarithmic = random_below(&random, 2);
        chart.bars = !random_below(&random, 4);
        for (uint32_t left = random_below(&random, round % 2 ? 3 : 15); left; left--) {
            ChartSeries *series = chart_add_series(&chart, "séries");
            for (uint32_t points = random_below(&random, 4); points; points--) {
                double x = random_value(&random);
                chart_add_point(series, x, random_value(&random));
            }
        }
        uint32_t columns = random_below(&random, 90);
        ChartCanvas canvas = chart_draw(&chart, columns, random_below(&random, 30), false);
        for (size_t i = 0; i < (size_t)canvas.columns * canvas.rows; i++)
            assert_in_range(canvas.cells[i].code_point, ' ', '~');
        Text svg = {0};
        chart_write_svg(&chart, &svg);
        assert_null(strstr(svg.data, "nan"));
        assert_null(strstr(svg.data, "inf"));
        assert_in_range(svg.length, 1, 20000);
        text_free(&svg);
        free(canvas.cells);
        chart_free(&chart);
    }
}

SUITE(chart, cmocka_unit_test(ticks_are_round_numbers), cmocka_unit_test(a_small_chart_in_ascii),
      cmocka_unit_test(svg_places_points_and_leaves_gaps), cmocka_unit_test(names_stay_text),
      cmocka_unit_test(any_values_can_be_drawn_at_any_size))
