/* Meshes and the torus, routed along x, then y, then z. Every point of the grid has a router, even
 * where the cores do not fill it. Link `direction * routers + node` leaves a node. */
#include "uncore/network/topologies/topology.h"

static uint64_t power(uint64_t base, uint32_t exponent)
{
    return exponent == 2 ? base * base : base * base * base;
}

/* The shortest side of a square or cube for NODES. A side that divides them leaves no point empty,
 * which is worth a box up to about twice as long as it is wide. */
static uint32_t short_side(uint32_t nodes, uint32_t dimensions)
{
    uint32_t root = 1;
    while (power(root + 1, dimensions) <= nodes)
        root++;
    for (uint32_t side = root; 3 * side > 2 * root; side--)
        if (nodes % side == 0 && (side > 1 || nodes <= 2))
            return side;
    return root == 1 && dimensions == 2 ? 2 : root;
}

/* Chooses the sides that SPEC leaves open, for a layer of NODES. */
static void choose_layer(NetworkShape *shape, const NetworkSpec *spec, uint32_t nodes)
{
    uint32_t height = spec->height ? spec->height : short_side(nodes, 2);
    shape->width = spec->width ? spec->width : (uint32_t)divide_up(nodes, height);
    shape->height = spec->height ? spec->height : (uint32_t)divide_up(nodes, shape->width);
}

static void place_routers(Topology *topology, uint32_t directions, Arena *arena)
{
    NetworkShape shape = topology->shape;
    uint32_t routers = shape.width * shape.height * shape.depth;
    topology->shape.link_count = directions * routers;
    topology_add_nodes(topology, routers, arena);
    for (uint32_t node = 0; node < routers; node++) {
        NodeKind kind = node < shape.core_node_count ? NODE_CORES : NODE_SWITCH;
        uint32_t row = node / shape.width;
        topology_place(
            topology, node,
            (NodeSite){kind, node % shape.width, row % shape.height, row / shape.height});
    }
}

/* The middle of part INDEX, when LENGTH is cut into COUNT equal parts. */
static uint32_t spread(uint32_t index, uint32_t count, uint32_t length)
{
    return (uint32_t)((2 * (uint64_t)index + 1) * length / (2 * (uint64_t)count));
}

/* Channels take turns between the north and the south edge, and spread along them, each in a
 * column of its own while there are enough. More than the edges hold spread over all routers. */
static void attach_channels_to_edges(Topology *topology)
{
    const NetworkShape *shape = &topology->shape;
    uint32_t count = topology->channel_count, columns = shape->width * shape->depth;
    for (uint32_t channel = 0; channel < count; channel++) {
        uint32_t column = spread(channel, count, columns);
        uint32_t row = column / shape->width * shape->height + (channel % 2) * (shape->height - 1);
        topology->channel_nodes[channel] = count <= min_u32(2, shape->height) * columns
                                               ? row * shape->width + column % shape->width
                                               : spread(channel, count, shape->node_count);
    }
}

static void mesh_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    NetworkShape *shape = &topology->shape;
    uint32_t nodes = shape->core_node_count;
    choose_layer(shape, spec, nodes);
    shape->height = max_u32(shape->height, (uint32_t)divide_up(nodes, shape->width));
    shape->depth = 1;
    place_routers(topology, LINK_NORTH + 1, arena);
    attach_channels_to_edges(topology);
}

static void mesh3d_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    NetworkShape *shape = &topology->shape;
    uint32_t nodes = shape->core_node_count;
    choose_layer(shape, spec, (uint32_t)divide_up(nodes, short_side(nodes, 3)));
    shape->depth = (uint32_t)divide_up(nodes, (uint64_t)shape->width * shape->height);
    place_routers(topology, LINK_DOWN + 1, arena);
    attach_channels_to_edges(topology);
}

/* A torus has no edges: its north and south rows are neighbours. So while there are no more
 * channels than rows, they lie along a diagonal. */
static void torus_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    mesh_lay_out(topology, spec, arena);
    const NetworkShape *shape = &topology->shape;
    uint32_t count = topology->channel_count;
    for (uint32_t channel = 0; channel < count; channel++)
        topology->channel_nodes[channel] =
            count <= shape->height ? spread(channel, count, shape->height) * shape->width +
                                         spread(channel, count, shape->width)
                                   : spread(channel, count, shape->node_count);
}

typedef struct {
    LinkDirection rising; /* the next direction is its opposite */
    uint32_t stride;      /* between the numbers of neighbours */
    uint32_t length;
} Axis;

static Axis axis_of(const NetworkShape *shape, LinkDirection direction)
{
    if (direction < LINK_SOUTH)
        return (Axis){LINK_EAST, 1, shape->width};
    if (direction < LINK_UP)
        return (Axis){LINK_SOUTH, shape->width, shape->height};
    return (Axis){LINK_UP, shape->width * shape->height, shape->depth};
}

/* Adds HOPS in a straight line from NODE. */
ALWAYS_INLINE void add_straight(const Topology *topology, Axis axis, bool falling, uint32_t node,
                                uint32_t hops, Route *route)
{
    route_add(route, (axis.rising + falling) * topology->shape.node_count + node,
              falling ? -(int32_t)axis.stride : (int32_t)axis.stride, hops);
}

/* Each of these two moves from NODE, which is at FROM on the axis, and returns the node at TO. */

