# What a unit offers of the reserve products, and the awards that pay it most. Its limits on them are nested, so
# taking the offers in order of their margins is exact (Edmonds 1971).

from libc.math cimport INFINITY

from ucfast.kernels.resources.units cimport Unit, Units, lasts, was_on


cdef enum:
    UP, DOWN

cdef enum:
    SPINNING_RESERVE = -1  # the product of an offer of Problem.reserve
    FIRST_PRODUCT = 2  # the services before it are energy and that reserve


cdef struct Offer:
    double margin  # per MWh
    double width  # MW
    double time  # of response; infinite if it shares the period's ramp
    int product


cdef struct Book:
    # The offers of one unit in one period, by direction, best first.
    Offer *offers[2]
    int count[2]


cdef struct Room:
    # By direction: MW for all offers, and for those that share the period's ramp.
    double total[2]
    double ramp[2]


cdef class Offers:
    cdef Units units
    cdef readonly int products
    cdef int stride  # 1 if caps and prices are by period, and otherwise 0
    cdef const int[::1] direction, order
    cdef const double[::1] time
    cdef const double[:, ::1] counts, standby, reach
    cdef const double[:, :, ::1] most, price
    cdef const unsigned char[:, ::1] offline

    cdef void list_offers(
        self, Py_ssize_t i, int t, const double *margins, double least, const double *wanted, bint running, Book *book
    ) noexcept nogil
    cdef void award(
        self, Py_ssize_t i, const unsigned char *on, const double *power, int t, bint rested, const double *margins,
        const double *wanted, Book *book, double *out, size_t stride
    ) noexcept nogil


cdef inline bint has_rested(const Unit *u, const unsigned char *on, int t, double *since) noexcept nogil:
    """Whether a unit that is off could start. ``since`` keeps when it stopped, if this is asked of each such period."""
    if not on[t] and was_on(u, on, t):
        since[0] = u.edges[t]
    return lasts(u.edges[t] - since[0], u.min_down)


cdef inline double earned(const Offer *offers, int count, double total, double ramp) noexcept nogil:
    """Per hour, with so much room."""
    cdef double money = 0, taken
    cdef int k
    for k in range(count):
        taken = min(offers[k].width, total)
        if offers[k].time == INFINITY:
            taken = min(taken, ramp)
            ramp -= taken
        money, total = money + offers[k].margin * taken, total - taken
    return money


cdef inline double earned_in(const Book *book, Room room) noexcept nogil:
    return (
        earned(book.offers[UP], book.count[UP], max(room.total[UP], 0.0), max(room.ramp[UP], 0.0))
        + earned(book.offers[DOWN], book.count[DOWN], max(room.total[DOWN], 0.0), max(room.ramp[DOWN], 0.0))
    )


cdef inline Room room_at(const Unit *u, int t, double most, double p, double before) noexcept nogil:
    """``before`` is the output of the last period, or negative if no ramp applies."""
    cdef Room room
    room.total[UP], room.total[DOWN] = most - p, p - u.p_min[t]
    room.ramp[UP] = before + u.ramp_up * u.hours[t] - p if before >= 0 else INFINITY
    room.ramp[DOWN] = p - before + u.ramp_down * u.hours[t] if before >= 0 else INFINITY
    return room
