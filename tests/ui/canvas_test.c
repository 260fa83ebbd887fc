/* The canvas, the widgets and the reading of keys, none of which needs a terminal. */
#include <locale.h>
#include <string.h>

#include "base/random.h"
#include "tests/support/test.h"
#include "ui/draw/widgets.h"
#include "ui/screen/keys.h"
#include "ui/screen/player.h"

static Area begin(Canvas *canvas, int width, int height)
{
    assert_non_null(setlocale(LC_CTYPE, "C.UTF-8"));
    return canvas_begin(canvas, width, height);
}

static void assert_picture(Canvas *canvas, const char *expected)
{
    Text picture = {0};
    canvas_dump(canvas, &picture);
    assert_string_equal(text_string(&picture), expected);
    text_free(&picture);
    canvas_free(canvas);
}

TEST(text_is_clipped_to_its_area)
{
    Canvas canvas = {0};
    Area part = area_part(begin(&canvas, 10, 3), 2, 1, 5, 1);
    area_text(part, -2, 0, TONE_TEXT, "abcdefghij");
    area_text(part, 0, 1, TONE_TEXT, "below");
    area_text(part, 0, -1, TONE_TEXT, "above");
    assert_picture(&canvas, "\n  cdef…\n\n");
}

TEST(controls_are_only_text)
{
    Canvas canvas = {0};
    area_text(begin(&canvas, 20, 1), 0, 0, TONE_TEXT, "a\033[2J\r\xc2\x9b\xff\xe2\x80\xae.");
    assert_picture(&canvas, "a?[2J????.\n");
}

TEST(wide_characters_take_two_cells_and_never_half)
{
    Canvas canvas = {0};
    Area area = begin(&canvas, 7, 3);
    assert_int_equal(area_text(area, 0, 0, TONE_TEXT, "日本e\xcc\x81"), 5);
    area_text(area, 0, 1, TONE_TEXT, "日本語");
    area_put(area, 1, 1, TONE_TEXT, 'x');
    area_put(area, 2, 1, TONE_TEXT, 'y');
    area_text(area, 0, 2, TONE_TEXT, "日本語だ");
    assert_picture(&canvas, "日本e\xcc\x81\n xy 語\n日本語…\n");
}

TEST(ascii_has_stand_ins)
{
    Canvas canvas = {.ascii = true};
    Panel panel = panel_draw(begin(&canvas, 14, 3), "é");
    meter_draw(panel.inside, 0, 0, 10, TONE_GOOD, 0.3);
    assert_picture(&canvas, "+ ? ---------+\n| ###....... |\n+------------+\n");
}

TEST(text_wraps_at_blanks_and_sets_tabs)
{
    Canvas canvas = {0};
    Area area = begin(&canvas, 10, 7);
    assert_int_equal(paragraph_draw(area, 0, TONE_TEXT, "one two three\n\nabcdefghijkl\na\tbcd"),
                     7);
    assert_picture(&canvas, "one two\nthree\n\nabcdefghij\nkl\na       bc\nd\n");
}

TEST(the_last_hotspot_wins)
{
    Canvas canvas = {0};
    Area area = begin(&canvas, 10, 2);
    area_on_click(area, 1, 10);
    area_on_click(area_part(area, 3, 1, 2, 1), 2, 20);
    assert_int_equal(canvas_target_at(&canvas, 4, 1).value, 20);
    assert_int_equal(canvas_target_at(&canvas, 5, 1).value, 10);
    assert_int_equal(canvas_target_at(&canvas, 10, 1).kind, 0);
    canvas_free(&canvas);
}

TEST(any_bytes_stay_inside_their_area)
{
    static const char *const pieces[] = {"a",  " ",        "\t",   "\n", "\033",
                                         "日", "\xcc\x81", "\xf0", "█"};
    Random random = {1};
    Canvas canvas = {0};
    for (int round = 0; round < 2000; round++) {
        Text text = {0};
        for (uint32_t left = random_below(&random, 30); left > 0; left--)
            text_add(&text, pieces[random_below(&random, COUNT_OF(pieces))]);
        canvas.ascii = round % 2;
        Area whole = begin(&canvas, 12, 6);
        area_fill(whole, TONE_TEXT, '#');
        Area part =
            area_part(whole, 2, 1, (int)random_below(&random, 9), (int)random_below(&random, 5));
        paragraph_draw(part, (int)random_below(&random, 4) - 2, TONE_ERROR, text_string(&text));
        area_text(part, (int)random_below(&random, 12) - 4, 0, TONE_ERROR, text_string(&text));
        for (int i = 0; i < whole.width * whole.height; i++) {
            int x = i % whole.width - part.x, y = i / whole.width - part.y;
            Glyph glyph = canvas.cells[i].glyph;
            assert_true(glyph == '#' || (x >= 0 && x < part.width && y >= 0 && y < part.height));
            assert_true(glyph >= ' ' || (glyph == 0 && canvas.cells[i - 1].glyph == U'日'));
            assert_true(glyph != U'日' || canvas.cells[i + 1].glyph == 0);
        }
        text_free(&text);
    }
    canvas_free(&canvas);
}

