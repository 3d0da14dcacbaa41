"""The exact single-unit DP: what each unit does on its own at given prices of energy and reserve.

The on/off DP runs first. Only if its answer breaks a ramp does the forward DP run, which carries a convex cost to date
for each time the present run may have begun (Frangioni and Gentile 2006). It drops those that another one dominates
(Wuijts et al. 2021), and those that the on/off DP shows cannot beat the best schedule known.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from ucfast.kernels.resources.convex cimport Arena, Piece, add, dominates, lowest, make_room, spread
from ucfast.kernels.resources.offers cimport earned_in, room_at
from ucfast.kernels.resources.onoff cimport (
    Period, best_pattern, look_back, may_stop_at_once, must_cover, running, stays_off, value_ends, value_offering
)
from ucfast.kernels.resources.pricing cimport Pricing, Services
from ucfast.kernels.resources.tracing cimport Step, best_before, trace
from ucfast.kernels.resources.units cimport (
    Range, Unit, Units, began_at, cold_start_cost, fuel_on_piece, is_empty, lasts, marginal_on_piece,
    output_range, piece_at, range_in, start_cost, starts_at, stops_after, was_on
)


cdef struct Run:
    size_t first  # of its cost to date, in the arena
    int size
    int start  # -1 for the run from before period 1
    int mature
    double least


cdef struct Stop:
    double cost  # of everything before it, and of the stop
    double time
    int period  # -1 for the stop from before period 1
    int run  # start of the run that it ends
    int follows  # scratch, by period: the stop that a start in this period follows


cdef inline int period_cost(const Unit *u, const Period *at, int t, Range limits, Piece *out) noexcept nogil:
    """Cost less revenue in period t as a function of output, without the revenue for what is available."""
    cdef double p = limits.low, hours = u.hours[t]
    cdef int k = piece_at(u, p), size = 0
    if is_empty(limits):
        return 0
    while True:
        out[size] = Piece(
            p, hours * (fuel_on_piece(u, t, k, p) - at[t].energy * p - at[t].banking),
            hours * (marginal_on_piece(u, t, k, p) - at[t].energy), hours * u.quadratic[t]
        )
        size += 1
        k += 1
        if k == u.pieces or u.x[k] >= limits.high:
            out[size].x = max(limits.high, p)
            return size
        p = u.x[k]


@cython.final
cdef class Solver:
    """Working memory for one unit at a time."""

    cdef const Unit *u
    cdef Period *at
    cdef Run *runs
    cdef Stop *stops
    cdef double *anchor
    cdef unsigned char *pattern
    cdef Arena arenas[5]  # the costs to date of even and odd periods, scratch, a trace, and the paths of all traces
    cdef size_t *paths  # by period: where its path begins
    cdef bint following  # whether paths are kept

    def __cinit__(self, int periods):
        self.at = <Period *> calloc(periods + 1, sizeof(Period))
        self.runs = <Run *> calloc(periods + 2, sizeof(Run))
        self.stops = <Stop *> calloc(periods + 2, sizeof(Stop))
        self.anchor = <double *> calloc(periods + 1, sizeof(double))
        self.pattern = <unsigned char *> calloc(periods + 1, 1)
        self.paths = <size_t *> calloc(periods + 1, sizeof(size_t))
        if not (self.at and self.runs and self.stops and self.anchor and self.pattern and self.paths):
            raise MemoryError

    def __dealloc__(self):
        free(self.at)
        free(self.runs)
        free(self.stops)
        free(self.anchor)
        free(self.pattern)
        free(self.paths)
        for k in range(5):
            free(self.arenas[k].pieces)

    cdef int begin(self, int t, bint starts, bint stops, double cost, Arena *to) except -1 nogil:
        """The cost to date of a run's first period, at the end of ``to``. Returns its size, 0 if there is none."""
        cdef const Unit *u = self.u
        cdef Range limits = output_range(u, t, starts, stops)
        cdef Piece before[2]
        cdef Piece *out
        cdef int size, k
        if not starts and u.initial_power >= 0:
            before[0] = before[1] = Piece(u.initial_power, cost, 0, 0)
            return self.advance(before, 1, t, stops, to)
        cost += self.at[t].starting if starts else 0.0
        if self.at[t].book != NULL:
            before[0] = before[1] = Piece(limits.low, cost, 0, 0)
            return self.offer(before, 1, t, limits, False, to)
        out = make_room(to, u.pieces + 1)
        size = period_cost(u, self.at, t, limits, out)
        for k in range(size):
            out[k].y += cost - u.hours[t] * self.at[t].reserve * limits.most
        return size

    cdef int advance(self, const Piece *f, int size, int t, bint stops, Arena *to) except -1 nogil:
        """Carry a cost to date into period t, likewise. anchor[t] is the output before t that costs least."""
        cdef const Unit *u = self.u
        cdef Range limits = output_range(u, t, False, stops)
        if self.at[t].book != NULL:
            return self.offer(f, size, t, limits, True, to)
        cdef double most = limits.most, earned = u.hours[t] * self.at[t].reserve
        cdef double span = max(most, f[size].x) + 1
        cdef double up = min(u.ramp_up * u.hours[t], span), down = min(u.ramp_down * u.hours[t], span)
        cdef Piece *own = make_room(&self.arenas[2], 2 * size + u.pieces + 12)
        cdef Piece *paid = own + u.pieces + 1
        cdef Piece *reached = paid + size + 3
        cdef Piece reward[3]
        cdef int own_size = period_cost(u, self.at, t, limits, own)
        if own_size == 0:
            return 0
        if earned > 0:
            # What is available in t, min(most, p + up), depends on the output p before t.
            reward[0] = Piece(-span, -earned * (up - span), -earned, 0)
            reward[1] = Piece(most - up, -earned * most, 0, 0)
            reward[2].x = span
            size = add(f, size, reward, 2, paid)
            f = paid
        size = spread(f, size, up, down, reached, &self.anchor[t])
        return add(reached, size, own, own_size, make_room(to, size + own_size + 1))

    cdef int offer(self, const Piece *f, int size, int t, Range limits, bint ramps, Arena *to) except -1 nogil:
        """As :meth:`advance`, into a period that has a book."""
        cdef const Unit *u = self.u
        cdef double high = max(limits.high, limits.low)
        cdef Step step = Step(u.hours[t], limits.most + 1, f[size].x + 1, u.p_min[t], high, max(limits.most, high))
        cdef Piece *own = make_room(&self.arenas[2], u.pieces + 1)
        cdef int own_size = period_cost(u, self.at, t, limits, own)
        if own_size == 0:
            return 0
        if ramps:
            step.up, step.down = min(step.up, u.ramp_up * step.hours), min(step.down, u.ramp_down * step.hours)
        self.paths[t] = self.arenas[4].used
        size = trace(f, size, self.at[t].book, step, &self.arenas[3], &self.arenas[4] if self.following else NULL)
        self.paths[t + 1] = self.arenas[4].used
        return add(self.arenas[3].pieces, size, own, own_size, make_room(to, size + own_size + 1))

    cdef double follow(self, const unsigned char *on, double *power) except? -1 nogil:
        """The least value of the given states, which keep the minimum times, and the output that reaches it."""
        cdef const Unit *u = self.u
        cdef double total = 0, since = began_at(u), least
        cdef int t, k, size = 0, first = 0
        self.arenas[0].used = self.arenas[1].used = self.arenas[4].used = 0
        self.following = True
        for t in range(u.periods):
            if not on[t]:
                power[t] = 0
                if was_on(u, on, t):
                    total, since = total + self.at[t].stopping, u.edges[t]
                continue
            if t and on[t - 1]:
                size = self.advance(self.arenas[1 - t % 2].pieces, size, t, stops_after(u, on, t), &self.arenas[t % 2])
            else:
                first = t
                if starts_at(u, on, t):
                    total += start_cost(u, t, u.edges[t] - since)
                size = self.begin(t, starts_at(u, on, t), stops_after(u, on, t), 0, &self.arenas[t % 2])
            if size == 0:
                return INFINITY
            if t + 1 == u.periods or not on[t + 1]:
                lowest(self.arenas[t % 2].pieces, size, &power[t], &least)
                total += least
                for k in range(t, first, -1):
                    if self.at[k].book != NULL:
                        size = self.paths[k + 1] - self.paths[k]
                        self.anchor[k] = best_before(self.arenas[4].pieces + self.paths[k], size, power[k])
                    power[k - 1] = max(
                        power[k] - u.ramp_up * u.hours[k], min(self.anchor[k], power[k] + u.ramp_down * u.hours[k])
                    )
        return total

    cdef int extend(self, Run *run, int t, const Arena *before, Arena *to, double limit, Stop *stop) except -1 nogil:
        """Take a run through period t. Notes in ``stop`` if it is the best to end there; returns if it may go on."""
        cdef const Period *at = self.at
        cdef bint starts = run.start == t, fresh = starts or t == 0
        cdef double p, cost = run.least + at[t].value[2 + starts] + at[t + 1].stopping
        cdef int size
        if t >= run.mature and cost < stop.cost and cost + at[t + 1].if_stop < limit:
            if fresh:
                size = self.begin(t, starts, True, run.least, to)
            else:
                size = self.advance(before.pieces + run.first, run.size, t, True, to)
            if size:
                lowest(to.pieces + to.used, size, &p, &cost)
                if cost + at[t + 1].stopping < stop.cost:
                    stop.cost, stop.run = cost + at[t + 1].stopping, run.start
        cost = running(at, t + 1, run.mature)
        if not run.least + at[t].value[starts] + cost < limit:
            return False
        if fresh:
            size = self.begin(t, starts, False, run.least, to)
        else:
            size = self.advance(before.pieces + run.first, run.size, t, False, to)
        if size == 0:
            return False
        run.first, run.size = to.used, size
        lowest(to.pieces + to.used, size, &p, &run.least)
        to.used += size + 1
        return run.least + cost < limit

    cdef int drop_dominated(self, int count, int t, const Piece *pieces) noexcept nogil:
        """Compare each run with the cheapest that is free to stop, and with the one started before it."""
        cdef int k, kept = 0, best = -1
        cdef Run champion
        cdef Run *run
        cdef Run *older
        for k in range(count):
            if self.runs[k].mature <= t + 1 and (best < 0 or self.runs[k].least < self.runs[best].least):
                best = k
        champion = self.runs[max(best, 0)]
        for k in range(count):
            run = &self.runs[k]
            if k != best:
                if best >= 0 and dominates(pieces + champion.first, champion.size, pieces + run.first, run.size):
                    continue
                older = &self.runs[max(kept - 1, 0)]
                if kept and older.least <= run.least and older.mature <= run.mature and dominates(
                    pieces + older.first, older.size, pieces + run.first, run.size
                ):
                    continue
            self.runs[kept] = run[0]
            kept += 1
        return kept

    cdef int improve(self, const signed char *forced, double limit) except -1 nogil:
        """Look for states of a value below ``limit``, ramps included. If there are any, ``pattern`` is the best."""
        cdef const Unit *u = self.u
        cdef const Period *at = self.at
        cdef Stop *stops = self.stops
        cdef Stop stop
        cdef int t, k, kept, runs = 0, oldest = 0, count = 0, cold = -1, start = -2, end = u.periods
        cdef double cost, least, long_off = max(u.cold_hours, u.min_down)
        self.following = False
        if u.initial_hours >= 0:
            self.runs[0], runs = Run(0, 0, -1, must_cover(u, began_at(u), 0), 0), 1
        if u.initial_hours <= 0:
            stops[0], count = Stop(0, began_at(u), -1, -2, 0), 1
        elif may_stop_at_once(u):
            stops[0], count = Stop(at[0].stopping, 0, 0, -2, 0), 1
        for t in range(u.periods):
            # Of the stops after which a start is cold, only the cheapest matters.
            while oldest < count and stops[oldest].period < t and u.edges[t] - stops[oldest].time >= long_off:
                if cold < 0 or stops[oldest].cost < stops[cold].cost:
                    cold = oldest
                oldest += 1
            least = INFINITY
            if at[t].if_start < INFINITY and (t or u.initial_hours < 0):
                if cold >= 0:
                    least, stops[t].follows = stops[cold].cost + cold_start_cost(u, t), cold
                for k in range(oldest, count):
                    if stops[k].period < t and lasts(u.edges[t] - stops[k].time, u.min_down):
                        cost = stops[k].cost + start_cost(u, t, u.edges[t] - stops[k].time)
                        if cost < least:
                            least, stops[t].follows = cost, k
            if least + at[t].if_start < limit:
                self.runs[runs] = Run(0, 0, t, at[t].mature, least)
                runs += 1
            if forced[t] == 1:
                oldest, cold = count, -1
            stop, kept, self.arenas[t % 2].used = Stop(INFINITY, 0, 0, 0, 0), 0, 0
            for k in range(runs if forced[t] else 0):
                if self.extend(&self.runs[k], t, &self.arenas[1 - t % 2], &self.arenas[t % 2], limit, &stop):
                    self.runs[kept] = self.runs[k]
                    kept += 1
            runs = self.drop_dominated(kept, t, self.arenas[t % 2].pieces) if kept > 1 else kept
            if stop.cost + at[t + 1].if_stop < limit:
                stops[count].cost, stops[count].time = stop.cost, u.edges[t + 1]
                stops[count].period, stops[count].run = t + 1, stop.run
                count += 1
        least = limit
        for k in range(runs):
            if self.runs[k].least < least:
                least, start = self.runs[k].least, self.runs[k].start
        for k in range(oldest if cold < 0 else cold, count):
            if stops[k].cost < least:
                least, start, end = stops[k].cost, stops[k].run, stops[k].period
        if not least < limit:
            return False
        for t in range(u.periods):
            self.pattern[t] = 0
        while start > -2:
            for t in range(max(start, 0), end):
                self.pattern[t] = 1
            if start < 0:
                break
            k = stops[start].follows
            start, end = stops[k].run, stops[k].period
        return True

    cdef bint keeps_ramps(self, const unsigned char *on, double *power) noexcept nogil:
        """Fill in the output of the on/off DP. Returns whether ramps leave both it and its reserve as they are."""
        cdef const Unit *u = self.u
        cdef Range limits
        cdef double before
        cdef int t
        for t in range(u.periods):
            if not on[t]:
                power[t] = 0
                continue
            limits = range_in(u, on, t)
            power[t] = min(max(self.at[t].best, limits.low), limits.high)
            if self.at[t].book != NULL and (limits.low > u.p_min[t] or limits.high < u.p_max[t]):
                value_offering(u, self.at, t, limits, &power[t])
            if u.ramped and not starts_at(u, on, t):
                before = power[t - 1] if t else u.initial_power
                if self.at[t].book != NULL and earned_in(
                    self.at[t].book, room_at(u, t, limits.most, power[t], before)
                ) < earned_in(self.at[t].book, room_at(u, t, limits.most, power[t], -1)):
                    return False
                if before >= 0 and (
                    (limits.most if self.at[t].reserve > 0 else power[t]) - before > u.ramp_up * u.hours[t]
                    or before - power[t] > u.ramp_down * u.hours[t]
                ):
                    return False
        return True

    cdef double solve(
        self, const signed char *forced, unsigned char *on, double *power, double enough
    ) except? -1 nogil:
        """The least value, and a schedule of it. At ``enough`` or above, only a lower bound of that much is found."""
        cdef double relaxed, value
        if stays_off(self.u, self.at, forced):
            memset(on, 0, self.u.periods)
            memset(power, 0, self.u.periods * sizeof(double))
            return 0
        value_ends(self.u, self.at, forced)
        look_back(self.u, self.at, forced)
        relaxed = best_pattern(self.u, self.at, forced, on)
        if relaxed >= enough or self.keeps_ramps(on, power):
            return relaxed
        value = min(self.follow(on, power), enough)
        if value - relaxed > 1e-13 * fabs(relaxed) and not is_fixed(forced, self.u.periods):
            # The margin keeps rounding from finding the same states again.
            if self.improve(forced, value - 1e-13 * fabs(value) if value < INFINITY else value):
                memcpy(on, self.pattern, self.u.periods)
                return self.follow(on, power)
        return value


