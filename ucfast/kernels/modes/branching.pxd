# Best-first branch and bound on the modes of one period, whose congestion the lanes' fixed prices cannot follow.
# A node's linear programme has the convex envelope of each unit's modes. It only suggests prices: the node's bound is
# the Lagrangian one at those.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ucfast.kernels.modes.congestion cimport add_slacks, keep_limits, list_offers, set_needs, take_rows
from ucfast.kernels.modes.graphs cimport Mode
from ucfast.kernels.modes.periods cimport LANES, Period, Periods, Piece, least_cost, slope_of
from ucfast.kernels.modes.simplex cimport (
    AT_HIGH, BALANCE_ROW, RESERVE_ROW, Simplex, Variable, climb, dual_value, variable, weigh_terms
)
from ucfast.kernels.modes.tree cimport MOST_DEPTH, Choice, Option, Tree, search
from ucfast.kernels.modes.vertices cimport (
    Quotes, Vertices, list_vertices, most_mixed, option_value, others_value, quote, relax_offers
)
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.units cimport lowest_bit


cdef enum:
    MOST_MODES = 64  # of a unit
    LANE_SHARE = 32  # the search by lanes gets one node in so many,
    OFFERING_LANE_SHARE = 2  # and in so many where products make a node's programme dear
    ROUNDED = 3  # one node in so many is rounded to a group


cdef struct Point:
    double output
    double cost  # less what being off is paid
    double reserve
    int option


cdef struct Branching:
    Tree *tree  # has the units' choices, the limit and the nodes, and visits the groups
    const Period *period
    Simplex *simplex
    double constant  # what a group's value has beside its options and its dispatch
    # A node is its bound, the prices of its parent, and for each unit a bit for each option that is left.
    Buffer nodes
    size_t size
    int count
    int offers  # the first variables
    int *picks  # by unit: an option
    int *ends  # by variable: the options at its two ends
    double *amounts  # by term
    Buffer memory
    Vertices vertices


cdef inline double *node_at(const Branching *b, int number) noexcept nogil:
    return <double *> (<char *> b.nodes.memory + number * b.size)


cdef inline uint64_t *alive_in(const Branching *b, double *node) noexcept nogil:
    return <uint64_t *> (node + 1 + b.simplex.rows)


cdef inline int list_points(
    Periods periods, const Period *period, int kind, int number, double cost, double held, int option, Point *out
) noexcept nogil:
    """The corners of a mode's cost, with the headroom that is worth its charge at the price ``held`` of reserve."""
    cdef const Mode *mode = &periods.graphs.mode[number]
    cdef const Piece *piece
    cdef double slope
    cdef double knee = period.knee[kind], dear = period.on_available[kind], output = mode.low, most = mode.most
    cdef int cell = kind * periods.graphs.periods + period.t, count = 0, j
    cost += least_cost(periods, period, kind, number) + period.on_output[kind] * mode.low
    if not periods.holds[kind] or dear > held:
        most = min(most, knee) if periods.holds[kind] else 0.0
    for j in range(periods.first_piece[cell] - 1, periods.first_piece[cell + 1]):
        if count:
            piece = &periods.curve[j]
            if min(piece.high, mode.high) <= output:
                continue
            slope = slope_of(periods, period, kind, j) + period.on_output[kind]
            cost += (min(piece.high, mode.high) - output) * slope
            output = min(piece.high, mode.high)
        out[count] = Point(output, cost + dear * max(max(most, output) - knee, 0.0), max(most - output, 0.0), option)
        count += 1
    return count


cdef inline int points_of(Periods periods, Branching *b, int unit, uint64_t alive, Point *points) noexcept nogil:
    """Of the options that are left, at the prices that the simplex has weighed."""
    cdef const Choice *choice = b.tree.choices[unit]
    cdef int kind = periods.kind[unit], count = 0, j, mode
    cdef double cost
    for j in range(choice.count):
        if alive >> j & 1:
            mode, cost = choice.options[j].mode, choice.options[j].cost
            cost -= 0.0 if periods.graphs.mode[mode].on else b.simplex.by_term[periods.graphs.kinds + kind]
            count += list_points(periods, b.period, kind, mode, cost, b.simplex.price[RESERVE_ROW], j, points + count)
    return count


