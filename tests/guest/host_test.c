/* A guest's streams and files: staying inside, limits, rewinding and silence. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"
#include "tests/support/bare_process.h"
#include "tests/support/test.h"

enum { NEW_FILE = LINUX_READ_WRITE | LINUX_CREATE };

/* The guest may read in/ and write out/. It may not reach outside/ or in-secret/. */
static Bare *start_in_scratch(HostSetup setup)
{
    assert_status(test_shell("cd \"$TMP\" && rm -rf in out outside in-secret && "
                             "mkdir in in/sub out outside in-secret && echo one >in/a && "
                             "echo secret >outside/s && echo secret >in-secret/s && "
                             "ln -s ../outside/s in/leak && ln -s \"$TMP/outside\" in/door && "
                             "ln -s sub/../a in/alias && ln -s loop in/loop && mkfifo in/pipe && "
                             "ln -s ../outside/new out/dangling && ln -s ../in/a out/to-a"),
                  0);
    setup.read_directories = (const char *const[]){test_path("in"), NULL};
    setup.write_directories = (const char *const[]){test_path("out"), NULL};
    return bare_start(setup, 0);
}

static int64_t open_scratch(Bare *bare, const char *name, uint64_t flags)
{
    return bare_open(bare, test_path(name), flags);
}

static int64_t call_on_path(Bare *bare, uint64_t number, const char *name)
{
    return bare_call(bare, number, LINUX_HERE, bare_string(bare, test_path(name)), 0);
}

static int64_t rename_scratch(Bare *bare, const char *from, const char *to)
{
    return bare_call(bare, LINUX_RENAMEAT2, LINUX_HERE, bare_string(bare, test_path(from)),
                     LINUX_HERE, bare_string(bare, test_path(to)));
}

static void assert_tail(const Bare *bare, size_t limit_bytes, const char *expected)
{
    Text tail = {0};
    uint64_t left_out = host_output_tail(bare->host, bare->process, limit_bytes, &tail);
    assert_string_equal(text_string(&tail), expected);
    assert_int_equal(left_out + tail.length, host_output_bytes(bare->process));
    text_free(&tail);
}

