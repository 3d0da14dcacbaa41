# The dual simplex method with bound flips (Kostina 2002), for a programme of a few dense rows and many bounded columns.
# It starts from any prices: a row that has one begins with an artificial variable of that cost, fixed at 0.
#
# After those may come *sets* of variables, each of which adds up to its width (Dantzig and Van Slyke 1967). A set's
# *key* makes up for the others, and a flip makes another its key.

from libc.math cimport INFINITY, fabs
from libc.string cimport memset


cdef enum:
    BALANCE_ROW, RESERVE_ROW, FIRST_SLOT

cdef enum:
    AT_LOW, AT_HIGH, BASIC, KEY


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
    int bundle  # in a set: what it adds to the first slots
    int set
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
    int sets
    int *first  # by set: its first variable,
    int *key
    int *basics  # and how many of them are basic
    int products
    int bundle_count
    double *bundles  # (bundles, products). The first is none, and then come a MW of each product
    double *by_bundle


cdef inline Variable variable(
    double cost, double width, double balance, double reserve, double scale, int term, int owner
) noexcept nogil:
    return Variable(cost, width, balance, reserve, scale, term, owner, AT_LOW, 0, -1, 0, 0)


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
    for k in range(s.bundle_count):
        s.by_bundle[k] = dot(s.bundles + k * s.products, by_row + FIRST_SLOT, s.products)


cdef inline double weighed(const Simplex *s, const Variable *v, const double *by_row) noexcept nogil:
    """A column times the vector that :func:`weigh_terms` was last given."""
    return v.scale * s.by_term[v.term] + v.balance * by_row[BALANCE_ROW] + v.reserve * by_row[RESERVE_ROW]


cdef inline void add_column(const Simplex *s, const Variable *v, double amount, double *by_row) noexcept nogil:
    cdef int row
    by_row[BALANCE_ROW] += amount * v.balance
    by_row[RESERVE_ROW] += amount * v.reserve
    for row in range(s.products if v.bundle else 0):
        by_row[FIRST_SLOT + row] += amount * s.bundles[v.bundle * s.products + row]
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
    cdef double least
    cdef int j, k
    weigh_terms(s, s.price)
    for j in range(s.rows):
        total += s.price[j] * s.needed[j]
    for j in range(s.count):
        v = &s.variables[j]
        v.reduced = v.cost - weighed(s, v, s.price)
        if j < bounded:
            total += v.width * min(v.reduced, 0.0)
    for k in range(s.sets):
        least = INFINITY
        for j in range(s.first[k], s.first[k + 1]):
            v = &s.variables[j]
            v.reduced = v.cost - weighed(s, v, s.price) - s.by_bundle[v.bundle]
            least = min(least, v.reduced)
        total += s.variables[s.first[k]].width * least
    return total


cdef inline void begin(Simplex *s, int bounded) noexcept nogil:
    """After :func:`dual_value`. The variable ``bounded + row`` takes up what a row has too much of."""
    cdef int rows = s.rows, j, k, key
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
    memset(s.by_bundle, 0, s.bundle_count * sizeof(double))
    for k in range(s.sets):
        key = s.first[k]
        for j in range(key, s.first[k + 1]):
            s.variables[j].state = AT_LOW
            key = j if s.variables[j].reduced < s.variables[key].reduced else key
        v, s.key[k], s.basics[k] = &s.variables[key], key, 0
        v.state = KEY
        amounts[v.term] += v.width * v.scale
        s.by_bundle[v.bundle] += v.width
        s.value[BALANCE_ROW] -= v.width * v.balance
        s.value[RESERVE_ROW] -= v.width * v.reserve
    for k in range(1, s.bundle_count):
        for j in range(s.products if s.by_bundle[k] else 0):
            s.value[FIRST_SLOT + j] -= s.by_bundle[k] * s.bundles[k * s.products + j]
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


cdef inline bint share_set(const Simplex *s, int row, int other) noexcept nogil:
    """Whether another row's basic variable is in the same set as this one's, which is in some."""
    return s.basic[other] >= s.count and s.variables[s.basic[other]].set == s.variables[s.basic[row]].set


cdef inline double key_value(const Simplex *s, int row) noexcept nogil:
    """Of the set of a row's basic variable."""
    cdef double value = s.variables[s.basic[row]].width
    cdef int other
    for other in range(s.rows):
        value -= s.value[other] if share_set(s, row, other) else 0.0
    return value


cdef inline void swap_key(Simplex *s, int row) noexcept nogil:
    """A row's basic variable and its key change places."""
    cdef Variable *v = &s.variables[s.basic[row]]
    cdef double *own = s.inverse + row * s.rows
    cdef int other, k
    s.value[row] = key_value(s, row)
    for k in range(s.rows):
        own[k] = -own[k]
    for other in range(s.rows):
        for k in range(s.rows if other != row and share_set(s, row, other) else 0):
            own[k] -= s.inverse[other * s.rows + k]
    s.basic[row], s.key[v.set] = s.key[v.set], s.basic[row]
    v.state, s.variables[s.basic[row]].state = KEY, BASIC


