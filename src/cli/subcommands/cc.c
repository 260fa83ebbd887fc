/* `weft cc`: the compiler for SL, C, C++ and assembly. */
#include <stdio.h>

#include "cli/cli.h"
#include "sl/driver.h"

static int run_cc(const Arguments *arguments)
{
    Text output = {0}, messages = {0};
    Error error;
    bool good = driver_run(arguments->operands.count, arguments->operands.items, &output, &messages,
                           &error);
    fputs(text_string(&messages), stderr);
    int status = cli_print(&output);
    text_free(&output);
    text_free(&messages);
    return good ? status : cli_fail(&error);
}

const Subcommand cli_cc = {
    .name = "cc",
    .summary = "compile SL, C, C++ or assembly for the simulated chip",
    .usage = "[GCC OPTIONS] FILE.c... -o FILE",
    .details = "Takes gcc's options, such as -c, -S, -D, -I, -l, -O, -Wall, -pthread and\n"
               "-fopenmp, and links .o and .a files. -E prints the C that SL is translated to.\n"
               "The defaults are -O2 -g -march=rv64gc -ffp-contract=off -static -lm.",
    .example = "weft cc -Wall -DSIZE=64 main.c kernel.c -o solver\n"
               "weft cc -S kernel.c -o -",
    .takes = TAKES_ANYTHING,
    .run = run_cc,
};