TEST(reads_stay_inside)
{
    Bare *bare = start_in_scratch((HostSetup){0});
    static const char *const allowed[] = {"in/a", "in/alias", "in/sub/../a", "out/to-a", "in//./a"};
    for (size_t i = 0; i < COUNT_OF(allowed); i++)
        assert_string_equal(bare_read(bare, open_scratch(bare, allowed[i], 0), 99), "one\n");
    static const char *const refused[] = {"outside/s",   "outside/none", "in/../outside/s",
                                          "in/leak",     "in/door/s",    "in/door/..",
                                          "in-secret/s", "in/pipe"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(open_scratch(bare, refused[i], 0), -EACCES);
    assert_int_equal(open_scratch(bare, "in/loop", 0), -ELOOP);
    assert_int_equal(open_scratch(bare, "in/none", 0), -ENOENT);
    assert_int_equal(open_scratch(bare, "in/a/", 0), -ENOTDIR);
    uint64_t directory = (uint64_t)open_scratch(bare, "in/sub", 0);
    assert_true(bare_call(bare, LINUX_OPENAT, directory, bare_string(bare, "../a")) > 0);
    assert_int_equal(bare_call(bare, LINUX_OPENAT, directory, bare_string(bare, "../../outside/s")),
                     -EACCES);
    assert_contains(text_string(&bare->warnings), "in/leak; --dir DIR allows");
    bare_free(bare);
}

TEST(writes_stay_inside)
{
    Bare *bare = start_in_scratch((HostSetup){0});
    static const char *const refused[] = {"in/a",         "in/new",   "out/../in/new",
                                          "out/dangling", "out/to-a", "outside/new"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(open_scratch(bare, refused[i], NEW_FILE), -EACCES);
    assert_int_equal(bare_write(bare, open_scratch(bare, "in/a", 01000), "x"), -EBADF);
    assert_int_equal(call_on_path(bare, LINUX_UNLINKAT, "in/a"), -EACCES);
    assert_int_equal(call_on_path(bare, LINUX_MKDIRAT, "in/new"), -EACCES);
    assert_int_equal(bare_write(bare, open_scratch(bare, "out/b", NEW_FILE), "two\n"), 4);
    assert_int_equal(rename_scratch(bare, "out/b", "in/a"), -EACCES);
    assert_int_equal(rename_scratch(bare, "in/a", "out/c"), -EACCES);
    assert_int_equal(rename_scratch(bare, "out", "out/d"), -EACCES);
    assert_int_equal(call_on_path(bare, LINUX_UNLINKAT, "out/to-a"), 0);
    assert_string_equal(test_shell("cd \"$TMP\"; cat in/a out/b; echo out/* outside/*").out,
                        "one\ntwo\nout/b out/dangling outside/s\n");
    assert_contains(text_string(&bare->warnings), "in/new; --write-dir DIR allows");
    bare_free(bare);
}

TEST(a_missing_directory_or_input_is_an_error)
{
    Error error;
    const char *const directories[] = {test_path("nowhere"), NULL};
    assert_null(host_create(&(HostSetup){.write_directories = directories}, &error));
    assert_contains(error.message, "nowhere: No such file");
    assert_null(
        host_create(&(HostSetup){.input = HOST_INPUT_FILE, .input_path = test_path("")}, &error));
    assert_contains(error.message, "Is a directory");
}

TEST(input_comes_by_the_line_from_any_source)
{
    static const char input[] = "ab\ncdefg\nh";
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], input, strlen(input)), strlen(input));
    close(ends[1]);
    const HostSetup setups[] = {
        {.input = HOST_INPUT_BYTES, .input_bytes = input, .input_size_bytes = strlen(input)},
        {.input = HOST_INPUT_FILE, .input_path = test_write("input", input)},
        {.input = HOST_INPUT_DESCRIPTOR, .input_descriptor = ends[0], .rewindable = true},
    };
    static const char *const parts[] = {"ab\n", "cdef", "g\n", "h", "", ""};
    for (size_t i = 0; i < COUNT_OF(setups); i++) {
        Bare *bare = bare_start(setups[i], 0);
        for (size_t part = 0; part < COUNT_OF(parts); part++)
            assert_string_equal(bare_read(bare, 0, 4), parts[part]);
        bare_restart(bare);
        assert_string_equal(bare_read(bare, 0, 4), parts[0]);
        bare_free(bare);
    }
    close(ends[0]);
}

TEST(fed_input_is_waited_for)
{
    Bare *bare = bare_start((HostSetup){.input = HOST_INPUT_FED, .rewindable = true}, 0);
    assert_true(host_feed_input(bare->host, "ab", 2));
    bare_read(bare, 0, 9);
    assert_int_equal(bare->outcome, CALL_NEEDS_INPUT);
    assert_int_equal(bare->hart.reg[REG_A0], 0);
    assert_true(host_feed_input(bare->host, "\nc", 2));
    assert_string_equal(bare_read(bare, 0, 9), "ab\n");
    host_close_input(bare->host);
    assert_false(host_feed_input(bare->host, "d", 1));
    assert_string_equal(bare_read(bare, 0, 9), "c");
    size_t length;
    assert_string_equal(host_input(bare->host, &length), "ab\nc");
    bare_free(bare);
}

static int refuse_output(void *context __attribute__((unused)), int stream __attribute__((unused)),
                         const void *bytes __attribute__((unused)),
                         size_t length __attribute__((unused)))
{
    return ENOSPC;
}

TEST(output_ends_at_the_limit_or_a_full_disk)
{
    Bare *bare = start_in_scratch((HostSetup){.output_limit_bytes = 10});
    int64_t file = open_scratch(bare, "out/b", NEW_FILE);
    assert_int_equal(bare_write(bare, file, "1234"), 4);
    bare_call(bare, LINUX_FTRUNCATE, (uint64_t)file, 1 << 30);
    assert_int_equal(bare->outcome, CALL_LIMIT);
    assert_int_equal(bare_write(bare, 2, "abc"), 3);
    bare_write(bare, 1, "defghi");
    assert_int_equal(bare->outcome, CALL_LIMIT);
    assert_contains(bare->error.message, "output reached the limit of 10");
    assert_string_equal(text_string(&bare->output), "abcdef");
    assert_string_equal(test_shell("wc -c <\"$TMP/out/b\"").out, "4\n");
    bare_free(bare);

    bare = bare_start((HostSetup){.output = refuse_output}, 0);
    bare_write(bare, 1, "a");
    assert_int_equal(bare->outcome, CALL_LIMIT);
    assert_contains(bare->error.message, "No space left");
    bare_free(bare);
}

