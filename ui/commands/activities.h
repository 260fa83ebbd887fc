/* Sweeps and synthetic traffic: what session_pump works on when it is not running the machine.
 * sweep.c and traffic.c implement them. */
#ifndef UI_COMMANDS_ACTIVITIES_H
#define UI_COMMANDS_ACTIVITIES_H

#include "ui/session/session.h"

void sweeping_pump(Session *session, double deadline_seconds);
void sweeping_halt(Session *session);
void traffic_pump(Session *session, double deadline_seconds);

#endif
