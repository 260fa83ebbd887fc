/* The place that a program's work is meant for, and svp/delegate.h's macros as functions. */
#include "library.h"

#include <svp/delegate.h>

static sl_place_t main_place;

/* As an alias, so that a program's own variable of this name is left alone. */
extern sl_place_t __main_place_id PUBLIC __attribute__((alias("main_place")));

static void choose_main_place(void)
{
    main_place = whole_chip_place(count_cores());
}
AT_START_UP(choose_main_place);

PUBLIC unsigned long(get_core_id)(void)
{
    return get_core_id();
}

PUBLIC sl_place_t(get_current_place)(void)
{
    return get_current_place();
}

PUBLIC sl_place_t(get_local_place)(void)
{
    return get_local_place();
}
