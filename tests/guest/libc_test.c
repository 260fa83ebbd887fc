/* Compiled C programs print under weft what they print under qemu. */
#include "tests/support/test.h"

static void assert_matches_qemu(const char *name)
{
    Outcome expected =
        test_shell("riscv64-linux-gnu-gcc -O2 -static -pthread tests/guests/%s.c -lm "
                   "-o $TMP/guest && qemu-riscv64 $TMP/guest",
                   name);
    assert_status(expected, 0);
    assert_contains(expected.out, "done");
    Outcome actual = test_shell("weft run $TMP/guest");
    assert_status(actual, 0);
    assert_string_equal(actual.out, expected.out);
}

TEST(libm_and_long_double_match_qemu)
{
    assert_matches_qemu("libc_numbers");
}

TEST(sorting_long_jumps_and_atomics_match_qemu)
{
    assert_matches_qemu("libc_control");
}

SUITE(libc, cmocka_unit_test(libm_and_long_double_match_qemu),
      cmocka_unit_test(sorting_long_jumps_and_atomics_match_qemu))
