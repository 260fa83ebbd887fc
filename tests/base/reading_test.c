/* Files as people save them: encodings, lenient JSON, checked values and collected faults. */
#include <stdlib.h>
#include <string.h>

#include "base/encoding.h"
#include "base/json/json_read.h"
#include "base/json/json_value.h"
#include "base/random.h"
#include "base/value.h"
#include "tests/support/test.h"

typedef struct {
    const char *bytes;
    size_t length;
    const char *expected;
} Sample;

#define SAMPLE(bytes, expected)            \
    {                                      \
        bytes, sizeof(bytes) - 1, expected \
    }

TEST(every_encoding_gives_the_same_text)
{
    static const char expected[] = "x\xc3\xa9\n\xe2\x82\xac\n";
    static const Sample samples[] = {
        SAMPLE("x\xc3\xa9\n\xe2\x82\xac\n", expected),
        SAMPLE("\xef\xbb\xbfx\xc3\xa9\r\n\xe2\x82\xac\r\n", expected),
        SAMPLE("\xef\xbb\xbf\xef\xbb\xbfx\xc3\xa9\r\xe2\x82\xac\r", expected),
        SAMPLE("x\xe9\r\n\x80\n", expected),
        SAMPLE("\xff\xfex\0\xe9\0\r\0\n\0\xac\x20\n\0", expected),
        SAMPLE("x\0\xe9\0\n\0\xac\x20\n\0", expected),
        SAMPLE("\xfe\xff\0x\0\xe9\0\n\x20\xac\0\n", expected),
        SAMPLE("\0x\0\xe9\0\n\x20\xac\0\n", expected),
        SAMPLE("\xff\xfe\0\0x\0\0\0", "x"),
        SAMPLE("\xff\xfe\x3d\xd8\x00\xde", "\xf0\x9f\x98\x80"),
        SAMPLE("", ""),
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        Text text = {0};
        Error error;
        assert_true(encoding_decode(samples[i].bytes, samples[i].length, "f", &text, &error));
        assert_string_equal(text_string(&text), samples[i].expected);
        text_free(&text);
    }
}

TEST(what_is_no_text_is_refused_at_its_line)
{
    static const Sample samples[] = {
        SAMPLE("first line\nsecond\0 line\n", "f:2: this is not a text file"),
        SAMPLE("\xff\xfex\0\n\0y", "f:2: this cannot be read as UTF-16LE"),
        SAMPLE("\xef\xbb\xbfx\xe9", "f:1: this cannot be read as UTF-8"),
        SAMPLE("\xc3\xa9\xc3\xa9\n\xe9", "f:2: this cannot be read as UTF-8"),
        SAMPLE("\n\n\x81", "f:3: this cannot be read as WINDOWS-1252"),
    };
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        Text text = {0};
        Error error;
        assert_false(encoding_decode(samples[i].bytes, samples[i].length, "f", &text, &error));
        assert_contains(error.message, samples[i].expected);
        assert_int_equal(text.length, 0);
    }
}

static const char LENIENT[] =
    "// one\n{ \"a\": [1, -2.5e1, /* ] */ ], # two\n \"b\": \"// ,] \\u00e9\\ud83d\\ude00\", "
    "\"c\": True, /* three */ }\n";

TEST(comments_and_trailing_commas_are_allowed_outside_strings)
{
    Error error;
    cJSON *root = json_parse(LENIENT, "f", &error);
    char *strict = cJSON_PrintUnformatted(root);
    assert_string_equal(strict,
                        "{\"a\":[1,-25],\"b\":\"// ,] \xc3\xa9\xf0\x9f\x98\x80\",\"c\":true}");
    cJSON_free(strict);
    cJSON_Delete(root);
}

TEST(a_syntax_error_shows_its_line_and_a_caret)
{
    Error error;
    assert_null(json_parse("{\n\t\"\xc3\xa9\": 1 \"b\": 2\n}", "f.json", &error));
    assert_string_equal(error.message, "f.json:2:9: expected ',' or '}' before this\n"
                                       "    \t\"\xc3\xa9\": 1 \"b\": 2\n"
                                       "    \t       ^");
}

