# The linear programme of a node of the branch and bound, where the units offer reserve products.
#
# A unit that has one option left is in it with its bands. Any other mixes some *vertices* of its options: the edges of
# the bands, with the awards that pay at the first prices, and a few in which one product is valued otherwise.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from ucfast.kernels.modes.bands cimport MOST_PRODUCTS, list_bands, open_sets
from ucfast.kernels.modes.congestion cimport add_slacks, keep_limits, list_offers, set_needs, take_rows
from ucfast.kernels.modes.graphs cimport Mode
from ucfast.kernels.modes.periods cimport LANES, NO_OUTPUT, Band, Period, Periods, least_cost, slope_of
from ucfast.kernels.modes.simplex cimport (
    AT_LOW, BALANCE_ROW, RESERVE_ROW, Simplex, Variable, climb, dual_value, weigh_terms
)
from ucfast.kernels.modes.tree cimport Option, Tree
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.units cimport lowest_bit

cdef enum:
    NOTHING = -1
    SPINNING = -2


cdef struct Quotes:
    # What a MW of each service earns a unit, less its offer.
    double energy
    double spinning
    double products[MOST_PRODUCTS]


cdef struct Use:
    double gain  # for each MW
    int product  # or one of the two above


cdef struct Vertex:
    # It is followed by what it adds to each product's row.
    double cost
    double output
    double reserve
    int option


cdef struct Vertices:
    Buffer memory
    size_t size  # of one
    int count
    int own  # the first of the unit in hand
    int *first  # by unit
    int *chosen  # by unit: its set, or -1 if it has one option left


cdef inline void quote(Periods periods, const Period *period, const Simplex *s, int kind, Quotes *out) noexcept nogil:
    """At the prices that the simplex has weighed."""
    cdef int k
    out.energy, out.spinning = s.price[BALANCE_ROW] + s.by_term[kind] - period.on_output[kind], s.price[RESERVE_ROW]
    for k in range(periods.products):
        out.products[k] = s.by_bundle[1 + k] - periods.offer_price[kind, period.t, k]


cdef inline Use best_of(unsigned int mask, const Quotes *quotes, unsigned int ramping, double dear) noexcept nogil:
    cdef Use best = Use(0, NOTHING)
    cdef double gain
    cdef int k
    while mask:
        k, mask = lowest_bit(mask), mask & (mask - 1)
        gain = quotes.products[k] - dear * (ramping >> k & 1)
        if gain >= best.gain:
            best = Use(gain, k)
    return best


cdef inline void best_uses(
    Periods periods, const Period *period, int kind, const Band *band, const Quotes *quotes, Use *idle, Use *running
) noexcept nogil:
    """Of a band without output, and with it. One that it cannot have gains -inf."""
    cdef double dear = period.on_available[kind] * band.rises
    idle[0] = best_of(band.up, quotes, periods.ramping[kind, period.t], dear)
    running[0] = best_of(band.down, quotes, 0, 0)
    if band.spins and quotes.spinning - dear >= idle.gain:
        idle[0] = Use(quotes.spinning - dear, SPINNING)
    if band.piece >= 0:
        running.gain += quotes.energy - slope_of(periods, period, kind, band.piece) - dear
    elif band.piece == NO_OUTPUT:
        running.gain = -INFINITY
    else:
        idle.gain = -INFINITY


cdef inline double floor_value(
    Periods periods, const Period *period, int kind, int number, const Quotes *quotes
) noexcept nogil:
    """Cost less revenue of a mode at its least output, without any reserve."""
    cdef double low = periods.graphs.mode[number].low
    cdef double cost = least_cost(periods, period, kind, number) - quotes.energy * low
    return cost + period.on_available[kind] * max(low - period.knee[kind], 0.0)


cdef inline double mode_value(
    Periods periods, const Period *period, int kind, int number, const Quotes *quotes
) noexcept nogil:
    """The least cost less revenue in a mode."""
    cdef double value = floor_value(periods, period, kind, number, quotes)
    cdef Use idle, running
    cdef int j
    for j in range(periods.first_band[number], periods.first_band[number + 1]):
        best_uses(periods, period, kind, &periods.bands[j], quotes, &idle, &running)
        value -= periods.bands[j].width * max(idle.gain, running.gain)
    return value


cdef inline double others_value(Periods periods, const Period *period, Simplex *s, double *amounts) noexcept nogil:
    """What all but the units add to the bound of the simplex's prices, which are then weighed. It has their offers."""
    open_sets(periods, period, s, amounts)
    set_needs(periods, period, s, amounts)
    return period.rest.cost + dual_value(s, s.count)


