"""Renders the text and colours that `tmux capture-pane -e` prints as a picture."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from PIL import Image, ImageDraw, ImageFont

Colour = tuple[int, int, int]

CELL_WIDTH, CELL_HEIGHT, FONT_SIZE, BASELINE, MARGIN = 9, 18, 15, 14, 10


@dataclass(frozen=True)
class Scheme:
    text: Colour
    background: Colour


DARK = Scheme((222, 224, 230), (20, 21, 27))
LIGHT = Scheme((28, 28, 32), (255, 255, 255))

BASIC_COLOURS: tuple[Colour, ...] = (
    (0, 0, 0), (205, 49, 49), (13, 170, 90), (200, 170, 16),
    (60, 120, 220), (188, 63, 188), (17, 168, 205), (229, 229, 229),
)


@dataclass(frozen=True)
class Pen:
    text: Colour | None = None
    background: Colour | None = None
    bold: bool = False
    dim: bool = False
    reverse: bool = False


def indexed_colour(index: int) -> Colour:
    if index < 16:
        return BASIC_COLOURS[index % 8]
    if index >= 232:
        grey = 8 + 10 * (index - 232)
        return (grey, grey, grey)
    levels = (0, 95, 135, 175, 215, 255)
    index -= 16
    return (levels[index // 36], levels[index // 6 % 6], levels[index % 6])


def apply_codes(pen: Pen, codes: list[int]) -> Pen:
    while codes:
        code, codes = codes[0], codes[1:]
        if code == 0:
            pen = Pen()
        elif code in (1, 2, 7):
            pen = replace(
                pen,
                bold=pen.bold or code == 1,
                dim=pen.dim or code == 2,
                reverse=pen.reverse or code == 7,
            )
        elif code in (38, 48) and codes[0] == 2:
            direct, codes = (codes[1], codes[2], codes[3]), codes[4:]
            pen = replace(pen, text=direct) if code == 38 else replace(pen, background=direct)
        elif code == 38:
            pen, codes = replace(pen, text=indexed_colour(codes[1])), codes[2:]
        elif code == 48:
            pen, codes = replace(pen, background=indexed_colour(codes[1])), codes[2:]
        elif 30 <= code <= 39:
            pen = replace(pen, text=None if code == 39 else BASIC_COLOURS[code - 30])
        elif 40 <= code <= 49:
            pen = replace(pen, background=None if code == 49 else BASIC_COLOURS[code - 40])
    return pen


@lru_cache(maxsize=None)
def font(bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSansMono-Bold.ttf" if bold else "DejaVuSansMono.ttf"
    return ImageFont.truetype(name, FONT_SIZE)


# The weight of the arms to the left, right, top and bottom. Terminals draw these themselves too,
# since a font's own do not meet their neighbours.
LINES = {
    "─": (1, 1, 0, 0), "━": (3, 3, 0, 0), "│": (0, 0, 1, 1), "┃": (0, 0, 3, 3),
    "├": (0, 1, 1, 1), "┤": (1, 0, 1, 1), "┬": (1, 1, 0, 1), "┴": (1, 1, 1, 0),
    "└": (0, 1, 1, 0), "┼": (1, 1, 1, 1), "┷": (3, 3, 1, 0),
}

BRAILLE_PAGE = 0x28
BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))


def draw_shape(draw: ImageDraw.ImageDraw, character: str) -> bool:
    """Draws a line, a block or dots as geometry, or returns False."""
    right, bottom, x, y = CELL_WIDTH - 1, CELL_HEIGHT - 1, CELL_WIDTH // 2, CELL_HEIGHT // 2
    if character in LINES:
        for weight, end in zip(LINES[character], ((0, y), (right, y), (x, 0), (x, bottom))):
            if weight:
                draw.line([(x, y), end], fill=255, width=weight)
    elif character in "╭╮╰╯":
        left = x if character in "╭╰" else x - 100
        top = y if character in "╭╮" else y - 100
        draw.rounded_rectangle((left, top, left + 100, top + 100), radius=4, outline=255)
    elif character == "▀":
        draw.rectangle((0, 0, right, CELL_HEIGHT // 2 - 1), fill=255)
    elif character in "▁▂▃▄▅▆▇█":
        eighths = "▁▂▃▄▅▆▇█".index(character) + 1
        draw.rectangle((0, CELL_HEIGHT - CELL_HEIGHT * eighths // 8, right, bottom), fill=255)
    elif character in "▏▎▍▌▋▊▉":
        eighths = "▏▎▍▌▋▊▉".index(character) + 1
        draw.rectangle((0, 0, CELL_WIDTH * eighths // 8 - 1, bottom), fill=255)
    elif ord(character) >> 8 == BRAILLE_PAGE:
        for bit, (column, row) in enumerate(BRAILLE_DOTS):
            if ord(character) >> bit & 1:
                left, top = 1 + 4 * column, 1 + row * CELL_HEIGHT // 4
                draw.rectangle((left, top, left + 1, top + 1), fill=255)
    else:
        return False
    return True


def columns_of(character: str) -> int:
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


@lru_cache(maxsize=None)
def cell_picture(character: str, pen: Pen, scheme: Scheme) -> Image.Image:
    text, background = pen.text or scheme.text, pen.background or scheme.background
    if pen.reverse:
        text, background = background, text
    size = (CELL_WIDTH * columns_of(character), CELL_HEIGHT)
    mask = Image.new("L", size)
    draw = ImageDraw.Draw(mask)
    if not draw_shape(draw, character):
        draw.text((0, BASELINE), character, fill=255, font=font(pen.bold), anchor="ls")
    if pen.dim:
        mask = mask.point(lambda value: value // 2)
    return Image.composite(Image.new("RGB", size, text), Image.new("RGB", size, background), mask)


def render(capture: str, size: tuple[int, int], scheme: Scheme) -> Image.Image:
    pixels = (size[0] * CELL_WIDTH + 2 * MARGIN, size[1] * CELL_HEIGHT + 2 * MARGIN)
    picture = Image.new("RGB", pixels, scheme.background)
    pen, column, row = Pen(), 0, 0
    for match in re.finditer(r"\x1b\[([0-9;]*)m|(.)", capture, re.DOTALL):
        codes, character = match.groups()
        if character is None:
            pen = apply_codes(pen, [int(code or 0) for code in codes.split(";")])
        elif character == "\n":
            column, row = 0, row + 1
        elif character >= " " and not unicodedata.combining(character):
            corner = (MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT)
            picture.paste(cell_picture(character, pen, scheme), corner)
            column += columns_of(character)
    return picture