TEST(keys_are_read_whole)
{
    static const struct {
        const char *bytes;
        Input input;
    } cases[] = {
        {"\r", {.code = INPUT_ENTER}},
        {"é", {.code = 0xe9}},
        {"\033[A", {.code = INPUT_UP}},
        {"\033OB", {.code = INPUT_DOWN}},
        {"\033[1;5D", {.code = INPUT_LEFT, .modified = true}},
        {"\033[6~", {.code = INPUT_PAGE_DOWN}},
        {"\033[[A", {.code = INPUT_F1}},
        {"\033[24~", {.code = INPUT_NONE}},
        {"\033b", {.code = 'b', .modified = true}},
        {"\033[<0;300;7M", {INPUT_CLICK, false, 299, 6}},
        {"\033[<0;300;7m", {.code = INPUT_NONE}},
        {"\033[M`!\"", {INPUT_WHEEL_UP, false, 0, 1}},
        {"\033]11;rgb:fdfd/f6f6/e3e3\033\\", {.code = INPUT_LIGHT_BACKGROUND}},
        {"\033]11;rgb:00/2b/36\a", {.code = INPUT_DARK_BACKGROUND}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const uint8_t *bytes = (const uint8_t *)cases[i].bytes;
        size_t length = strlen(cases[i].bytes);
        Input input;
        for (size_t part = 0; part < length; part++)
            assert_int_equal(keys_decode(bytes, part, false, &input), 0);
        assert_int_equal(keys_decode(bytes, length, false, &input), length);
        assert_int_equal(input.code, cases[i].input.code);
        assert_int_equal(input.modified, cases[i].input.modified);
        assert_int_equal(input.x, cases[i].input.x);
        assert_int_equal(input.y, cases[i].input.y);
    }
}

TEST(any_input_is_consumed)
{
    static const char alphabet[] = "\033\033[[]O<M;19~\a\\\xe6\x97x";
    Random random = {2};
    for (int round = 0; round < 20000; round++) {
        uint8_t bytes[12];
        size_t length = 1 + random_below(&random, sizeof bytes);
        for (size_t i = 0; i < length; i++)
            bytes[i] = (uint8_t)alphabet[random_below(&random, sizeof alphabet)];
        Input input;
        assert_in_range(keys_decode(bytes, length, true, &input), 1, length);
    }
}

TEST(play_keeps_its_pace_and_lets_arrears_go)
{
    Player player = player_make();
    player_change_speed(&player, -100);
    player_change_speed(&player, 1);
    assert_string_equal(player_speed_name(&player), "3 steps/s");
    player_start(&player, 50);
    PlayUnit unit = PLAY_FLAT_OUT;
    uint64_t steps = 0;
    for (int tick = 1; tick <= 1010; tick++)
        steps += player_take_due(&player, 50 + tick / 100.0, &unit);
    assert_int_equal(steps, 1 + 30);
    assert_int_equal(unit, PLAY_EVENTS);
    assert_int_equal(player_take_due(&player, 1000, &unit), 1);
}

SUITE(canvas, cmocka_unit_test(text_is_clipped_to_its_area),
      cmocka_unit_test(controls_are_only_text),
      cmocka_unit_test(wide_characters_take_two_cells_and_never_half),
      cmocka_unit_test(ascii_has_stand_ins), cmocka_unit_test(text_wraps_at_blanks_and_sets_tabs),
      cmocka_unit_test(the_last_hotspot_wins), cmocka_unit_test(any_bytes_stay_inside_their_area),
      cmocka_unit_test(keys_are_read_whole), cmocka_unit_test(any_input_is_consumed),
      cmocka_unit_test(play_keeps_its_pace_and_lets_arrears_go))
