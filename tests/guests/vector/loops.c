/* Loops of many kinds, which GCC 14 and later turn into vector code. Prints a hash after each. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { N = 1003 };

static struct {
    uint8_t bytes[3 * N];
    int16_t shorts[N];
    int32_t ints[N], indices[N];
    uint64_t longs[N];
    float floats[N];
    double doubles[N], others[N];
} d;

#define LOOP(name, statement)                           \
    static __attribute__((noinline)) double name(int n) \
    {                                                   \
        int64_t sum = 0;                                \
        double real = 0;                                \
        for (int i = 0; i < n; i++)                     \
            statement;                                  \
        return (double)sum + real;                      \
    }

// clang-format off
#define LOOPS(X) \
    X(axpy,    d.doubles[i] += 1.7 * d.others[i]) \
    X(dot,     real += d.doubles[i] * d.others[i]) \
    X(roots,   d.floats[i] = sqrtf(fabsf(d.floats[i])) / (float)(i + 1)) \
    X(widen,   sum += (int64_t)d.shorts[i] * d.ints[i]) \
    X(narrow,  d.shorts[i] = (int16_t)(d.ints[i] >> 7)) \
    X(convert, d.ints[i] = (int32_t)(d.doubles[i] * 3) + (int32_t)d.floats[i]) \
    X(choose,  if (d.ints[i] & 4) d.others[i] = -d.doubles[i]) \
    X(gather,  d.doubles[i] = d.others[d.indices[i]]) \
    X(scatter, d.longs[d.indices[i]] = (uint64_t)d.ints[i] * 0x9e3779b97f4a7c15) \
    X(grey,    d.shorts[i] = (int16_t)(d.bytes[3 * i] + 2 * d.bytes[3 * i + 1] + d.bytes[3 * i + 2])) \
    X(average, d.bytes[i] = (uint8_t)((d.bytes[i] + d.bytes[N + i] + 1) >> 1)) \
    X(reverse, d.ints[i] = d.indices[N - 1 - i] * 1000003) \
    X(divide,  d.ints[i] = d.ints[i] / (d.indices[i] + 1) + d.ints[i] % 7) \
    X(largest, sum = d.ints[i] > sum ? d.ints[i] : sum) \
    X(bits,    d.longs[i] = (d.longs[i] << 9 | d.longs[i] >> 55) + __builtin_popcountll(d.longs[i])) \
    X(least,   d.floats[i] = fminf(d.floats[i], (float)d.others[i]))
// clang-format on

LOOPS(LOOP)

static void print(const char *name, double result)
{
    uint64_t hash = 0, word;
    for (size_t at = 0; at < sizeof d; at += sizeof word) {
        memcpy(&word, (char *)&d + at, sizeof word);
        hash = (hash ^ hash >> 29 ^ word) * 0x100000001b3;
    }
    printf("%s %a %lx\n", name, result, hash);
}

int main(void)
{
    uint32_t seed = 1;
    for (int i = 0; i < N; i++) {
        seed = seed * 1664525 + 1013904223;
        memcpy(&d.bytes[3 * i], &seed, 3);
        d.shorts[i] = (int16_t)(seed >> 9);
        d.ints[i] = (int32_t)seed;
        d.indices[i] = (int32_t)(seed >> 8) % N;
        d.floats[i] = (float)d.shorts[i] / 7;
        d.doubles[i] = d.ints[i] / 1e3;
        d.others[i] = 1.0 / (i + 3);
    }
#define RUN(name, statement) print(#name, name(N));
    LOOPS(RUN)
    return 0;
}
