/* The escape sequences of xterm and its kin, rxvt and the Linux console.
 *
 * Curses knows only the sequences that terminfo lists, and hands any other on as letters, which
 * would land in the prompt or act as single keys. Here every sequence is read to its end. */
#include "ui/screen/keys.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

enum { MAX_PARAMETERS = 3, PARAMETER_LIMIT = 100000, BELL = 7 };

static uint32_t key_of_letter(uint8_t letter)
{
    static const uint32_t keys[128] = {
        ['A'] = INPUT_UP,   ['B'] = INPUT_DOWN, ['C'] = INPUT_RIGHT,    ['D'] = INPUT_LEFT,
        ['H'] = INPUT_HOME, ['F'] = INPUT_END,  ['Z'] = INPUT_BACK_TAB, ['P'] = INPUT_F1,
    };
    return letter < COUNT_OF(keys) && keys[letter] ? keys[letter] : INPUT_NONE;
}

static uint32_t key_of_number(int number)
{
    static const uint32_t keys[] = {
        [1] = INPUT_HOME,      [3] = INPUT_DELETE, [4] = INPUT_END, [5] = INPUT_PAGE_UP,
        [6] = INPUT_PAGE_DOWN, [7] = INPUT_HOME,   [8] = INPUT_END, [11] = INPUT_F1,
    };
    return number < (int)COUNT_OF(keys) && keys[number] ? keys[number] : INPUT_NONE;
}

static Input mouse_input(int button, int column, int row)
{
    enum { MODIFIERS = 4 | 8 | 16, WHEEL = 64 };
    int plain = button & ~MODIFIERS;
    uint32_t code = plain == 0           ? INPUT_CLICK
                    : plain == WHEEL     ? INPUT_WHEEL_UP
                    : plain == WHEEL + 1 ? INPUT_WHEEL_DOWN
                                         : INPUT_NONE;
    return (Input){code, button & MODIFIERS, column - 1, row - 1};
}

/* ESC [, numbers, and a final byte. */
static size_t decode_control_sequence(const uint8_t *bytes, size_t length, Input *input)
{
    int numbers[MAX_PARAMETERS] = {0};
    size_t at = 2;
    for (size_t count = 0; at < length && bytes[at] >= '0' && bytes[at] <= '?'; at++) {
        if (bytes[at] == ';')
            count++;
        else if (bytes[at] <= '9' && count < MAX_PARAMETERS && numbers[count] < PARAMETER_LIMIT)
            numbers[count] = 10 * numbers[count] + (bytes[at] - '0');
    }
    if (at == length)
        return 0;
    if (at == 2 && bytes[at] == 'M') { /* the older form of a mouse report */
        if (length < 6)
            return 0;
        *input = mouse_input(bytes[3] - ' ', bytes[4] - ' ', bytes[5] - ' ');
        return 6;
    }
    if (at == 2 && bytes[at] == '[') { /* a function key of the Linux console */
        if (length < 4)
            return 0;
        input->code = bytes[3] == 'A' ? INPUT_F1 : INPUT_NONE;
        return 4;
    }
    if (bytes[2] == '<') {
        if (bytes[at] == 'M')
            *input = mouse_input(numbers[0], numbers[1], numbers[2]);
        return at + 1;
    }
    input->code = bytes[at] == '~' ? key_of_number(numbers[0]) : key_of_letter(bytes[at]);
    input->modified = numbers[1] > 1;
    return at + 1;
}

/* ANSWER is such as "11;rgb:ffff/ffff/dddd", with one to four digits for each part. */
static uint32_t background_of(const char *answer)
{
    static const char prefix[] = "11;rgb:";
    static const double weights[] = {0.3, 0.6, 0.1};
    if (!string_starts_with(answer, prefix))
        return INPUT_NONE;
    const char *at = answer + strlen(prefix);
    double brightness = 0;
    for (size_t i = 0; i < COUNT_OF(weights); i++) {
        char *end = NULL;
        unsigned long part = strtoul(at, &end, 16);
        if (end == at || end - at > 4)
            return INPUT_NONE;
        brightness += weights[i] * (double)part / (double)((1U << 4 * (end - at)) - 1);
        at = end + (*end == '/');
    }
    return brightness > 0.5 ? INPUT_LIGHT_BACKGROUND : INPUT_DARK_BACKGROUND;
}

/* ESC ], text, and BEL or ESC \. */
static size_t decode_answer(const uint8_t *bytes, size_t length, Input *input)
{
    for (size_t at = 2; at < length; at++) {
        if (bytes[at] != BELL && bytes[at] != '\\')
            continue;
        char answer[64] = "";
        memcpy(answer, bytes + 2, min_u64(at - 2, sizeof answer - 1));
        input->code = background_of(answer);
        return at + 1;
    }
    return 0;
}

static size_t decode_escape(const uint8_t *bytes, size_t length, Input *input)
{
    if (length < 2)
        return 0;
    if (bytes[1] == '[')
        return decode_control_sequence(bytes, length, input);
    if (bytes[1] == ']')
        return decode_answer(bytes, length, input);
    if (bytes[1] == 'O') {
        if (length < 3)
            return 0;
        input->code = bytes[2] == 'M' ? INPUT_ENTER : key_of_letter(bytes[2]);
        return 3;
    }
    /* Only the editor's keys for words count as Alt, so a quick key after Escape is not lost. */
    if (!bytes[1] || !strchr("bfd\177", bytes[1])) {
        input->code = INPUT_ESCAPE;
        return 1;
    }
    *input = (Input){.code = bytes[1], .modified = true};
    return 2;
}

static size_t decode_character(const uint8_t *bytes, size_t length, Input *input)
{
    uint32_t code = 0;
    size_t size = utf8_decode(bytes, length, &code);
    if (size) {
        input->code = code == '\r' ? INPUT_ENTER : code;
        return size;
    }
    bool unfinished = bytes[0] >= 0xc2 && length < 4;
    for (size_t i = 1; unfinished && i < length; i++)
        unfinished = (bytes[i] & 0xc0) == 0x80;
    return unfinished ? 0 : 1;
}

size_t keys_decode(const uint8_t *bytes, size_t length, bool complete, Input *input)
{
    *input = (Input){.code = INPUT_NONE};
    if (length == 0)
        return 0;
    size_t size = bytes[0] == INPUT_ESCAPE ? decode_escape(bytes, length, input)
                                           : decode_character(bytes, length, input);
    if (size || !complete)
        return size;
    if (length == 1 && bytes[0] == INPUT_ESCAPE)
        input->code = INPUT_ESCAPE;
    return length;
}
