# Convex piecewise quadratic functions of a unit's output: the cost to date in the single-unit DP with ramps.
# A function is an array of `size` pieces and one more entry whose x is its right end. A point is one empty piece.

from libc.stdlib cimport realloc

from ucfast.kernels.resources.units cimport MW_SLACK


cdef struct Piece:
    double x
    double y
    double slope
    double curvature  # the value at x + d is y + (slope + curvature * d) * d


cdef struct Arena:
    Piece *pieces
    size_t used
    size_t room


cdef inline Piece *make_room(Arena *arena, size_t size) except NULL nogil:
    cdef void *grown
    if arena.used + size > arena.room:
        grown = realloc(arena.pieces, 2 * (arena.used + size) * sizeof(Piece))
        if grown == NULL:
            with gil:
                raise MemoryError
        arena.pieces, arena.room = <Piece *> grown, 2 * (arena.used + size)
    return arena.pieces + arena.used


cdef inline double value_at(const Piece *piece, double x) noexcept nogil:
    return piece.y + (piece.slope + piece.curvature * (x - piece.x)) * (x - piece.x)


cdef inline double slope_at(const Piece *piece, double x) noexcept nogil:
    return piece.slope + 2 * piece.curvature * (x - piece.x)


cdef inline int lowest(const Piece *f, int size, double *x, double *y) noexcept nogil:
    """Find the minimum, and return the piece that holds it."""
    cdef int k = 0
    while k + 1 < size and slope_at(&f[k], f[k + 1].x) < 0:
        k += 1
    if f[k].slope >= 0:
        x[0] = f[k].x
    elif slope_at(&f[k], f[k + 1].x) <= 0:
        x[0] = f[k + 1].x
    else:
        x[0] = f[k].x - f[k].slope / (2 * f[k].curvature)
    y[0] = value_at(&f[k], x[0])
    return k


cdef inline int add(const Piece *f, int f_size, const Piece *g, int g_size, Piece *out) noexcept nogil:
    """out = f + g where both are defined. Returns its size, at most f_size + g_size; 0 if they do not meet."""
    cdef double x = max(f[0].x, g[0].x), end = min(f[f_size].x, g[g_size].x)
    cdef int i = 0, j = 0, size = 0
    if x > end + MW_SLACK:
        return 0
    while True:
        while i + 1 < f_size and f[i + 1].x <= x:
            i += 1
        while j + 1 < g_size and g[j + 1].x <= x:
            j += 1
        out[size].x = x
        out[size].y = value_at(&f[i], x) + value_at(&g[j], x)
        out[size].slope = slope_at(&f[i], x) + slope_at(&g[j], x)
        out[size].curvature = f[i].curvature + g[j].curvature
        size += 1
        x = min(f[i + 1].x, g[j + 1].x)
        if x >= end:
            out[size].x = max(end, out[size - 1].x)
            return size


cdef inline int spread(const Piece *f, int size, double up, double down, Piece *out, double *best) noexcept nogil:
    """out(p) = min of f over [p - up, p + down]. Returns its size, at most size + 2; `best` is where f is least."""
    cdef double least
    cdef int middle = lowest(f, size, best, &least), k, n = 0
    for k in range(middle + 1):
        if f[k].x < best[0]:
            out[n] = f[k]
            out[n].x -= down
            n += 1
    out[n] = Piece(best[0] - down, least, 0, 0)
    n += 1
    if best[0] < f[middle + 1].x:
        out[n] = Piece(best[0] + up, least, slope_at(&f[middle], best[0]), f[middle].curvature)
        n += 1
    for k in range(middle + 1, size):
        out[n] = f[k]
        out[n].x += up
        n += 1
    out[n].x = f[size].x + up
    return n


cdef inline bint dominates(const Piece *f, int f_size, const Piece *g, int g_size) noexcept nogil:
    """Whether f is defined, and no greater than g, wherever g is defined."""
    cdef double x = g[0].x, end, bend, turn
    cdef int i = 0, j = 0
    if f[0].x > x or f[f_size].x < g[g_size].x:
        return False
    while True:
        while i + 1 < f_size and f[i + 1].x <= x:
            i += 1
        while j + 1 < g_size and g[j + 1].x <= x:
            j += 1
        end = min(f[i + 1].x, g[j + 1].x)
        if value_at(&f[i], x) > value_at(&g[j], x) or value_at(&f[i], end) > value_at(&g[j], end):
            return False
        bend = g[j].curvature - f[i].curvature
        if bend > 0:
            turn = x + (slope_at(&f[i], x) - slope_at(&g[j], x)) / (2 * bend)
            if x < turn < end and value_at(&f[i], turn) > value_at(&g[j], turn):
                return False
        if end >= g[g_size].x:
            return True
        x = end
