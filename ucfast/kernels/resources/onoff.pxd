# One unit against prices, ramps left out: a backward DP over its starts and stops, linear in the horizon.
# It is exact for a unit whose ramps never bind, and a lower bound on the cost to go for any other.

from libc.math cimport INFINITY

from ucfast.kernels.resources.offers cimport DOWN, UP, Book, Offer, earned_in, room_at
from ucfast.kernels.resources.units cimport (
    MW_SLACK, Range, Unit, began_at, cold_start_cost, fuel, fuel_on_piece, is_empty, lasts, marginal_on_piece,
    output_range, piece_at, start_cost
)


cdef struct Period:
    double energy  # price of output, less that of the reserve it uses up
    double reserve  # price of reserve, 0 for a unit that gives none
    double banking  # the cost of being off, less what that is paid
    double starting  # what a start here costs beyond the unit's own start cost
    double stopping  # the cost of a stop here, with what the unit then forgoes while it has to stay off
    const Book *book  # its offers, if that of a product has a margin. Reserve is then one of them, and not `reserve`
    double best  # the output that pays most, start and stop limits aside
    double value[4]  # cost less revenue and banking of being on; add 1 in a run's first period and 2 in its last
    double rest  # sum of value[0] from here to the end
    double if_free  # cost to go if on here, not newly, and free to stop after it
    double if_start  # cost to go from a start here, without the start cost
    double if_stop  # cost to go from a stop here, without the stop cost
    bint ends  # whether if_free stops after this period
    bint brief  # whether if_start does
    int mature  # the last period that a run started here has to cover
    int restart  # where if_stop starts again
    int next_off  # the first period from here on that is forced off
    int waiting  # scratch: a stack of periods


cdef inline double value_offering(const Unit *u, const Period *at, int t, Range limits, double *best) noexcept nogil:
    """As value[0], of a period with a book: raise the output for as long as that pays."""
    cdef const Book *book = at[t].book
    cdef const Offer *ups = book.offers[UP]
    cdef const Offer *downs = book.offers[DOWN]
    cdef double p = limits.low, top = limits.most, bottom = u.p_min[t], end, margin
    cdef int k = piece_at(u, p), up = 0, down = 0
    # The upward offers are stacked down from the most, and the downward ones up from the least.
    while up < book.count[UP] and top - ups[up].width > p:
        top, up = top - ups[up].width, up + 1
    while p < limits.high:
        while up and top <= p:
            top, up = top + ups[up - 1].width, up - 1
        while down < book.count[DOWN] and bottom + downs[down].width <= p:
            bottom, down = bottom + downs[down].width, down + 1
        while k + 1 < u.pieces and u.x[k + 1] <= p:
            k += 1
        margin = at[t].energy - marginal_on_piece(u, t, k, p) - (ups[up].margin if up < book.count[UP] else 0.0)
        end = min(limits.high, top if up else INFINITY, u.x[k + 1] if k + 1 < u.pieces else INFINITY)
        if down < book.count[DOWN]:
            margin, end = margin + downs[down].margin, min(end, bottom + downs[down].width)
        if margin <= 2 * u.quadratic[t] * (end - p):
            p += margin / (2 * u.quadratic[t]) if margin > 0 else 0.0
            break
        p = end
    best[0], margin = p, earned_in(book, room_at(u, t, limits.most, p, -1))
    return u.hours[t] * (fuel_on_piece(u, t, k, p) - at[t].energy * p - at[t].banking - margin)


