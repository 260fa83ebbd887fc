/* The bytes of a file decide its addresses, and only their number its instructions. */
#include <stdio.h>

static volatile long table[256][8];

int main(int argc, char **argv)
{
    FILE *file = argc > 1 ? fopen(argv[1], "r") : NULL;
    for (int byte = 0; file && (byte = getc(file)) != EOF;)
        table[byte][0]++;
    return 0;
}