cdef inline bint is_fixed(const signed char *forced, int periods) noexcept nogil:
    cdef int t
    for t in range(periods):
        if forced[t] < 0:
            return False
    return True


cdef int check_call(
    Units units, const double[:, :, ::1] prices, const Py_ssize_t[::1] site, const signed char[:, ::1] forced,
    const Py_ssize_t[::1] chosen
) except -1:
    cdef Py_ssize_t k
    units.check_shape(forced.shape[0], forced.shape[1])
    units.check_indices(chosen)
    units.check_shape(site.shape[0], prices.shape[2])
    for k in range(chosen.shape[0]):
        if not 0 <= site[chosen[k]] < prices.shape[0]:
            raise ValueError("each unit's site needs prices")
    return 0


def respond(
    Services services not None, const double[:, :, ::1] prices, const Py_ssize_t[::1] site,
    const signed char[:, ::1] forced, const Py_ssize_t[::1] chosen, const Py_ssize_t[::1] twin,
    unsigned char[:, ::1] on, double[:, :, ::1] delivery, double[::1] value
):
    """Schedule each ``chosen`` unit at least cost less revenue, which is its ``value``; infinite if it has no schedule.

    ``prices`` is (sites, services, periods), and those of reserves are at least 0. ``forced`` is 1 on, 0 off or -1
    free. A unit copies the one chosen before it if they have the same ``twin`` and forced states. ``delivery`` is
    (services, units, periods), and has to be 0.
    """
    cdef Units units = services.units
    check_call(units, prices, site, forced, chosen)
    units.check_shape(on.shape[0], on.shape[1])
    units.check_shape(delivery.shape[1], delivery.shape[2])
    units.check_shape(value.shape[0], units.periods)
    units.check_shape(twin.shape[0], units.periods)
    cdef int periods = units.periods
    cdef Solver solver = Solver(periods)
    cdef Pricing pricing = Pricing(services, prices.shape[1])
    cdef Py_ssize_t k, i, service, j = -1
    if delivery.shape[0] != services.count:
        raise ValueError("delivery needs each service")
    with nogil:
        for k in range(chosen.shape[0]):
            i = chosen[k]
            if j >= 0 and twin[i] == twin[j] and memcmp(&forced[i, 0], &forced[j, 0], periods) == 0:
                memcpy(&on[i, 0], &on[j, 0], periods)
                for service in range(delivery.shape[0]):
                    memcpy(&delivery[service, i, 0], &delivery[service, j, 0], periods * sizeof(double))
                value[i] = value[j]
                continue
            j = i
            solver.u = pricing.set_prices(i, &prices[site[i], 0, 0], &forced[i, 0], True, solver.at)
            value[i] = solver.solve(&forced[i, 0], &on[i, 0], &delivery[0, i, 0], INFINITY) + pricing.constant
            pricing.deliver(&on[i, 0], &delivery[0, i, 0], <size_t> units.count * periods)