cdef inline void value_periods(
    const Unit *u, Period *at, const double *price, const signed char *forced
) noexcept nogil:
    """Fill in the prices, the best output and value[0] of the periods that are not forced off.

    ``price`` is (2, periods): of energy and reserve.
    """
    cdef const double *reserve = price + u.periods
    cdef int t, k = 0
    cdef double energy, earned, p, cost
    for t in range(u.periods):
        if not forced[t]:
            continue
        if at[t].book != NULL:
            at[t].energy, at[t].reserve = price[t], 0
            at[t].value[0] = value_offering(u, at, t, output_range(u, t, False, False), &at[t].best)
            continue
        earned = reserve[t] if u.reserve else 0.0
        energy = price[t] - earned
        while k > 0 and marginal_on_piece(u, t, k, u.x[k]) >= energy:
            k -= 1
        while k + 1 < u.pieces and marginal_on_piece(u, t, k + 1, u.x[k + 1]) < energy:
            k += 1
        cost = marginal_on_piece(u, t, k, 0)
        if u.quadratic[t] > 0:
            p = (energy - cost) / (2 * u.quadratic[t])
        else:
            p = INFINITY if energy > cost else -INFINITY
        if k + 1 < u.pieces:
            p = min(p, u.x[k + 1])
        if u.p_min[t] <= p <= u.p_max[t]:
            cost = fuel_on_piece(u, t, k, p)
        else:
            p = max(u.p_min[t], min(p, u.p_max[t]))
            cost = fuel(u, t, p)
        at[t].energy, at[t].reserve, at[t].best = energy, earned, p
        at[t].value[0] = u.hours[t] * (cost - energy * p - at[t].banking - earned * u.p_max[t])


cdef inline double value_within(const Unit *u, const Period *at, int t, Range limits) noexcept nogil:
    """As value[0], within narrower limits."""
    cdef double p = min(max(at[t].best, limits.low), limits.high)
    if is_empty(limits):
        return INFINITY
    if at[t].book != NULL:
        return value_offering(u, at, t, limits, &p)
    if p == at[t].best:
        return at[t].value[0] + u.hours[t] * at[t].reserve * (u.p_max[t] - limits.most)
    return u.hours[t] * (
        fuel(u, t, p) - (at[t].energy + at[t].reserve) * p - at[t].banking - at[t].reserve * (limits.most - p)
    )


cdef inline void value_ends(const Unit *u, Period *at, const signed char *forced) noexcept nogil:
    """Fill in the values of a run's first and last period."""
    cdef int t
    # With caps on output plus reserve alone, the lower one decides a run of one period.
    cdef bint nested = u.start_min == 0 and u.stop_min == 0 and u.stop_output_limit == INFINITY
    for t in range(u.periods):
        at[t].value[1] = at[t].value[2] = at[t].value[0]
        if u.capped and forced[t]:
            if t == 0 or forced[t - 1] != 1:
                at[t].value[1] = value_within(u, at, t, output_range(u, t, True, False))
            if t + 1 < u.periods and forced[t + 1] != 1:
                at[t].value[2] = value_within(u, at, t, output_range(u, t, False, True))
        at[t].value[3] = max(at[t].value[1], at[t].value[2])
        if not nested and forced[t] and t + 1 < u.periods:
            at[t].value[3] = value_within(u, at, t, output_range(u, t, True, True))
        at[t].value[1] += at[t].starting
        at[t].value[3] += at[t].starting


cdef inline bint stays_off(const Unit *u, const Period *at, const signed char *forced) noexcept nogil:
    """Whether a unit is off at first, may stay so, and could not earn its cheapest start even in its best periods."""
    cdef double least = u.cheapest_start
    cdef int t
    if u.initial_hours >= 0 or u.stop_cost < 0:
        return False
    for t in range(u.periods):
        if forced[t] == 1 or at[t].starting < 0:
            return False
        if forced[t]:
            least += min(at[t].value[0], 0.0)
    return least >= 0


cdef inline int must_cover(const Unit *u, double began, int t) noexcept nogil:
    """The last period, from t on, that a run which began at that time has to cover."""
    while t + 1 < u.periods and not lasts(u.edges[t + 1] - began, u.min_up) and not u.outage[t + 1]:
        t += 1
    return t


cdef inline double running(const Period *at, int t, int mature) noexcept nogil:
    """Cost to go if on in period t, not newly, and bound to stay on through period `mature`."""
    if mature <= t:
        return at[t].if_free
    return at[t].rest - at[mature].rest + at[mature].if_free if at[t].next_off > mature else INFINITY


