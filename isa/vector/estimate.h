/* The seven-bit estimates of vfrec7 and vfrsqrt7. */
#ifndef ISA_VECTOR_ESTIMATE_H
#define ISA_VECTOR_ESTIMATE_H

#include "isa/soft_float.h"

uint64_t estimate_reciprocal(FloatContext *context, uint64_t a);
uint64_t estimate_reciprocal_root(FloatContext *context, uint64_t a);

#endif
