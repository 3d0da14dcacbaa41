# The dispatch of a group in a period that has rows of a network, as a linear programme. Its value is the Lagrangian
# bound of the prices that the simplex method ends at, so it is a bound whatever that has done.

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from ucfast.kernels.dispatch.segments cimport HIGH, LOW, PRICE
from ucfast.kernels.modes.graphs cimport Mode
from ucfast.kernels.modes.periods cimport LANES, OFFERS_A_STORE, Dispatch, Period, Periods, Piece, slope_of
from ucfast.kernels.modes.simplex cimport (
    BALANCE_ROW, FIRST_SLOT, RESERVE_ROW, Simplex, Variable, climb, dot, dual_value, read_values, variable
)
from ucfast.kernels.modes.ties cimport KIND_TERMS
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.stores cimport CHARGE, DISCHARGE, SPILL


cdef enum:
    REQUIREMENT, LEAST, MOST  # of a slot, and of its multiplier

cdef enum:
    HEADROOM = 1 << 24  # added to the owner of a variable that is headroom above a knee


cdef inline int make_simplex(Periods periods, Simplex *s, Buffer *buffer) except -1 nogil:
    cdef int rows = FIRST_SLOT + periods.slots, count = periods.room + 4 * periods.graphs.count + 2 * rows
    count += periods.most_uses
    cdef int bundles = 1 + periods.products + periods.most_uses, ints = rows + count + 3 * periods.most_uses + 3
    cdef size_t doubles = rows * (rows + 7) + periods.terms + count + 1 + <size_t> bundles * (1 + periods.products)
    s.variables = <Variable *> reserve(buffer, count * sizeof(Variable) + doubles * sizeof(double) + ints * sizeof(int))
    s.inverse, s.terms, s.room = <double *> (s.variables + count), periods.terms, count
    s.needed = s.inverse + rows * rows
    s.price, s.value = s.needed + rows, s.needed + 2 * rows
    s.column, s.by_term = s.needed + 3 * rows, s.needed + 5 * rows
    s.ratios = s.by_term + 2 * rows + periods.terms
    s.by_bundle = s.ratios + count + 1
    s.bundles = s.by_bundle + bundles
    s.basic = <int *> (s.bundles + bundles * periods.products)
    s.candidates, s.key = s.basic + rows, s.basic + rows + count + 1
    s.basics, s.first = s.key + periods.most_uses, s.key + 2 * periods.most_uses
    s.sets, s.bundle_count, s.products = 0, 0, periods.products
    if s.products:
        memcpy(s.bundles, &periods.bundles[0, 0], (1 + s.products) * s.products * sizeof(double))
    return 0


cdef inline double least_discharge(Periods periods, int s, int t) noexcept nogil:
    """What the turbine has to pass of a release."""
    cdef double left = periods.release[s, t] + periods.store_rate[SPILL, s, t] * periods.store_high[SPILL, s, t]
    return min(max(-left / periods.store_rate[DISCHARGE, s, t], 0.0), periods.store_high[DISCHARGE, s, t])


cdef inline double offer_price(Periods periods, const Period *period, int member) noexcept nogil:
    """Of a MW of a continuous member, with the ties."""
    cdef double price = periods.graphs.units.unit.hours[period.t] * periods.continuous[PRICE, member, period.t]
    return price - period.paid[KIND_TERMS * periods.graphs.kinds + member]


cdef inline double offer_base(Periods periods, const Period *period, int member) noexcept nogil:
    """The output of a continuous member, or after those of a store, while its offers are at their least.

    A member that gives nothing to the balance has no offer, and is at its cheaper end.
    """
    cdef int store = member - periods.continuous.shape[1], t = period.t
    if store >= 0:
        return least_discharge(periods, store, t) - periods.store_high[CHARGE, store, t]
    if periods.gain[member] > 0 or (periods.gain[member] == 0 and offer_price(periods, period, member) >= 0):
        return periods.continuous[LOW, member, t]
    return periods.continuous[HIGH, member, t]


cdef inline int list_offers(Periods periods, const Period *period, Variable *out) noexcept nogil:
    """The variables of all but the units, each counted from its base. Returns how many there are."""
    cdef int members = periods.continuous.shape[1], first = 2 * periods.graphs.kinds, t = period.t, count = 0, j, k
    cdef const Piece *piece
    cdef double scale, price
    for j in range(period.rest.count):
        piece = &period.rest.pieces[j]
        k = piece.owner - periods.graphs.count
        if k >= 0:
            scale = 1 / periods.gain[k] if k < members else 1.0
            k = k if k < members else members + (k - members) // OFFERS_A_STORE
            out[count] = variable(piece.key, piece.high - piece.low, 1, 0, scale, first + k, piece.owner)
            count += 1
    for k in range(members):
        if not periods.gain[k]:
            price = offer_price(periods, period, k)
            out[count] = variable(
                fabs(price), periods.continuous[HIGH, k, t] - periods.continuous[LOW, k, t], 0, 0,
                1.0 if price >= 0 else -1.0, first + k, periods.graphs.count + k
            )
            count += 1
    return count


