/* Properties of the translator as a function from text to text. */
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "sl/translate.h"
#include "sl/translator/lexer.h"
#include "tests/support/test.h"

static const char program[] =
    "# 1 \"user.c\"\n"
    "sl_def(f, void, sl_glparm(int (*)(int), g), sl_shfparm(double, s),\n"
    "       sl_glfparm_mutable(float, m)) {\n"
    "    sl_index(line3);\n"
    "    sl_setp(s, sl_getp(s) +\n"
    "               sl_getp(g)(line5)); line5;\n"
    "    if (line6) sl_break; else sl_end_thread;\n"
    "} sl_enddef\n"
    "# 40 \"user.c\"\n"
    "sl_typedef_fptr(line40, void); sl_decl_fptr(p, sl__static) = line40;\n"
    "sl_def(t_main, void) {\n"
    "    sl_create(line42, line42, 0,\n"
    "              line43, 1, , sl__strategy(exact), f, sl_glarg(void *, g, line43),\n"
    "              sl_shfarg(double, s), sl_glfarg(line44, , line44));\n"
    "    sl_seta(s, ({ sl_proccall(*p); line45; }));\n"
    "    sl_sync(line46); line46(sl_geta(s));\n"
    "    sl_spawndecl(line47); sl_spawn(line47,,,,,,, *p); sl_spawnsync(line47);\n"
    "} sl_enddef line48;\n";

static SourceTraits survey(const char *source)
{
    return sl_survey(source, strlen(source));
}

TEST(sl_is_told_from_plain_c)
{
    assert_true(survey(program).is_sl);
    assert_true(survey("sl_create(,,,,,,, f);").is_sl);
    assert_false(survey("list = sl_create(4); int sl_index, sl_sync, sl_break;").is_sl);
    assert_false(survey("puts(\"\\\" sl_def(f)\"); /* sl_enddef */ '\"'; // sl_sync()").is_sl);
    assert_true(survey("int longs[[]]_total;").is_sl);
    assert_false(survey("[[]] int x; puts(\"a[[]]b\", R\"x(\" sl_enddef )\")x\");").is_sl);
    assert_true(survey("1'000 + 0x1.a'bp0 + u8'\"'; sl_enddef").is_sl);
    assert_false(survey("#embed \".\" \\\nsl_enddef\n\\U000000e9sl_enddef").is_sl);
    assert_false(survey("my_sl_def(x); sl_define(y); 1sl_enddef").is_sl);
}

TEST(openmp_is_noticed)
{
    assert_true(survey("int x;\n#pragma omp parallel\n").uses_openmp);
    assert_true(survey("# 1 \"/usr/lib/gcc/include/omp.h\" 1 3 4\n").uses_openmp);
    assert_false(survey("#pragma ompare\n# 1 \"comp.h\"\nputs(\"#pragma omp\");").uses_openmp);
}

TEST(text_without_constructs_is_unchanged)
{
    const char *const sources[] = {
        "", " \n# 3 \"a.c\"\n", "x",
        "# 1 \"a.c\"\n#pragma pack(1)\nchar *s = \"sl_sync() {\", c = '}'; /* ( */\n\n"};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        Text c_text = {0};
        SlProblem problem;
        assert_true(sl_translate(sources[i], strlen(sources[i]), &c_text, &problem));
        assert_string_equal(text_string(&c_text), sources[i]);
        text_free(&c_text);
    }
}

TEST(every_word_keeps_its_line)
{
    Text c_text = {0};
    SlProblem problem;
    assert_true(sl_translate(program, strlen(program), &c_text, &problem));
    TokenList list;
    tokens_read(&list, c_text.data, c_text.length);
    size_t seen = 0, written = 0;
    for (uint32_t at = 0; at < list.tokens.count; at++) {
        const SourceToken *token = token_at(&list, at);
        if (string_starts_with(c_text.data + token->span.offset, "line")) {
            assert_int_equal(token->line, strtol(c_text.data + token->span.offset + 4, NULL, 10));
            assert_false(token->in_system_header);
            seen++;
        }
    }
    for (const char *word = program; (word = strstr(word + 1, "line"));)
        written++;
    assert_int_equal(seen, written);
    tokens_free(&list);
    text_free(&c_text);
}

/* Drops or replaces a few tokens of the program, or cuts it short. */
static Text mutate(const TokenList *list, Random *random)
{
    Text mutant = {0};
    uint32_t count = (uint32_t)list->tokens.count;
    for (uint32_t at = 0; at < count && random_below(random, 20 * count); at++) {
        uint32_t chance = random_below(random, count);
        TextSpan span = token_at(list, chance == 0 ? random_below(random, count) : at)->span;
        if (chance != 1)
            text_printf(&mutant, "%.*s ", (int)span.length, program + span.offset);
    }
    return mutant;
}

TEST(damaged_programs_give_balanced_c_or_a_problem)
{
    TokenList original;
    tokens_read(&original, program, strlen(program));
    Random random = {1};
    size_t accepted = 0, refused = 0;
    for (int round = 0; round < 1500; round++) {
        Text mutant = mutate(&original, &random), c_text = {0};
        SlProblem problem;
        if (sl_translate(text_string(&mutant), mutant.length, &c_text, &problem)) {
            TokenList result;
            tokens_read(&result, text_string(&c_text), c_text.length);
            assert_int_equal(result.unmatched, NO_TOKEN);
            tokens_free(&result);
            accepted++;
        } else {
            assert_true(problem.message[0] && problem.line == 1);
            refused++;
        }
        text_free(&mutant);
        text_free(&c_text);
    }
    assert_true(accepted > 100 && refused > 100);
    tokens_free(&original);
}

TEST(no_byte_past_the_end_is_read)
{
    for (size_t length = 1; length < sizeof program; length++) {
        char *exact = allocate(length, 1);
        memcpy(exact, program, length);
        Text c_text = {0};
        SlProblem problem;
        assert_true(sl_translate(exact, length, &c_text, &problem) || problem.message[0]);
        text_free(&c_text);
        free(exact);
    }
}

SUITE(sl_translate, cmocka_unit_test(sl_is_told_from_plain_c), cmocka_unit_test(openmp_is_noticed),
      cmocka_unit_test(text_without_constructs_is_unchanged),
      cmocka_unit_test(every_word_keeps_its_line),
      cmocka_unit_test(damaged_programs_give_balanced_c_or_a_problem),
      cmocka_unit_test(no_byte_past_the_end_is_read))