cdef inline double nearest_in(Simplex *s, int number, int *chosen) noexcept nogil:
    """The variable that first undercuts a set's key, and the length of that step; infinite if none does."""
    cdef const Variable *key = &s.variables[s.key[number]]
    cdef const Variable *v
    cdef double least = INFINITY, ratio
    cdef int j
    for j in range(s.first[number], s.first[number + 1]):
        v = &s.variables[j]
        if v.pivot - key.pivot > 1e-9 and v.state == AT_LOW:
            ratio = max((v.reduced - key.reduced) / (v.pivot - key.pivot), 0.0)
            if ratio < least:
                least, chosen[0] = ratio, j
    return least


cdef inline double excess(const Simplex *s, int row) noexcept nogil:
    """How far a basic variable is above its range; negative, below it."""
    if s.basic[row] >= s.count:
        return s.value[row] if s.value[row] < 0 else max(-key_value(s, row), 0.0)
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
    if s.basic[row] >= s.count and s.value[row] >= 0:
        swap_key(s, row)
    cdef double slope = excess(s, row), sign = 1.0 if slope > 0 else -1.0, length = 0, gain = 0, towards
    cdef Variable *v
    cdef Variable *key
    slope = fabs(slope)
    weigh_terms(s, own)
    for j in range(s.count):
        v = &s.variables[j]
        v.pivot = sign * weighed(s, v, own)
        towards = v.pivot * (1 - 2 * v.state) if v.state != BASIC else 0.0
        s.candidates[count], s.ratios[count] = j, max(v.reduced / v.pivot, 0.0)
        count += towards > 1e-9
    for k in range(s.sets):
        for j in range(s.first[k], s.first[k + 1]):
            v = &s.variables[j]
            v.pivot = sign * (weighed(s, v, own) + s.by_bundle[v.bundle])
        s.ratios[count] = nearest_in(s, k, &s.candidates[count])
        count += s.ratios[count] < INFINITY
    memset(s.column, 0, 2 * rows * sizeof(double))
    while count:
        k, towards = 0, s.ratios[0]
        for j in range(1, count):
            if s.ratios[j] < towards:
                k, towards = j, s.ratios[j]
        v, gain, length = &s.variables[s.candidates[k]], gain + slope * (towards - length), towards
        key = &s.variables[s.key[v.set]] if s.candidates[k] >= s.count else NULL
        slope -= fabs(v.pivot if key == NULL else v.pivot - key.pivot) * v.width
        if slope <= 0 or (key != NULL and s.basics[v.set]):
            entering = s.candidates[k]
            break
        add_column(s, v, v.width if v.state == AT_LOW else -v.width, flipped)
        if key == NULL:
            v.state = AT_HIGH - v.state
        else:
            add_column(s, key, -v.width, flipped)
            v.state, key.state, s.key[v.set] = KEY, AT_LOW, s.candidates[k]
            s.ratios[k] = max(nearest_in(s, v.set, &s.candidates[k]), length)
            if s.ratios[k] < INFINITY:
                continue
        count -= 1
        s.candidates[k], s.ratios[k] = s.candidates[count], s.ratios[count]
    if entering < 0:
        return -1
    for j in range(s.first[s.sets] if s.sets else s.count):
        s.variables[j].reduced -= length * s.variables[j].pivot
    for j in range(rows):
        s.price[j] += length * sign * own[j]
        s.value[j] -= dot(s.inverse + j * rows, flipped, rows)
    exchange(s, row, entering, sign)
    return gain


cdef inline void exchange(Simplex *s, int row, int entering, double sign) noexcept nogil:
    cdef int rows = s.rows, j, k
    cdef Variable *v = &s.variables[entering]
    cdef const Variable *key = NULL
    cdef double *own = s.inverse + row * rows
    cdef double pivot = sign * v.pivot, moved = s.value[row], factor
    if s.basic[row] >= 0:
        s.variables[s.basic[row]].state = AT_HIGH if sign > 0 else AT_LOW
        moved -= s.variables[s.basic[row]].width if sign > 0 else 0.0
    if s.basic[row] >= s.count:
        s.basics[s.variables[s.basic[row]].set] -= 1
    if entering >= s.count:
        key = &s.variables[s.key[v.set]]
        pivot, s.basics[v.set] = sign * (v.pivot - key.pivot), s.basics[v.set] + 1
        add_column(s, key, -1, s.column)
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
    v.state, v.reduced = BASIC, 0.0 if key == NULL else key.reduced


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


cdef inline void read_values(Simplex *s, int bounded) noexcept nogil:
    """Put the value of each variable that is bounded or in a set into ``ratios``."""
    cdef const Variable *v
    cdef double value
    cdef int j
    for j in range(s.first[s.sets] if s.sets else bounded):
        v = &s.variables[j]
        s.ratios[j] = v.width if v.state == AT_HIGH or v.state == KEY else 0.0
    for j in range(s.rows):
        if s.basic[j] >= s.count:
            v = &s.variables[s.basic[j]]
            s.ratios[s.basic[j]] = value = min(max(s.value[j], 0.0), s.ratios[s.key[v.set]])
            s.ratios[s.key[v.set]] -= value
        elif 0 <= s.basic[j] < bounded:
            s.ratios[s.basic[j]] = min(max(s.value[j], 0.0), s.variables[s.basic[j]].width)
