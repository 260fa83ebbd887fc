/* Runs assembly code under qemu and on bare ops, to compare what the two log. */
#ifndef TESTS_SUPPORT_ORACLE_H
#define TESTS_SUPPORT_ORACLE_H

#include "base/text.h"

/* The code may use the bytes at the label `scratch`, which start as zeros and at a page boundary.
 * The pages before and after them are not mapped. */
enum { ORACLE_SCRATCH_BYTES = 4 * 4096 };

typedef struct {
    size_t index; /* of the first word that differs; SIZE_MAX if none does */
    uint64_t expected, actual;
} OracleDifference;

/* CODE must set every register that it reads, and log exactly LOG_WORDS 64-bit words through t6,
 * which points at the first. It runs twice on ops: one at a time, and chained. A 32-bit
 * instruction that traps is skipped, and leaves the number of its signal in t5. */
OracleDifference oracle_compare(const Text *code, size_t log_words);

/* The same for code that needs a newer qemu than the tests can count on, with vector registers of
 * VECTOR_BITS. The log must have the digest that is kept under NAME. `make kept-results` instead
 * compares with the qemu that it is given, and keeps the digest of that one's log. */
OracleDifference oracle_compare_kept(const char *name, const Text *code, size_t log_words,
                                     uint32_t vector_bits);

/* The newer qemu, or NULL if the kept results stand in for it. */
const char *oracle_newer_qemu(void);

/* Fails unless BYTES have the digest that is kept under NAME. With a newer qemu, keeps it. */
void oracle_check_digest(const char *name, const void *bytes, size_t size_bytes);

#endif
