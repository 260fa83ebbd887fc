/* C++ and assembly at the prompt and under --roi. The values are those that the sources set. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "guest/loader/cxx_names.h"
#include "tests/support/test.h"

/* Builds the program with FLAGS, once, and returns its path. */
static const char *built(const char *flags)
{
    assert_status(test_shell("test -e \"$TMP/%s\" || weft cc -std=c++17 %s "
                             "tests/guests/process/classes.cpp -o \"$TMP/%s\"",
                             flags, flags, flags),
                  0);
    return test_path(flags);
}

static const char *session(const char *program, const char *commands)
{
    return test_shell("weft '%s' <%s 2>&1", program, test_write("commands", commands)).out;
}

typedef struct {
    const char *expression, *value;
} Printed;

static void check_values(const char *flags, const char *moves, const Printed *cases, size_t count)
{
    Text text = {0};
    text_add(&text, moves);
    for (size_t i = 0; i < count; i++)
        text_printf(&text, "print %s\n", cases[i].expression);
    const char *out = session(built(flags), text.data);
    for (size_t i = 0; i < count; i++) {
        text_truncate(&text, 0);
        text_printf(&text, "\n%s = %s\n", cases[i].expression, cases[i].value);
        assert_contains(out, text.data);
    }
    text_free(&text);
}

