/* weft sweep --mpi with real ranks. */
#include "tests/support/mpi.h"

#include <stdlib.h>
#include <string.h>

#include "tests/support/test.h"

#define SWEEP "weft sweep fft --vary window=1,2,4 --vary cores=1,2,4 "

/* Until the file that its argument names is there, only the first two points of GATE end. */
#define GATED "weft sweep --mpi $TMP/gate --dir $TMP --vary cores=1,2,3,4,5 --csv $TMP/gated.csv "

static const char GATE[] = "#include <sys/sysinfo.h>\n"
                           "#include <unistd.h>\n"
                           "int main(int argc, char **argv) {\n"
                           "    int open = access(argv[argc - 1], F_OK) == 0;\n"
                           "    while (!open && get_nprocs() > 2) {}\n"
                           "    return get_nprocs() <= 2 && open;\n"
                           "}\n";

TEST(ranks_give_the_table_of_one_process)
{
    test_need_mpi();
    Outcome one = test_shell(SWEEP "--csv $TMP/one.csv");
    assert_status(one, 0);
    static const char *const starts[] = {MPIRUN "3 " SWEEP, MPIRUN "2 " SWEEP "-j2 ", SWEEP};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        Outcome many = test_shell("%s--mpi --csv $TMP/many.csv", starts[i]);
        assert_status(many, 0);
        assert_string_equal(many.out, one.out);
        assert_status(test_shell("cmp $TMP/one.csv $TMP/many.csv && rm $TMP/many.csv"), 0);
    }
}

TEST(a_mistake_is_told_once)
{
    test_need_mpi();
    Outcome run = test_shell(MPIRUN "3 -q " SWEEP "--mpi --vary colour=1");
    assert_status(run, 125);
    assert_contains(run.err, "colour");
    assert_null(strstr(run.err + 1, "weft: "));
}

static Outcome cut_short(const char *action)
{
    test_need_mpi();
    test_write("gate.c", GATE);
    assert_status(test_shell("rm -f $TMP/open $TMP/gated.*; weft cc $TMP/gate.c -o $TMP/gate"), 0);
    return test_shell(MPIRUN "3" NOTING_PIDS GATED "-- $TMP/open & " AWAIT(
                          "[ $(wc -l <$TMP/gated.csv.progress) = 3 ]") "%s; wait $!",
                      action);
}

/* A finished point that ran again would now exit with 1. */
static void check_resumes(void)
{
    Outcome run = test_shell("touch $TMP/open; " MPIRUN "2 " GATED "-- $TMP/open");
    assert_status(run, 0);
    assert_contains(run.err, "resuming with 2 of 5 points done");
    assert_string_equal(test_shell("grep -c exited $TMP/gated.csv; ls $TMP | grep progress").out,
                        "5\n");
}

TEST(a_failed_rank_ends_the_sweep_and_it_resumes)
{
    Outcome run = cut_short("kill -KILL $(cat $TMP/pid.1)");
    assert_status(run, 128 + 9);
    assert_contains(run.err, "rank 1");
    check_resumes();
}

TEST(an_interrupt_on_any_rank_ends_the_sweep_and_it_resumes)
{
    Outcome run = cut_short("kill -TERM $(cat $TMP/pid.2)");
    assert_status(run, 124);
    assert_contains(run.err, "interrupted with 2 of 5 points done; the same command resumes");
    check_resumes();
}

SUITE(mpi_sweep, cmocka_unit_test(ranks_give_the_table_of_one_process),
      cmocka_unit_test(a_mistake_is_told_once),
      cmocka_unit_test(a_failed_rank_ends_the_sweep_and_it_resumes),
      cmocka_unit_test(an_interrupt_on_any_rank_ends_the_sweep_and_it_resumes))
