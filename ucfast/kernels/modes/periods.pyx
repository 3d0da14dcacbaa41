"""Each period as a problem of its own: the dispatch of a group, with the ramps, the stores' levels and the ties priced.

Money is for the whole period. A quadratic cost is replaced by tangents, so no value overstates a cost.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, fabs, floor, sqrt
from libc.stdlib cimport free, qsort
from libc.string cimport memcpy, memmove, memset

from ucfast.kernels.dispatch.segments cimport DEMAND, HIGH, LOW, RESERVE, SHORTFALL_PRICE
from ucfast.kernels.modes.bands cimport MOST_PRODUCTS, band_values, offering, tabulate_bands
from ucfast.kernels.modes.congestion cimport (
    add_offer_values, congested, lane_prices, make_simplex, offer_price
)
from ucfast.kernels.modes.graphs cimport Graphs, Mode, Prices, knee
from ucfast.kernels.modes.simplex cimport FIRST_SLOT, Variable
from ucfast.kernels.modes.ties cimport KIND_TERMS, OUTPUT, carried, level_price, pay
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.stores cimport CHARGE, DISCHARGE, LEVEL, SPILL
from ucfast.kernels.resources.units cimport Unit, fuel, marginal_on_piece, piece_at


cdef enum:
    MOST_TANGENTS = 16
    MOST_LINES = 30

# The MW by which a group may miss a requirement. A lane that tests feasibility multiplies what is left by STEEP.
cdef double SLACK = 1e-6, STEEP = 2.0**50


cdef struct Line:
    # A dispatch as a function of the price of reserve.
    double cost
    double short


cdef int by_key(const void *a, const void *b) noexcept nogil:
    cdef const Piece *p = <const Piece *> a
    cdef const Piece *q = <const Piece *> b
    if p.key != q.key:
        return 1 if p.key > q.key else -1
    return p.owner - q.owner if p.owner != q.owner else (p.low > q.low) - (p.low < q.low)


cdef inline void insert(Piece *pieces, int count, Piece piece) noexcept nogil:
    while count and pieces[count - 1].key > piece.key:
        pieces[count] = pieces[count - 1]
        count -= 1
    pieces[count] = piece


cdef int straight_pieces(const Unit *u, int t, double accuracy, Piece *out) noexcept nogil:
    """The cost from p_min to p_max. Tangents lie within the share ``accuracy`` of it, and touch at their key."""
    cdef double low = u.p_min[t], high = u.p_max[t], step, end
    cdef int k = piece_at(u, low), count = 0
    if u.quadratic[t] > 0 and low < high:
        step = sqrt(4 * accuracy * max(fabs(fuel(u, t, high)), 1e-300) / u.quadratic[t])
        count = <int> min(ceil((high - low) / max(step, 1e-300)), MOST_TANGENTS - 1)
        count = max(count, 1)
        step = (high - low) / count
        for k in range(count + 1):
            out[k] = Piece(
                max(low + (k - 0.5) * step, low), min(low + (k + 0.5) * step, high),
                u.hours[t] * marginal_on_piece(u, t, 0, low + k * step), low + k * step, 0, 0
            )
        return count + 1
    while low < high:
        end = min(high, u.x[k + 1]) if k + 1 < u.pieces else high
        out[count] = Piece(low, end, u.hours[t] * marginal_on_piece(u, t, k, low), low, 0, 0)
        low, k, count = end, k + 1, count + 1
    return count


cdef int split_at(double output, Piece *pieces, int count) noexcept nogil:
    """Make an output the end of a piece, if it lies within one. Returns the new count."""
    cdef int k
    for k in range(count):
        if pieces[k].low < output < pieces[k].high:
            memmove(pieces + k + 1, pieces + k, (count - k) * sizeof(Piece))
            pieces[k].high = pieces[k + 1].low = output
            return count + 1
    return count


cdef class Periods:
    """``requirements`` are as from ``Market``. ``continuous`` has the least, the most and the price of each member but
    the stores, and each MW of one gives its ``gain`` to the balance.

    ``stores`` holds the arrays of ``StoreTables``, and ``slots`` those of ``Slots``, which may go on to fill them.
    ``products`` holds those of ``ProductTables``, whose rows are the first slots. ``burners`` are the units with their
    fuel in place of its cost, if the ``ties`` count that. Tangents lie within the share ``accuracy`` of a cost.

    The multipliers are a vector of ``rows``: one for each mode, two for each kind and period, one for each store and
    period, and one for each tie.
    """

    def __cinit__(
        self, Graphs graphs not None, const double[:, :, ::1] continuous, const double[::1] gain,
        const double[:, ::1] requirements, tuple stores, tuple slots, tuple products, Ties ties not None,
        Units burners, double accuracy
    ):
        self.graphs, self.continuous, self.gain, self.accuracy = graphs, continuous, gain, accuracy
        self.slot_weights, self.slot_limits, self.leader, self.used, self.product_slots, self.steepest = slots
        self.store_low, self.store_high, self.store_cost, self.store_rate = stores[:4]
        self.kept, self.inflow, self.release, self.initial, self.cyclic = stores[4:]
        self.stores = self.initial.shape[0]
        shape = self.stores, graphs.periods
        wanted = [(4, *shape)] * 3 + [(3, *shape)] + [shape] * 3 + [shape[:1]] * 2
        if [np.shape(table) for table in stores] != wanted or np.shape(requirements) != (3, graphs.periods):
            raise ValueError("the stores and the requirements need a column a period")
        if continuous.shape[0] != 3 or continuous.shape[2] != graphs.periods:
            raise ValueError("continuous needs three parts and a column a period")
        self.offers = continuous.shape[1] + OFFERS_A_STORE * self.stores
        self.rows = graphs.modes + (2 * graphs.kinds + self.stores) * graphs.periods + ties.count
        self.ties, self.burners = ties, burners
        terms = KIND_TERMS * graphs.kinds + continuous.shape[1] + self.stores
        if (ties.periods, ties.terms, ties.cells) != (graphs.periods, terms, self.stores * graphs.periods):
            raise ValueError("the ties must be of these members and periods")
        if burners is not None:
            graphs.units.check_shape(burners.count, burners.periods)
        self.slots, self.terms = self.slot_weights.shape[1], 2 * graphs.kinds + continuous.shape[1] + self.stores
        shape = graphs.periods, self.slots
        wanted = [(*shape, self.terms), (3, *shape), (graphs.periods, FIRST_SLOT + self.slots), shape[:1], (), ()]
        if [np.shape(table) for table in slots] != wanted or gain.shape[0] != continuous.shape[1]:
            raise ValueError("each member needs a gain, and each slot a weight for each term")
        if self.slots:
            self.listed = <Variable *> reserve(&self.buffers[8], (graphs.periods * self.offers + 1) * sizeof(Variable))
        cdef double capacity = 0
        cdef int kind
        for kind in range(graphs.kinds):
            capacity += graphs.copies[kind] * max([
                graphs.mode[m].most
                for m in range(graphs.first_mode[kind * graphs.periods], graphs.first_mode[(kind + 1) * graphs.periods])
            ])
        self.quantum = max(capacity, SLACK) / 2.0**22
        with nogil:
            tabulate_costs(self, accuracy)
            lay_out(self, requirements)
        if products:
            offer_products(self, products)

    def __dealloc__(self):
        for k in range(13):
            free(self.buffers[k].memory)

    cdef Prices prices(self, double[::1] multipliers) except *:
        if multipliers.shape[0] != self.rows:
            raise ValueError(f"there must be {self.rows} multipliers")
        return self.graphs.prices(multipliers)

    cdef int make_periods(self, Period *periods, int count, Buffer *buffer) except -1 nogil:
        cdef size_t size = 2 * self.room * sizeof(Piece) + (2 * self.graphs.kinds + self.ties.terms) * sizeof(double)
        cdef char *memory = <char *> reserve(buffer, count * size)
        cdef int k
        memset(memory, 0, count * size)
        for k in range(count):
            periods[k].pieces = <Piece *> (memory + k * size)
            periods[k].rest.pieces = periods[k].pieces + self.room
            periods[k].on_output = <double *> (periods[k].pieces + 2 * self.room)
            periods[k].on_available = periods[k].on_output + self.graphs.kinds
            periods[k].paid = periods[k].on_available + self.graphs.kinds
        return 0

    cdef void copy_period(self, const Period *period, Period *copy) noexcept nogil:
        """The copy has yet to get its prices."""
        copy.t, copy.demand, copy.reserve, copy.penalty = period.t, period.demand, period.reserve, period.penalty
        copy.count, copy.knee = period.count, period.knee
        memcpy(copy.pieces, period.pieces, period.count * sizeof(Piece))
        memcpy(copy.on_output, period.on_output, self.graphs.kinds * sizeof(double))

    cdef void set_prices(self, Period *period, Prices prices) noexcept nogil:
        cdef int kind, cell, j, periods = self.graphs.periods, t = period.t
        cdef Piece piece
        cdef bint moved = self.burn != NULL
        cdef double price
        if self.ties.count:
            pay(self.ties, t, prices.water + self.stores * periods, period.paid)
        for kind in range(self.graphs.kinds):
            cell = kind * periods + t
            price = -prices.down[cell] + (prices.down[cell + 1] - prices.up[cell + 1] if t + 1 < periods else 0.0)
            price -= period.paid[OUTPUT * self.graphs.kinds + kind]
            moved |= price != period.on_output[kind]
            period.on_output[kind], period.on_available[kind] = price, prices.up[cell]
        for j in range(period.count if moved else 0):
            piece = period.pieces[j]
            kind = self.kind[piece.owner]
            piece.key = slope_of(self, period, kind, piece.number) + period.on_output[kind]
            insert(period.pieces, j, piece)
        self.fill_rest(period, prices.water)

    cdef void fill_rest(self, Period *period, const double *water) noexcept nogil:
        cdef Rest *rest = &period.rest
        cdef int t = period.t, unit, kind, j, s, periods = self.graphs.periods, owner = self.graphs.count
        cdef const double *paid = period.paid + self.ties.terms - self.stores
        cdef double value, spill, discharge, least, most, enough, ratio
        cdef Piece piece
        rest.count = 0
        rest.low = rest.high = rest.cost = 0
        for unit in range(self.graphs.count):
            kind = self.kind[unit]
            if period.on_available[kind] > 0 or not self.holds[kind]:
                for j in range(self.first_piece[kind * periods + t], self.first_piece[kind * periods + t + 1]):
                    piece = self.curve[j]
                    piece.key, piece.owner = slope_of(self, period, kind, j) + period.on_output[kind], unit
                    if piece.low >= period.knee[kind]:
                        piece.key += period.on_available[kind]
                    elif self.holds[kind]:
                        continue
                    insert(rest.pieces, rest.count, piece)
                    rest.count += 1
        for j in range(self.continuous.shape[1]):
            value, ratio = offer_price(self, period, j), self.gain[j]
            least, most = self.continuous[LOW, j, t], self.continuous[HIGH, j, t]
            if ratio:
                least, most = min(ratio * least, ratio * most), max(ratio * least, ratio * most)
                offer(rest, owner + j, least, most, value / ratio)
            else:
                rest.cost += value * (most if value < 0 else least)
        owner += self.continuous.shape[1]
        for s in range(self.stores):
            value = water[s * periods + t]
            spill = self.store_cost[SPILL, s, t] - value * self.store_rate[SPILL, s, t]
            discharge = self.store_cost[DISCHARGE, s, t] - value * self.store_rate[DISCHARGE, s, t] - paid[s]
            # The turbine has to pass `least`. Up to `enough`, each MW of it saves `ratio` MW of spill.
            ratio = self.store_rate[DISCHARGE, s, t] / self.store_rate[SPILL, s, t]
            most = self.store_high[DISCHARGE, s, t]
            enough = -self.release[s, t] / self.store_rate[DISCHARGE, s, t]
            least = min(max(enough - self.store_high[SPILL, s, t] / ratio, 0.0), most)
            rest.cost += spill * (self.store_high[SPILL, s, t] if spill < 0 else ratio * enough)
            rest.cost -= value * self.inflow[s, t]
            enough = min(enough, most)
            offer(rest, owner, least, enough, discharge - ratio * max(spill, 0.0))
            offer(rest, owner + 1, 0, most - enough, discharge)
            value = value * self.store_rate[CHARGE, s, t] - self.store_cost[CHARGE, s, t] - paid[s]
            offer(rest, owner + 2, -self.store_high[CHARGE, s, t], 0, value)
            owner += OFFERS_A_STORE

    cdef double level_cost(self, int t, const double *water, const double *own, const double *following) noexcept nogil:
        """The least that the levels and ties cost after period t, at its ``own`` multipliers and the ``following``.

        Period -1 has the initial levels. That of a cyclic store is free, and is paid for at the first ``water`` value.
        """
        cdef int s, periods = self.graphs.periods, at = t if t >= 0 else periods - 1
        cdef int cells = self.stores * periods
        cdef double total = carried(self.ties, t, own + cells, following + cells) if t >= 0 else 0.0, price, first
        for s in range(self.stores):
            first = self.kept[s, 0] * water[s * periods] if self.cyclic[s] else 0.0
            price = first if t < 0 else own[s * periods + t] + self.store_cost[LEVEL, s, t]
            price -= first if t + 1 == periods else self.kept[s, t + 1] * following[s * periods + t + 1]
            if t >= 0 and self.ties.count:
                price -= level_price(self.ties, s * periods + t, own + cells)
            if t < 0 and not self.cyclic[s]:
                total += (price - self.store_cost[LEVEL, s, at]) * self.initial[s]
            elif price:
                total += price * (self.store_low[LEVEL, s, at] if price > 0 else self.store_high[LEVEL, s, at])
        return total

    cdef int make_dispatch(self, Dispatch *d, Buffer *buffer, Buffer *other) except -1 nogil:
        cdef int size = self.graphs.count + self.offers, k
        d.low = <double *> reserve(buffer, 10 * size * sizeof(double))
        d.high, d.output, d.available = d.low + size, d.low + 2 * size, d.low + 3 * size
        for k in range(2):
            d.limit[k] = d.low + (4 + k) * size
        for k in range(4):
            d.ends[k] = d.low + (6 + k) * size
        for k in range(self.graphs.count, size):
            d.low[k], d.limit[1][k] = -INFINITY, INFINITY
        d.simplex.steps = 0
        return make_simplex(self, &d.simplex, other) if self.slots else 0

    cdef double dispatch(self, const Period *period, const int *modes, Dispatch *d, double enough) noexcept nogil:
        """The least cost of the units in these modes; infinite if they cannot serve the period.

        It is the maximum over the price of reserve, which cutting planes find. They end early at a value of
        ``enough``. If that is infinite, ``d`` gets the prices and the outputs.
        """
        cdef const Rest *rest = &period.rest
        cdef const Mode *mode
        cdef int unit, kind, size = self.graphs.count + self.offers, side
        cdef double low = rest.low, high = rest.high, most = rest.high, room = 0, cost = rest.cost, dearest = 0
        cdef double price, value = 0, share
        cdef bint primal = enough == INFINITY
        cdef Line line
        cdef Line lines[2]
        for unit in range(self.graphs.count):
            mode, kind = &self.graphs.mode[modes[unit]], self.kind[unit]
            d.low[unit], d.high[unit] = mode.low, mode.high
            low, high, most, room = low + mode.low, high + mode.high, most + mode.most, room + mode.most - mode.low
            room -= 0.0 if self.holds[kind] else mode.most - mode.low
            cost += least_cost(self, period, kind, modes[unit]) + period.on_output[kind] * mode.low
            cost += period.on_available[kind] * max(mode.low - period.knee[kind], 0.0)
            dearest = max(dearest, period.on_available[kind])
        room = min(room, most - period.demand)
        if low > period.demand + SLACK or high < period.demand - SLACK:
            return INFINITY
        if room < period.reserve - SLACK and period.penalty == INFINITY:
            return INFINITY
        if self.products:
            cost += offering(self, period, modes, d, enough - cost, SLACK, &value)
            if primal and not d.reserve:
                trim(self, period, d, value - period.reserve)
            return cost
        if self.used[period.t]:
            cost += congested(self, period, modes, d, enough - cost, SLACK)
            if primal and not d.reserve:
                for unit in range(self.graphs.count):
                    value += self.holds[self.kind[unit]] * (d.available[unit] - d.output[unit])
                trim(self, period, d, value - period.reserve)
            return cost
        lines[0] = walk(self, period, rest, modes, d, 0, period.demand - low, primal)
        d.reserve = 0
        if lines[0].short <= SLACK or cost + lines[0].cost >= enough:
            if primal:
                trim(self, period, d, -lines[0].short)
            return cost + lines[0].cost
        if primal:
            keep(d, 0, size)
        # From this price on, all that can hold reserve does.
        price = dearest + 1
        if rest.count and period.count:
            price += max(rest.pieces[rest.count - 1].key - period.pieces[0].key, 0.0)
        d.reserve = min(price, period.penalty)
        lines[1] = walk(self, period, rest, modes, d, d.reserve, period.demand - low, primal)
        if lines[1].short > SLACK and period.penalty < INFINITY:
            d.energy, d.reserve = d.energy + period.penalty - d.reserve, period.penalty
            return cost + lines[1].cost + period.penalty * lines[1].short
        if primal:
            keep(d, 1, size)
        cdef double forgiven = max(lines[1].short, 0.0), best = lines[0].cost
        lines[0].short, lines[1].short = lines[0].short - forgiven, lines[1].short - forgiven
        for _ in range(MOST_LINES if lines[0].short > 0 else 0):
            price = (lines[1].cost - lines[0].cost) / (lines[0].short - lines[1].short)
            d.reserve = min(max(price, 0.0), period.penalty)
            line = walk(self, period, rest, modes, d, d.reserve, period.demand - low, primal)
            line.short -= forgiven
            value = line.cost + d.reserve * line.short
            best = max(best, value)
            share = 1e-12 if primal else 0.1 * self.accuracy
            value = lines[0].cost + d.reserve * lines[0].short - best - share * (fabs(cost) + fabs(best))
            if value <= 0 or cost + best >= enough:
                break
            side = line.short <= 0
            lines[side] = line
            if primal:
                keep(d, side, size)
        if primal:
            share = lines[0].short / (lines[0].short - lines[1].short) if lines[0].short > 0 else 0.0
            for unit in range(size):
                d.output[unit] = d.ends[0][unit] + share * (d.ends[1][unit] - d.ends[0][unit])
                d.available[unit] = d.ends[2][unit] + share * (d.ends[3][unit] - d.ends[2][unit])
        return cost + best

    cdef void mode_values(self, const Period *period, int kind, const double *lanes, double *values) noexcept nogil:
        """(modes, LANES): the least cost less revenue in each mode, at the lanes' prices.

        Those are (2 + slots, LANES): of energy, of reserve and of each slot.
        """
        cdef int cell = kind * self.graphs.periods + period.t, j, m, k
        cdef const Mode *mode
        cdef double output[2][LANES]  # what a MW earns, below the knee and above it
        cdef double held[2][LANES]
        cdef const double *earned
        cdef double width, slope, holds = self.holds[kind], dear = period.on_available[kind], low, most, cost
        cdef double paid[2][LANES]  # by the slots, for a MW and for being off
        for j in range(2):
            lane_prices(self, period.t, j * self.graphs.kinds + kind, lanes, paid[j])
        for k in range(LANES):
            held[0][k], held[1][k] = holds * lanes[LANES + k], holds * max(lanes[LANES + k] - dear, 0.0)
            output[0][k] = lanes[k] + paid[0][k] - period.on_output[kind] - held[0][k]
            output[1][k] = lanes[k] + paid[0][k] - period.on_output[kind] - held[1][k] - dear
        for m in range(self.graphs.first_mode[cell], self.graphs.first_mode[cell + 1]):
            mode = &self.graphs.mode[m]
            low, most = min(mode.low, period.knee[kind]), min(mode.most, period.knee[kind])
            cost = least_cost(self, period, kind, m)
            for k in range(0 if self.products else LANES):
                values[k] = cost - output[0][k] * low - held[0][k] * most
                values[k] -= output[1][k] * (mode.low - low) + held[1][k] * (mode.most - most)
            if self.products:
                band_values(self, period, kind, m, lanes, paid[0], values)
            for k in range(LANES if self.used[period.t] and not mode.on else 0):
                values[k] -= paid[1][k]
            for j in range(self.first_piece[cell], 0 if self.products else self.first_piece[cell + 1]):
                width, slope = overlap(&self.curve[j], mode.low, mode.high), slope_of(self, period, kind, j)
                if width > 0:
                    earned = output[self.curve[j].low >= period.knee[kind]]
                    for k in range(LANES):
                        values[k] += width * min(slope - earned[k], 0.0)
            values[0], values[1], values[2] = steep(self, mode.low), steep(self, -mode.high), steep(self, -mode.most)
            values[3] = steep(self, holds * (mode.low - mode.most))
            values += LANES

    cdef void rest_values(self, const Period *period, const double *lanes, double *values) noexcept nogil:
        """(LANES,): what the requirements and the offers add to the values of the modes."""
        cdef const Rest *rest = &period.rest
        cdef const Piece *piece
        cdef double needed = period.reserve if period.penalty == INFINITY else -1e9
        cdef int j, k
        for k in range(LANES):
            values[k] = rest.cost + lanes[k] * (period.demand - rest.low) + lanes[LANES + k] * period.reserve
        if self.used[period.t]:
            add_offer_values(self, period, lanes, values)
        for j in range(0 if self.used[period.t] else rest.count):
            piece = &rest.pieces[j]
            if piece.owner >= self.graphs.count:
                for k in range(LANES):
                    values[k] += (piece.high - piece.low) * min(piece.key - lanes[k], 0.0)
        values[0], values[1] = rest.low - period.demand, period.demand - rest.high
        values[2], values[3] = period.demand + needed - rest.high, needed
        for k in range(RAYS):
            values[k] = steep(self, values[k] - 2 * SLACK)

    def level_costs(self, double[::1] multipliers):
        """(periods + 1,): what the stores' levels add to the bound, from the initial ones on."""
        cdef Prices prices = self.prices(multipliers)
        result = np.empty(self.graphs.periods + 1)
        cdef double[::1] out = result
        cdef int t
        for t in range(-1, self.graphs.periods):
            out[t + 1] = self.level_cost(t, prices.water, prices.water, prices.water)
        return result

    def mode_multipliers(self, const double[:, ::1] prices, double[::1] multipliers):
        """Set each mode's multiplier to its value at (2 + slots, periods) prices, given the other multipliers."""
        cdef Prices own = self.prices(multipliers)
        cdef double[::1] values = np.empty(256 * LANES)
        cdef double[::1] memory = np.empty(prices.shape[0] * LANES)
        cdef double *lanes = &memory[0]
        cdef int t, k, kind, first
        if prices.shape[0] != FIRST_SLOT + self.slots or prices.shape[1] != self.graphs.periods:
            raise ValueError("prices need two rows, one more a slot, and a column a period")
        with nogil:
            for t in range(self.graphs.periods):
                self.set_prices(&self.period[t], own)
                for k in range(memory.shape[0]):
                    lanes[k] = prices[k // LANES, t]
                for kind in range(self.graphs.kinds):
                    self.mode_values(&self.period[t], kind, lanes, &values[0])
                    first = self.graphs.first_mode[kind * self.graphs.periods + t]
                    for k in range(self.graphs.first_mode[kind * self.graphs.periods + t + 1] - first):
                        own.mode[first + k] = values[k * LANES + RAYS]


cdef int offer_products(Periods periods, tuple tables) except -1:
    periods.bundles, upward, periods.offer_price, depth, periods.ramping = tables
    count = len(upward)
    shape = periods.graphs.kinds, periods.graphs.periods, count
    if list(map(np.shape, tables)) != [(1 + count, count), (count,), shape, (2, *shape), shape[:2]]:
        raise ValueError("the products must be of these kinds and periods")
    if not 0 < count <= min(MOST_PRODUCTS, min(periods.used)):
        raise ValueError("there are too many products, or some have no slot")
    periods.products = count
    return tabulate_bands(periods, upward, depth)


cdef inline double steep(Periods periods, double megawatts) noexcept nogil:
    """In whole quanta, whose sums are exact in single precision."""
    return STEEP * floor(min(max(megawatts / periods.quantum, -1e9), 1e9))


cdef inline void offer(Rest *rest, int owner, double low, double high, double price) noexcept nogil:
    rest.low, rest.high, rest.cost = rest.low + low, rest.high + high, rest.cost + price * low
    if high > low:
        insert(rest.pieces, rest.count, Piece(low, high, price, price, owner, -1))
        rest.count += 1


cdef inline void keep(Dispatch *d, int side, int size) noexcept nogil:
    cdef int j
    for j in range(size):
        d.ends[side][j], d.ends[2 + side][j] = d.output[j], d.available[j]


cdef inline void trim(Periods periods, const Period *period, Dispatch *d, double spare) noexcept nogil:
    """Give up the reserve above the knees that is not needed, evenly, so that it does not seem to break a ramp."""
    cdef double above = 0
    cdef int unit
    for unit in range(periods.graphs.count):
        d.limit[0][unit] = max(d.available[unit] - max(d.output[unit], period.knee[periods.kind[unit]]), 0.0)
        above += d.limit[0][unit]
    for unit in range(periods.graphs.count if spare > 0 and above > 0 else 0):
        d.available[unit] -= min(spare / above, 1.0) * d.limit[0][unit]


cdef Line walk(
    Periods periods, const Period *period, const Rest *rest, const int *modes, Dispatch *d, double price, double need,
    bint primal
) noexcept nogil:
    """Take ``need`` MW in merit order. Headroom above a knee is held if it is charged at most ``price``."""
    cdef int count = periods.graphs.count, unit, kind, j = 0, k = 0
    cdef double cost = 0, held = 0, width, room, key, most, bend, taken = 0
    cdef const Piece *piece
    cdef const double *low = d.low
    cdef const double *limit = d.limit[0]
    for unit in range(count):
        kind = periods.kind[unit]
        most, bend = periods.graphs.mode[modes[unit]].most, max(period.knee[kind], low[unit])
        if not periods.holds[kind]:
            most = low[unit]
        elif period.on_available[kind] > price:
            most = min(most, bend)
        d.limit[0][unit], d.limit[1][unit] = min(d.high[unit], most), d.high[unit] if most < d.high[unit] else 0.0
        room = most - low[unit]
        held, cost = held + room, cost + max(most - bend, 0.0) * period.on_available[kind]
        d.output[unit], d.available[unit] = low[unit], low[unit] + room
    for unit in range(count, count + periods.offers):
        d.output[unit] = 0
    d.energy = period.pieces[0].key + price if period.count else 0.0
    if rest.count:
        d.energy = min(d.energy, rest.pieces[0].key)
    while need > 0:
        key = rest.pieces[k].key - price if k < rest.count else INFINITY
        while j < period.count and period.pieces[j].key <= key:
            piece = &period.pieces[j]
            width = overlap(piece, low[piece.owner], limit[piece.owner])
            j += 1
            if width >= need:
                width, d.energy = need, piece.key + price
            need, taken, cost = need - width, taken + width, cost + width * piece.key
            if primal:
                d.output[piece.owner] += width
            if need <= 0:
                break
        if need <= 0 or k == rest.count:
            break
        piece = &rest.pieces[k]
        width = min(overlap(piece, low[piece.owner], d.limit[1][piece.owner]), need)
        need, cost, k, d.energy = need - width, cost + width * piece.key, k + 1, piece.key
        d.output[piece.owner] += width
        d.available[piece.owner] += width
    return Line(cost, period.reserve - held + taken)


cdef int tabulate_costs(Periods periods, double accuracy) except -1 nogil:
    cdef int cell, m, j, count = 0, kinds = periods.graphs.kinds, length = periods.graphs.periods, t
    cdef const Unit *u
    cdef const Mode *mode
    periods.first_piece = <int *> reserve(&periods.buffers[0], (kinds * length + 1) * sizeof(int))
    periods.knees = <double *> reserve(&periods.buffers[7], kinds * length * sizeof(double))
    periods.mode_cost = <double *> reserve(&periods.buffers[1], periods.graphs.modes * sizeof(double))
    for cell in range(kinds * length):
        u, t = &periods.graphs.units.unit[periods.graphs.example[cell // length]], cell % length
        j = count + u.pieces + MOST_TANGENTS + 1
        periods.curve = <Piece *> reserve(&periods.buffers[2], <size_t> j * sizeof(Piece))
        periods.first_piece[cell] = count
        periods.knees[t * kinds + cell // length] = knee(u, t)
        count += split_at(knee(u, t), periods.curve + count, straight_pieces(u, t, accuracy, periods.curve + count))
        for m in range(periods.graphs.first_mode[cell], periods.graphs.first_mode[cell + 1]):
            mode = &periods.graphs.mode[m]
            periods.mode_cost[m] = u.hours[t] * (fuel(u, t, u.p_min[t]) if mode.on else u.banking)
            for j in range(periods.first_piece[cell], count):
                periods.mode_cost[m] += periods.curve[j].slope * overlap(&periods.curve[j], 0, mode.low)
    periods.first_piece[kinds * length] = count
    for j in range(count):
        periods.curve[j].number = j
    return 0 if periods.burners is None else tabulate_fuel(periods)


cdef int tabulate_fuel(Periods periods) except -1 nogil:
    """Its pieces touch where those of the cost do."""
    cdef int length = periods.graphs.periods, cells = periods.graphs.kinds * length, cell, t, m, j
    cdef const Unit *u
    cdef const Piece *piece
    periods.burn = <double *> reserve(&periods.buffers[9], periods.first_piece[cells] * sizeof(double))
    periods.mode_burn = <double *> reserve(&periods.buffers[10], periods.graphs.modes * sizeof(double))
    for cell in range(cells):
        u, t = &periods.burners.unit[periods.graphs.example[cell // length]], cell % length
        for j in range(periods.first_piece[cell], periods.first_piece[cell + 1]):
            piece = &periods.curve[j]
            periods.burn[j] = marginal_on_piece(u, t, piece_at(u, piece.key), piece.key)
        for m in range(periods.graphs.first_mode[cell], periods.graphs.first_mode[cell + 1]):
            periods.mode_burn[m] = fuel(u, t, u.p_min[t])
            for j in range(periods.first_piece[cell], periods.first_piece[cell + 1]):
                periods.mode_burn[m] += periods.burn[j] * overlap(&periods.curve[j], 0, periods.graphs.mode[m].low)
    return 0


cdef int lay_out(Periods periods, const double[:, ::1] requirements) except -1 nogil:
    cdef int kinds = periods.graphs.kinds, length = periods.graphs.periods, count = periods.graphs.count
    cdef int t, kind, unit = 0, j, cell, size
    cdef Period *period
    periods.kind = <int *> reserve(&periods.buffers[3], count * sizeof(int))
    periods.holds = <unsigned char *> reserve(&periods.buffers[4], kinds)
    for kind in range(kinds):
        periods.holds[kind] = periods.graphs.units.unit[periods.graphs.example[kind]].reserve != 0
        for _ in range(periods.graphs.copies[kind]):
            periods.kind[unit] = kind
            unit += 1
    for t in range(length):
        size = periods.offers
        for unit in range(count):
            cell = periods.kind[unit] * length + t
            size += periods.first_piece[cell + 1] - periods.first_piece[cell]
        periods.room = max(periods.room, size)
    periods.period = <Period *> reserve(&periods.buffers[5], length * sizeof(Period))
    periods.make_periods(periods.period, length, &periods.buffers[6])
    for t in range(length):
        period = &periods.period[t]
        period.t, period.demand, period.reserve = t, requirements[DEMAND, t], requirements[RESERVE, t]
        period.penalty = requirements[SHORTFALL_PRICE, t] * periods.graphs.units.unit.hours[t]
        period.count, period.knee = 0, periods.knees + t * kinds
        for unit in range(count):
            cell = periods.kind[unit] * length + t
            for j in range(periods.first_piece[cell], periods.first_piece[cell + 1]):
                if periods.holds[periods.kind[unit]]:
                    period.pieces[period.count] = periods.curve[j]
                    period.pieces[period.count].key, period.pieces[period.count].owner = periods.curve[j].slope, unit
                    period.count += 1
        qsort(period.pieces, period.count, sizeof(Piece), by_key)
    return 0