cdef inline void add_envelope(Periods periods, Branching *b, int unit, const Point *points, int count) noexcept nogil:
    """Wrap a unit's points from the left. Its first is a constant, and each edge a variable."""
    cdef Simplex *s = b.simplex
    cdef const Point *here = points
    cdef const Point *there
    cdef double held = s.price[RESERVE_ROW], slope, least, width
    cdef int kind = periods.kind[unit], j
    for j in range(1, count):
        slope = points[j].cost - here.cost - held * (points[j].reserve - here.reserve)
        if points[j].output < here.output or (points[j].output == here.output and slope < 0):
            here = points + j
    s.needed[BALANCE_ROW] -= here.output
    s.needed[RESERVE_ROW] -= here.reserve
    b.amounts[kind], b.picks[unit] = b.amounts[kind] + here.output, here.option
    while True:
        there, least = NULL, INFINITY
        for j in range(count):
            width = points[j].output - here.output
            if width > 1e-9:
                slope = (points[j].cost - here.cost - held * (points[j].reserve - here.reserve)) / width
                if slope < least:
                    there, least = points + j, slope
        if there == NULL or s.count + 2 * s.rows >= s.room:
            return
        width = there.output - here.output
        s.variables[s.count] = variable(
            (there.cost - here.cost) / width, width, 1, (there.reserve - here.reserve) / width, 1, kind, unit
        )
        b.ends[2 * s.count], b.ends[2 * s.count + 1], here = here.option, there.option, there
        s.count += 1


cdef inline int relax(Periods periods, Branching *b, const uint64_t *alive, Point *points) noexcept nogil:
    """Solve a node's programme from the simplex's prices. Returns how many of its variables are bounded."""
    cdef Simplex *s = b.simplex
    cdef int unit, bounded
    s.count = b.offers
    s.needed[BALANCE_ROW], s.needed[RESERVE_ROW] = b.period.demand - b.period.rest.low, b.period.reserve
    memset(b.amounts, 0, s.terms * sizeof(double))
    weigh_terms(s, s.price)
    for unit in range(b.tree.units):
        add_envelope(periods, b, unit, points, points_of(periods, b, unit, alive[unit], points))
        if not alive[unit] & (alive[unit] - 1):
            b.amounts[periods.graphs.kinds + periods.kind[unit]] += not is_on(periods, b, unit)
    set_needs(periods, b.period, s, b.amounts)
    bounded = s.count
    add_slacks(periods, b.period, s)
    dual_value(s, bounded)
    climb(s, bounded, INFINITY, 1e-6)
    keep_limits(periods, b.period, s)
    return bounded


cdef inline bint is_on(Periods periods, const Branching *b, int unit) noexcept nogil:
    return periods.graphs.mode[b.tree.choices[unit].options[b.picks[unit]].mode].on


cdef inline double value_options(
    Periods periods, Branching *b, int unit, uint64_t alive, double *values
) noexcept nogil:
    """With products: those that a unit has left, at the prices that the simplex has weighed; and the least."""
    cdef const Option *options = b.tree.choices[unit].options
    cdef double least = INFINITY
    cdef int kind = periods.kind[unit], j
    cdef Quotes quotes
    quote(periods, b.period, b.simplex, kind, &quotes)
    while alive:
        j, alive = lowest_bit(alive), alive & (alive - 1)
        values[j] = options[j].cost + option_value(periods, b.period, b.simplex, kind, options[j].mode, &quotes)
        least = min(least, values[j])
    return least


cdef inline double evaluate(
    Periods periods, Branching *b, uint64_t *alive, Point *points, double *values
) noexcept nogil:
    """The bound of the simplex's prices. Options that would lift it to the limit are dropped."""
    cdef Simplex *s = b.simplex
    cdef const Point *point
    cdef double least, price, value
    cdef double *own
    cdef int unit, j
    s.count = b.offers
    cdef double bound = b.constant + others_value(periods, b.period, s, b.amounts)
    for unit in range(b.tree.units):
        own, least = values + unit * MOST_MODES, INFINITY
        price = s.price[BALANCE_ROW] + s.by_term[periods.kind[unit]]
        for j in range(b.tree.choices[unit].count):
            own[j] = INFINITY
        if periods.products:
            least = value_options(periods, b, unit, alive[unit], own)
        for j in range(0 if periods.products else points_of(periods, b, unit, alive[unit], points)):
            point = points + j
            value = point.cost - price * point.output - s.price[RESERVE_ROW] * point.reserve
            own[point.option], least = min(own[point.option], value), min(least, value)
        for j in range(b.tree.choices[unit].count):
            own[j] -= least
        bound += least
    for unit in range(b.tree.units if bound < b.tree.limit else 0):
        for j in range(b.tree.choices[unit].count):
            if not bound + values[unit * MOST_MODES + j] < b.tree.limit:
                alive[unit] &= ~(<uint64_t> 1 << j)
    return bound


