/* --help, written from a subcommand's table. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "cli/cli.h"

enum { HELP_COLUMN = 28, HELP_WIDTH = 80 };

/* Prints PROSE from the help column on, broken at spaces. COLUMN is where the cursor is. */
static void print_wrapped(const char *prose, int column)
{
    for (; *prose; prose += strspn(prose, " ")) {
        int length = (int)strcspn(prose, " ");
        if (column > HELP_COLUMN && column + 1 + length > HELP_WIDTH)
            column = printf("\n") - 1;
        column +=
            printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, prose);
        prose += length;
    }
    putchar('\n');
}

void cli_print_help(const Subcommand *command)
{
    printf("Usage: weft %s%s%s\n\n", command->name, *command->name ? " " : "", command->usage);
    printf("%c%s%s\n", toupper((unsigned char)command->summary[0]), command->summary + 1,
           string_ends_with(command->summary, ".") ? "" : ".");
    if (command->details)
        printf("\n%s%s", command->details, string_ends_with(command->details, "\n") ? "" : "\n");
    if (!*command->name) {
        puts("\nSubcommands, each with its own --help:");
        for (const Subcommand *const *other = cli_subcommands; *other; other++)
            if (*other != command)
                print_wrapped((*other)->summary, printf("  weft %s", (*other)->name));
    }
    puts("\nOptions:");
    const Option *option = NULL;
    for (size_t i = 0; (option = cli_option_at(command, i)) != NULL; i++) {
        int column = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
        column += printf("--%s %s", option->name, option->value ? option->value : "");
        print_wrapped(option->help, column);
    }
    if (!*command->name)
        print_wrapped("show the version", printf("      --version"));
    puts("\nExamples:");
    for (const char *line = command->example; *line; line += strspn(line, "\n")) {
        int length = (int)strcspn(line, "\n");
        printf("  %.*s\n", length, line);
        line += length;
    }
}