def reduced_cost(
    Services services not None, const double[:, :, ::1] prices, const Py_ssize_t[::1] site,
    const signed char[:, ::1] forced, const Py_ssize_t[::1] chosen, int first, int last, double enough,
    double[:, ::1] out
):
    """What being on adds to each ``chosen`` unit's value, in each period from ``first`` up to ``last``.

    A negative figure is what being off adds. One of ``enough`` or more may be too small, but not below ``enough``.
    Each unit must have a schedule.
    """
    cdef Units units = services.units
    check_call(units, prices, site, forced, chosen)
    units.check_shape(out.shape[0], out.shape[1])
    cdef int periods = units.periods, t
    cdef Solver solver = Solver(periods)
    cdef Pricing pricing = Pricing(services, prices.shape[1])
    cdef unsigned char[::1] states = bytearray(3 * periods)
    cdef signed char *changed = <signed char *> &states[2 * periods]
    cdef double[::1] power = memoryview(bytearray(8 * periods)).cast("d")
    cdef double value, extra
    cdef Py_ssize_t k, i
    with nogil:
        for k in range(chosen.shape[0]):
            i = chosen[k]
            solver.u = pricing.set_prices(i, &prices[site[i], 0, 0], &forced[i, 0], False, solver.at)
            value = solver.solve(&forced[i, 0], &states[0], &power[0], INFINITY)
            memcpy(changed, &forced[i, 0], periods)
            for t in range(max(first, 0), min(last, periods)):
                extra = INFINITY
                if changed[t] < 0:
                    changed[t] = not states[t]
                    extra = max(solver.solve(changed, &states[periods], &power[0], value + enough) - value, 0.0)
                    changed[t] = -1
                out[i, t] = -extra if states[t] else extra
