/* Says how many cores it has and what its input was. With an argument, it goes wrong on 2 cores:
 * it faults, exits with 3, misses a file, or spins for ever if a file exists. */
#include <stdio.h>
#include <string.h>
#include <svp/delegate.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    unsigned long cores = sl_placement_size(get_current_place());
    char line[64];
    printf("cores %lu\ninput %s", cores, fgets(line, sizeof line, stdin) ? line : "0\n");
    if (cores != 2)
        return 0;
    if (!strcmp(mode, "fault"))
        *(volatile int *)8 = 1;
    if (!strcmp(mode, "spin") && access(argv[2], F_OK) == 0)
        for (;;)
            __asm__ volatile("");
    if (!strcmp(mode, "open"))
        return !fopen(argv[2], "r");
    if (strcmp(mode, "exit") != 0)
        return 0;
    fputs("looking\ntwo cores are too few\n\n", stderr);
    return 3;
}
