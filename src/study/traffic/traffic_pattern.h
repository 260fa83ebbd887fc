/* Where each pattern of synthetic traffic sends a node's packets. */
#ifndef STUDY_TRAFFIC_TRAFFIC_PATTERN_H
#define STUDY_TRAFFIC_TRAFFIC_PATTERN_H

#include "base/random.h"
#include "study/traffic/traffic.h"

/* The nodes with cores, seen as rows of WIDTH. The last row may be short. */
typedef struct {
    uint32_t count, width;
    uint32_t sides[3]; /* of a grid; any other network has one dimension, with all the nodes */
} NodeRows;

/* The rows of a 2D grid. Other networks are folded into something near a square. */
NodeRows traffic_rows(const NetworkShape *shape);

uint32_t traffic_destination(TrafficPattern pattern, NodeRows rows, uint32_t node, Random *random);

#endif
