/* The reader of Fibre text: what each notation stands for, and what a mistake is told. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "guest/fibre/fibre.h"
#include "tests/support/test.h"

static const void *at_address(const Fibre *fibre, uint64_t address)
{
    assert_in_range(address - FIBRE_ADDRESS, 0, fibre->image_bytes - 1);
    return fibre->image + (address - FIBRE_ADDRESS);
}

/* Adds "TAG(SHAPE) ELEMENTS;" as a guest would find them. */
static void add_item(const Fibre *fibre, const FibreItem *item, Text *text)
{
    const uint64_t *shape = at_address(fibre, item->shape_address);
    const union {
        uint64_t natural;
        int64_t integer;
        double real;
    } *data = at_address(fibre, item->data_address);
    assert_int_equal(item->data_address % 64, 0);
    assert_int_equal(shape[item->rank], 0);
    uint64_t count = 1;
    text_printf(text, "%c(", "uld"[item->tag]);
    for (uint64_t i = 0; i < item->rank; count *= shape[i++])
        text_printf(text, "%s%" PRIu64, i ? "x" : "", shape[i]);
    text_add(text, ")");
    for (uint64_t i = 0; i < count; i++) {
        if (item->tag == FIBRE_REAL)
            text_printf(text, " %g", data[i].real);
        else if (item->tag == FIBRE_SIGNED)
            text_printf(text, " %" PRId64, data[i].integer);
        else
            text_printf(text, " %" PRIu64, data[i].natural);
    }
    text_add(text, ";");
}

static void check_bytes(const char *bytes, size_t length, const char *expected)
{
    Error error;
    Text text = {0};
    Fibre *fibre = fibre_from_bytes(bytes, length, "in", &error);
    const uint64_t *count = fibre ? at_address(fibre, FIBRE_ADDRESS) : NULL;
    for (uint64_t i = 0; count && i < *count; i++)
        add_item(fibre, (const FibreItem *)(count + 1) + i, &text);
    assert_string_equal(fibre ? text_string(&text) : error.message, expected);
    text_free(&text);
    fibre_release(fibre);
}

static void check(const char *source, const char *expected)
{
    check_bytes(source, strlen(source), expected);
}

TEST(numbers)
{
    check("", "");
    check("# nothing\n", "");
    check("7 +7 -7 -0#why\n0", "u() 7;u() 7;l() -7;u() 0;u() 0;");
    check("0x1d -0X1E 017", "u() 29;l() -30;u() 15;");
    check("18446744073709551615 -9223372036854775808",
          "u() 18446744073709551615;l() -9223372036854775808;");
    check(".5 5. -0.1414e1 1.5d1 2D-1 1E+2 09.5",
          "d() 0.5;d() 5;d() -1.414;d() 15;d() 0.2;d() 100;d() 9.5;");
}

TEST(arrays)
{
    check("[1,3: 4 5 6][7 -8]", "u(3) 4 5 6;l(2) 7 -8;");
    check("[ 0 , 99 :1][:2][1,2, 1,1 # bounds\n: 3]", "u(1) 1;u(1) 2;u(1) 3;");
    check("[-0 -3 .5 0x10]", "d(4) 0 -3 0.5 16;");
    check("[[1][2 3 4][5 6]]", "u(3x3) 1 0 0 2 3 4 5 6 0;");
    check("[[[1 2]] [[3] [4]]]", "u(2x2x2) 1 2 0 0 3 0 4 0;");
    check("[] [1,0:] [[] [1 2]] [[][]]", "u(0);u(0);u(2x2) 0 0 1 2;u(2x0);");
}

TEST(generators)
{
    check("vu(4) vl(4) vl(1) vu(0)", "u(4) 0 1 2 3;l(4) 1 -2 3 -4;u(1) 1;u(0);");
    check("v(5) vc(2)", "d(5) 0 0.5 -1 1.5 -2;d(2x2) 1 0 2 0;");
    check("vu(010)", "u(10) 0 1 2 3 4 5 6 7 8 9;");
    check("[vl(2) [.5] vu(3)]", "d(3x3) 1 -2 0 0.5 0 0 0 1 2;");
    check("[vc(2) [[7 8 9]]]", "d(2x2x3) 1 0 0 2 0 0 7 8 9 0 0 0;");
}