cdef inline void look_back(const Unit *u, Period *at, const signed char *forced) noexcept nogil:
    """Fill in the costs to go. `at` has one entry more than there are periods."""
    cdef int last = u.periods - 1, t, k, s
    cdef int mature = last, eligible = last, oldest = 0, waiting = 0, cold_start = u.periods
    cdef double cold = 0, stay, leave, cost
    at[last + 1].rest, at[last + 1].next_off, at[last + 1].if_free = 0, last + 1, 0
    at[last + 1].if_stop = INFINITY
    for t in range(last, -1, -1):
        if t < last and u.outage[t + 1]:
            mature = t
        while mature > t and lasts(u.edges[mature] - u.edges[t], u.min_up):
            mature -= 1
        at[t].mature = mature
        if forced[t] == 0:
            at[t].rest, at[t].next_off, at[t].if_free, at[t].if_start = at[t + 1].rest, t, INFINITY, INFINITY
        else:
            at[t].rest, at[t].next_off = at[t + 1].rest + at[t].value[0], at[t + 1].next_off
            cost = at[t + 1].stopping + at[t + 1].if_stop
            stay, leave = at[t].value[0] + at[t + 1].if_free, at[t].value[2] + cost
            at[t].ends, at[t].if_free = leave < stay, min(stay, leave)
            stay = at[t].value[1] + running(at, t + 1, mature)
            leave = at[t].value[3] + cost if mature == t else INFINITY
            at[t].brief, at[t].if_start = leave < stay, min(stay, leave)
        if forced[t] == 1:
            at[t].if_stop, cold, eligible, oldest = INFINITY, INFINITY, t, waiting
            continue
        # Later starts that min_down allows wait on a stack until they are cold, and then merge into one best.
        while eligible > t and lasts(u.edges[eligible] - u.edges[t], u.min_down):
            cost = at[eligible].if_start
            if u.monotone and not u.surcharges:
                while waiting > oldest and at[at[waiting - 1].waiting].if_start >= cost:
                    waiting -= 1
            if cost + u.cheapest_start < cold:
                at[waiting].waiting = eligible
                waiting += 1
            eligible -= 1
        while oldest < waiting and lasts(u.edges[at[oldest].waiting] - u.edges[t], u.cold_hours):
            s = at[oldest].waiting
            cost = cold_start_cost(u, s) + at[s].if_start
            if cost < cold:
                cold, cold_start = cost, s
            oldest += 1
        at[t].if_stop, at[t].restart = cold, cold_start
        for k in range(oldest, waiting):
            s = at[k].waiting
            cost = start_cost(u, s, u.edges[s] - u.edges[t]) + at[s].if_start
            if cost < at[t].if_stop:
                at[t].if_stop, at[t].restart = cost, s


cdef inline bint may_stop_at_once(const Unit *u) noexcept nogil:
    """Whether a unit that is on before period 1 may be off in it."""
    cdef double p = u.initial_power
    cdef bint within = p < 0 or u.stop_min - MW_SLACK <= p <= min(u.stop_limit, u.stop_output_limit) + MW_SLACK
    return u.initial_hours > 0 and (u.outage[0] or (lasts(u.initial_hours, u.min_up) and within))


cdef inline double best_pattern(const Unit *u, const Period *at, const signed char *forced, unsigned char *on
                                ) noexcept nogil:
    """The least value, infinite if the unit has no schedule, and the states that reach it."""
    cdef double least = INFINITY, cost, began = began_at(u)
    cdef int t, start = -1, mature = 0
    if u.initial_hours >= 0:
        mature = must_cover(u, began, 0)
        least = running(at, 0, mature)
        if may_stop_at_once(u) and at[0].stopping + at[0].if_stop < least:
            least, start = at[0].stopping + at[0].if_stop, at[0].restart
    if u.initial_hours <= 0:
        for t in range(u.periods + 1):
            if t == u.periods:
                if least >= 0:
                    least, start = 0, t
                break
            if (t or u.initial_hours) and lasts(u.edges[t] - began, u.min_down):
                if at[t].if_start + u.cheapest_start < least:
                    cost = start_cost(u, t, u.edges[t] - began) + at[t].if_start
                    if cost < least:
                        least, start = cost, t
            if forced[t] == 1:
                break
    for t in range(u.periods):
        on[t] = 0
    while least < INFINITY and start < u.periods:
        t = max(start, 0)
        on[t] = 1
        if start < 0 or not at[t].brief:
            if start >= 0:
                mature = max(at[t].mature, t + 1)
            while t + 1 < u.periods and (t < mature or not at[t].ends):
                t += 1
                on[t] = 1
        start = at[t + 1].restart if t + 1 < u.periods else u.periods
    return least
