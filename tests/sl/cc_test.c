/* `weft cc` as a command: its options, its files and its failures. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/test.h"

#define IN_SCRATCH "split=$PWD/tests/guests/sl/split; cd \"$TMP\" && "

TEST(several_files_make_one_program)
{
    Outcome outcome =
        test_shell("cd tests/guests/sl/split && weft cc -Wall -Wextra -Wshadow "
                   "-Werror -std=c99 -pedantic -I include -DFACTOR=0.5 main.c scale.c "
                   "-lm -o \"$TMP/both\" && weft run \"$TMP/both\"");
    assert_status(outcome, 0);
    assert_string_equal(outcome.out, "0.5 1 2\n");
}

TEST(objects_and_archives_are_linked)
{
    Outcome outcome = test_shell(
        IN_SCRATCH "weft cc -c -MD -O0 -I\"$split/include\" -D FACTOR=3 \"$split\"/*.c && "
                   "riscv64-linux-gnu-ar rc libscale.a scale.o && weft cc main.o -L. -l scale && "
                   "test -x a.out && weft run a.out");
    assert_status(outcome, 0);
    assert_string_equal(outcome.out, "3 6 12\n");
    const char *rule = test_shell("cat \"$TMP/main.d\"").out;
    assert_contains(rule, "main.o: ");
    assert_contains(rule, "include/scale.h");
    assert_null(strstr(rule, "isa/runtime"));
}

TEST(translated_text_and_assembly_compile_in_turn)
{
    Outcome outcome = test_shell(
        "weft cc -E programs/sum.c >\"$TMP/sum.i\" && cd \"$TMP\" && weft cc -S sum.i && "
        "weft cc sum.s -osum && ! grep -w sl_create sum.i && weft run sum -- 3");
    assert_status(outcome, 0);
    assert_contains(outcome.out, "add up to 14\n");
}

TEST(plain_c_also_runs_under_linux)
{
    Outcome outcome = test_shell("weft cc -pthread -fopenmp tests/guests/sl/plain.c -o \"$TMP/p\" "
                                 "&& qemu-riscv64 \"$TMP/p\" && weft run \"$TMP/p\"");
    assert_status(outcome, 0);
    assert_string_equal(outcome.out, "7 6 1000000\n7 6 1000000\n");
    assert_null(strstr(outcome.err, "dlopen"));
}

TEST(the_linker_still_warns_of_a_programs_own_dlopen)
{
    test_write("loads.c", "#include <dlfcn.h>\nint main(void) { return !dlopen(0, RTLD_NOW); }\n");
    assert_contains(test_shell(IN_SCRATCH "weft cc loads.c").err, "Using 'dlopen'");
}

TEST(a_channel_used_by_its_bare_name_gets_a_note)
{
    test_write("bare.c", "sl_def(f, void, sl_shparm(int, sum)) { sum += other; } sl_enddef\n"
                         "int main(void) { sl_proccall(f, sl_sharg(int, total, other));\n"
                         "  return total; }\n");
    static const char *const locales[] = {"C", "C.UTF-8"};
    for (size_t i = 0; i < COUNT_OF(locales); i++) {
        const char *err = test_shell(IN_SCRATCH "LC_ALL=%s weft cc bare.c", locales[i]).err;
        assert_contains(err, "bare.c: note: a thread reads its parameter 'sum' with sl_getp(sum)");
        assert_contains(err, "sl_geta(total)");
        assert_null(strstr(err, "(other)"));
    }
}

TEST(a_beginners_mistake_is_named_where_gcc_would_not)
{
    static const char *const cases[][2] = {
        {"int mian(void) { return 0; }", "no function called main"},
        {"char a[3L << 30], b[3L << 30]; int main(int n, char **v) { return a[n] + b[n]; }",
         "global variables must fit in 2GiB"},
        {"sl_def(f, void) {} sl_enddef int main(void) { f(); }", "'f' is a thread function"},
        {"sl_def(f, void, sl_shparm(double, x)) {} sl_enddef", "a double write sl_shfparm"},
        {"sl_def(f, void, sl_glfparm(int, x)) {} sl_enddef", "a pointer write sl_glparm"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcome = test_shell("weft run %s", test_write("first.c", cases[i][0]));
        assert_status(outcome, 125);
        assert_contains(outcome.err, cases[i][1]);
    }
}

TEST(a_failure_leaves_the_output_and_nothing_else)
{
    test_write("bad.c", "void missing(void);\nint main(void) { missing(); }\n");
    Outcome outcome = test_shell(IN_SCRATCH "mkdir 'my tmp' && echo old >kept && "
                                            "TMPDIR=\"$TMP/my tmp\" weft cc bad.c -o kept");
    assert_status(outcome, 125);
    /* Newer linkers put the section between the place and the cause. */
    assert_contains(outcome.err, "bad.c:2:");
    assert_contains(outcome.err, "undefined reference to `missing'");
    assert_string_equal(test_shell(IN_SCRATCH "cat kept; ls -A 'my tmp'").out, "old\n");
}

TEST(an_interrupt_stops_the_compiler_and_clears_up)
{
    /* The compiler waits for a header that is a pipe. Opening its other end waits for that. */
    test_write("waits.c", "#include \"pipe.h\"\n");
    Outcome outcome =
        test_shell(IN_SCRATCH "mkdir stopped && mkfifo pipe.h || exit\n"
                              "TMPDIR=\"$TMP/stopped\" weft cc waits.c & exec 3>pipe.h\n"
                              "kill $!; wait $!; echo $?; ls -A stopped");
    assert_string_equal(outcome.out, "143\n");
}

