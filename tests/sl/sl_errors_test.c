/* Every mistake that the translator finds is reported at its line and word. */
#include <stdlib.h>
#include <string.h>

#include "sl/driver/problem.h"
#include "tests/support/test.h"

/* Line 1 of each program below is this. */
#define PRELUDE                                                               \
    "# 1 \"user.c\"\n"                                                        \
    "sl_def(none, void) {} sl_enddef sl_decl(pair, void, sl_glparm(int, g), " \
    "sl_shfparm(double, s)); void plain(void);\n"
#define IN_MAIN(body) "int main(void) {\n" body "\n}"
#define IN_THREAD(body) \
    "sl_def(f, void, sl_glparm(int, g), sl_shparm(int, s)) {\n" body "\n} sl_enddef"
#define NONE "sl_create(,,,,,,, none);"
#define PAIR "sl_create(,,,,,,, pair, sl_glarg(int, a, 1), sl_shfarg(double, b));"

typedef struct {
    const char *program;
    uint32_t line;
    const char *word, *message;
} Mistake;

static void check_mistakes(const Mistake *mistakes, size_t count)
{
    for (const Mistake *mistake = mistakes; mistake < mistakes + count; mistake++) {
        char *source = string_format(PRELUDE "%s\n", mistake->program);
        Text c_text = {0};
        SlProblem problem;
        if (sl_translate(source, strlen(source), &c_text, &problem))
            fail_msg("accepted: %s", mistake->program);
        assert_contains(problem.message, mistake->message);
        assert_string_equal(problem.file, "user.c");
        assert_string_equal(problem.word, mistake->word);
        assert_int_equal(problem.line, mistake->line);
        assert_int_equal(c_text.length, 0);
        free(source);
    }
}

#define CHECK_MISTAKES(...)                              \
    do {                                                 \
        static const Mistake mistakes[] = {__VA_ARGS__}; \
        check_mistakes(mistakes, COUNT_OF(mistakes));    \
    } while (0)

TEST(creates_and_syncs_come_in_pairs)
{
    CHECK_MISTAKES({IN_MAIN(NONE), 3, "sl_create", "without an sl_sync"},
                   {IN_MAIN("{" NONE "}\nsl_sync();"), 3, "sl_create", "without an sl_sync"},
                   {IN_MAIN("sl_sync();"), 3, "sl_sync", "without an sl_create"},
                   {IN_MAIN("sl_detach();"), 3, "sl_detach", "without an sl_create"},
                   {IN_MAIN(NONE "\n{ sl_sync(); }"), 4, "sl_sync", "in the same block"},
                   {IN_MAIN(NONE "sl_sync();\nsl_sync();"), 4, "sl_sync", "without an sl_create"},
                   {IN_MAIN(NONE "\n" NONE "sl_sync();"), 3, "sl_create", "without an sl_sync"});
}

TEST(a_create_is_a_statement)
{
    CHECK_MISTAKES({IN_MAIN("if (1)\n" NONE "sl_sync();"), 4, "sl_create", "must be a statement"},
                   {IN_MAIN("int x = " NONE), 3, "sl_create", "must be a statement"},
                   {IN_MAIN("1 ? 0 : " NONE), 3, "sl_create", "must be a statement"},
                   {IN_MAIN("for (;" NONE ");"), 3, "sl_create", "must be a statement"},
                   {IN_MAIN("sl_create(,,,,,,, none) + 1;"), 3, "sl_create", "must be a statement"},
                   {IN_MAIN(NONE "if (1) sl_sync();"), 3, "sl_sync", "must be a statement"},
                   {NONE, 2, "sl_create", "must be a statement"},
                   {"sl_proccall(none);", 2, "sl_proccall", "inside a function"});
}

