/* riscv_hwprobe, by which a program learns of the extensions. The numbers are those of Linux's
 * <asm/hwprobe.h>. All cores answer alike. */
#include "guest/process_internal.h"
#include "isa/instruction.h"

enum {
    KEY_VENDOR,
    KEY_ARCHITECTURE,
    KEY_IMPLEMENTATION,
    KEY_BASE_BEHAVIOR,
    KEY_EXTENSIONS,
    KEY_PERFORMANCE,
    KEY_ZICBOZ_BLOCK,
    KEY_MISALIGNED_SCALAR = 9,
    KEY_MISALIGNED_VECTOR,
    KEY_ZICBOM_BLOCK = 12,
};
enum { BEHAVIOR_IMA = 1, MISALIGNED_FAST = 3 };

static uint64_t extension_bits(void)
{
    // clang-format off
    static const uint8_t numbers[] = {
        0, 1, 2,            /* F and D, C, V */
        3, 4, 5, 6,         /* Zba, Zbb, Zbs, Zicboz */
        16, 17, 19, 26,     /* Zkt, Zvbb, Zvkb, Zvkt */
        28, 29, 31, 32,     /* Zfhmin, Zihintntl, Zvfhmin, Zfa */
        35, 36,             /* Zicond, Zihintpause */
        37, 38, 39, 40, 41, /* the parts of V, from Zve32x to Zve64d */
        42, 43, 44, 45,     /* Zimop, Zca, Zcb, Zcd */
        47, 48, 50, 51,     /* Zcmop, Zawrs, Zicntr, Zihpm */
        55, 56, 57,         /* Zicbom, Zaamo, Zalrsc */
    };
    // clang-format on
    uint64_t bits = 0;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        bits |= UINT64_C(1) << numbers[i];
    return bits;
}

typedef struct {
    int64_t key;
    uint64_t value;
} ProbePair;

static ProbePair answer(int64_t key)
{
    switch (key) {
    case KEY_VENDOR:
    case KEY_ARCHITECTURE:
    case KEY_IMPLEMENTATION:
        return (ProbePair){key, 0};
    case KEY_BASE_BEHAVIOR:
        return (ProbePair){key, BEHAVIOR_IMA};
    case KEY_EXTENSIONS:
        return (ProbePair){key, extension_bits()};
    case KEY_PERFORMANCE:
    case KEY_MISALIGNED_SCALAR:
    case KEY_MISALIGNED_VECTOR:
        return (ProbePair){key, MISALIGNED_FAST};
    case KEY_ZICBOZ_BLOCK:
    case KEY_ZICBOM_BLOCK:
        return (ProbePair){key, CACHE_BLOCK_BYTES};
    default:
        return (ProbePair){-1, 0};
    }
}

int64_t call_hwprobe(Syscall *call)
{
    if ((uint32_t)call->arguments[4] != 0)
        return -EINVAL;
    for (uint64_t i = 0; i < call->arguments[1]; i++) {
        uint64_t address = call->arguments[0] + i * sizeof(ProbePair);
        ProbePair pair;
        if (call_fetch(call, address, &pair, sizeof pair) < 0)
            return -EFAULT;
        pair = answer(pair.key);
        if (call_store(call, address, &pair, sizeof pair) < 0)
            return -EFAULT;
    }
    return 0;
}
