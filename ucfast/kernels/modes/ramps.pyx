"""The multipliers of a unit's ramp rows, worked out from outputs that are optimal at some prices.

With r the part of the rise's multiplier that reserve accounts for, and z the rest of it less the fall's multiplier, an
optimal output has ``r[t + 1] + z[t + 1] = z[t] + reserve price + marginal cost - energy price``. Each term lies in an
interval, which a forward pass carries along and from which a backward pass takes the values nearest to 0.
"""

import numpy as np

from libc.math cimport INFINITY

from ucfast.kernels.modes.graphs cimport Arc, Graphs, Mode
from ucfast.kernels.resources.units cimport Unit, marginal_on_piece, piece_at

# MW by which a limit may be missed and still bind.
cdef double NEAR = 1e-5


cdef struct Interval:
    double low
    double high


cdef struct Link:
    # The rows into a period.
    Interval r
    Interval z
    Interval reached  # z, given the periods before
    Interval margin  # of the period itself


cdef struct Margins:
    # Each just below and just above a point.
    Interval output  # what a MW of output forgoes, beside its fuel
    Interval reach  # what a MW of the ramp earns as reserve


cdef inline double within(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)


cdef bint find_path(Graphs graphs, int kind, const unsigned char *on, int *way, int *path) noexcept nogil:
    """The arcs of a commitment, if it has any. ``way`` is working memory for each node."""
    cdef const int *layers = graphs.first_node + kind * (graphs.periods + 1)
    cdef int t, node, j
    way[layers[graphs.periods]] = 0
    for t in range(graphs.periods - 1, -1, -1):
        for node in range(layers[t], layers[t + 1]):
            way[node] = -1
            for j in range(graphs.first_arc[node], graphs.first_arc[node + 1]):
                if graphs.mode[graphs.arc[j].mode].on == on[t] and way[graphs.arc[j].head] >= 0:
                    way[node] = j
    node = layers[0]
    for t in range(graphs.periods if way[node] >= 0 else 0):
        path[t] = way[node]
        node = graphs.arc[path[t]].head
    return way[layers[0]] >= 0


cdef void carry(
    Graphs graphs, const Unit *u, const int *path, const double *power, const double *energy, const double *reserve,
    const Margins *margins, Link *links
) noexcept nogil:
    cdef const Arc *arc
    cdef const Mode *mode
    cdef const Mode *before = NULL
    cdef Link *link
    cdef Margins own
    cdef double price, p, reach
    cdef int t
    for t in range(u.periods):
        arc, link, p, price = &graphs.arc[path[t]], &links[t], power[t], reserve[t] if u.reserve else 0.0
        mode = &graphs.mode[arc.mode]
        own = Margins(Interval(price, price), Interval(price, price)) if margins == NULL else margins[t]
        link.r = link.z = link.reached = Interval(0, 0)
        link.margin = Interval(-INFINITY, INFINITY)
        if p > mode.low + NEAR:
            link.margin.low = u.hours[t] * marginal_on_piece(u, t, piece_at(u, p - NEAR), p) - energy[t]
            link.margin.low += own.output.low
        if p < mode.high - NEAR:
            link.margin.high = u.hours[t] * marginal_on_piece(u, t, piece_at(u, p + NEAR), p) - energy[t]
            link.margin.high += own.output.high
        if t and mode.on and before.on:
            reach = power[t - 1] + u.ramp_up * u.hours[t]
            if before.low + u.ramp_up * u.hours[t] < mode.most - NEAR and reach < mode.most + NEAR:
                link.r = Interval(own.reach.high if reach < mode.most - NEAR else 0.0, own.reach.low)
                link.z.high = INFINITY if p > reach - NEAR else 0.0
            if arc.down < before.high - mode.low - NEAR and p < power[t - 1] - arc.down + NEAR:
                link.z.low = -INFINITY
            link.reached = Interval(
                within(links[t - 1].reached.low + links[t - 1].margin.low - link.r.high, link.z.low, link.z.high),
                within(links[t - 1].reached.high + links[t - 1].margin.high - link.r.low, link.z.low, link.z.high),
            )
        before = mode


cdef void pick(const Link *links, int periods, double *up, double *down) noexcept nogil:
    cdef const Link *link
    cdef double after = 0, z, r
    cdef int t
    for t in range(periods - 1, 0, -1):
        link = &links[t]
        z = within(within(0, after - link.margin.high, after - link.margin.low), link.reached.low, link.reached.high)
        r = within(links[t - 1].reached.low + links[t - 1].margin.low - z, link.r.low, link.r.high)
        r = link.r.high if z > 0 else r
        up[t], down[t], after = up[t] + r + max(z, 0.0), down[t] + max(-z, 0.0), r + z


def ramp_multipliers(
    Graphs graphs not None, const double[:, :, ::1] prices, const unsigned char[:, ::1] on, const double[:, ::1] power,
    const double[:, :, ::1] margins=None
):
    """(2, kinds, periods): of the rises and the falls, added up over a kind's units.

    ``prices`` is (kinds, 2, periods), for a MW over the period. The units of ``on`` and ``power`` come kind by kind.
    ``margins`` is (units, periods, 4), as in ``Margins``. Without it, each is the price of reserve.
    """
    shape = graphs.count, graphs.periods
    if (np.shape(prices), np.shape(on), np.shape(power)) != ((graphs.kinds, 2, graphs.periods), shape, shape):
        raise ValueError("prices, on or power has the wrong shape")
    if margins is not None and np.shape(margins) != (*shape, 4):
        raise ValueError("margins has the wrong shape")
    result = np.zeros((2, graphs.kinds, graphs.periods))
    cdef double[:, :, ::1] out = result
    cdef int[::1] way = np.empty(graphs.nodes, dtype=np.intc), path = np.empty(graphs.periods, dtype=np.intc)
    cdef double[::1] memory = np.empty(graphs.periods * sizeof(Link) // sizeof(double))
    cdef Link *links = <Link *> &memory[0]
    cdef const Unit *u
    cdef const Margins *own = NULL
    cdef int kind, unit = 0
    with nogil:
        for kind in range(graphs.kinds):
            u = &graphs.units.unit[graphs.example[kind]]
            for _ in range(graphs.copies[kind]):
                if u.ramped and find_path(graphs, kind, &on[unit, 0], &way[0], &path[0]):
                    if margins is not None:
                        own = <const Margins *> &margins[unit, 0, 0]
                    carry(graphs, u, &path[0], &power[unit, 0], &prices[kind, 0, 0], &prices[kind, 1, 0], own, links)
                    pick(links, graphs.periods, &out[0, kind, 0], &out[1, kind, 0])
                unit += 1
    return result