ALWAYS_INLINE uint32_t cross_mesh(const Topology *topology, LinkDirection direction, uint32_t node,
                                  uint32_t from, uint32_t to, Route *route)
{
    Axis axis = axis_of(&topology->shape, direction);
    add_straight(topology, axis, to < from, node, to < from ? from - to : to - from, route);
    return node + (to - from) * axis.stride;
}

ALWAYS_INLINE uint32_t cross_torus(const Topology *topology, LinkDirection direction, uint32_t node,
                                   uint32_t from, uint32_t to, Route *route)
{
    Axis axis = axis_of(&topology->shape, direction);
    uint32_t ahead = to < from ? to + axis.length - from : to - from;
    /* Half way round, odd and even coordinates go opposite ways, so that both carry the same load.
     */
    bool falling = 2 * ahead + from % 2 > axis.length;
    uint32_t hops = falling ? axis.length - ahead : ahead;
    uint32_t before_wrap = min_u32(hops, falling ? from + 1 : axis.length - from);
    uint32_t first = node - from * axis.stride, last = first + (axis.length - 1) * axis.stride;
    add_straight(topology, axis, falling, node, before_wrap, route);
    add_straight(topology, axis, falling, falling ? last : first, hops - before_wrap, route);
    return first + to * axis.stride;
}

ALWAYS_INLINE void add_path(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    NodeSite source = topology->sites[from], target = topology->sites[to];
    if (topology->shape.topology == TOPOLOGY_TORUS) {
        from = cross_torus(topology, LINK_EAST, from, source.x, target.x, route);
        cross_torus(topology, LINK_SOUTH, from, source.y, target.y, route);
    } else {
        from = cross_mesh(topology, LINK_EAST, from, source.x, target.x, route);
        from = cross_mesh(topology, LINK_SOUTH, from, source.y, target.y, route);
        if (source.z != target.z)
            cross_mesh(topology, LINK_UP, from, source.z, target.z, route);
    }
}

static void grid_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    route_add_link(route, from);
    add_path(topology, from, to, route);
    route_add_link(route, topology->shape.node_count + to);
}

static uint32_t apart(uint32_t a, uint32_t b)
{
    return max_u32(a, b) - min_u32(a, b);
}

static uint32_t mesh_distance(const Topology *topology, uint32_t from, uint32_t to)
{
    const NodeSite *source = &topology->sites[from], *target = &topology->sites[to];
    return 2 + apart(source->x, target->x) + apart(source->y, target->y) +
           apart(source->z, target->z);
}

static uint32_t farthest(const Topology *topology, uint32_t coordinate, uint32_t length)
{
    if (topology->shape.topology == TOPOLOGY_TORUS)
        return (coordinate + length / 2) % length;
    return 2 * coordinate < length ? length - 1 : 0;
}

static void grid_lap(const Topology *topology, uint32_t node, Lap lap, Route *route)
{
    (void)lap;
    const NetworkShape *shape = &topology->shape;
    NodeSite site = topology->sites[node];
    uint32_t row = farthest(topology, site.z, shape->depth) * shape->height +
                   farthest(topology, site.y, shape->height);
    uint32_t turn = row * shape->width + farthest(topology, site.x, shape->width);
    route_add_link(route, node);
    add_path(topology, node, turn, route);
    add_path(topology, turn, node, route);
    route_add_link(route, shape->node_count + node);
}

static bool grid_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    uint32_t routers = topology->shape.node_count;
    if (topology_port_link(routers, number, link))
        return true;
    link->from = number % routers;
    link->direction = (LinkDirection)(number / routers);
    Axis axis = axis_of(&topology->shape, link->direction);
    bool rising = link->direction == axis.rising;
    uint32_t coordinate = link->from / axis.stride % axis.length;
    uint32_t next = (coordinate + (rising ? 1 : axis.length - 1)) % axis.length;
    link->to = link->from + (next - coordinate) * axis.stride;
    if (topology->shape.topology == TOPOLOGY_TORUS)
        return next != coordinate;
    return rising ? next > coordinate : next < coordinate;
}

static LinkRun grid_longest_run(const Topology *topology, uint32_t number)
{
    NetworkLink link;
    if (!grid_link(topology, number, &link))
        return (LinkRun){number, 0, 1};
    if (link.direction < LINK_EAST)
        return topology_port_run(topology->shape.node_count, number);
    Axis axis = axis_of(&topology->shape, link.direction);
    uint32_t count = axis.length - (topology->shape.topology != TOPOLOGY_TORUS);
    uint32_t first = number - link.from / axis.stride % axis.length * axis.stride;
    if (link.direction == axis.rising)
        return (LinkRun){first, (int32_t)axis.stride, count};
    return (LinkRun){first + (axis.length - 1) * axis.stride, -(int32_t)axis.stride, count};
}

const TopologyOperations topology_mesh = {
    .title = "Mesh",
    .lay_out = mesh_lay_out,
    .route = grid_route,
    .distance = mesh_distance,
    .lap = grid_lap,
    .longest_run = grid_longest_run,
    .link = grid_link,
};

const TopologyOperations topology_mesh3d = {
    .title = "3D mesh",
    .lay_out = mesh3d_lay_out,
    .route = grid_route,
    .distance = mesh_distance,
    .lap = grid_lap,
    .longest_run = grid_longest_run,
    .link = grid_link,
};

const TopologyOperations topology_torus = {
    .title = "Torus",
    .lay_out = torus_lay_out,
    .route = grid_route,
    .lap = grid_lap,
    .longest_run = grid_longest_run,
    .link = grid_link,
};
