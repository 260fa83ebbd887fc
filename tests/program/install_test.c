/* What `make install` and `make dist` deliver, used as its user would. */
#include "tests/support/staging.h"

#include <stdlib.h>
#include <string.h>

#define PREFIX "\"$TMP/it's mine\""
#define WITH_LIBRARY                                                                  \
    "cd $TMP; PATH=$TMP/bin:$PATH; export PKG_CONFIG_PATH=" PREFIX "/lib/pkgconfig\n" \
    "cp " PREFIX "/share/doc/weft/examples/*.c .\n"

static void install_once(void)
{
    if (test_shell("test -d " PREFIX).status)
        assert_status(staging_make("install PREFIX=" PREFIX), 0);
}

TEST(uninstalling_leaves_only_what_was_there)
{
    const char *root = "cd \"$TMP/st age/opt/w é\"";
    assert_status(test_shell("mkdir -p \"$TMP/st age/opt/w é/bin\"; %s; touch bin/other", root), 0);
    assert_status(staging_make("install DESTDIR=\"$TMP/st age\" PREFIX='/opt/w é'"), 0);
    Outcome outcome = test_shell("%s && env -i bin/weft run hello && ls share/man/man1/weft.1 "
                                 "share/zsh/site-functions/_weft include/libweft.h lib/libweft.a "
                                 "share/bash-completion/completions/weft && "
                                 "test -f lib/libweft.so && cat lib/pkgconfig/libweft.pc",
                                 root);
    assert_status(outcome, 0);
    assert_contains(outcome.out, "prefix=/opt/w\\ é\n");
    assert_status(staging_make("uninstall DESTDIR=\"$TMP/st age\" PREFIX='/opt/w é'"), 0);
    assert_string_equal(test_shell("%s; find . ! -type d", root).out, "./bin/other\n");
}

TEST(the_example_links_with_the_shared_library)
{
    install_once();
    Outcome outcome = test_shell(
        WITH_LIBRARY
        "eval cc -std=c99 -Wall -Wextra -pedantic -Werror counters.c "
        "\"$(pkg-config --cflags --libs libweft)\" -o counters &&\n"
        "LD_LIBRARY_PATH=" PREFIX "/lib ./counters &&\n"
        "weft run -s cores=8 -s caches.L1.size=16KiB --report r.json fft -- 8 >/dev/null");
    assert_status(outcome, 0);
    const char *line = strstr(outcome.out, "16KiB: ");
    assert_non_null(line);
    assert_true(strtod(line + strlen("16KiB: "), NULL) ==
                test_json_number(test_read_json("r.json"), "cycles"));
}

/* The program has functions of its own that are named like some of the engine's. */
TEST(two_machines_run_from_the_static_library)
{
    install_once();
    test_write("clash.c", "int allocate, text_add, machine_run, bundle_table;\n");
    Outcome outcome = test_shell(
        WITH_LIBRARY "eval cc side_by_side.c clash.c \"$(pkg-config --cflags --libs --static "
                     "libweft | sed s/-lweft/-l:libweft.a/)\" -o pair && ./pair");
    assert_status(outcome, 0);
    assert_contains(outcome.out,
                    "memory.latency=50 says: The squares of 1 to 100 add up to 338350");
    assert_contains(outcome.out,
                    "memory.latency=400 says: The squares of 1 to 100 add up to 338350");
}

TEST(another_compiler_can_mark_a_region)
{
    install_once();
    const char *source =
        test_write("marked.c", "#include <weft.h>\n"
                               "int main(void) { weft_roi_begin(); weft_roi_end(); }\n");
    for (int is_cxx = 0; is_cxx <= 1; is_cxx++) {
        Outcome outcome = test_shell("riscv64-linux-gnu-%s -static -I " PREFIX "/include/weft %s "
                                     "-o $TMP/marked && weft run $TMP/marked",
                                     is_cxx ? "g++" : "gcc", source);
        assert_status(outcome, 0);
        assert_contains(outcome.err, "entered 1 time;");
    }
}

TEST(the_libraries_export_what_the_header_declares)
{
    install_once();
    const char *declared =
        test_shell("grep -v '^ *[/]\\?[*]' src/api/libweft.h | grep -o 'weft_[a-z_]*(' | "
                   "tr -d '(' | sort")
            .out;
    assert_contains(declared, "weft_run\n");
    const char *list = "nm %s --defined-only " PREFIX "/lib/%s | awk 'NF == 3 { print $3 }' | sort";
    assert_string_equal(test_shell(list, "-D", "libweft.so").out, declared);
    assert_string_equal(test_shell(list, "-g", "libweft.a").out, declared);
}

TEST(the_tarball_holds_every_source)
{
    Outcome outcome = test_shell("packaging/dist.sh $TMP/dist 9.9 && cd $TMP && "
                                 "tar xf dist/weft-9.9.tar.gz && cd weft-9.9 && "
                                 "test ! -e .git && test ! -e build && test -x tools/bundle.sh && "
                                 "MAKEFLAGS= make -s BUILD=build dist && "
                                 "tar tf build/weft-*.tar.gz | cut -d/ -f2- | sort >../again && "
                                 "tar tf ../dist/*.gz | cut -d/ -f2- | sort | diff - ../again && "
                                 "cat ../again");
    assert_status(outcome, 0);
    assert_contains(outcome.out, "\nsrc/cli/main.c\n");
    assert_contains(outcome.out, ".clang-format\n");
}

TEST(the_layer_check_finds_each_kind_of_fault)
{
    assert_status(test_shell("mkdir -p $TMP/tree/src/chip $TMP/tree/obj/src/chip"), 0);
    test_write("tree/src/chip/bad.c", "#if 0\n"
                                      "#include \"sim/machine.h\"\n"
                                      "#include \"base/text.h\"\n"
                                      "#include <curses.h>\n"
                                      "#endif\n"
                                      "#include <stdio.h>\n"
                                      "#include <stdlib.h>\n"
                                      "const char *const names[] = {\"a\"};\n"
                                      "int counter;\n"
                                      "void leave(void) { puts(names[0]); exit(1); }\n");
    Outcome outcome = test_shell("tools=$PWD/tools; cd $TMP/tree; "
                                 "cc -c src/chip/bad.c -o obj/src/chip/bad.o && "
                                 "\"$tools/check_layers.sh\" obj src/chip/bad.c");
    assert_status(outcome, 1);
    assert_string_equal(outcome.err,
                        "src/chip/bad.c:2: chip may not include sim/machine.h, which is above it\n"
                        "src/chip/bad.c:4: only ui and cli may use the terminal\n"
                        "src/chip/bad.c: counter is a mutable global\n"
                        "src/chip/bad.c: the engine may not use exit\n"
                        "src/chip/bad.c: the engine may not use puts\n");
}

SUITE(install, cmocka_unit_test(uninstalling_leaves_only_what_was_there),
      cmocka_unit_test(the_example_links_with_the_shared_library),
      cmocka_unit_test(another_compiler_can_mark_a_region),
      cmocka_unit_test(two_machines_run_from_the_static_library),
      cmocka_unit_test(the_libraries_export_what_the_header_declares),
      cmocka_unit_test(the_tarball_holds_every_source),
      cmocka_unit_test(the_layer_check_finds_each_kind_of_fault))
