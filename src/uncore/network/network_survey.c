/* Adds up flits along routes. */
#include "uncore/network/network_survey.h"

#include <stdlib.h>

#include "uncore/network/network_internal.h"

void survey_begin(NetworkSurvey *survey, const Network *network)
{
    *survey = (NetworkSurvey){
        .network = network,
        .link_flits = allocate(network->topology.shape.link_count, sizeof *survey->link_flits),
    };
}

void survey_end(NetworkSurvey *survey)
{
    free(survey->link_flits);
    survey->link_flits = NULL;
}

static uint64_t count_route(NetworkSurvey *survey, const Route *route, uint32_t payload_bytes)
{
    const Network *network = survey->network;
    uint32_t flits = packet_flits(&network->spec, payload_bytes);
    for (const LinkRun *run = route->runs; run < route->runs + route->run_count; run++) {
        for (uint32_t i = 0; i < run->count; i++) {
            uint32_t *count = &survey->link_flits[link_run_at(*run, i)];
            *count += flits;
            survey->most_flits = max_u32(survey->most_flits, *count);
        }
    }
    survey->flit_hops += (uint64_t)flits * route_routers(network, route);
    return route_no_load_cycles(network, route, flits);
}

uint64_t survey_send(NetworkSurvey *survey, uint32_t from_node, uint32_t to_node,
                     uint32_t payload_bytes)
{
    if (from_node == to_node)
        return 0;
    Route route;
    route_between(survey->network, from_node, to_node, &route);
    return count_route(survey, &route, payload_bytes);
}

uint64_t survey_send_lap(NetworkSurvey *survey, uint32_t node, Lap lap, uint32_t payload_bytes)
{
    Route route;
    route_around(survey->network, node, lap, &route);
    return count_route(survey, &route, payload_bytes);
}
