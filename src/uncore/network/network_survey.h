/* Counts what packets would take of an idle network, without booking anything. */
#ifndef UNCORE_NETWORK_NETWORK_SURVEY_H
#define UNCORE_NETWORK_NETWORK_SURVEY_H

#include "uncore/network/network.h"

typedef struct {
    const Network *network;
    uint32_t *link_flits;
    uint32_t most_flits; /* on any one link */
    uint64_t flit_hops;
} NetworkSurvey;

void survey_begin(NetworkSurvey *survey, const Network *network);
void survey_end(NetworkSurvey *survey);

/* Like network_send and network_send_lap, but each returns the cycles that the packet takes. */
uint64_t survey_send(NetworkSurvey *survey, uint32_t from_node, uint32_t to_node,
                     uint32_t payload_bytes);
uint64_t survey_send_lap(NetworkSurvey *survey, uint32_t node, Lap lap, uint32_t payload_bytes);

#endif