TEST(each_syntax_error_names_its_cause)
{
    static const char *const cases[][2] = {
        {" // nothing", "f:1:1: this is empty"},
        {"{} {}", "f:1:4: there is more text"},
        {"{\"a\": [1,\n", "f:1:7: the text ends before this '['"},
        {"{\"a\": \"x\\u0000\"}", "f:1:9: a string cannot hold"},
        {"{\"a\": \"C:\\chips\"}", "f:1:10: this is no escape"},
        {"[\"\\ud800\"]", "surrogate"},
        {"{'a': 1}", "f:1:2: strings need straight double quotes"},
        {"{a: 1}", "f:1:2: expected a key"},
        {"{\"a\" = 1}", "f:1:6: expected ':'"},
        {"{\"a\": 32KiB}", "f:1:7: a value with letters in it needs quotes"},
        {"{\"a\": mesh}", "f:1:7: a word needs double quotes"},
        {"[1,,2]", "f:1:4: expected a value"},
        {"[,]", "f:1:2: expected a value"},
        {"[1.2.3]", "f:1:2: this is not a number"},
        {"[\"a\n]", "f:1:2: this string has no closing quote"},
        {"{} /* a", "f:1:4: this comment has no */"},
        {"[\x1b]", "[^[]"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Error error;
        assert_null(json_parse(cases[i][0], "f", &error));
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(deep_nesting_is_refused_in_a_short_message)
{
    enum { LENGTH = 100000 };
    char *text = allocate(LENGTH + 1, 1);
    memset(text, '[', LENGTH);
    Error error;
    assert_null(json_parse(text, "f", &error));
    assert_contains(error.message, "f:1:65: lists and objects are nested too deeply");
    assert_true(strlen(error.message) < 300);
    free(text);
}

/* The vague message would mean that the scan let something through that cJSON refuses. */
TEST(damaged_json_parses_or_gets_a_precise_error)
{
    static const char letters[] = "{}[]\",:\\/*#-+.eEu0189 \n\x01\xff";
    Random random = {1};
    for (int round = 0; round < 20000; round++) {
        char text[sizeof LENIENT];
        memcpy(text, LENIENT, sizeof text);
        for (uint32_t left = 1 + random_below(&random, 3); left > 0; left--) {
            uint32_t at = random_below(&random, sizeof text - 1);
            text[at] = letters[random_below(&random, sizeof letters)];
        }
        Error error;
        cJSON *root = json_parse(text, "f", &error);
        if (!root) {
            assert_null(strstr(error.message, "not valid JSON"));
            assert_true(string_ends_with(error.message, "^"));
        }
        cJSON_Delete(root);
    }
}

TEST(an_object_gives_all_its_faults_at_once)
{
    static const char *const keys[] = {"cores", "program", "repeat", "quiet", NULL};
    Error error;
    cJSON *root = json_parse("{\"$schema\": 1, \"CORES\": \"1,024\", \"cores\": 2, \"progam\": 1,"
                             "\"repeat\": 1e999, \"quiet\": \"Yes\"}",
                             "f", &error);
    Faults faults = {.origin = "f"};
    uint64_t count = 0;
    bool quiet = false;
    assert_true(json_check_object(root, "", keys, &faults));
    assert_true(json_get_count(json_member(root, "cores"), "cores", 1, 2000, &count, &faults));
    assert_false(json_get_count(json_member(root, "repeat"), "repeat", 1, 9, &count, &faults));
    assert_true(json_get_count(json_member(root, "program"), "program", 1, 9, &count, &faults));
    assert_true(json_get_bool(json_member(root, "quiet"), "quiet", &quiet, &faults));
    assert_int_equal(count, 1024);
    assert_true(quiet);
    assert_false(faults_finish(&faults, &error));
    assert_string_equal(error.message, "f: cores: duplicate key\n"
                                       "f: progam: unknown key; did you mean \"program\"?\n"
                                       "f: repeat: this number is too large");
    cJSON_Delete(root);
}

TEST(faults_that_do_not_fit_are_counted)
{
    Faults faults = {0};
    for (int i = 0; i < 5000; i++)
        faults_format(&faults, "key", "wrong");
    size_t shown = faults.shown;
    Error error;
    assert_false(faults_finish(&faults, &error));
    char *ending = string_format("key: wrong\nand %zu more", 5000 - shown);
    assert_true(shown > 100 && string_ends_with(error.message, ending));
    free(ending);
}

TEST(counts_are_read_as_people_write_them_unless_ambiguous)
{
    static const char *const good[] = {"1000",  " 1,000 ", "1 000",  "1\u00a0000",
                                       "+1000", "1e3",     "1000.0", "0x3e8"};
    static const char *const bad[] = {"1.000", "1,5", "2.5", "", "-1", "1e30", "ten", "10 00"};
    Faults faults = {0};
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        uint64_t count = 0;
        assert_true(value_count(good[i], "n", 0, 5000, &count, &faults));
        assert_int_equal(count, 1000);
        assert_false(value_count(bad[i], "n", 0, 5000, &count, &faults));
        assert_int_equal(count, 1000);
    }
    Error error;
    assert_false(faults_finish(&faults, &error));
    assert_contains(error.message, "n: \"1.000\" is ambiguous");
    assert_contains(error.message, "n: must be from 0 to 5,000, not -1");
}

TEST(reals_read_back_exactly)
{
    Random random = {2};
    Faults faults = {0};
    assert_string_equal(value_format_real(0.1).text, "0.1");
    for (int round = 0; round < 2000; round++) {
        double real = 1000 * random_fraction(&random), back = 0;
        assert_true(value_real(value_format_real(real).text, "r", 0, 1000, &back, &faults));
        assert_true(back == real);
    }
}

SUITE(reading, cmocka_unit_test(every_encoding_gives_the_same_text),
      cmocka_unit_test(what_is_no_text_is_refused_at_its_line),
      cmocka_unit_test(comments_and_trailing_commas_are_allowed_outside_strings),
      cmocka_unit_test(a_syntax_error_shows_its_line_and_a_caret),
      cmocka_unit_test(each_syntax_error_names_its_cause),
      cmocka_unit_test(deep_nesting_is_refused_in_a_short_message),
      cmocka_unit_test(damaged_json_parses_or_gets_a_precise_error),
      cmocka_unit_test(an_object_gives_all_its_faults_at_once),
      cmocka_unit_test(faults_that_do_not_fit_are_counted),
      cmocka_unit_test(counts_are_read_as_people_write_them_unless_ambiguous),
      cmocka_unit_test(reals_read_back_exactly))