TEST(a_slip_of_the_pen_is_found_where_it_is)
{
    CHECK_MISTAKES({IN_THREAD("sl_index(i)\nsl_getp(g);"), 3, "sl_index", "expected ';'"},
                   {IN_THREAD("sl_setp(s, 1)"), 3, "sl_setp", "expected ';'"},
                   {IN_MAIN("plain()\n" NONE "sl_sync();"), 3, ")", "expected ';'"},
                   {IN_MAIN("int x = 1\n" NONE "sl_sync();"), 3, "1", "expected ';'"},
                   {IN_MAIN("sl_create(,,,,,,, none)\nsl_sync();"), 3, ")", "expected ';'"},
                   {IN_MAIN(NONE "\nsl_sync;"), 4, "sl_sync", "expected '('"},
                   {IN_MAIN(NONE "\nsl_synch();"), 4, "sl_synch", "did you mean sl_sync?"},
                   {IN_MAIN("sl_creat(,,,,,,, none);"), 3, "sl_creat", "did you mean sl_create?"},
                   {IN_THREAD("int x = sl_getP(g);"), 3, "sl_getP", "did you mean sl_getp?"});

    static const char own_names[] = PRELUDE
        "struct { int (*sl_set)(int), sl_sync; } s; int sl_get(int), sl_dec(void);\n" IN_MAIN(
            "sl_get(s.sl_set(1)); sl_dec(); s.sl_sync;");
    Text c_text = {0};
    SlProblem problem;
    assert_true(sl_translate(own_names, strlen(own_names), &c_text, &problem));
    text_free(&c_text);
}

TEST(a_create_names_a_thread_function)
{
    CHECK_MISTAKES(
        {IN_MAIN("sl_create(,,,,,,,\nplain);"), 4, "plain", "is no thread function"},
        {IN_MAIN("sl_proccall(unknown);"), 3, "unknown", "is no thread function"},
        {IN_MAIN("{ sl_decl(g, void); } sl_proccall(g);"), 3, "g", "no thread function"},
        {IN_MAIN("sl_create(,,,,,,,);"), 3, "sl_create", "needs a thread function"},
        {IN_MAIN("sl_create(,,,, none);"), 3, "sl_create", "7 commas"},
        {IN_MAIN("sl_create(,,,,,, none, sl_glarg(int, , 1));"), 3, "sl_create", "function, not 6"},
        {IN_MAIN("sl_create(,,,,,,,, none);"), 3, "sl_create", "function, not 8"},
        {IN_MAIN("sl_create(,,,,,, quick, none);"), 3, "quick", "is no specifier"},
        {IN_MAIN("sl_create(,,,,,, sl__strategy(best), none);"), 3, "best",
         "fill, exact, single and balanced"});
}

TEST(arguments_match_parameters)
{
    CHECK_MISTAKES(
        {IN_MAIN("sl_create(,,,,,,, pair, sl_glarg(int, , 1));"), 3, "pair",
         "takes 2 arguments, but is given 1"},
        {IN_MAIN("sl_create(,,,,,,, none,\nsl_glarg(int, , 1));"), 4, "sl_glarg",
         "takes 0 arguments, but is given 1"},
        {IN_MAIN("sl_create(,,,,,,, pair, sl_glarg(int, , 1),\nsl_sharg(int, , 1));"), 4,
         "sl_sharg", "argument 2 of 'pair' must be an sl_shfarg"},
        {IN_MAIN("sl_decl_fptr(p, void, sl_shparm(int, x)); sl_proccall(*p, sl_glarg(int, , 1));"),
         3, "sl_glarg", "must be an sl_sharg"},
        {IN_MAIN("sl_proccall(pair, 1, 2);"), 3, "1", "expected an argument"},
        {IN_MAIN("sl_proccall(pair, sl_glarg(, a, 1));"), 3, "sl_glarg", "needs a type"},
        {IN_MAIN("sl_proccall(pair, sl_glarg(int, 1));"), 3, "1", "needs a name"},
        {IN_MAIN("sl_proccall(pair, sl_glarg(int, a, 1, 2));"), 3, "2", "too many arguments"},
        {IN_MAIN("sl_proccall(none, sl_xarg(1));"), 3, "none", "without sl__extra"},
        {"sl_decl(x, sl__extra);" IN_MAIN("sl_proccall(x);"), 3, "x", "needs an sl_xarg"},
        {IN_MAIN("sl_proccall(none, sl_xarg(1), sl_xarg(2));"), 3, "sl_xarg", "one sl_xarg"},
        {IN_THREAD("sl_extra_parameter(x);"), 3, "sl_extra_parameter", "needs sl__extra"},
        {IN_MAIN("sl_funcall(, int);"), 3, "sl_funcall", "needs a function"},
        {IN_MAIN("sl_glarg(int, a, 1);"), 3, "sl_glarg", "belongs after the thread function"},
        {"sl_decl(none, void, sl_glparm(int, x));", 2, "none", "other parameters on line 1"});
}