cdef inline int most_split(Branching *b, int bounded, double rounding) noexcept nogil:
    """The variable between two options that is furthest from both, or -1.

    The picks are rounded up from the share ``rounding``.
    """
    cdef const Simplex *s = b.simplex
    cdef const Variable *v
    cdef double best = 1e-6, far
    cdef int j, row, chosen = -1
    for j in range(b.offers, bounded):
        s.ratios[j] = s.variables[j].width if s.variables[j].state == AT_HIGH else 0.0
    for row in range(s.rows):
        if b.offers <= s.basic[row] < bounded:
            s.ratios[s.basic[row]] = s.value[row]
    for j in range(b.offers, bounded):
        v = &s.variables[j]
        far = min(s.ratios[j], v.width - s.ratios[j])
        if s.ratios[j] > rounding * v.width:
            b.picks[v.owner] = b.ends[2 * j + 1]
        if b.ends[2 * j] != b.ends[2 * j + 1] and far > best:
            chosen, best = j, far
    return chosen


cdef inline int split(Branching *b, double *parent, int unit, int option) except -1 nogil:
    """Add the nodes in which a unit's option is up to this one, and after it. Identical units keep theirs in order."""
    cdef uint64_t lower = (<uint64_t> 2 << option) - 1
    cdef uint64_t *alive
    cdef bint possible
    cdef int side, other
    for side in range(2):
        reserve(&b.nodes, (b.count + 1) * b.size)
        memcpy(node_at(b, b.count), parent, b.size)
        alive, possible, other = alive_in(b, node_at(b, b.count)), True, unit
        while 0 <= other < b.tree.units and b.tree.choices[other] == b.tree.choices[unit]:
            alive[other] &= ~lower if side else lower
            possible, other = possible and alive[other] != 0, other + 2 * side - 1
        b.count += possible
    return 0