TEST(a_replay_repeats_nothing)
{
    Bare *bare = start_in_scratch((HostSetup){.rewindable = true});
    bare_write(bare, 1, "a");
    Snapshot *snapshot = snapshot_take(bare->arena, NULL);
    for (int pass = 0; pass < 3; pass++) {
        assert_tail(bare, 99, "a");
        assert_string_equal(bare_read(bare, open_scratch(bare, "in/a", 0), 99), "one\n");
        int64_t log = open_scratch(bare, "out/log", NEW_FILE | LINUX_APPEND);
        assert_int_equal(bare_write(bare, log, "entry\n"), 6);
        assert_int_equal(bare_call(bare, LINUX_CLOSE, (uint64_t)log), 0);
        assert_int_equal(call_on_path(bare, LINUX_MKDIRAT, "out/made"), 0);
        bare_write(bare, 1, "bcd");
        assert_tail(bare, 3, "bcd");
        test_write("in/a", "changed\n");
        snapshot_restore(bare->arena, snapshot);
    }
    assert_string_equal(text_string(&bare->output), "abcd");
    assert_string_equal(test_shell("cat \"$TMP/out/log\"").out, "entry\n");
    snapshot_free(bare->arena, snapshot);
    bare_free(bare);
}

TEST(another_course_goes_on_with_files_that_the_first_closed)
{
    Bare *bare = start_in_scratch((HostSetup){.rewindable = true});
    int64_t file = open_scratch(bare, "out/b", NEW_FILE);
    bare_write(bare, file, "start ");
    bare_write(bare, 1, "a");
    Snapshot *snapshot = snapshot_take(bare->arena, NULL);
    bare_write(bare, file, "old");
    bare_write(bare, 1, "old");
    bare_call(bare, LINUX_CLOSE, (uint64_t)file);
    snapshot_restore(bare->arena, snapshot);
    host_forget_future(bare->host, bare->process);
    assert_int_equal(bare_write(bare, file, "newer"), 5);
    bare_write(bare, 1, "new");
    assert_tail(bare, 99, "anew");
    assert_string_equal(text_string(&bare->output), "aoldnew");
    assert_string_equal(test_shell("cat \"$TMP/out/b\"").out, "start newer");
    snapshot_free(bare->arena, snapshot);
    bare_free(bare);
}

TEST(output_before_the_tail_comes_back_with_a_replay)
{
    Bare *bare = bare_start((HostSetup){.rewindable = true}, 0);
    bare_write(bare, 1, "lost ");
    Snapshot *early = snapshot_take(bare->arena, NULL);
    bare_write(bare, 1, "early");
    for (int i = 0; i < 3; i++)
        bare_call(bare, LINUX_WRITE, 1, BARE_DATA, BARE_DATA_BYTES);
    bare_write(bare, 1, "late");
    Snapshot *late = snapshot_take(bare->arena, early);
    snapshot_restore(bare->arena, early);
    assert_tail(bare, 99, "");
    bare_write(bare, 1, "early");
    assert_tail(bare, 99, "early");
    snapshot_restore(bare->arena, late);
    assert_tail(bare, 4, "late");
    snapshot_free(bare->arena, early);
    snapshot_free(bare->arena, late);
    bare_free(bare);
}