TEST(names_have_scopes)
{
    CHECK_MISTAKES(
        {IN_MAIN(PAIR "sl_sync();\n" PAIR), 4, "a", "declared twice in this block"},
        {IN_MAIN("sl_create(,,,,,,, pair, sl_glarg(int, a, 1), sl_shfarg(double, a));"), 3, "a",
         "declared twice"},
        {"sl_decl(f, void, sl_glparm(int, x), sl_shparm(int, x));", 2, "x", "declared twice"},
        {IN_MAIN("{" PAIR "sl_sync(); }\nsl_geta(b);"), 4, "b", "no argument 'b' is in scope"},
        {IN_MAIN("int c; sl_seta(c, 1);"), 3, "c", "no argument 'c' is in scope"},
        {IN_THREAD("sl_getp(h);"), 3, "h", "'f' has no parameter 'h'"},
        {IN_MAIN("sl_getp(g);"), 3, "sl_getp", "inside a thread function"},
        {IN_MAIN("sl_index(i);"), 3, "sl_index", "inside a thread function"},
        {IN_MAIN("sl_break;"), 3, "sl_break", "inside a thread function"},
        {IN_MAIN("sl_end_thread;"), 3, "sl_end_thread", "inside a thread function"});
}

TEST(values_go_the_right_way_at_the_right_time)
{
    CHECK_MISTAKES(
        {IN_MAIN("sl_create(,,,,,,, pair,\nsl_glarg(int, a), sl_shfarg(double, , 1)); sl_sync();"),
         4, "sl_glarg", "never given a value"},
        {IN_MAIN("sl_spawn(f,,,,,,, pair, sl_glarg(int, a), sl_shfarg(double, , 1));"), 3,
         "sl_glarg", "never given a value"},
        {IN_MAIN(PAIR "sl_seta(a, 2);"), 3, "sl_seta", "was given its value"},
        {IN_MAIN(PAIR "sl_seta(b, );"), 3, "sl_seta", "needs a value"},
        {IN_MAIN(PAIR "sl_sync(); sl_seta(b, 2);"), 3, "sl_seta",
         "between the create and the sync"},
        {IN_MAIN(PAIR "sl_geta(b);"), 3, "sl_geta", "only after sl_sync"},
        {IN_MAIN(PAIR "sl_detach(); sl_geta(b);"), 3, "sl_geta", "only after sl_sync"},
        {IN_THREAD("sl_setp(g, 1);"), 3, "sl_setp", "'g' is global"},
        {IN_THREAD("sl_setp(s);"), 3, "sl_setp", "needs a value"},
        {IN_THREAD("sl_getp(g) = 1;"), 3, "sl_getp", "_mutable"},
        {IN_THREAD("sl_getp(s) = 1;"), 3, "sl_getp", "sl_setp writes"});
}