cdef inline double branch(Periods periods, Branching *b) except? -1 nogil:
    """As ``search``; -inf if the units have too many modes."""
    cdef Tree *tree = b.tree
    cdef Simplex *s = b.simplex
    cdef int units = tree.units, most = 0, unit, j, best, bounded, solved = 0
    for unit in range(units):
        j = periods.kind[unit] * periods.graphs.periods + b.period.t
        most = max(most, tree.choices[unit].count * (periods.first_piece[j + 1] - periods.first_piece[j] + 1))
        if tree.choices[unit].count >= MOST_MODES:
            return -INFINITY
    b.size = (1 + s.rows + units) * sizeof(double)
    cdef size_t size = (s.terms + units * MOST_MODES) * sizeof(double) + most * sizeof(Point)
    size += (2 * s.room + 3 * units + 1) * sizeof(int)
    cdef double *node = <double *> reserve(&b.memory, b.size + size)
    cdef uint64_t *alive = alive_in(b, node)
    b.amounts = <double *> (alive + units)
    cdef double *values = b.amounts + s.terms
    cdef Point *points = <Point *> (values + units * MOST_MODES)
    b.ends, node[0] = <int *> (points + most), -INFINITY
    b.picks = b.ends + 2 * s.room
    b.vertices.chosen, b.vertices.first = b.picks + units, b.picks + 2 * units
    for j in range(s.rows):
        node[1 + j] = b.period.start[j * LANES]
    for unit in range(units):
        alive[unit] = (<uint64_t> 1 << tree.choices[unit].count) - 1
    memcpy(reserve(&b.nodes, b.size), node, b.size)
    b.count = 1
    while b.count:
        best = 0
        for j in range(1, b.count):
            best = j if node_at(b, j)[0] < node_at(b, best)[0] else best
        if tree.nodes <= 0 or not node_at(b, best)[0] < tree.limit:
            return node_at(b, best)[0] if node_at(b, best)[0] < tree.limit else INFINITY
        b.count, tree.nodes = b.count - 1, tree.nodes - 3 * units - b.count // 32
        memcpy(node, node_at(b, best), b.size)
        if best < b.count:
            memcpy(node_at(b, best), node_at(b, b.count), b.size)
        memcpy(s.price, node + 1, s.rows * sizeof(double))
        keep_limits(periods, b.period, s)
        b.offers = list_offers(periods, b.period, s.variables)
        if periods.products:
            if not solved:
                node[0] = evaluate(periods, b, alive, points, values)
                if not node[0] < tree.limit:
                    continue
                list_vertices(periods, b.period, tree, s, alive, &b.vertices)
            s.count, tree.nodes = b.offers, tree.nodes - 3 * units
            relax_offers(periods, b.period, tree, s, alive, &b.vertices, b.amounts, b.ends)
            unit = most_mixed(periods, tree, s, alive, &b.vertices, b.ends, not solved % (2 * ROUNDED), b.picks, &j)
        else:
            bounded = relax(periods, b, alive, points)
            best, unit = most_split(b, bounded, 0.5 if solved % (2 * ROUNDED) else 1e-9), -1
            if best >= 0:
                unit, j = s.variables[best].owner, min(b.ends[2 * best], b.ends[2 * best + 1])
        node[0], s.steps = max(node[0], evaluate(periods, b, alive, points, values)), 0
        memcpy(node + 1, s.price, s.rows * sizeof(double))
        if node[0] < tree.limit and (unit < 0 or solved % ROUNDED == 0):
            visit_picks(b)
        if unit < 0:
            unit = least_fitting(b, alive, values, &j)
        solved += 1
        if node[0] < tree.limit and unit >= 0:
            split(b, node, unit, j)
        elif node[0] < tree.limit and pick_last(b, alive):
            visit_picks(b)
    return INFINITY


cdef inline double search_twice(Periods periods, Branching *b, const double *base) except? -1 nogil:
    """As ``search``. With a network, by the lanes, and where they do not soon finish, by branch and bound."""
    cdef Tree *tree = b.tree
    if not periods.slots or (periods.used[b.period.t] <= periods.product_slots and tree.units <= MOST_DEPTH):
        return search(tree, base)
    cdef long long kept = tree.nodes - tree.nodes // (OFFERING_LANE_SHARE if periods.products else LANE_SHARE)
    tree.nodes -= kept
    cdef double left = search(tree, base)
    tree.nodes += kept
    if not left < tree.limit:
        return left
    take_rows(periods, b.period.t, b.simplex)
    return max(left, branch(periods, b))


cdef inline int visit_picks(Branching *b) except -1 nogil:
    cdef const Option *option
    cdef double cost = 0
    cdef int unit
    for unit in range(b.tree.units):
        option = &b.tree.choices[unit].options[b.picks[unit]]
        b.tree.modes[unit], b.tree.tags[unit], cost = option.mode, option.tag, cost + option.cost
    return b.tree.visit(b.tree, cost)


cdef inline bint pick_last(Branching *b, const uint64_t *alive) noexcept nogil:
    """Where each unit has one option left. Tells whether any of those was not its pick."""
    cdef bint changed = False
    cdef int unit
    for unit in range(b.tree.units):
        if not alive[unit] >> b.picks[unit] & 1:
            b.picks[unit], changed = lowest_bit(alive[unit]), True
    return changed


cdef inline int least_fitting(
    const Branching *b, const uint64_t *alive, const double *values, int *option
) noexcept nogil:
    """Of the units with a choice left, the one whose pick is dearest at the prices; and where to split its options."""
    cdef int unit, chosen = -1
    cdef double worst = -1
    for unit in range(b.tree.units):
        if alive[unit] & (alive[unit] - 1) and values[unit * MOST_MODES + b.picks[unit]] > worst:
            chosen, worst = unit, values[unit * MOST_MODES + b.picks[unit]]
    if chosen >= 0:
        option[0] = lowest_bit(alive[chosen])
    return chosen
