/* Holds `weft traffic` against BookSim 2. docs/accuracy.md says how booksim.csv was made. */
#include "tests/support/test.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

enum { TOPOLOGY, NODES, PATTERN, FLITS, RATE, LATENCY, COLUMN_COUNT };

/* Rows up to 90% of the saturating load must be within 10%, and that is every row that BookSim does
 * not call saturated. */
#define TOLERANCE 0.10

/* Returns whether the row's latency was held to the tolerance. */
static bool check_row(char *const *row)
{
    assert_status(test_shell("weft traffic -s cores=%s -s network.topology=%s "
                             "-s network.router_latency=3 -s network.link_latency=1 --pattern %s "
                             "--packet-flits %s --rate %s --report $TMP/row.json",
                             row[NODES], row[TOPOLOGY], row[PATTERN], row[FLITS], row[RATE]),
                  0);
    const cJSON *report = test_read_json("row.json");
    bool saturated = !strcmp(row[LATENCY], "saturated");
    double latency = test_json_number(report, "latency_cycles");
    print_message("%s %s %s at %s: BookSim %s, weft %.1f\n", row[TOPOLOGY], row[NODES],
                  row[PATTERN], row[RATE], row[LATENCY], latency);
    assert_int_equal(cJSON_IsTrue(test_json_item(report, "saturated")), saturated);
    if (saturated)
        return false;
    assert_true(fabs(latency / strtod(row[LATENCY], NULL) - 1) <= TOLERANCE);
    return true;
}

TEST(latency_and_saturation_agree)
{
    Text table = {0};
    Error error;
    assert_true(file_read("tests/reference/booksim.csv", 1 << 16, &table, &error));
    char *rest = table.data;
    strsep(&rest, "\n");
    uint32_t checked = 0;
    while (rest && *rest) {
        char *row[COLUMN_COUNT];
        for (size_t column = 0; column < COLUMN_COUNT; column++)
            row[column] = strsep(&rest, ",\n");
        checked += check_row(row);
    }
    /* Of 24 rows, 3 are saturated. */
    assert_int_equal(checked, 21);
    text_free(&table);
}

SUITE(booksim, cmocka_unit_test(latency_and_saturation_agree))
