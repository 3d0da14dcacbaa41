# The dual simplex method with bound flips (Kostina 2002), for a programme of a few dense rows and many bounded columns.
# It starts from any prices: a row that has one begins with an artificial variable of that cost, fixed at 0.

from libc.math cimport INFINITY, fabs
from libc.string cimport memset


cdef enum:
    BALANCE_ROW, RESERVE_ROW, FIRST_SLOT

cdef enum:
    AT_LOW, AT_HIGH, BASIC


cdef struct Variable:
    # It runs from 0 to `width`. Its column is `balance`, `reserve`, and `scale` times the weights of its `term`.
    # After the terms come one for each row alone, and one for each row and those that share its shortfall.
    double cost
    double width
    double balance
    double reserve
    double scale
    int term
    int owner
    int state
    double reduced
    double pivot


cdef struct Simplex:
    int rows
    int terms
    int count
    int room
    const double *weights  # (rows - FIRST_SLOT, terms)
    const int *leader  # by row: the first of those that share its shortfall
    Variable *variables
    double *needed  # by row: the right-hand side,
    double *price
    double *value  # that of its basic variable,
    int *basic  # and which that is; -1 for an artificial one
    double *inverse  # (rows, rows)
    double *by_term
    double *column  # two of them
    double *ratios
    int *candidates
    int steps


cdef inline void weigh_terms(Simplex *s, const double *by_row) noexcept nogil:
    cdef int row, k
    cdef const double *weights
    memset(s.by_term, 0, (s.terms + 2 * s.rows) * sizeof(double))
    for row in range(s.rows):
        if by_row[row]:
            s.by_term[s.terms + row] = by_row[row]
            s.by_term[s.terms + s.rows + s.leader[row]] += by_row[row]
            weights = s.weights + (row - FIRST_SLOT) * s.terms
            for k in range(s.terms if row >= FIRST_SLOT else 0):
                s.by_term[k] += by_row[row] * weights[k]


cdef inline double weighed(const Simplex *s, const Variable *v, const double *by_row) noexcept nogil:
    """A column times the vector that :func:`weigh_terms` was last given."""
    return v.scale * s.by_term[v.term] + v.balance * by_row[BALANCE_ROW] + v.reserve * by_row[RESERVE_ROW]


cdef inline void add_column(const Simplex *s, const Variable *v, double amount, double *by_row) noexcept nogil:
    cdef int row
    by_row[BALANCE_ROW] += amount * v.balance
    by_row[RESERVE_ROW] += amount * v.reserve
    amount *= v.scale
    if v.term < s.terms:
        for row in range(FIRST_SLOT, s.rows):
            by_row[row] += amount * s.weights[(row - FIRST_SLOT) * s.terms + v.term]
    elif v.term < s.terms + s.rows:
        by_row[v.term - s.terms] += amount
    else:
        for row in range(s.rows):
            by_row[row] += amount * (s.leader[row] == v.term - s.terms - s.rows)


cdef inline double dual_value(Simplex *s, int bounded) noexcept nogil:
    """The Lagrangian bound of the prices, which must not let any but the first ``bounded`` variables gain."""
    cdef double total = 0
    cdef Variable *v
    cdef int j
    weigh_terms(s, s.price)
    for j in range(s.rows):
        total += s.price[j] * s.needed[j]
    for j in range(s.count):
        v = &s.variables[j]
        v.reduced = v.cost - weighed(s, v, s.price)
        if j < bounded:
            total += v.width * min(v.reduced, 0.0)
    return total


cdef inline void begin(Simplex *s, int bounded) noexcept nogil:
    """After :func:`dual_value`. The variable ``bounded + row`` takes up what a row has too much of."""
    cdef int rows = s.rows, j
    cdef double *amounts = s.by_term
    cdef Variable *v
    memset(s.inverse, 0, rows * rows * sizeof(double))
    memset(amounts, 0, s.terms * sizeof(double))
    for j in range(rows):
        s.value[j] = s.needed[j]
    for j in range(s.count):
        v = &s.variables[j]
        v.state = AT_HIGH if j < bounded and v.reduced < 0 else AT_LOW
        if v.state == AT_HIGH:
            amounts[v.term] += v.width * v.scale
            s.value[BALANCE_ROW] -= v.width * v.balance
            s.value[RESERVE_ROW] -= v.width * v.reserve
    for j in range(rows):
        if j >= FIRST_SLOT:
            s.value[j] -= dot(s.weights + (j - FIRST_SLOT) * s.terms, amounts, s.terms)
        s.basic[j], s.inverse[j * rows + j] = -1, 1
        if s.variables[bounded + j].reduced == 0:
            s.basic[j], s.inverse[j * rows + j], s.value[j] = bounded + j, -1, -s.value[j]
            s.variables[bounded + j].state = BASIC


