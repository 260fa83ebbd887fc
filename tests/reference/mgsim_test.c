/* The default model against every row. `make accuracy` runs the other models too. */
#include <string.h>

#include "tests/support/mgsim.h"
#include "tests/support/test.h"

TEST(signature_stays_close_to_mgsim)
{
    MgsimRows rows = mgsim_read_rows();
    MgsimScore score = {0};
    for (size_t i = 0; i < rows.count; i++) {
        MgsimResult result = mgsim_run(&rows.items[i], "signature");
        assert_int_equal(result.checksum, rows.items[i].checksum);
        mgsim_score(&score, &rows.items[i], result.cycles);
    }
    assert_int_equal(score.count, 241);
    if (!mgsim_meets_targets(&score))
        fail_msg("mean error %.3f, %zu of %zu near, worst factor %.2f", mgsim_mean_error(&score),
                 score.near_count, score.count, score.worst_factor);
    VECTOR_FREE(&rows);
}

/* The checksum does not depend on the cores, so the smallest row of each program serves. */
TEST(every_model_gives_every_checksum_on_128_cores)
{
    static const char *const models[] = {"signature", "table", "one-ipc", "cpi"};
    MgsimRows rows = mgsim_read_rows();
    size_t programs = 0;
    for (size_t i = 0; i < rows.count; i++) {
        MgsimRow row = rows.items[i];
        if (i > 0 && strcmp(row.program, rows.items[i - 1].program) == 0)
            continue;
        memcpy(row.chip, "microgrid", sizeof "microgrid");
        row.cores = 128;
        row.window = 0;
        programs++;
        for (size_t model = 0; model < COUNT_OF(models); model++)
            assert_int_equal(mgsim_run(&row, models[model]).checksum, row.checksum);
    }
    assert_int_equal(programs, 16);
    VECTOR_FREE(&rows);
}

static double fft_cycles(const char *model, int64_t window)
{
    MgsimRow row = {"microgrid", "fft", 8, 8, window, 0, 0, 0};
    return (double)mgsim_run(&row, model).cycles;
}

/* Figure 4 of the signatures paper. */
TEST(a_wider_window_speeds_the_fft_up_unless_latency_is_ignored)
{
    for (int64_t window = 1; window < 8; window *= 2)
        assert_true(fft_cycles("table", 2 * window) < fft_cycles("table", window));
    assert_true(fft_cycles("signature", 2) < fft_cycles("signature", 1));
    assert_true(fft_cycles("signature", 8) < 0.8 * fft_cycles("signature", 1));
    assert_near(fft_cycles("one-ipc", 8) / fft_cycles("one-ipc", 1), 1, 0.02);
}

SUITE(mgsim, cmocka_unit_test(signature_stays_close_to_mgsim),
      cmocka_unit_test(every_model_gives_every_checksum_on_128_cores),
      cmocka_unit_test(a_wider_window_speeds_the_fft_up_unless_latency_is_ignored))