TEST(a_silent_guest_alone_sees_its_changes)
{
    Bare *bare = start_in_scratch((HostSetup){0});
    int64_t file = open_scratch(bare, "out/b", NEW_FILE);
    bare_write(bare, file, "loud ");
    host_silence(bare->host);
    bare_write(bare, 1, "unheard");
    assert_int_equal(bare_write(bare, file, "quiet"), 5);
    assert_int_equal(call_on_path(bare, LINUX_MKDIRAT, "out/made"), 0);
    assert_int_equal(rename_scratch(bare, "out/b", "out/made/c"), 0);
    assert_int_equal(call_on_path(bare, LINUX_UNLINKAT, "out/to-a"), 0);
    assert_int_equal(open_scratch(bare, "out/b", 0), -ENOENT);
    assert_int_equal(open_scratch(bare, "in/new", NEW_FILE), -EACCES);
    assert_string_equal(bare_read(bare, open_scratch(bare, "out/made/c", 0), 99), "loud quiet");
    /* ".", ".." and "c" take 24 bytes each. */
    uint64_t directory = (uint64_t)open_scratch(bare, "out/made", 0);
    assert_int_equal(bare_call(bare, LINUX_GETDENTS, directory, BARE_DATA, 999), 72);
    assert_string_equal(test_shell("cd \"$TMP/out\"; cat b; echo *").out, "loud b dangling to-a\n");
    assert_int_equal(bare->output.length + bare->warnings.length, 0);
    bare_free(bare);
}

TEST(an_unsupported_call_warns_once)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    for (int i = 0; i < 3; i++) {
        assert_int_equal(bare_call(bare, LINUX_SOCKET), -ENOSYS);
        assert_int_equal(bare_call(bare, 99999), -ENOSYS);
    }
    assert_string_equal(text_string(&bare->warnings),
                        "the system call socket is not supported, and returns ENOSYS\n"
                        "system call 99999 is not supported, and returns ENOSYS\n");
    assert_string_equal(bare_read(bare, bare_open(bare, "/sys/devices/system/cpu/online", 0), 99),
                        "0-11\n");
    bare_free(bare);
}

static uint64_t make_random_calls(Bare *bare, Random random)
{
    const uint64_t words[] = {0,
                              1,
                              2,
                              3,
                              4,
                              5,
                              0x22,
                              4096,
                              BARE_DATA + 0x100000,
                              NEW_FILE,
                              INT64_MAX,
                              UINT64_MAX,
                              UINT64_C(1) << 33,
                              UINT64_C(1) << 46,
                              bare_string(bare, test_path("out/b")),
                              bare_string(bare, test_path("out"))};
    open_scratch(bare, "out", 0);
    open_scratch(bare, "out/b", NEW_FILE);
    uint64_t hash = 0;
    for (int i = 0; i < 300; i++) {
        uint64_t call[7] = {random_below(&random, 300)};
        for (size_t k = 1; k < COUNT_OF(call); k++)
            call[k] = words[random_below(&random, COUNT_OF(words))];
        hash = random_mix(hash + (uint64_t)bare_call_with(bare, call) + bare->outcome);
    }
    return hash;
}

TEST(random_calls_replay_alike)
{
    Bare *bare = start_in_scratch(
        (HostSetup){.rewindable = true, .silent = true, .output_limit_bytes = 1 << 20});
    Snapshot *snapshot = snapshot_take(bare->arena, NULL);
    for (uint64_t seed = 0; seed < 40; seed++) {
        uint64_t first = make_random_calls(bare, (Random){seed});
        snapshot_restore(bare->arena, snapshot);
        assert_int_equal(make_random_calls(bare, (Random){seed}), first);
        snapshot_restore(bare->arena, snapshot);
        host_forget_future(bare->host, bare->process);
    }
    snapshot_free(bare->arena, snapshot);
    bare_free(bare);
}

SUITE(host, cmocka_unit_test(reads_stay_inside), cmocka_unit_test(writes_stay_inside),
      cmocka_unit_test(a_missing_directory_or_input_is_an_error),
      cmocka_unit_test(input_comes_by_the_line_from_any_source),
      cmocka_unit_test(fed_input_is_waited_for),
      cmocka_unit_test(output_ends_at_the_limit_or_a_full_disk),
      cmocka_unit_test(a_replay_repeats_nothing),
      cmocka_unit_test(another_course_goes_on_with_files_that_the_first_closed),
      cmocka_unit_test(output_before_the_tail_comes_back_with_a_replay),
      cmocka_unit_test(a_silent_guest_alone_sees_its_changes),
      cmocka_unit_test(an_unsupported_call_warns_once), cmocka_unit_test(random_calls_replay_alike))