cdef inline void list_units(Periods periods, const Period *period, const int *modes, Simplex *s) noexcept nogil:
    """Add their variables, and set the right-hand sides.

    Above a knee, output needs headroom that the ramp rows charge for. That tie is priced, at the price of reserve.
    """
    cdef int kinds = periods.graphs.kinds, t = period.t, unit, kind, cell, j
    cdef double *amounts = s.by_term
    cdef double demand = period.demand - period.rest.low, held = 0, bend, dear, tie, width
    cdef const Mode *mode
    cdef const Piece *piece
    memset(amounts, 0, 2 * kinds * sizeof(double))
    for unit in range(periods.graphs.count):
        mode, kind = &periods.graphs.mode[modes[unit]], periods.kind[unit]
        if not mode.on:
            amounts[kinds + kind] += 1
            continue
        amounts[kind], demand, cell = amounts[kind] + mode.low, demand - mode.low, kind * periods.graphs.periods + t
        bend, tie = max(period.knee[kind], mode.low), period.on_available[kind]
        if periods.holds[kind]:
            dear, tie = tie, max(tie - s.price[RESERVE_ROW], 0.0)
            held += (min(mode.most, bend) if dear else mode.most) - mode.low
            if dear and mode.most > bend:
                s.variables[s.count] = variable(dear - tie, mode.most - bend, 0, 1, 0, kind, unit + HEADROOM)
                s.count += 1
        for j in range(periods.first_piece[cell], periods.first_piece[cell + 1]):
            piece = &periods.curve[j]
            width = min(piece.high, mode.high) - max(piece.low, mode.low)
            if width > 0:
                dear = slope_of(periods, period, kind, j) + period.on_output[kind]
                dear += tie if piece.low >= period.knee[kind] else 0.0
                s.variables[s.count] = variable(dear, width, 1, -1.0 * periods.holds[kind], 1, kind, unit)
                s.count += 1
    s.needed[BALANCE_ROW], s.needed[RESERVE_ROW] = demand, period.reserve - held
    set_needs(periods, period, s, amounts)


cdef inline void set_needs(Periods periods, const Period *period, Simplex *s, double *amounts) noexcept nogil:
    """The right-hand sides of the slots, given the ``amounts`` of the units' terms."""
    cdef int t = period.t, j
    for j in range(2 * periods.graphs.kinds, s.terms):
        amounts[j] = offer_base(periods, period, j - 2 * periods.graphs.kinds)
    for j in range(s.rows - FIRST_SLOT):
        s.needed[FIRST_SLOT + j] = periods.slot_limits[REQUIREMENT, t, j]
        s.needed[FIRST_SLOT + j] -= dot(s.weights + j * s.terms, amounts, s.terms)


cdef inline double price_limit(Periods periods, const Period *period, int row, int side) noexcept nogil:
    """The LEAST or the MOST. What may not be missed costs the steepest price, which only relaxes."""
    cdef double limit
    if row >= FIRST_SLOT:
        limit = periods.slot_limits[side, period.t, row - FIRST_SLOT]
    elif row == RESERVE_ROW:
        limit = period.penalty if side == MOST else 0.0
    else:
        limit = INFINITY if side == MOST else -INFINITY
    return min(max(limit, -periods.steepest), periods.steepest)


cdef inline void keep_limits(Periods periods, const Period *period, Simplex *s) noexcept nogil:
    cdef double *total = s.column
    cdef int row
    for row in range(s.rows):
        s.price[row] = max(s.price[row], price_limit(periods, period, row, LEAST))
        s.price[row] = min(s.price[row], price_limit(periods, period, row, MOST))
        total[row] = 0
        total[s.leader[row]] += s.price[row]
    for row in range(FIRST_SLOT, s.rows):
        if total[s.leader[row]] > price_limit(periods, period, row, MOST):
            s.price[row] *= price_limit(periods, period, row, MOST) / total[s.leader[row]]


