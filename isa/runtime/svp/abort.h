/* Ends the whole program abnormally, from any thread. */
#ifndef SVP_ABORT_H
#define SVP_ABORT_H

#include <svp/prelude.h>

#ifndef __sl_lean_headers
#include <stdlib.h>
#endif

#define svp_abort() __builtin_abort()

#endif
