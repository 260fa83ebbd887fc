/* libedit beside curses. The two cannot share a terminal, so libedit gets a pseudo-terminal of its
 * own, whose output is thrown away, and takes its keys from a callback. All waiting, drawing and
 * simulating happens inside that callback, so the screen lives on while libedit reads the further
 * keys of a search. */
#include "ui/screen/editor.h"

#include <errno.h>
#include <fcntl.h>
#include <histedit.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HISTORY_LINES = 1000 };

struct Editor {
    EditorHooks hooks;
    EditLine *line;
    History *history;
    char *history_path;
    int master;
    FILE *slave;
    const wchar_t *queued; /* the rest of a key that libedit knows as several */
    wchar_t pair[2];
    bool abandoned; /* the line is dropped: libedit is told that its input has ended */
    bool ended;
};

static const struct {
    uint32_t code;
    const wchar_t *plain, *modified;
} spellings[] = {
    {INPUT_UP, L"\020", L"\020"},      {INPUT_DOWN, L"\016", L"\016"},
    {INPUT_LEFT, L"\002", L"\033b"},   {INPUT_RIGHT, L"\006", L"\033f"},
    {INPUT_HOME, L"\001", L"\001"},    {INPUT_END, L"\005", L"\005"},
    {INPUT_DELETE, L"\004", L"\033d"},
};

static Editor *editor_of(EditLine *line)
{
    Editor *editor = NULL;
    el_get(line, EL_CLIENTDATA, &editor);
    return editor;
}

static void discard_output(const Editor *editor)
{
    char bytes[1024];
    while (read(editor->master, bytes, sizeof bytes) > 0)
        continue;
}

/* Returns the first character of a key and queues the rest; 0 if it means nothing here. */
static wchar_t spell(Editor *editor, Input input)
{
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (spellings[i].code == input.code) {
            editor->queued = input.modified ? spellings[i].modified : spellings[i].plain;
            return *editor->queued++;
        }
    }
    if (input.code >= INPUT_NONE)
        return 0;
    if (!input.modified)
        return (wchar_t)input.code;
    editor->pair[0] = (wchar_t)input.code;
    editor->queued = editor->pair;
    return INPUT_ESCAPE;
}

static int read_character(EditLine *line, wchar_t *character)
{
    Editor *editor = editor_of(line);
    discard_output(editor);
    *character = *editor->queued ? *editor->queued++ : 0;
    while (!*character && !editor->abandoned) {
        Input input = editor->hooks.next_key(editor->hooks.context);
        editor->ended = input.code == INPUT_HANG_UP;
        editor->abandoned = editor->ended || input.code == INPUT_INTERRUPT;
        *character = spell(editor, input);
    }
    return !editor->abandoned;
}

static void add_wide(Text *text, const wchar_t *from, const wchar_t *to)
{
    for (; from < to; from++) {
        char bytes[MB_LEN_MAX];
        size_t length = wcrtomb(bytes, *from, NULL);
        text_add_bytes(text, length == (size_t)-1 ? "?" : bytes, length == (size_t)-1 ? 1 : length);
    }
}

size_t editor_add_line(const Editor *editor, Text *line)
{
    const LineInfoW *info = el_wline(editor->line);
    const wchar_t *cursor = info->cursor < info->lastchar ? info->cursor : info->lastchar;
    add_wide(line, info->buffer, cursor);
    size_t offset = line->length;
    add_wide(line, cursor, info->lastchar);
    return offset;
}

static unsigned char complete(EditLine *line, int key)
{
    (void)key;
    Editor *editor = editor_of(line);
    const LineInfoW *info = el_wline(line);
    Text before = {0};
    add_wide(&before, info->buffer, info->cursor);
    char *replacement = editor->hooks.complete(editor->hooks.context, text_string(&before));
    if (replacement) {
        el_deletestr(line, (int)(info->cursor - info->buffer));
        el_insertstr(line, replacement);
    }
    free(replacement);
    text_free(&before);
    return CC_REFRESH;
}

static char *no_prompt(EditLine *line)
{
    (void)line;
    static char nothing[] = "";
    return nothing;
}

/* Neither end blocks, so libedit can never wait for its output to be read. */
static bool open_pseudo_terminal(Editor *editor)
{
    int flags = O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK;
    editor->master = posix_openpt(flags);
    if (editor->master < 0 || grantpt(editor->master) != 0 || unlockpt(editor->master) != 0)
        return false;
    const char *name = ptsname(editor->master);
    int slave = name ? open(name, flags) : -1;
    editor->slave = slave < 0 ? NULL : fdopen(slave, "r+");
    return editor->slave != NULL;
}

static void configure(Editor *editor)
{
    EditLine *line = editor->line;
    el_set(line, EL_CLIENTDATA, editor);
    el_set(line, EL_EDITOR, "emacs");
    el_set(line, EL_PROMPT, no_prompt);
    el_set(line, EL_HIST, history, editor->history);
    el_wset(line, EL_GETCFN, read_character);
    /* The narrow form of this call leaks its strings. */
    el_wset(line, EL_ADDFN, L"weft-complete", L"Complete a word", complete);
    el_set(line, EL_BIND, "^I", "weft-complete", NULL);
    el_set(line, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(line, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(line, EL_BIND, "^D", "ed-delete-next-char", NULL);
    el_set(line, EL_BIND, "^U", "em-kill-line", NULL);
}

Editor *editor_create(EditorHooks hooks, const char *history_path, Error *error)
{
    Editor *editor = allocate(1, sizeof *editor);
    *editor = (Editor){.hooks = hooks, .queued = L""};
    if (open_pseudo_terminal(editor)) {
        int slave = fileno(editor->slave);
        editor->line =
            el_init_fd("weft", editor->slave, editor->slave, editor->slave, slave, slave, slave);
        editor->history = history_init();
    }
    if (!editor->line || !editor->history) {
        error_format(error, "cannot set up line editing: %s; try --plain", strerror(errno));
        editor_destroy(editor);
        return NULL;
    }
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_LINES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (history_path) {
        editor->history_path = string_copy(history_path);
        history(editor->history, &event, H_LOAD, history_path);
    }
    configure(editor);
    return editor;
}

void editor_destroy(Editor *editor)
{
    if (editor->line) {
        discard_output(editor);
        el_end(editor->line);
    }
    if (editor->history)
        history_end(editor->history);
    if (editor->slave)
        fclose(editor->slave);
    if (editor->master >= 0)
        close(editor->master);
    free(editor->history_path);
    free(editor);
}

char *editor_read(Editor *editor)
{
    int count = 0;
    const wchar_t *wide = NULL;
    do {
        editor->abandoned = false;
        wide = el_wgets(editor->line, &count);
    } while (editor->abandoned ? !editor->ended : !wide);
    if (editor->ended)
        return NULL;
    Text line = {0};
    add_wide(&line, wide, wide + wcscspn(wide, L"\n"));
    HistEvent event;
    if (strspn(text_string(&line), " \t") < line.length) {
        history(editor->history, &event, H_ENTER, line.data);
        if (editor->history_path)
            history(editor->history, &event, H_SAVE, editor->history_path);
    }
    return text_take(&line);
}
