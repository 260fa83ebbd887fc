/* The page of a lesson: its text, its question, and how to go on. */
#include "ui/screen/lesson_panel.h"

#include "ui/screen/keys.h"
#include "ui/views/view.h"

enum { FRAME_COLUMNS = 4, FRAME_ROWS = 2 };

/* Returns the first row of the question. Paragraphs stand apart in a narrow, tall panel. */
static size_t wrap_page(Rows *rows, Area inside, const Lesson *lesson, bool spaced)
{
    const Text *parts[] = {&lesson->text, &lesson->question};
    size_t question = 0;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        Rows part = {0};
        rows_wrap(&part, inside, text_string(parts[i]), parts[i]->length);
        question = rows->count;
        for (size_t k = 0; k < part.count; k++) {
            if (part.items[k].length == 0)
                continue;
            if (spaced && rows->count && !part.items[k].continued)
                VECTOR_PUSH(rows, ((Row){"", 0, false}));
            VECTOR_PUSH(rows, part.items[k]);
        }
        VECTOR_FREE(&part);
    }
    return question;
}

int lesson_panel_height(Area area, const Lesson *lesson)
{
    Rows rows = {0};
    wrap_page(&rows, area_part(area, 0, 0, area.width - FRAME_COLUMNS, 0), lesson, false);
    int height = max_int((int)rows.count, 1) + FRAME_ROWS;
    VECTOR_FREE(&rows);
    return height;
}

static void offer_next_page(Area border, const Lesson *lesson, bool has_more_rows)
{
    const char *next = lesson->page == lesson->page_count ? "finish"
                       : lesson->question.length          ? "find out"
                                                          : "next page";
    border_note(border, TONE_ACCENT | STYLE_BOLD, "%sEnter: %s",
                has_more_rows ? "PgDn: more  " : "", next);
    area_on_click(border, TARGET_KEY, INPUT_ENTER);
}

void lesson_panel_draw(Area area, const Lesson *lesson, int *top)
{
    Panel panel = panel_draw(area, "%s", lesson->title);
    Rows rows = {0};
    bool spaced = area.height >= 2 * lesson_panel_height(area, lesson);
    size_t question = wrap_page(&rows, panel.inside, lesson, spaced);
    scroll_limit(top, panel.inside.height, (int)rows.count, -1);
    scroll_bar(panel.side, *top, panel.inside.height, (int)rows.count);
    for (size_t i = 0; i < rows.count; i++)
        row_draw(panel.inside, (int)i - *top, i < question ? TONE_TEXT : TONE_NOTICE | STYLE_BOLD,
                 rows.items[i]);
    area_printf(panel.bottom, 0, 0, TONE_LABEL, " page %zu of %zu ", lesson->page,
                lesson->page_count);
    if (lesson->ready)
        offer_next_page(panel.bottom, lesson, *top + panel.inside.height < (int)rows.count);
    else
        area_text(panel.inside, 0, 0, TONE_LABEL, "Running…");
    VECTOR_FREE(&rows);
}
