from libc.math cimport INFINITY

from ucfast.kernels.recursion.memory cimport Buffer
from ucfast.kernels.resources.units cimport Unit, Units


cdef struct Mode:
    double low  # output
    double high
    double most  # output plus the reserve that shares the period's ramp
    double top  # output plus all upward reserve, of a unit that offers products
    bint on
    bint starts  # told only where a row counts the unit's starts


cdef struct Arc:
    int tail
    int head
    int mode
    double cost  # of a start or a stop
    double up  # the most that output plus reserve can lie above the knee, less the output before
    double down  # the most that output can fall


cdef struct Prices:
    # The multipliers, in one vector that begins at `mode`.
    double *mode  # charged to a unit for being in a mode, and credited to the period
    double *up  # by cell: of the row that limits the rise into this period
    double *down
    double *water  # by store and period, and after those by tie


cdef class Graphs:
    cdef Units units
    cdef readonly int kinds, periods, count, modes, nodes, arcs
    cdef const Py_ssize_t[::1] example  # a unit of each kind
    cdef const Py_ssize_t[::1] copies
    cdef Mode *mode
    cdef Arc *arc
    cdef int *first_arc  # by node
    cdef int *first_mode  # by cell, which is kind * periods + period
    cdef int *first_node  # by kind * (periods + 1) + layer
    cdef Buffer buffers[5]

    cdef Prices prices(self, double[::1] multipliers) except *
    cdef void cost_to_go(self, int kind, Prices prices, double *to_go) noexcept nogil


cdef inline double knee(const Unit *u, int t) noexcept nogil:
    """What a running unit can reach from any output. A rise counts from here, so that no slack below it is traded."""
    return u.p_min[t - 1] + u.ramp_up * u.hours[t] if t and u.ramped else INFINITY


cdef inline double ramp_priced(const Arc *arc, Prices prices, int cell) noexcept nogil:
    """An arc's cost, less what the ramp rows pay for the room that it gives them."""
    return arc.cost - prices.up[cell] * arc.up - prices.down[cell] * arc.down


cdef inline double priced(const Arc *arc, Prices prices, int cell) noexcept nogil:
    return ramp_priced(arc, prices, cell) + prices.mode[arc.mode]