/* The mangled names are g++'s, and the spelling is c++filt's. */
TEST(names_are_demangled_and_matched)
{
    static const struct {
        const char *linkage_name, *typed;
        NameMatch match;
    } cases[] = {
        {"_ZNK3geo3Box3getERKi", "geo::Box::get", MATCH_WHOLE},
        {"_ZNK3geo3Box3getERKi", "Box::get", MATCH_PARTIAL},
        {"_ZNK3geo3Box3getERKi", "::Box::get", MATCH_NONE},
        {"_ZNK3geo3Box3getERKi", "ox::get", MATCH_NONE},
        {"_ZNK3geo3Box3getERKi", "geo::Box", MATCH_NONE},
        {"_ZNK3geo3Box3getERKi", "geo::Box::get(const int &) const", MATCH_WHOLE},
        {"_ZNK3geo3Box3getERKi", "geo::Box::get(int const&)", MATCH_PARTIAL},
        {"_ZNK3geo3Box3getERKi", "geo::Box::get(int &)", MATCH_NONE},
        {"_ZNK3geo3Box3getEv", "get(void)", MATCH_PARTIAL},
        {"_Z5twiceIdET_S0_", "twice", MATCH_WHOLE},
        {"_Z5twiceIdET_S0_", "twice<double>(double)", MATCH_WHOLE},
        {"_Z5twiceIdET_S0_", "twice<int>", MATCH_NONE},
        {"_ZN1AlsEi", "A::operator<<", MATCH_WHOLE},
        {"_ZN1AlsEi", "A::operator<", MATCH_NONE},
        {"_ZN1AclEi", "operator()(int)", MATCH_PARTIAL},
        {"_Z4nameB5cxx11v", "name()", MATCH_WHOLE},
        {"_ZN12_GLOBAL__N_11fEv", "f", MATCH_PARTIAL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *name = cxx_demangle(cases[i].linkage_name);
        if (cxx_match_function(name, cases[i].linkage_name, cases[i].typed) != cases[i].match)
            fail_msg("%s and %s", name, cases[i].typed);
        free(name);
    }
    assert_null(cxx_demangle("main"));
    assert_null(cxx_demangle("_Z9short"));
}

TEST(a_name_that_doubles_again_and_again_stays_mangled)
{
    Text name = {0};
    text_add(&name, "_Z1f1AIiiE");
    for (const char *digit = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"; *digit; digit++)
        text_printf(&name, "S_IS%c_S%c_E", *digit, *digit);
    assert_null(cxx_signature(name.data));
    text_free(&name);
}

TEST(references_and_classes_print_their_values)
{
    static const Printed cases[] = {
        {"spare", "40"},
        {"spare + 1", "41"},
        {"box", "{<geo::Named> = {id = 11, size = 12}, <geo::Placed> = {x = 14}, size = 15, "
                "outside = 30}"},
        {"box.size", "15"},
        {"box.Named::size", "12"},
        {"box.outside * 2", "60"},
        {"box.made", "13"},
        {"box.sides", "6"},
        {"sizeof(box) == sizeof(geo::Box)", "1"},
        {"((geo::Box *)placed)->id", "11"},
        {"(geo::Placed *)&box == placed", "1"},
        {"right.top", "21"},
        {"right.right", "23"},
        {"numbers", "{1, 2, 3}"},
        {"numbers[2]", "3"},
        {"none", "{}"},
        {"word", "\"a string too long to be kept inside\""},
        {"pair", "{8, 9}"},
        {"turn", "right"},
        {"turn == geo::Turn::right", "1"},
        {"geo::Colour::green == geo::green", "1"},
        {"level", "1"},
        {"geo::level", "2"},
        {"only_here", "3"},
        {"geo::own", "4"},
        {"hidden", "16"},
        {"geo::Named::made", "13"},
        {"Counter<double>::count", "8"},
        {"level<2", "1"},
    };
    check_values("-O0", "until Box::get\nup\n", cases, COUNT_OF(cases));
    check_values("-O0 -gdwarf-4", "until Box::get\nup\n", cases, COUNT_OF(cases));
}

TEST(a_method_sees_its_members_and_its_namespace)
{
    static const Printed cases[] = {
        {"size", "15"}, {"this->x", "14"}, {"id", "11"},     {"made", "13"},
        {"more", "40"}, {"level", "2"},    {"::level", "1"}, {"Named::size", "12"},
    };
    check_values("-O0", "until Box::get\n", cases, COUNT_OF(cases));
    check_values("-O2", "until Box::get\n", cases, COUNT_OF(cases));
}

TEST(breakpoints_take_overloads_and_templates)
{
    const char *out = session(built("-O0"), "break get() if size == 15\nrun\nbacktrace\nup\n"
                                            "whatis more\nwhatis this\ndelete\n"
                                            "break classes.cpp:Box::operator<\ncontinue\n"
                                            "break twice\ncontinue\ncontinue\ninfo args\n"
                                            "break geo::Box::got\nbreak twice(char)\n");
    assert_contains(out, "#0  geo::Box::get (this = 0x");
    assert_contains(out, ", more = 40) at classes.cpp:44\n#2  use (box = {");
    assert_contains(out, "type = const int &\ntype = const geo::Box * const\n");
    assert_contains(out, "in geo::Box::operator< at");
    assert_contains(out, "in twice<int> at");
    assert_contains(out, "in twice<double> at");
    assert_contains(out, "value = 2\n");
    assert_contains(out, "did you mean geo::Box::get?");
    assert_contains(out, "other parameters:\n    twice<");
    assert_null(strstr(out, "_Z"));
}

TEST(next_passes_over_the_inlined_library)
{
    const char *out = session(built("-O2"), "until use\nnext\nnext\nnext\nnext\nnext\n");
    assert_contains(out, "main at classes.cpp:");
    assert_null(strstr(out, ".h:"));
}

TEST(a_region_takes_overloads_and_templates)
{
    static const struct {
        const char *name, *entered;
    } cases[] = {
        {"use", "entered 1 time;"},
        {"Box::get()", "entered 1 time;"},
        {"Box::get", "entered 1 time;"}, /* one calls the other */
        {"twice", "entered 2 times;"},
        {"twice<double>", "entered 1 time;"},
        {"_Z5twiceIiET_S0_", "entered 1 time;"},
        {"get(const int &)", "entered 1 time;"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcome = test_shell("weft run --roi '%s' '%s'", cases[i].name, built("-O2"));
        assert_status(outcome, 0);
        assert_contains(outcome.err, cases[i].entered);
    }
    assert_refusal(test_shell("weft run --roi 'Box::get(char)' '%s'", built("-O2")),
                   "geo::Box::get(int const&) const");
}

TEST(a_region_takes_the_compiler_s_copies)
{
    test_write("copies.c", "long x[999], y[999];\n"
                           "__attribute__((noinline)) void axpy(int n, long a)\n"
                           "{ for (int i = 0; i < n; i++) y[i] += a * x[i]; }\n"
                           "long inlined(void) { return y[0]; }\n"
                           "void (*volatile pointer)(int, long) = axpy;\n"
                           "long (*volatile other)(void) = inlined;\n"
                           "int main(void) { for (int i = 0; i < 5; i++) axpy(999, 2);\n"
                           "  pointer(9, 3); return inlined() + !other; }\n");
    Outcome outcome =
        test_shell("cd $TMP && weft cc -O3 copies.c && grep -q axpy.constprop a.out && "
                   "weft run --roi axpy a.out");
    assert_contains(outcome.err, "entered 6 times;");
    assert_null(strstr(outcome.err, "never entered"));
    assert_contains(test_shell("weft run -q --roi inlined $TMP/a.out").err, "never entered");
}

TEST(assembly_steps_by_its_lines)
{
    static const char source[] = "\t.globl _start\n"
                                 "double:\tadd a0, a0, a0\n"
                                 "\tret\n"
                                 "_start:\tli a0, 3\n"
                                 "\tli t0, 2\n"
                                 "loop:\taddi sp, sp, -16\n"
                                 "\tcall double\n"
                                 "\taddi t0, t0, -1\n"
                                 "\tbnez t0, loop\n"
                                 "\tli a7, 93\n"
                                 "\tecall\n";
    static const int lines[] = {5, 6, 7, 8, 9, 6, 7, 8, 9, 10, 11};
    Text commands = {0};
    for (size_t i = 0; i <= COUNT_OF(lines); i++)
        text_add(&commands, i ? "frame\nnext\n" : "disassemble\nnext\n");
    const char *at = session(test_write("steps.s", source), commands.data);
    assert_contains(at, "steps.s:5\n");
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        assert_contains(at, "() at steps.s:");
        at = strstr(at, "() at steps.s:") + strlen("() at steps.s:");
        assert_int_equal(strtol(at, NULL, 10), lines[i]);
    }
    assert_contains(at, "status 12");
    text_free(&commands);
}

SUITE(cxx, cmocka_unit_test(names_are_demangled_and_matched),
      cmocka_unit_test(a_name_that_doubles_again_and_again_stays_mangled),
      cmocka_unit_test(references_and_classes_print_their_values),
      cmocka_unit_test(a_method_sees_its_members_and_its_namespace),
      cmocka_unit_test(breakpoints_take_overloads_and_templates),
      cmocka_unit_test(next_passes_over_the_inlined_library),
      cmocka_unit_test(a_region_takes_overloads_and_templates),
      cmocka_unit_test(a_region_takes_the_compiler_s_copies),
      cmocka_unit_test(assembly_steps_by_its_lines))
