/* Arithmetic whose time depends on what else is going on: the dividers, and floating-point units
 * that cores share. */
#ifndef CORE_FUNCTIONAL_UNITS_H
#define CORE_FUNCTIONAL_UNITS_H

#include "core/request.h"

void functional_units_create(CoreArray *core_array);

/* THREAD issues OP at CYCLE. */
void functional_units_start(Core *core, Thread *thread, const VariableOp *op, uint64_t cycle);

/* At the end of a core's round, presents its additions and multiplications to a shared unit. */
void functional_units_report(Core *core);

/* Returns what core_serve does. */
uint64_t functional_units_serve(Core *core, const Request *request);

#endif
