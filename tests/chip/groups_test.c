/* A run honours each group's frequency, model and power, and reports its energy. */
#include "tests/support/test.h"

static const cJSON *run(const char *options)
{
    assert_status(test_shell("weft run -q --report $TMP/run.json -s cores=2 %s", options), 0);
    return test_read_json("run.json");
}

static double cycles_of(const char *options)
{
    return test_json_number(run(options), "cycles");
}

/* Core 1 does half of the family and nothing else. */
#define ALU " alu -- 2048"

TEST(a_core_at_half_the_clock_takes_twice_the_cycles_of_the_chip)
{
    double plain = cycles_of("-m one-ipc" ALU);
    assert_within(cycles_of("-m one-ipc -s 'groups=[{\"frequency_mhz\":500}]'" ALU), 2 * plain,
                  0.01);
    assert_within(cycles_of("-m one-ipc -s 'groups=[{\"frequency_mhz\":4000}]'" ALU), plain / 4,
                  0.02);
}

TEST(a_slow_core_holds_up_a_family_by_its_own_share)
{
    const cJSON *plain = run("-m one-ipc" ALU);
    assert_within(
        cycles_of("-m one-ipc -s 'groups=[{\"cores\":1},{\"frequency_mhz\":500}]'" ALU),
        test_json_number(plain, "cycles") + test_json_number(plain, "cores.1.instructions"), 0.01);
}

TEST(each_group_runs_its_own_model)
{
    const cJSON *report =
        run("-s 'groups=[{\"cores\":1,\"model\":\"one-ipc\"},{\"model\":\"cpi\",\"cpi\":3}]'" ALU);
    assert_true(test_json_number(report, "cores.0.causes.issue") ==
                test_json_number(report, "cores.0.instructions"));
    assert_true(test_json_number(report, "cores.0.causes.memory") == 0);
    /* One instruction in a hundred is a store, which takes one issue slot. */
    assert_within(test_json_number(report, "cores.1.causes.issue"),
                  3 * test_json_number(report, "cores.1.instructions"), 0.01);
    assert_true(test_json_number(report, "cores.1.causes.memory") > 0);
}

TEST(each_group_takes_its_own_power)
{
    const cJSON *report =
        run("-s power.single_pj=5 -s power.fixed_pj=5 -s power.variable_pj=5 -s 'groups=["
            "{\"cores\":1},{\"voltage\":1.8,\"energy_scale\":0.5,\"core_static_mw\":10}]'" ALU);
    double seconds = test_json_number(report, "seconds");
    assert_within(test_json_number(report, "energy.cores.0"),
                  5e-12 * test_json_number(report, "cores.0.instructions") + 0.1 * seconds, 1e-6);
    assert_within(test_json_number(report, "energy.cores.1"),
                  10e-12 * test_json_number(report, "cores.1.instructions") + 0.02 * seconds, 1e-6);
}

TEST(the_report_and_the_summary_give_the_energy)
{
    assert_contains(test_shell("weft run --report $TMP/run.json fft").err, "  energy    about ");
    const cJSON *report = test_read_json("run.json"), *part = NULL;
    double sum = 0;
    cJSON_ArrayForEach(part, test_json_item(report, "energy.parts"))
    {
        assert_true(part->valuedouble > 0);
        sum += part->valuedouble;
    }
    assert_within(test_json_number(report, "energy.joules"), sum, 1e-6);
    assert_within(test_json_number(report, "energy.mean_watts"),
                  sum / test_json_number(report, "seconds"), 1e-6);
}

SUITE(groups, cmocka_unit_test(a_core_at_half_the_clock_takes_twice_the_cycles_of_the_chip),
      cmocka_unit_test(a_slow_core_holds_up_a_family_by_its_own_share),
      cmocka_unit_test(each_group_runs_its_own_model),
      cmocka_unit_test(each_group_takes_its_own_power),
      cmocka_unit_test(the_report_and_the_summary_give_the_energy))
