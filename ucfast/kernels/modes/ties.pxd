from libc.math cimport INFINITY

cdef enum:
    # The terms of each kind of unit. After them come the outputs of the continuous members and of the stores.
    OUTPUT, RUNNING, STARTING, BURNING, KIND_TERMS

cdef enum:
    LEAST_PRICE, MOST_PRICE, REQUIRED


cdef class Ties:
    cdef readonly int count, width
    cdef int periods, terms, cells
    cdef const int[:, ::1] row
    cdef const int[::1] last
    cdef const double[:, ::1] limits
    cdef const int[::1] first, place, term, first_level, level_row
    cdef const double[::1] weight, level_weight


cdef inline void pay(Ties ties, int t, const double *multipliers, double *paid) noexcept nogil:
    """By term: what the rows pay for 1 of it in a period."""
    cdef int e
    for e in range(ties.terms):
        paid[e] = 0
    for e in range(ties.first[t], ties.first[t + 1]):
        paid[ties.term[e]] += ties.weight[e] * multipliers[ties.row[t, ties.place[e]]]


cdef inline void add_up(Ties ties, int t, const double *amounts, double *activity) noexcept nogil:
    """By place in a period: what these amounts of the terms give to its row."""
    cdef int e
    for e in range(ties.width):
        activity[e] = 0
    for e in range(ties.first[t], ties.first[t + 1]):
        activity[ties.place[e]] += ties.weight[e] * amounts[ties.term[e]]


cdef inline double level_price(Ties ties, int cell, const double *multipliers) noexcept nogil:
    """What the rows pay for a MWh of a store's level in a period."""
    cdef double price = 0
    cdef int e
    for e in range(ties.first_level[cell], ties.first_level[cell + 1]):
        price += ties.level_weight[e] * multipliers[ties.level_row[e]]
    return price


cdef inline double carried(Ties ties, int t, const double *own, const double *following) noexcept nogil:
    """The requirements that fall due in a period; -inf if a row that goes on is to change its multiplier."""
    cdef double total = 0
    cdef int place, row
    for place in range(ties.width):
        row = ties.row[t, place]
        if row < 0:
            break
        if ties.last[row] == t:
            total += own[row] * ties.limits[REQUIRED, row]
        elif own[row] != following[row]:
            return -INFINITY
    return total
