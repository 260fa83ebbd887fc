/* Turns the bytes that a terminal sends into keys, clicks and answers. */
#ifndef UI_SCREEN_KEYS_H
#define UI_SCREEN_KEYS_H

#include "base/base.h"

#define CONTROL(letter) ((letter)&0x1f)

/* What is below INPUT_NONE is a character. */
enum {
    INPUT_TAB = '\t',
    INPUT_ENTER = '\n',
    INPUT_ESCAPE = 0x1b,
    INPUT_NONE = 0x110000, /* nothing, or a sequence that means nothing to weft */
    INPUT_UP,
    INPUT_DOWN,
    INPUT_RIGHT,
    INPUT_LEFT,
    INPUT_HOME,
    INPUT_END,
    INPUT_PAGE_UP,
    INPUT_PAGE_DOWN,
    INPUT_DELETE,
    INPUT_BACK_TAB,
    INPUT_F1,
    INPUT_CLICK,
    INPUT_WHEEL_UP,
    INPUT_WHEEL_DOWN,
    INPUT_DARK_BACKGROUND, /* answers to the question for the background's colour */
    INPUT_LIGHT_BACKGROUND,
    INPUT_REDRAW, /* the rest come from signals */
    INPUT_INTERRUPT,
    INPUT_HANG_UP,
};

typedef struct {
    uint32_t code;
    bool modified; /* Alt was held, or for a named key also Shift or Ctrl */
    int x, y;      /* of the mouse, from 0 */
} Input;

/* Reads the first input of BYTES and returns its length, or 0 if more must come. With COMPLETE, no
 * more will: a lone escape is then that key, and any other beginning is dropped. */
size_t keys_decode(const uint8_t *bytes, size_t length, bool complete, Input *input);

#endif