TEST(running_out_of_memory_clears_up)
{
    /* A sanitizer cannot start in a small address space. */
    if (getenv("WEFT_SANITIZED"))
        skip();
    test_write("endless-gcc", "#!/bin/sh\nexec yes\n");
    Outcome outcome =
        test_shell(IN_SCRATCH "mkdir starved endless && : >any.c && chmod +x endless-gcc && "
                              "mv endless-gcc endless/riscv64-linux-gnu-gcc && ulimit -v 200000\n"
                              "TMPDIR=\"$TMP/starved\" PATH=\"$TMP/endless:$PATH\" weft run any.c\n"
                              "echo $?; ls -A starved");
    assert_contains(outcome.err, "no more memory");
    assert_string_equal(outcome.out, "125\n");
}

TEST(odd_names_and_places_work)
{
    test_write("-é \"x\".c", "sl_def(t_main, void) { int idle; } sl_enddef\n");
    Outcome outcome = test_shell(IN_SCRATCH "TMPDIR=/nonexistent weft cc -Wall -c -- '-é \"x\".c' "
                                            "&& test -s './-é \"x\".o'");
    assert_status(outcome, 0);
    assert_contains(outcome.err, "-é \"x\".c:1:28: warning: unused variable");
}

TEST(wrong_commands_say_why)
{
    static const char *const cases[][2] = {
        {"weft cc", "no input files"},
        {"weft cc good.c -o", "-o needs a value"},
        {"weft cc absent.c", "cannot read absent.c"},
        {"weft cc -c good.c good.c -o x.o", "one source"},
        {"weft cc -c x.o", "nothing to compile"},
        {"weft cc -shared good.c", "static executables only"},
        {"weft cc -fno-such-thing good.c", "-fno-such-thing"},
        {"weft cc -c good.c -o ./good.c", "also an input"},
        {"weft cc -c good.c -o absent/x.o", "cannot write absent/x.o"},
        {"weft cc -c good.c -o /dev/full", "No space left"},
        {"weft cc -E good.c >/dev/full", "No space left"},
        {"PATH=/nonexistent \"$WEFT\" cc good.c", "apt-get install gcc-riscv64-linux-gnu"},
    };
    test_write("good.c", "int main(void) { return 0; }\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refusal(test_shell(IN_SCRATCH "%s", cases[i][0]), cases[i][1]);
}

TEST(mistakes_of_type_are_found_at_their_line)
{
    test_write("types.c",
               "struct { sl_decl_fptr(p, void, sl_glparm(int, x)); } s; void plain(), *v;\n"
               "sl_def(f, void, sl_glparm(double, x), sl_shparm(int, y)) {\n"
               "    v = &sl_getp(y);\n"
               "    sl_getp(x) += 1;\n"
               "    sl_proccall(*s.p, sl_sharg(int, , 1));\n"
               "    sl_proccall(*s.p);\n"
               "    sl_proccall(*plain);\n"
               "    sl_proccall(*s.p, sl_glarg(__int128, , 1));\n"
               "    sl_create(, , 0, s, 1, , , *s.p, sl_glarg(int, , 1)); sl_sync();\n"
               "    sl_proccall(*s.p, sl_glarg(int, , 1));\n"
               "} sl_enddef\n"
               "sl_def(g, void, sl_shfparm(int, x)) {} sl_enddef\n");
    Outcome outcome = test_shell(IN_SCRATCH "weft cc -fsyntax-only types.c 2>&1 | "
                                            "grep ^types.c.*error: | cut -d: -f2 | uniq | xargs");
    assert_string_equal(outcome.out, "2 3 4 5 6 7 8 9 12\n");
}

TEST(several_runs_share_a_cold_cache)
{
    Outcome outcome =
        test_shell("export XDG_CACHE_HOME=\"$TMP/cold\"\n"
                   "weft run programs/sum.c -- 2 & weft run programs/sum.c -- 2; wait\n"
                   "ls -A \"$TMP/cold/weft\" | wc -l");
    /* One entry is the runtime's. */
    assert_string_equal(outcome.out, "The squares of 1 to 2 add up to 5\n"
                                     "The squares of 1 to 2 add up to 5\n2\n");
}

SUITE(cc, cmocka_unit_test(several_files_make_one_program),
      cmocka_unit_test(objects_and_archives_are_linked),
      cmocka_unit_test(translated_text_and_assembly_compile_in_turn),
      cmocka_unit_test(plain_c_also_runs_under_linux),
      cmocka_unit_test(the_linker_still_warns_of_a_programs_own_dlopen),
      cmocka_unit_test(a_channel_used_by_its_bare_name_gets_a_note),
      cmocka_unit_test(a_beginners_mistake_is_named_where_gcc_would_not),
      cmocka_unit_test(a_failure_leaves_the_output_and_nothing_else),
      cmocka_unit_test(an_interrupt_stops_the_compiler_and_clears_up),
      cmocka_unit_test(running_out_of_memory_clears_up),
      cmocka_unit_test(odd_names_and_places_work), cmocka_unit_test(wrong_commands_say_why),
      cmocka_unit_test(mistakes_of_type_are_found_at_their_line),
      cmocka_unit_test(several_runs_share_a_cold_cache))
