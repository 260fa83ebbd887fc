/* Weighted processor sharing. */
#include "segments/estimate/server.h"

#include <math.h>

typedef struct {
    void *subject;
    uint32_t weight;
} ServerUser;

static void catch_up(Server *server, double now)
{
    server->virtual_cycle =
        server->weight ? server->virtual_cycle + (now - server->cycle) / (double)server->weight : 0;
    server->cycle = now;
}

static void find_due_cycle(Server *server)
{
    if (!server->weight)
        return;
    double left = event_cycle_of(event_queue_next_cycle(&server->users)) - server->virtual_cycle;
    server->due_cycle = server->cycle + fmax(left, 0) * (double)server->weight;
}

void server_join(Server *server, Arena *arena, double now, double cycles, uint32_t weight,
                 void *subject)
{
    ServerUser *user = arena_allocate(arena, sizeof *user);
    *user = (ServerUser){subject, weight};
    catch_up(server, now);
    server->weight += weight;
    event_queue_add(&server->users, arena, event_key_of(server->virtual_cycle + cycles / weight), 0,
                    user);
    find_due_cycle(server);
}

void *server_leave(Server *server, Arena *arena)
{
    ServerUser *user = event_queue_take(&server->users).subject;
    void *subject = user->subject;
    catch_up(server, server->due_cycle);
    server->weight -= user->weight;
    arena_release(arena, user, sizeof *user);
    find_due_cycle(server);
    return subject;
}