cdef inline double option_value(
    Periods periods, const Period *period, const Simplex *s, int kind, int number, const Quotes *quotes
) noexcept nogil:
    """As :func:`mode_value`, with what being off is paid."""
    cdef double paid = 0.0 if periods.graphs.mode[number].on else s.by_term[periods.graphs.kinds + kind]
    return mode_value(periods, period, kind, number, quotes) - paid


cdef inline double group_value(Periods periods, const Period *period, const int *modes, Simplex *s) noexcept nogil:
    """A bound on the dispatch of a group, by the prices that it would start from."""
    cdef Quotes quotes
    cdef int j
    take_rows(periods, period.t, s)
    for j in range(s.rows):
        s.price[j] = period.start[j * LANES]
    s.count = list_offers(periods, period, s.variables)
    cdef double value = others_value(periods, period, s, s.by_term)
    for j in range(periods.graphs.count):
        quote(periods, period, s, periods.kind[j], &quotes)
        value += option_value(periods, period, s, periods.kind[j], modes[j], &quotes)
    return value


cdef inline Vertex *vertex_at(const Vertices *vertices, int number) noexcept nogil:
    return <Vertex *> (<char *> vertices.memory.memory + number * vertices.size)


cdef inline void put_to_use(
    Periods periods, const Period *period, int kind, const Band *band, Use use, bint runs, double width, Vertex *vertex
) noexcept nogil:
    cdef double *awards = <double *> (vertex + 1)
    cdef bint rises = runs and band.piece >= 0
    cdef int row
    if rises:
        vertex.output += width
        vertex.cost += width * (slope_of(periods, period, kind, band.piece) + period.on_output[kind])
    if use.product == SPINNING:
        vertex.reserve, rises = vertex.reserve + width, True
    elif use.product != NOTHING:
        vertex.cost += width * periods.offer_price[kind, period.t, use.product]
        rises |= periods.ramping[kind, period.t] >> use.product & 1
        for row in range(periods.products):
            awards[row] += width * periods.bundles[1 + use.product, row]
    vertex.cost += width * period.on_available[kind] * (rises and band.rises)


cdef inline int add_vertex(
    Periods periods, const Period *period, int kind, const Option *option, int place, const Quotes *quotes,
    double output, Vertices *vertices
) except -1 nogil:
    """With the best awards at about an ``output``, or if that is negative at the best output."""
    cdef const Mode *mode = &periods.graphs.mode[option.mode]
    cdef const Band *band
    cdef Use idle, running
    cdef bint runs
    cdef int j
    reserve(&vertices.memory, (vertices.count + 1) * vertices.size)
    cdef Vertex *vertex = vertex_at(vertices, vertices.count)
    memset(vertex, 0, vertices.size)
    vertex.output, vertex.option = mode.low, place
    vertex.cost = option.cost + floor_value(periods, period, kind, option.mode, quotes)
    vertex.cost += (quotes.energy + period.on_output[kind]) * mode.low
    for j in range(periods.first_band[option.mode], periods.first_band[option.mode + 1]):
        band = &periods.bands[j]
        best_uses(periods, period, kind, band, quotes, &idle, &running)
        runs = running.gain > idle.gain if output < 0 or band.piece < 0 else vertex.output + band.width / 2 < output
        put_to_use(periods, period, kind, band, running if runs else idle, runs, band.width, vertex)
    for j in range(vertices.count - 1, -1, -1):
        if vertex_at(vertices, j).option != place or j < vertices.own:
            break
        if vertex_at(vertices, j).cost == vertex.cost and vertex_at(vertices, j).output == vertex.output:
            if memcmp(vertex_at(vertices, j) + 1, vertex + 1, vertices.size - sizeof(Vertex)) == 0:
                return 0
    vertices.count += 1
    return 0


cdef inline int add_option(
    Periods periods, const Period *period, int kind, const Option *option, int place, const Quotes *quotes,
    Vertices *vertices
) except -1 nogil:
    cdef const Band *band
    cdef Quotes other = quotes[0]
    cdef Use idle, running
    cdef double output = periods.graphs.mode[option.mode].low, best = output, steep = 1e3 * periods.steepest
    cdef unsigned int offered = 0, taken = 0
    cdef int j, k
    add_vertex(periods, period, kind, option, place, quotes, output, vertices)
    for j in range(periods.first_band[option.mode], periods.first_band[option.mode + 1]):
        band = &periods.bands[j]
        best_uses(periods, period, kind, band, quotes, &idle, &running)
        k, offered = running.product if running.gain > idle.gain else idle.product, offered | band.up | band.down
        taken |= <unsigned int> 1 << k if k >= 0 else 0
        if band.piece >= 0:
            output += band.width
            best = output if running.gain > idle.gain else best
            add_vertex(periods, period, kind, option, place, quotes, output, vertices)
    while offered:
        k, offered = lowest_bit(offered), offered & (offered - 1)
        other.products[k] = -steep if taken >> k & 1 else steep
        add_vertex(periods, period, kind, option, place, &other, best, vertices)
        add_vertex(periods, period, kind, option, place, &other, -1, vertices)
        other.products[k] = quotes.products[k]
    return 0


