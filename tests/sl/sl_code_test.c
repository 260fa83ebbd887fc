/* Translated code has the instructions that the Microgrid would need, and no others. */
#include "tests/support/test.h"

/* The instructions of the last function, without their registers. A family instruction appears as
 * its opcode, funct3 and funct7. */
static const char *instructions(const char *source)
{
    test_write("code.c", source);
    Outcome outcome =
        test_shell("weft cc -g0 -S \"$TMP/code.c\" -o - | tr -d , | awk '/^[a-z]+:/ { all = \"\" } "
                   "/^\t[a-z]/ { all = all \" \" $1 } "
                   "$1 == \".insn\" { all = all \" \" $3 \".\" $4 \".\" $5 } END { print all }'");
    assert_string_equal(outcome.err, "");
    return outcome.out;
}

TEST(an_empty_thread_is_one_return)
{
    assert_string_equal(instructions("sl_def(nothing, void) {} sl_enddef"), " ret\n");
}

TEST(globals_arrive_in_registers)
{
    assert_string_equal(instructions("sl_def(f, void, sl_glparm(long *, p), sl_glparm(int, n),\n"
                                     "       sl_glfparm(double, unread), sl_shparm(int, unused))\n"
                                     "{ *sl_getp(p) = sl_getp(n); } sl_enddef"),
                        " sd ret\n");
}

TEST(a_shared_channel_costs_one_instruction_each_way)
{
    assert_string_equal(instructions("sl_def(f, void, sl_shfparm(double, s), sl_glfparm(double, g))"
                                     "{ sl_setp(s, sl_getp(s) + sl_getp(g)); } sl_enddef"),
                        " 43.4.0 fadd.d 43.5.0 ret\n");
}

TEST(defaults_are_not_set)
{
    assert_string_equal(
        instructions("sl_typedef_fptr(F, void);\n"
                     "void f(F p, long n) { sl_create(, , 0, n, 2 - 1, 0, , *p); sl_sync(); }"),
        " 11.0.0 11.0.2 11.0.5 11.0.6 11.0.7 ret\n");
}

TEST(only_wanted_results_are_fetched)
{
    assert_string_equal(
        instructions(
            "sl_typedef_fptr(F, void, sl_shparm(long, a), sl_shparm(long, b));\n"
            "long f(F p) {\n"
            "    sl_create(, , , , , , , *p, sl_sharg(long, a, 0), sl_sharg(long, b, 0));\n"
            "    sl_sync(); return sl_geta(b); }"),
        " li 11.0.0 11.2.0 11.2.1 11.0.5 11.0.6 11.3.1 11.0.7 ret\n");
}

TEST(clock_is_one_instruction_in_sl_only)
{
#define READS_CLOCK "long f(void) { return clock(); }\n"
    assert_string_equal(instructions("#include <time.h>\n#include <svp/abort.h>\n" READS_CLOCK),
                        " rdcycle ret\n");
    assert_string_equal(instructions("sl_decl(g, void);\n#include <pthread.h>\n" READS_CLOCK),
                        " rdcycle ret\n");
    assert_string_equal(instructions("#include <time.h>\n#include <weft.h>\n" READS_CLOCK),
                        " tail\n");
}

TEST(multiplies_and_adds_are_not_fused)
{
    assert_string_equal(instructions("double f(double a, double b) { return a * b + a; }"),
                        " fmul.d fadd.d ret\n");
}

SUITE(sl_code, cmocka_unit_test(an_empty_thread_is_one_return),
      cmocka_unit_test(globals_arrive_in_registers),
      cmocka_unit_test(a_shared_channel_costs_one_instruction_each_way),
      cmocka_unit_test(defaults_are_not_set), cmocka_unit_test(only_wanted_results_are_fetched),
      cmocka_unit_test(clock_is_one_instruction_in_sl_only),
      cmocka_unit_test(multiplies_and_adds_are_not_fused))
