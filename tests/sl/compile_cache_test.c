/* The cache of compiled programs: when it is used, and that it can do no harm. */
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "sl/compile.h"
#include "sl/driver/cache.h"
#include "tests/support/test.h"

static void use_cache(const char *name)
{
    setenv("XDG_CACHE_HOME", test_path(name), 1);
}

static CompileKey key_of(const char *string)
{
    CompileKey key = {0};
    compile_key_add_string(&key, string);
    return key;
}

static bool store_has(const char *name, const char *expected)
{
    Text contents = {0};
    bool found = compile_cache_get(key_of(name), &contents);
    assert_string_equal(text_string(&contents), found ? expected : "");
    text_free(&contents);
    return found;
}

TEST(keys_tell_apart_where_strings_end)
{
    CompileKey a = key_of("ab"), b = key_of("a");
    compile_key_add_string(&a, "c");
    compile_key_add_string(&b, "bc");
    assert_memory_not_equal(&a, &b, sizeof a);
}

TEST(a_damaged_entry_is_missing)
{
    use_cache("damaged");
    const char *const damages[] = {"truncate -s -1", "truncate -s 0", "sed -i s/bytes/bites/"};
    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        compile_cache_put(key_of("entry"), "some bytes", 10);
        assert_true(store_has("entry", "some bytes"));
        assert_status(test_shell("%s \"$TMP\"/damaged/weft/*", damages[i]), 0);
        assert_false(store_has("entry", ""));
    }
}

TEST(the_entries_used_longest_ago_make_room)
{
    use_cache("full");
    compile_cache_put(key_of("used"), "1", 1);
    compile_cache_put(key_of("unused"), "2", 1);
    assert_status(test_shell("cd \"$TMP/full/weft\" && touch notes && touch -d '3 days ago' * && "
                             "truncate -s 128M large.compiled && touch -d '2 days ago' large.*"),
                  0);
    assert_true(store_has("used", "1"));
    compile_cache_put(key_of("new"), "3", 1);
    assert_true(store_has("used", "1") && store_has("new", "3"));
    assert_false(store_has("unused", ""));
    assert_string_equal(test_shell("cd \"$TMP/full/weft\" && ls large* notes").out, "notes\n");
}

/* Compiles SOURCE and returns its exit status under qemu. */
static int compile_and_run(const char *source)
{
    Compilation made = {0};
    Error error;
    if (!compile_cached(&source, 1, &made, &error) ||
        !file_write(test_path("program"), made.executable.data, made.executable.length, &error))
        fail_msg("%s", error.message);
    compilation_free(&made);
    return test_shell("chmod +x \"$TMP/program\" && qemu-riscv64 \"$TMP/program\"").status;
}

TEST(only_a_change_compiles_again)
{
    const char *inodes = "ls -i \"$TMP/cache/weft\"";
    use_cache("cache");
    const char *source = test_write("-a é.c", "#include \"h.h\"\nint main(void) { return N; }\n");
    test_write("h.h", "#define N 3\n");
    assert_int_equal(compile_and_run(source), 3);
    const char *first = test_shell("%s", inodes).out;
    assert_contains(first, ".compiled");
    assert_int_equal(compile_and_run(source), 3);
    assert_string_equal(test_shell("%s", inodes).out, first);
    test_write("h.h", "#define N 4\n");
    assert_int_equal(compile_and_run(source), 4);
}

TEST(openmp_compiles_where_no_cache_can_be_made)
{
    test_write("file", "");
    use_cache("file/cache");
    const char *source =
        test_write("omp.c", "int main(void) { int n = 0;\n"
                            "#pragma omp parallel num_threads(5) reduction(+ : n)\n"
                            "n++; return n; }\n");
    assert_int_equal(compile_and_run(source), 5);
}

TEST(a_missing_home_is_not_created)
{
    unsetenv("XDG_CACHE_HOME");
    setenv("HOME", test_path("nobody"), 1);
    compile_cache_put(key_of("entry"), "1", 1);
    assert_status(test_shell("test -e \"$HOME\""), 1);
    unsetenv("HOME");
    compile_cache_put(key_of("entry"), "1", 1);
    assert_false(store_has("entry", ""));
    setenv("HOME", test_path("."), 1);
    compile_cache_put(key_of("entry"), "1", 1);
    assert_status(test_shell("ls \"$TMP\"/.cache/weft/*.compiled"), 0);
}

static void check_refused(const char *path, const char *part)
{
    Compilation made = {0};
    Error error;
    assert_false(compile_cached(&path, 1, &made, &error));
    assert_contains(error.message, part);
    assert_int_equal(made.executable.length, 0);
    assert_null(strchr(error.message, '\033'));
}

TEST(diagnostics_become_the_error)
{
    check_refused(test_write("c.c", "\nint x = y; /* \033[2J */\n"), "c.c:2:9: error:");
    check_refused(test_write("sl.c", "void f(void)\n{\n    sl_sync();\n}\n"), "sl.c:3:5: error:");
    check_refused(test_path("absent.c"), "absent.c: No such file or directory");
    assert_status(test_shell("cd \"$TMP\"; mkfifo pipe.c; seq -f '#error %%g' 300 >many.c"), 0);
    check_refused(test_path("pipe.c"), "not a regular file");
    check_refused(test_path("many.c"), "shows the rest]\ncompiling failed");
}

SUITE(compile_cache, cmocka_unit_test(keys_tell_apart_where_strings_end),
      cmocka_unit_test(a_damaged_entry_is_missing),
      cmocka_unit_test(the_entries_used_longest_ago_make_room),
      cmocka_unit_test(only_a_change_compiles_again),
      cmocka_unit_test(openmp_compiles_where_no_cache_can_be_made),
      cmocka_unit_test(a_missing_home_is_not_created),
      cmocka_unit_test(diagnostics_become_the_error))
