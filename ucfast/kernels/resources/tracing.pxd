# The step of the single-unit DP into a period in which the unit has offers of reserve products.
#
# What the offers earn depends on the output p, and through the ramps on the output x before it. With the cost to date,
# that is an L-natural convex function (Murota 2003), so the best x rises with p, and no faster. The step traces that
# path: at each point, either both outputs rise or p alone does, whichever costs less.

from libc.math cimport INFINITY, fabs

from ucfast.kernels.resources.convex cimport Arena, Piece, make_room, slope_at, value_at
from ucfast.kernels.resources.offers cimport DOWN, UP, Book, Offer, Room, earned_in


cdef struct Amount:
    double value
    double rate  # of its change along the path


cdef struct Step:
    double hours
    double up  # the ramps over the period
    double down
    double least  # the output from which downward reserve counts
    double high
    double most  # output plus reserve


cdef inline Amount lesser(Amount a, Amount b, double near, double *reach) noexcept nogil:
    """Just ahead on the path. ``reach`` is cut to where the other one takes over."""
    if b.value < a.value - near or (b.value <= a.value + near and b.rate < a.rate):
        a, b = b, a
    if b.rate < a.rate:
        reach[0] = min(reach[0], (b.value - a.value) / (a.rate - b.rate))
    return a


cdef inline double gain(
    const Book *book, Room *room, int side, double alone, double near, double *reach
) noexcept nogil:
    """What the offers of one direction gain for each MW that p rises; ``alone`` is 1 if x stays, and 0 if it rises."""
    cdef const Offer *offers = book.offers[side]
    cdef double rate = 0, sign = 1.0 if side == DOWN else -1.0
    cdef Amount total = Amount(room.total[side], sign), ramp = Amount(room.ramp[side], sign * alone), taken
    cdef int k
    for k in range(book.count[side] if total.value >= -near else 0):
        taken = lesser(Amount(offers[k].width, 0), total, near, reach)
        if offers[k].time == INFINITY:
            taken = lesser(taken, ramp, near, reach)
            ramp = Amount(ramp.value - taken.value, ramp.rate - taken.rate)
        rate, total = rate + offers[k].margin * taken.rate, Amount(total.value - taken.value, total.rate - taken.rate)
    return rate


cdef inline double loss(const Book *book, Room *room, double alone, double near, double *reach) noexcept nogil:
    return -gain(book, room, UP, alone, near, reach) - gain(book, room, DOWN, alone, near, reach)


cdef inline int trace(const Piece *f, int size, const Book *book, Step step, Arena *out, Arena *path) except -1 nogil:
    """The least cost to date less what the offers earn, by p, as the only function in ``out``. Returns its size.

    The best x, by p, is added to ``path`` as pieces, unless that is NULL.
    """
    cdef double x = f[0].x, p = x - step.down, alone, both, reach, other, near
    cdef Room room
    cdef Piece *piece
    cdef int k = 0
    cdef bint follows, ends
    out.used = 0
    while True:
        near = 1e-11 + 1e-14 * (fabs(x) + fabs(p))
        while k + 1 < size and f[k + 1].x <= x + near:
            k += 1
        room.total[UP], room.total[DOWN] = step.most - p, p - step.least
        room.ramp[UP], room.ramp[DOWN] = x + step.up - p, p - x + step.down
        reach = other = (step.high if p >= step.least - near else step.least) - p
        alone = both = INFINITY
        if reach > near and room.ramp[UP] > near:
            reach = min(reach, room.ramp[UP])
            alone = step.hours * loss(book, &room, 1, near, &reach)
        if other > near and f[k + 1].x > x + near:
            other = min(other, f[k + 1].x - x)
            both = slope_at(&f[k], x) + step.hours * loss(book, &room, 0, near, &other)
        follows, ends = both + 2 * f[k].curvature * near < alone, alone == both == INFINITY
        if follows:
            reach = min(other, (alone - both) / (2 * f[k].curvature)) if f[k].curvature > 0 else other
        if p >= step.least - near or ends:
            piece = make_room(out, 2)
            piece[0] = piece[1] = Piece(p, value_at(&f[k], x) - step.hours * earned_in(book, room), 0, 0)
            if path != NULL:
                make_room(path, 1)[0] = Piece(p, x, follows, 0)
                path.used += 1
            if ends:
                return max(<int> out.used, 1)
            piece.slope, piece.curvature = both if follows else alone, f[k].curvature if follows else 0.0
            out.used += 1
        reach = max(reach, near)
        p, x = p + reach, x + reach if follows else x


cdef inline double best_before(const Piece *path, int size, double p) noexcept nogil:
    cdef int k = 0
    while k + 1 < size and path[k + 1].x <= p:
        k += 1
    return value_at(&path[k], p)
