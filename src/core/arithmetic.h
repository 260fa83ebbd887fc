/* Arithmetic whose time depends on what else is going on: the dividers, and floating-point units
 * that cores share. */
#ifndef CORE_ARITHMETIC_H
#define CORE_ARITHMETIC_H

#include "core/request.h"

void arithmetic_create_units(Grid *grid);

/* THREAD issues EFFECT at CYCLE. */
void arithmetic_start(Core *core, Thread *thread, const Effect *effect, uint64_t cycle);

/* At the end of a core's round, presents its additions and multiplications to a shared unit. */
void arithmetic_report(Core *core);

/* Returns what core_serve does. */
uint64_t arithmetic_serve(Core *core, const Request *request);

#endif
