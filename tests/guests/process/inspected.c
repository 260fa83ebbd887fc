/* Variables of many types, for the debugger to print. Tests find lines by the words in capitals. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum colour { RED, GREEN = 5, NONE = -1 };

typedef struct node {
    int key;
    struct node *next;
    union {
        float weight;
        uint32_t bits;
    };
    unsigned low : 3;
    int high : 9;
    enum colour colour;
} Node;

Node last = {2, NULL, {0.5f}, 1, 1, NONE};
Node first = {1, &last, {1.5f}, 5, -7, GREEN};
double reals[4] = {0.1, -2, 1e100, 3};
long grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
int zeros[100000] = {7};
char word[8] = "a\"b\n";
const char *greeting = "hello\033";
uint8_t small = 200;
bool flag = true;
long double wide = -1.25L;
__thread int own = 42;
volatile long sink;

static inline __attribute__((always_inline)) void note(long amount)
{
    sink = amount * 3; /* INLINED */
}

__attribute__((noipa)) long visit(Node *node, int depth, double scale)
{
    static int calls = 10;
    int row[depth + 1];
    row[depth] = calls++;
    __asm__ volatile("" : : "r"(row) : "memory");
    /* COMMENT */
    sink = row[depth] + (long)scale; /* BODY */
    if (node->next)
        sink = visit(node->next, depth + 1, scale * 2); /* RECURSION */
    note(depth);                                        /* FIRST_NOTE */
    note(node->key);
    __asm__ volatile("" : : "r"(row) : "memory"); /* or GCC 14 tells no place for it */
    return depth + (long)scale;
}

long (*visitor)(Node *, int, double) = visit;

int main(void)
{
    sink = visit(&first, 0, 1.5);  /* CALL */
    printf("%ld %d\n", sink, own); /* PRINT */
}