TEST(definitions_are_well_formed)
{
    CHECK_MISTAKES(
        {"sl_def(f, void) {\n}\nint x;", 3, "}", "expected sl_enddef"},
        {"sl_def(f, void);", 2, "sl_def", "a declaration is sl_decl"},
        {"sl_enddef", 2, "sl_enddef", "must follow the body"},
        {"sl_def(, void) {} sl_enddef", 2, ",", "needs a name"},
        {"sl_def(f, sl_glparm(int, x)) {} sl_enddef", 2, "sl_glparm", "expected void"},
        {"sl_def(f, void, int x) {} sl_enddef", 2, "int", "expected a parameter"},
        {"sl_def(main, void) {} sl_enddef", 2, "main", "t_main"},
        {"sl_def(t_main, void, sl_glparm(int, x)) {} sl_enddef", 2, "sl_glparm", "no parameters"},
        {IN_MAIN("sl_def(f, void) {} sl_enddef"), 3, "sl_def", "outside any function"},
        {IN_MAIN("sl_create(,,,,,,, none;"), 3, "(", "never closed"},
        {IN_MAIN("if (1) {"), 2, "{", "never closed"}, {IN_MAIN("}"), 4, "}", "closes nothing"});
}

static void check_repeated(const char *start, const char *open, const char *middle,
                           const char *close, const char *end, const char *message)
{
    Text program = {0};
    text_add(&program, start);
    for (int i = 0; i < 200; i++)
        text_add(&program, open);
    text_add(&program, middle);
    for (int i = 0; i < 200; i++)
        text_add(&program, close);
    text_add(&program, end);
    Text c_text = {0};
    SlProblem problem;
    assert_false(sl_translate(program.data, program.length, &c_text, &problem));
    assert_contains(problem.message, message);
    text_free(&program);
}

TEST(limits_are_errors)
{
    check_repeated("sl_decl(f, void", ", sl_glparm(int, )", "", "", ");", "at most 127 globals");
    check_repeated("sl_decl(f, void", ", sl_shparm(int, )", "", "", ");", "at most 64 shared");
    check_repeated("", "sl_spawnsync(", "f", ")", ";", "nested more than 100 deep");
}

static void check_description(const char *source_line, const char *preprocessed, const char *shown)
{
    const char *path = test_write("a \"b\".c", source_line);
    char *source = string_format("# 1 \"%s/a \\\"b\\\".c\"\n%s", getenv("TMP"), preprocessed);
    char *expected = string_format("%s:%s", path, shown);
    Text c_text = {0}, description = {0};
    SlProblem problem;
    assert_false(sl_translate(source, strlen(source), &c_text, &problem));
    problem_describe(&problem, &description);
    assert_string_equal(text_string(&description), expected);
    text_free(&description);
    free(expected);
    free(source);
}

TEST(the_caret_is_in_the_users_own_line)
{
    check_description("\t/* b é */ b   = sl_geta( b ) + b;\r\n", " b = sl_geta( b ) + b;",
                      "1:28: error: no argument 'b' is in scope\n"
                      "    1 | \t/* b é */ b   = sl_geta( b ) + b;\n"
                      "      | \t                         ^\n");
    check_description("  MACRO(1);\n", "  sl_geta(b);",
                      "1:3: error: no argument 'b' is in scope\n"
                      "    1 |   MACRO(1);\n"
                      "      |   ^\n");
    check_description("", "\n\nsl_geta(b);",
                      "3:9: error: no argument 'b' is in scope\n"
                      "    3 | sl_geta(b);\n"
                      "      |         ^\n");
}

SUITE(sl_errors, cmocka_unit_test(creates_and_syncs_come_in_pairs),
      cmocka_unit_test(a_create_is_a_statement),
      cmocka_unit_test(a_slip_of_the_pen_is_found_where_it_is),
      cmocka_unit_test(a_create_names_a_thread_function),
      cmocka_unit_test(arguments_match_parameters), cmocka_unit_test(names_have_scopes),
      cmocka_unit_test(values_go_the_right_way_at_the_right_time),
      cmocka_unit_test(definitions_are_well_formed), cmocka_unit_test(limits_are_errors),
      cmocka_unit_test(the_caret_is_in_the_users_own_line))
