/* Random instructions, and random operands that favour the places where arithmetic goes wrong. */
#ifndef TESTS_SUPPORT_OPERANDS_H
#define TESTS_SUPPORT_OPERANDS_H

#include "base/random.h"
#include "isa/instruction.h"
#include "isa/soft_float.h"

Instruction decode_word(uint32_t bits);

/* Whether the oldest qemu and binutils that the tests run with know the instruction. */
bool is_rv64gc(const Instruction *instruction);

/* OPCODE in its 32-bit form, with random fields. */
Instruction random_instruction(Random *random, Opcode opcode);

uint64_t random_integer(Random *random);

uint64_t random_half(Random *random);

/* Three floating-point registers. Often their sum or product cancels, is exact, or lands at an end
 * of the range. Now and then a single is not boxed. */
void random_floats(Random *random, Precision precision, uint64_t values[3]);

#endif