cdef inline int list_vertices(
    Periods periods, const Period *period, const Tree *tree, Simplex *s, const uint64_t *alive, Vertices *vertices
) except -1 nogil:
    """Of the options that are left, at the prices that the simplex has weighed."""
    cdef Quotes quotes
    cdef int unit, j
    vertices.size, vertices.count = sizeof(Vertex) + periods.products * sizeof(double), 0
    for unit in range(tree.units):
        vertices.first[unit] = vertices.own = vertices.count
        quote(periods, period, s, periods.kind[unit], &quotes)
        for j in range(tree.choices[unit].count if alive[unit] & (alive[unit] - 1) else 0):
            if alive[unit] >> j & 1:
                add_option(periods, period, periods.kind[unit], &tree.choices[unit].options[j], j, &quotes, vertices)
    vertices.first[tree.units] = vertices.count
    return 0


cdef inline void relax_offers(
    Periods periods, const Period *period, const Tree *tree, Simplex *s, const uint64_t *alive, Vertices *vertices,
    double *amounts, int *options
) noexcept nogil:
    """Solve a node's programme from the simplex's prices. ``options`` gets that of each vertex's variable."""
    cdef int bounded = s.count, kinds = periods.graphs.kinds, unit, kind, j
    cdef const Vertex *vertex
    cdef const Mode *mode
    cdef double cost
    weigh_terms(s, s.price)
    add_slacks(periods, period, s)
    open_sets(periods, period, s, amounts)
    for unit in range(tree.units):
        kind, vertices.chosen[unit] = periods.kind[unit], -1
        if not alive[unit] & (alive[unit] - 1):
            list_bands(periods, period, unit, tree.choices[unit].options[lowest_bit(alive[unit])].mode, s, amounts)
            continue
        s.first[s.sets + 1], vertices.chosen[unit] = s.first[s.sets], s.sets
        for j in range(vertices.first[unit], vertices.first[unit + 1]):
            vertex = vertex_at(vertices, j)
            if alive[unit] >> vertex.option & 1:
                mode = &periods.graphs.mode[tree.choices[unit].options[vertex.option].mode]
                cost = vertex.cost - (0.0 if mode.on else s.by_term[kinds + kind])
                s.variables[s.first[s.sets + 1]] = Variable(
                    cost, 1, vertex.output, vertex.reserve, vertex.output, kind, unit, AT_LOW, s.bundle_count, s.sets,
                    0, 0
                )
                memcpy(s.bundles + s.bundle_count * s.products, vertex + 1, s.products * sizeof(double))
                options[s.first[s.sets + 1]], s.bundle_count = vertex.option, s.bundle_count + 1
                s.first[s.sets + 1] += 1
        s.sets += 1
    set_needs(periods, period, s, amounts)
    dual_value(s, bounded)
    climb(s, bounded, INFINITY, 1e-6)
    keep_limits(periods, period, s)


cdef inline int most_mixed(
    Periods periods, const Tree *tree, const Simplex *s, const uint64_t *alive, const Vertices *vertices,
    const int *options, bint upwards, int *picks, int *option
) noexcept nogil:
    """The unit whose mix is furthest from any one option, or -1; and where to split its options.

    The picks are the options with most weight, or if ``upwards`` those with most room.
    """
    cdef const Variable *v
    cdef const Variable *key
    cdef const Option *own
    cdef double best = 1e-6, far, more
    cdef int unit, row, mixed, chosen = -1
    for unit in range(tree.units):
        picks[unit] = lowest_bit(alive[unit]) if vertices.chosen[unit] < 0 else options[s.key[vertices.chosen[unit]]]
    for row in range(s.rows):
        if s.basic[row] < s.count or vertices.chosen[s.variables[s.basic[row]].owner] < 0:
            continue
        v = &s.variables[s.basic[row]]
        key, mixed, own = &s.variables[s.key[v.set]], options[s.basic[row]], tree.choices[v.owner].options
        far = min(s.value[row], 1 - s.value[row]) * (fabs(v.balance - key.balance) + fabs(v.reserve - key.reserve) + 1)
        if mixed != options[s.key[v.set]] and far > best:
            chosen, best, option[0] = v.owner, far, min(mixed, options[s.key[v.set]])
        more = periods.graphs.mode[own[mixed].mode].most - periods.graphs.mode[own[picks[v.owner]].mode].most
        if (s.value[row] > 1e-9 and more > 0) if upwards else s.value[row] > 0.5:
            picks[v.owner] = mixed
    return chosen