TEST(any_encoding_and_line_end)
{
    check("\xef\xbb\xbf[1 # caf\xc3\xa9\r\n2] # old\r3", "u(2) 1 2;u() 3;");
    check_bytes("\xff\xfe[\0001\000\r\000\n\000-\0002\000]\000", 16, "l(2) 1 -2;");
    check("1\r\n2\r\n]", "in:3: this `]` closes no array");
}

TEST(a_mistake_has_its_line_and_cause)
{
    check("1\n[2\n[3]\n", "in:3: rows of unequal depth: 2 here, and 1 before");
    check("[vc(1) v(1)]", "in:1: rows of unequal depth: 2 here, and 3 before");
    check("1\n[2\n3\n", "in:2: this `[` is never closed");
    check("[1, 2]", "in:1: `1,` is not a number; items are parted by white space, not by commas");
    check("089", "in:1: `089` is not a number: a leading 0 makes it octal");
    check("18446744073709551616", "in:1: `18446744073709551616` does not fit in 64 bits");
    check("-9223372036854775809", "in:1: `-9223372036854775809` does not fit in 64 bits");
    check("[0x8000000000000000\n-1]", "in:1: `0x8000000000000000` does not fit in a long, and its "
                                      "array has negative numbers");
    check("1e999", "in:1: `1e999` is too large for a double");
    check("vu(-1)", "in:1: `vu(-1)` is no generator: one takes a decimal count, as in vu(100)");
    static const char *const words[] = {"nan", "1e", ".", "-", "0x", "1.5f", "vx(1)", "--1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        char *message = string_format(
            "in:1: `%s` is not a number, an array or one of v(N), vu(N), vl(N) and vc(N)",
            words[i]);
        check(words[i], message);
        free(message);
    }
}

TEST(size_and_depth_have_limits)
{
    static const char *const huge[] = {"1\nvu(99999999999999999999999)", "1\nvc(20000000)",
                                       "v(20000000)\nv(20000000)", "\n[[vu(9999999)] vc(9999999)]"};
    for (size_t i = 0; i < COUNT_OF(huge); i++)
        check(huge[i], "in:2: with this item, the input takes more than the limit of 256MiB");
    enum { BRACKETS = 1 << 20 };
    char *deep = memset(allocate(BRACKETS + 1, 1), '[', BRACKETS);
    check(deep, "in:1: arrays are nested more than 64 deep");
    free(deep);
}

TEST(ragged_rows_are_padded_with_zeros)
{
    enum { ROUNDS = 200, MOST = 6 };
    Random random = {1};
    for (int round = 0; round < ROUNDS; round++) {
        uint32_t cells[MOST][MOST] = {0}, rows = 1 + (uint32_t)random_below(&random, MOST),
                 width = 0;
        Text source = {0}, expected = {0};
        text_add(&source, "[");
        for (uint32_t y = 0; y < rows; y++) {
            uint32_t length = (uint32_t)random_below(&random, MOST + 1);
            width = max_u32(width, length);
            text_add(&source, random_below(&random, 2) ? "[" : "\n[1,9:");
            for (uint32_t x = 0; x < length; x++)
                text_printf(&source, " %u", cells[y][x] = (uint32_t)random_next(&random));
            text_add(&source, y + 1 < rows ? "]" : "]]");
        }
        text_printf(&expected, "u(%ux%u)", rows, width);
        for (uint32_t i = 0; i < rows * width; i++)
            text_printf(&expected, " %u", cells[i / width][i % width]);
        text_add(&expected, ";");
        check(text_string(&source), text_string(&expected));
        text_free(&source);
        text_free(&expected);
    }
}

SUITE(fibre, cmocka_unit_test(numbers), cmocka_unit_test(arrays), cmocka_unit_test(generators),
      cmocka_unit_test(any_encoding_and_line_end),
      cmocka_unit_test(a_mistake_has_its_line_and_cause),
      cmocka_unit_test(size_and_depth_have_limits),
      cmocka_unit_test(ragged_rows_are_padded_with_zeros))
