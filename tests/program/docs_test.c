/* Runs the commands that the README and the docs show, and looks up what they name.
 * tests/doc_commands.sh and tests/doc_names.sh say which. */
#include "tests/support/staging.h"

#include "tests/support/mpi.h"

#define PAGES "README.md docs/*.md docs/*/*.md"

/* The script has printed no complaint. */
static void assert_silent(Outcome outcome)
{
    assert_status(outcome, 0);
    if (*outcome.out)
        fail_msg("\n%s", outcome.out);
}

/* The commands find an installed weft, and each page has a directory of its own. OPTION makes grep
 * list the pages with mpirun in a block, or those without. */
static void run_pages(const char *option)
{
    assert_status(staging_make("install PREFIX=$TMP/prefix"), 0);
    Outcome outcome = test_shell(
        "export PATH=$TMP/bin:$TMP/prefix/bin:$PATH LD_LIBRARY_PATH=$TMP/prefix/lib\n"
        "export PKG_CONFIG_PATH=$TMP/prefix/lib/pkgconfig MANPATH=$TMP/prefix/share/man\n"
        "export SOURCES=\"$PWD\"\n"
        "for page in $(grep -s %s '^mpirun ' " PAGES "); do\n"
        "  mkdir -p $TMP/pages/$page\n"
        "  tests/doc_commands.sh $page $TMP/pages/$page >$TMP/log 2>&1 || tail -n 12 $TMP/log\n"
        "done; ls $TMP/pages/docs >&2",
        option);
    assert_silent(outcome);
}

TEST(the_commands_of_every_page_succeed)
{
    run_pages("--files-without-match");
}

/* `mpirun -np N` becomes the tests' own, which keeps to this machine. */
TEST(the_commands_with_ranks_succeed)
{
    test_need_mpi();
    test_write("mpirun.in",
               "#!/bin/sh\n"
               "shift\n"
               "PATH=${PATH#*\"$TMP/bin:\"} exec \"$SOURCES/tests/mpirun.sh\" \"$@\"\n");
    assert_status(test_shell("install -D $TMP/mpirun.in $TMP/bin/mpirun"), 0);
    run_pages("--files-with-matches");
}

static Outcome run_page(const char *page)
{
    test_write("page.md", page);
    return test_shell("tests/doc_commands.sh $TMP/page.md $(mktemp -d $TMP/page.XXXXXX)");
}

TEST(each_kind_of_block_is_treated_as_its_fence_says)
{
    Outcome outcome = run_page("```text file=a.txt\n$HOME 'one'\n```\n"
                               "- item\n\n  ```sh\n  cat a.txt\n  ```\n"
                               "```console\n$ echo \\\n  two\nfalse\n```\n"
                               "```weft\n(weft) echo three\nnonsense\n```\n"
                               "```sh skip=needs-root\nfalse\n```\n"
                               "```c\nfalse\n```\n");
    assert_status(outcome, 0);
    assert_contains(outcome.out, "$HOME 'one'\ntwo\n");
    assert_contains(outcome.out, "three\n");
}

TEST(a_failing_or_hidden_command_is_found)
{
    static const char *const cases[][2] = {
        {"text\n```sh\nfalse\ntrue\n```\n", "page.md:2: this block failed"},
        {"```weft\nnonsense\n```\n", "page.md:1: this block failed"},
        {"```\nweft run fft\n```\n", "page.md:1: the block does not name its kind"},
        {"```sh skip\nfalse\n```\n", "skip=WHY"},
        {"text\n\n    weft run fft\n", "page.md:3: a command belongs in a fenced block"},
        {"```sh\ntrue\n", "not closed"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcome = run_page(cases[i][0]);
        assert_int_not_equal(outcome.status, 0);
        assert_contains(outcome.err, cases[i][1]);
    }
}

TEST(the_links_files_and_functions_of_every_page_exist)
{
    assert_silent(test_shell("tests/doc_names.sh " PAGES));
}

TEST(a_name_that_does_not_exist_is_found)
{
    test_write("internals.md", "# A `good` page, too\n"
                               "[a](#a-good-page-too) [b](internals.md) [c](https://example.org)\n"
                               "`isa/op_*.c`, and in `src/base/file.c`, `file_write()`\n"
                               "`string_format()`\n"
                               "```text\n`src/fenced.c`\n```\n"
                               "[d](gone.md) [e](internals.md#gone) `src/gone.c`\n"
                               "`gone()`, and only a call: `src/base/file.c`, `string_format()`\n");
    Outcome outcome =
        test_shell("tests/doc_names.sh $TMP/internals.md | sed 's/.*ls.md:\\([0-9]\\)/\\1/'");
    assert_string_equal(outcome.out, "8: no link gone.md\n"
                                     "8: no link internals.md#gone\n"
                                     "8: no path src/gone.c\n"
                                     "9: no function gone\n"
                                     "9: no function string_format in src/base/file.c\n");
}

TEST(every_page_is_installed_with_what_it_links_to)
{
    assert_status(staging_make("install PREFIX=$TMP/prefix"), 0);
    assert_silent(test_shell("sources=$PWD pages=$(echo " PAGES ")\n"
                             "cd $TMP/prefix/share/doc/weft && ls $pages >&2 &&\n"
                             "\"$sources/tests/doc_names.sh\" $pages | sed -n '/no link/p'"));
}

SUITE(docs, cmocka_unit_test(the_links_files_and_functions_of_every_page_exist),
      cmocka_unit_test(a_name_that_does_not_exist_is_found),
      cmocka_unit_test(every_page_is_installed_with_what_it_links_to),
      cmocka_unit_test(the_commands_of_every_page_succeed),
      cmocka_unit_test(the_commands_with_ranks_succeed),
      cmocka_unit_test(each_kind_of_block_is_treated_as_its_fence_says),
      cmocka_unit_test(a_failing_or_hidden_command_is_found))