cdef inline double dot(const double *a, const double *b, int count) noexcept nogil:
    cdef double sums[4]
    cdef int j, k
    for k in range(4):
        sums[k] = 0
    for j in range(count // 4):
        for k in range(4):
            sums[k] += a[4 * j + k] * b[4 * j + k]
    for j in range(count // 4 * 4, count):
        sums[0] += a[j] * b[j]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline double excess(const Simplex *s, int row) noexcept nogil:
    """How far a basic variable is above its range; negative, below it."""
    cdef double width = s.variables[s.basic[row]].width if s.basic[row] >= 0 else 0.0
    return min(s.value[row], 0.0) + max(s.value[row] - width, 0.0)


cdef inline int leaving(const Simplex *s, double slack) noexcept nogil:
    """The row of the steepest edge; -1 if all are within their ranges."""
    cdef int row, chosen = -1
    cdef double best = 0, score
    for row in range(s.rows):
        score = excess(s, row)
        if fabs(score) > slack:
            score = score * score / dot(s.inverse + row * s.rows, s.inverse + row * s.rows, s.rows)
            if score > best:
                chosen, best = row, score
    return chosen


cdef inline double step(Simplex *s, int row) noexcept nogil:
    """Take a row's variable out of the basis. Returns what the bound gains; negative if none can enter."""
    cdef int rows = s.rows, count = 0, j, k, entering = -1
    cdef double *own = s.inverse + row * rows
    cdef double *flipped = s.column + rows
    cdef double slope = excess(s, row), sign = 1.0 if slope > 0 else -1.0, length = 0, gain = 0, towards
    cdef Variable *v
    slope = fabs(slope)
    weigh_terms(s, own)
    for j in range(s.count):
        v = &s.variables[j]
        v.pivot = sign * weighed(s, v, own)
        towards = v.pivot * (1 - 2 * v.state) if v.state != BASIC else 0.0
        s.candidates[count], s.ratios[count] = j, max(v.reduced / v.pivot, 0.0)
        count += towards > 1e-9
    memset(s.column, 0, 2 * rows * sizeof(double))
    while count:
        k, towards = 0, s.ratios[0]
        for j in range(1, count):
            if s.ratios[j] < towards:
                k, towards = j, s.ratios[j]
        v, gain, length = &s.variables[s.candidates[k]], gain + slope * (towards - length), towards
        slope -= fabs(v.pivot) * v.width
        if slope <= 0:
            entering = s.candidates[k]
            break
        add_column(s, v, v.width if v.state == AT_LOW else -v.width, flipped)
        v.state, count = AT_HIGH - v.state, count - 1
        s.candidates[k], s.ratios[k] = s.candidates[count], s.ratios[count]
    if entering < 0:
        return -1
    for j in range(s.count):
        s.variables[j].reduced -= length * s.variables[j].pivot
    for j in range(rows):
        s.price[j] += length * sign * own[j]
        s.value[j] -= dot(s.inverse + j * rows, flipped, rows)
    exchange(s, row, entering, sign)
    return gain


cdef inline void exchange(Simplex *s, int row, int entering, double sign) noexcept nogil:
    cdef int rows = s.rows, j, k
    cdef Variable *v = &s.variables[entering]
    cdef double *own = s.inverse + row * rows
    cdef double pivot = sign * v.pivot, moved = s.value[row], factor
    if s.basic[row] >= 0:
        s.variables[s.basic[row]].state = AT_HIGH if sign > 0 else AT_LOW
        moved -= s.variables[s.basic[row]].width if sign > 0 else 0.0
    moved /= pivot
    add_column(s, v, 1, s.column)
    for k in range(rows):
        own[k] /= pivot
    for j in range(rows):
        factor = dot(s.inverse + j * rows, s.column, rows) if j != row else 0.0
        s.value[j] -= factor * moved
        for k in range(rows if factor else 0):
            s.inverse[j * rows + k] -= factor * own[k]
    s.value[row], s.basic[row] = moved + (v.width if v.state == AT_HIGH else 0.0), entering
    v.state, v.reduced = BASIC, 0


cdef inline void climb(Simplex *s, int bounded, double wanted, double slack) noexcept nogil:
    """Move the prices to the optimum, or until their bound has gained what is ``wanted``."""
    cdef int row, _step
    cdef double gain
    begin(s, bounded)
    for _step in range(20 + 4 * s.rows):
        row = leaving(s, slack)
        if row < 0 or wanted <= 0:
            break
        gain, s.steps = step(s, row), s.steps + 1
        wanted = wanted - gain if gain >= 0 else -INFINITY