cdef inline void add_slacks(Periods periods, const Period *period, Simplex *s) noexcept nogil:
    """What each row has too much of, and what each group of rows lacks."""
    cdef double cost
    cdef int row
    for row in range(s.rows):
        cost = -price_limit(periods, period, row, LEAST)
        s.variables[s.count], s.count = variable(cost, INFINITY, 0, 0, -1, s.terms + row, -1), s.count + 1
    for row in range(s.rows):
        if s.leader[row] == row:
            cost = price_limit(periods, period, row, MOST)
            s.variables[s.count] = variable(cost, INFINITY, 0, 0, 1, s.terms + s.rows + row, -1)
            s.count += 1


cdef inline void take_rows(Periods periods, int t, Simplex *s) noexcept nogil:
    s.rows, s.weights, s.leader = FIRST_SLOT + periods.used[t], &periods.slot_weights[t, 0, 0], &periods.leader[t, 0]


cdef inline double congested(
    Periods periods, const Period *period, const int *modes, Dispatch *d, double enough, double slack
) noexcept nogil:
    """What the outputs above the least cost, in a group that can serve the period; else as ``Periods.dispatch``."""
    cdef Simplex *s = &d.simplex
    cdef int bounded, row, _turn, kind
    cdef double best = -INFINITY, tied_at, dearest = 0
    take_rows(periods, period.t, s)
    for row in range(s.rows):
        s.price[row] = period.start[row * LANES]
    keep_limits(periods, period, s)
    for kind in range(periods.graphs.kinds):
        dearest = max(dearest, period.on_available[kind])
    for _turn in range(2):
        s.count, tied_at = list_offers(periods, period, s.variables), s.price[RESERVE_ROW]
        list_units(periods, period, modes, s)
        bounded = s.count
        add_slacks(periods, period, s)
        climb(s, bounded, enough - dual_value(s, bounded), slack)
        keep_limits(periods, period, s)
        best = max(best, dual_value(s, bounded))
        if best >= enough or fabs(min(s.price[RESERVE_ROW], dearest) - min(tied_at, dearest)) <= 0.05 * dearest:
            break
    d.energy, d.reserve = s.price[BALANCE_ROW], s.price[RESERVE_ROW]
    if enough == INFINITY:
        read_outputs(periods, period, modes, d, bounded)
    return best


cdef inline void read_outputs(
    Periods periods, const Period *period, const int *modes, Dispatch *d, int bounded
) noexcept nogil:
    cdef Simplex *s = &d.simplex
    cdef const Variable *v
    cdef const Mode *mode
    cdef int units = periods.graphs.count, kind, j
    read_values(s, bounded)
    for j in range(units):
        mode, kind = &periods.graphs.mode[modes[j]], periods.kind[j]
        d.output[j], d.available[j] = mode.low, mode.most if periods.holds[kind] else mode.low
        if period.on_available[kind]:
            d.available[j] = min(d.available[j], max(period.knee[kind], mode.low))
    memset(d.output + units, 0, periods.offers * sizeof(double))
    for j in range(bounded):
        v = &s.variables[j]
        if v.owner < HEADROOM:
            d.output[v.owner] += s.ratios[j]
        else:
            d.available[v.owner - HEADROOM] += s.ratios[j]
    for j in range(units):
        d.available[j] = max(d.available[j], d.output[j])


cdef inline void lane_prices(Periods periods, int t, int term, const double *lanes, double *prices) noexcept nogil:
    """(LANES,): what the slots pay for 1 of a term."""
    cdef int slot, k
    cdef double weight
    memset(prices, 0, LANES * sizeof(double))
    for slot in range(periods.used[t]):
        weight = periods.slot_weights[t, slot, term]
        for k in range(LANES if weight else 0):
            prices[k] += weight * lanes[(FIRST_SLOT + slot) * LANES + k]


cdef inline void add_offer_values(
    Periods periods, const Period *period, const double *lanes, double *values
) noexcept nogil:
    """(LANES,): what the offers gain at the lanes' prices, and what the slots require beyond their bases."""
    cdef Variable *offers = periods.listed + period.t * periods.offers
    cdef const Variable *v
    cdef double prices[LANES]
    cdef double base
    cdef int t = period.t, j, k
    for j in range(periods.used[t]):
        base = periods.slot_limits[REQUIREMENT, t, j]
        for k in range(2 * periods.graphs.kinds, periods.terms):
            base -= periods.slot_weights[t, j, k] * offer_base(periods, period, k - 2 * periods.graphs.kinds)
        for k in range(LANES):
            values[k] += base * lanes[(FIRST_SLOT + j) * LANES + k]
    for j in range(list_offers(periods, period, offers)):
        v = &offers[j]
        lane_prices(periods, t, v.term, lanes, prices)
        for k in range(LANES):
            values[k] += v.width * min(v.cost - v.balance * lanes[k] - v.scale * prices[k], 0.0)
