"""The exact DP of one store: its best schedule at given prices, and the water values that prove it.

The forward pass carries the cost to date as a convex function of the level, and notes at which water values the level
meets its limits. The backward pass keeps the water value constant between those. A price may fall with the store's own
output, which makes the same DP the store's step in the bundle subproblem.

Bannister and Kaye (1991) solved one store exactly by such a DP, and Girard's dynprogstorage does so on convex piecewise
linear functions.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

from ucfast.kernels.lagrangian.subproblem cimport ConvexBlock, Quote, Rows
from ucfast.kernels.resources.level_curve cimport Curve, Flow, Kink, add_flow, cut, decay, take_below

cdef enum:
    FLOWS = 3
    KINKS = 2 * FLOWS  # that a period can add
    MOST_WIDENINGS = 14  # of the bracket around the water value that closes a cycle
    MOST_TRIES = 100


cdef struct Store:
    const double *low[4]  # by flow, and for the level
    const double *high[4]
    const double *cost[3]
    const double *rate[3]
    const double *kept
    const double *inflow
    const double *release
    double initial
    double final_value
    bint cyclic


cdef struct Period:
    double empty_value  # at a lower water value the level would fall below its limit
    double full_value
    double water_value
    double level_cost  # of each MWh that is left after the period


cdef struct Side:
    # A schedule whose cycle does not close.
    double mismatch  # the level that it begins with, less the one that it ends with
    double cost
    double *amounts


@cython.final
cdef class Stores:
    """Points into the arrays of :class:`ucfast.solver.resources.storage.tables.StoreTables`, which documents them."""

    cdef Store *store
    cdef readonly int count, periods
    cdef object arrays

    def __cinit__(
        self, const double[:, :, ::1] low, const double[:, :, ::1] high, const double[:, :, ::1] cost,
        const double[:, :, ::1] rate, const double[:, ::1] kept, const double[:, ::1] inflow,
        const double[:, ::1] release, initial, final_value, cyclic
    ):
        cdef Store *store
        cdef int s, k
        self.arrays = (low, high, cost, rate, kept, inflow, release)
        self.count, self.periods = kept.shape[0], kept.shape[1]
        shapes = [(4,), (4,), (3,), (3,), (), (), ()]
        if [np.shape(array) for array in self.arrays] != [(*shape, self.count, self.periods) for shape in shapes]:
            raise ValueError("the tables must have the same stores and periods")
        self.store = <Store *> calloc(self.count + 1, sizeof(Store))
        if self.store == NULL:
            raise MemoryError
        for s in range(self.count):
            store = &self.store[s]
            for k in range(FLOWS):
                store.cost[k], store.rate[k] = &cost[k, s, 0], &rate[k, s, 0]
            for k in range(FLOWS + 1):
                store.low[k], store.high[k] = &low[k, s, 0], &high[k, s, 0]
            store.kept, store.inflow, store.release = &kept[s, 0], &inflow[s, 0], &release[s, 0]
            store.initial, store.final_value, store.cyclic = initial[s], final_value[s], cyclic[s]

    def __dealloc__(self):
        free(self.store)

    def respond(self, const double[:, :, ::1] prices, const Py_ssize_t[::1] site):
        """Schedule each store at least cost less revenue. ``prices`` is (sites, services, periods).

        They are for a MW over the period, and if there is a second service, for each MWh of the level after it.
        Returns the flows and levels, the water values, and each store's value. That is worked out from the water values
        alone, by duality, and so is a lower bound whatever rounding has done to the schedule.
        """
        if prices.shape[2] != self.periods or not prices.shape[1] or site.shape[0] != self.count:
            raise ValueError("prices need a column a period, and site an entry a store")
        result = np.empty((FLOWS + 1, self.count, self.periods)), np.empty((self.count, self.periods))
        values = np.empty(self.count)
        cdef double[:, :, ::1] flows = result[0]
        cdef double[:, ::1] water_value = result[1]
        cdef double[::1] value = values
        cdef Solver solver = Solver(self.periods)
        cdef int s, t
        for s in range(self.count):
            if not 0 <= site[s] < prices.shape[0]:
                raise IndexError(f"there is no site {site[s]}")
        with nogil:
            for s in range(self.count):
                solver.store = &self.store[s]
                for t in range(self.periods):
                    solver.set_prices(t, Quote(prices[site[s], 0, t], 0), 0, 0)
                    solver.at[t].level_cost = -prices[site[s], 1, t] if prices.shape[1] > 1 else 0.0
                if solver.store.cyclic:
                    solver.close_cycle()
                else:
                    solver.run_open()
                solver.write(&flows[0, s, 0], <size_t> self.count * self.periods)
                value[s] = solver.dual_value()
                for t in range(self.periods):
                    water_value[s, t] = solver.at[t].water_value
        return *result, values


@cython.final
cdef class Solver:
    """Working memory for one store at a time. A pass begins after the period ``seam``, and ends with it.

    ``flows`` has those of each period, and then one for the level that the pass begins with.
    """

    cdef const Store *store
    cdef int periods, seam
    cdef Flow *flows
    cdef Flow *start
    cdef Period *at
    cdef Kink *kinks
    cdef double *saved
    cdef double held  # what the levels of the last cycle cost

    def __cinit__(self, int periods):
        self.periods = periods
        self.flows = <Flow *> calloc(FLOWS * periods + 1, sizeof(Flow))
        self.at = <Period *> calloc(periods, sizeof(Period))
        self.kinks = <Kink *> calloc(2 * KINKS * (periods + 1), sizeof(Kink))
        self.saved = <double *> calloc(2 * (FLOWS * periods + 1), sizeof(double))
        if not (self.flows and self.at and self.kinks and self.saved):
            raise MemoryError
        self.start = self.flows + FLOWS * periods

    def __dealloc__(self):
        free(self.flows)
        free(self.at)
        free(self.kinks)
        free(self.saved)

    cdef inline int after(self, int t) noexcept nogil:
        return t + 1 if t + 1 < self.periods else 0

    cdef void set_prices(self, int t, Quote quote, double charge, double discharge) noexcept nogil:
        """The quote holds at the given ``charge`` and ``discharge``."""
        cdef const Store *store = self.store
        cdef Flow *flows = self.flows + FLOWS * t
        cdef Flow *turbine = &flows[DISCHARGE]
        cdef Flow *spill = &flows[SPILL]
        cdef double release = store.release[t], saving, wanted
        cdef int k
        if store.high[CHARGE][t]:
            # Charge and discharge each take the curvature for their own. Where both move, they overshoot by a third.
            quote.curvature *= 1.5
        for k in range(FLOWS):
            flows[k] = Flow(0, store.high[k][t], store.cost[k][t], quote.curvature, store.rate[k][t], 0, False)
        flows[CHARGE].cost += quote.price - quote.curvature * charge
        turbine.cost -= quote.price + quote.curvature * discharge
        spill.curvature = 0
        if release > 0:
            # Whatever water is worth, the cheapest way to the minimum release is taken, and becomes the lower limits.
            saving = spill.cost * turbine.rate / spill.rate - turbine.cost
            wanted = saving / turbine.curvature if turbine.curvature else INFINITY if saving >= 0 else 0
            wanted = max(wanted, (release + spill.rate * spill.high) / -turbine.rate, 0.0)
            turbine.low = min(wanted, release / -turbine.rate, turbine.high)
            spill.low = max(0.0, min((release + turbine.rate * turbine.low) / -spill.rate, spill.high))

    cdef void run(self, int seam, double low, double high, double value, bint closed) noexcept nogil:
        """Begin at a level from ``low`` to ``high``. A MWh is bought there, and sold at the end, at ``value``.

        If ``closed``, the pass has to end within the same limits.
        """
        cdef const Store *store = self.store
        cdef Curve curve = Curve(self.kinks, KINKS * (self.periods + 1), KINKS * (self.periods + 1), 0, 0, self.flows)
        cdef int t = seam, k, _step
        cdef double least, most
        cdef Flow *flow
        self.seam, self.start[0] = seam, Flow(low, high, value, 0, 1, 0, False)
        add_flow(&curve, FLOWS * self.periods)
        for _step in range(self.periods):
            t = self.after(t)
            if store.kept[t] != 1:
                decay(&curve, store.kept[t])
            curve.least, curve.most = curve.least + store.inflow[t], curve.most + store.inflow[t]
            for k in range(FLOWS):
                add_flow(&curve, FLOWS * t + k)
            least, most = store.low[LEVEL][t], store.high[LEVEL][t]
            if closed and t == seam:
                least, most = low, high
            self.at[t].empty_value = cut(&curve, least - curve.least, 1) if curve.least < least else -INFINITY
            self.at[t].full_value = cut(&curve, curve.most - most, -1) if curve.most > most else INFINITY
            curve.least, curve.most = min(max(curve.least, least), most), max(min(curve.most, most), least)
            for k in range(curve.first, curve.last if self.at[t].level_cost else 0):
                curve.kinks[k].value += self.at[t].level_cost
        take_below(&curve, value)
        for _step in range(self.periods):
            value -= self.at[t].level_cost
            self.at[t].water_value = value = min(max(value, self.at[t].empty_value), self.at[t].full_value)
            for k in range(FLOWS):
                flow = &self.flows[FLOWS * t + k]
                if flow.smooth:
                    flow.amount = (value * flow.rate - flow.cost) / flow.curvature
                flow.amount = max(flow.low, min(flow.amount, flow.high))
            value *= store.kept[t]
            t = t - 1 if t else self.periods - 1

    cdef void run_open(self) noexcept nogil:
        self.run(self.periods - 1, self.store.initial, self.store.initial, self.store.final_value, False)

    cdef inline double level_after(self, int t, double level) noexcept nogil:
        cdef const Flow *flows = self.flows + FLOWS * t
        cdef int k
        level = self.store.kept[t] * level + self.store.inflow[t]
        for k in range(FLOWS):
            level += flows[k].rate * flows[k].amount
        return max(self.store.low[LEVEL][t], min(level, self.store.high[LEVEL][t]))

    cdef double run_cycle(self, int seam, double value) noexcept nogil:
        """The pass whose ends are tied only by a water ``value``. Returns its mismatch, or 0 if that is rounding."""
        self.run(seam, self.store.low[LEVEL][seam], self.store.high[LEVEL][seam], value, False)
        cdef double level = self.start.amount, highest = level
        cdef int t = seam, _step
        self.held = 0
        for _step in range(self.periods):
            t = self.after(t)
            level = self.level_after(t, level)
            highest, self.held = max(highest, level), self.held + self.at[t].level_cost * level
        return self.start.amount - level if fabs(self.start.amount - level) > 2e-9 + 1e-13 * highest else 0

    cdef void close_cycle(self) noexcept nogil:
        """Find the water value at which a cyclic store ends as it began, by cutting planes.

        A first pass shows where the store is surely empty or full. With the seam there, the next one mostly closes.
        """
        cdef int size = FLOWS * self.periods + 1, seam = self.periods - 1, t, k, attempt
        cdef double value = 0, width = 0, surest = 0, sureness, price, later, mismatch, share
        cdef Side sides[2]
        cdef Side *side
        for t in range(self.periods):
            price = self.flows[FLOWS * t + CHARGE].cost / self.flows[FLOWS * t + CHARGE].rate
            value += (price + self.flows[FLOWS * t + DISCHARGE].cost / self.flows[FLOWS * t + DISCHARGE].rate)
            width += fabs(price)
        value, width = value / (2 * self.periods), 0.02 * width / self.periods + 1e-3
        if self.run_cycle(seam, value) == 0:
            return
        for t in range(self.periods - 1):
            later = self.store.kept[t + 1] * self.at[t + 1].water_value
            sureness = fabs(later - self.at[t].water_value) * min(t + 1, self.periods - 1 - t)
            if sureness > surest:
                surest, seam, value = sureness, t, 0.5 * (later + self.at[t].water_value)
        sides[0], sides[1] = Side(-INFINITY, 0, self.saved), Side(INFINITY, 0, self.saved + size)
        for attempt in range(MOST_TRIES):
            mismatch = self.run_cycle(seam, value)
            if mismatch == 0:
                return
            side = &sides[mismatch > 0]
            if sides[1].mismatch - sides[0].mismatch < INFINITY and fabs(mismatch) > (1 - 1e-12) * fabs(side.mismatch):
                break
            side.mismatch, side.cost = mismatch, self.held
            for k in range(size):
                side.amounts[k] = self.flows[k].amount
                side.cost += self.flows[k].amount * self.flows[k].cost if k + 1 < size else 0
            if sides[1].mismatch - sides[0].mismatch < INFINITY:
                value = (sides[0].cost - sides[1].cost) / (sides[1].mismatch - sides[0].mismatch)
            elif attempt < MOST_WIDENINGS:
                value, width = value + (width if mismatch > 0 else -width), 4 * width
            else:
                return
        share = sides[0].mismatch / (sides[0].mismatch - sides[1].mismatch)
        for k in range(size):
            self.flows[k].amount = sides[0].amounts[k] + share * (sides[1].amounts[k] - sides[0].amounts[k])

    cdef void write(self, double *out, size_t stride) noexcept nogil:
        cdef double level = self.start.amount
        cdef int t = self.seam, k, _step
        for _step in range(self.periods):
            t = self.after(t)
            for k in range(FLOWS):
                out[k * stride + t] = self.flows[FLOWS * t + k].amount
            out[LEVEL * stride + t] = level = self.level_after(t, level)

    cdef double dual_value(self) noexcept nogil:
        """The least cost less revenue if the level equations are priced at the water values, and not kept."""
        cdef const Store *store = self.store
        cdef const Flow *flow
        cdef double total = 0, value, reduced, later = store.kept[0] * self.at[0].water_value
        cdef int t, k
        if not store.cyclic:
            total, later = (store.final_value - later) * store.initial, store.final_value
        for t in range(self.periods - 1, -1, -1):
            value = self.at[t].water_value
            reduced = value - later + self.at[t].level_cost
            total += reduced * (store.low[LEVEL][t] if reduced > 0 else store.high[LEVEL][t]) - value * store.inflow[t]
            for k in range(FLOWS):
                flow = &self.flows[FLOWS * t + k]
                reduced = flow.cost - value * flow.rate
                total += reduced * (flow.low if reduced > 0 else flow.high)
            later = value * store.kept[t]
        return total


@cython.final
cdef class StoreBlock(ConvexBlock):
    """The stores in the bundle subproblem. Each pass moves up to ``batch`` of them, and keeps ``flows`` up to date.

    A cyclic store keeps its level in one period, which is another one at each step. With a ``floor`` (stores, periods),
    ``output`` goes on with the levels above that. The DP takes their prices as fixed, so a line search follows it.
    """

    cdef Stores stores
    cdef Solver solver
    cdef double[:, :, ::1] flows
    cdef const double[:, ::1] floor
    cdef double[:, ::1] trial
    cdef int batch, periods
    cdef long long steps

    def __init__(self, entries, output, Stores stores not None, flows, int batch, floor=None):
        super().__init__(entries, output)
        shape = stores.count, stores.periods
        if flows.shape != (FLOWS + 1, *shape) or (floor is not None and floor.shape != shape):
            raise ValueError("flows and floor must be of the stores and their periods")
        if output.shape != (stores.count, stores.periods * (1 if floor is None else 2)):
            raise ValueError("output must have a cell for each period, and with a floor two")
        self.stores, self.solver, self.flows, self.batch = stores, Solver(stores.periods), flows, batch
        self.floor, self.periods, self.trial = floor, stores.periods, np.empty((FLOWS + 1, stores.periods))

    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil:
        cdef double gain = 0
        cdef int batch = min(self.batch, self.members), _member
        for _member in range(batch):
            gain += self.step(rows, self.steps % self.members, self.steps // self.members)
            self.steps += 1
        return gain * self.members / batch

    cdef double step(self, Rows *rows, int s, long long visit) noexcept nogil:
        cdef int t, seam = <long long> (0.382 * (visit + s) * self.periods) % self.periods
        cdef double gain = 0, output
        self.solver.store = &self.stores.store[s]
        for t in range(self.periods):
            self.solver.set_prices(t, self.quote(rows, s, t), self.flows[CHARGE, s, t], self.flows[DISCHARGE, s, t])
        for t in range(self.cells - self.periods):
            self.solver.at[t].level_cost = -self.quote(rows, s, self.periods + t).price
        if self.solver.store.cyclic:
            self.solver.run(seam, self.flows[LEVEL, s, seam], self.flows[LEVEL, s, seam], 0, True)
        else:
            self.solver.run_open()
        if self.cells > self.periods:
            self.search_line(rows, s)
        else:
            self.solver.write(&self.flows[0, s, 0], <size_t> self.members * self.periods)
        for t in range(self.periods):
            output = self.flows[DISCHARGE, s, t] - self.flows[CHARGE, s, t]
            gain += self.solver.flows[FLOWS * t + CHARGE].curvature * (output - self.output[s, t]) ** 2
            self.move(rows, s, t, output)
        return gain

    cdef void search_line(self, Rows *rows, int s) noexcept nogil:
        """Move the flows and the levels as far towards those of the last pass as pays."""
        cdef const Store *store = self.solver.store
        cdef double gain, curvature = 0, change, share
        cdef Quote quote
        cdef int t, k
        self.solver.write(&self.trial[0, 0], self.periods)
        for k in range(FLOWS + 1):
            for t in range(self.periods):
                self.trial[k, t] -= self.flows[k, s, t]
        gain = store.final_value * self.trial[LEVEL, self.periods - 1]
        for t in range(self.periods):
            for k in range(FLOWS):
                gain -= store.cost[k][t] * self.trial[k, t]
            for k in range(2):
                change = self.trial[LEVEL, t] if k else self.trial[DISCHARGE, t] - self.trial[CHARGE, t]
                quote = self.quote(rows, s, k * self.periods + t)
                gain, curvature = gain + quote.price * change, curvature + quote.curvature * change * change
        share = 1 if gain >= curvature else max(gain, 0.0) / curvature if curvature else 0
        for t in range(self.periods):
            for k in range(FLOWS + 1):
                self.flows[k, s, t] += share * self.trial[k, t]
            self.move(rows, s, self.periods + t, self.flows[LEVEL, s, t] - self.floor[s, t])

    cdef double cost(self) noexcept nogil:
        cdef const Store *store
        cdef double cost = 0
        cdef int s, k, t
        for s in range(self.members):
            store = &self.stores.store[s]
            cost += store.final_value * (store.initial - self.flows[LEVEL, s, self.periods - 1])
            for k in range(FLOWS):
                for t in range(self.periods):
                    cost += store.cost[k][t] * self.flows[k, s, t]
        return cost
