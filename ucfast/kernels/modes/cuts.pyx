"""Several sets of multipliers on the ramp rows, the stores' levels and the ties, each of which is a Benders *cut*.

A path has a cost under each. Between two periods it may change from one cut to another, at the least that the units'
outputs and the stores' levels can then cost, so each cut counts wherever it is the strongest.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, memcpy

from ucfast.kernels.modes.amounts cimport charges, count_amounts
from ucfast.kernels.modes.graphs cimport Arc, Mode, Prices
from ucfast.kernels.modes.periods cimport LANES, RAYS, Periods, effort
from ucfast.kernels.modes.simplex cimport FIRST_SLOT
from ucfast.kernels.modes.vertices cimport group_value
from ucfast.kernels.recursion.memory cimport reserve, scrambled
from ucfast.kernels.resources.stores cimport LEVEL


cdef enum:
    GROUPS = 1024  # whose costs are remembered


@cython.final
cdef class Cuts:
    """The first cut is that of the ``multipliers``. Each row of ``more`` is like them without those of the modes.

    A cyclic store's first level is free, and is paid for at the first cut's water value. The last ``closed`` cuts use
    their own instead, which makes them exact but dearer to change from.

    With products, a group is not dispatched under a further cut where its first prices and outputs leave less than
    ``leeway`` between their bounds.
    """

    def __cinit__(
        self, Periods periods not None, double[::1] multipliers, double[:, ::1] more, int closed,
        const double[:, :, ::1] lanes, double leeway
    ):
        cdef int units = periods.graphs.count, cells = periods.graphs.kinds * periods.graphs.periods, k
        cdef int count = 1 + more.shape[0]
        if count > MOST_CUTS or more.shape[1] != periods.rows - periods.graphs.modes:
            raise ValueError("there are too many cuts, or they have the wrong length")
        self.periods, self.arrays, self.count, self.t = periods, (multipliers, more), count, -1
        self.lanes, self.leeway = lanes, leeway
        cdef int size = (FIRST_SLOT + periods.slots) * LANES, amounts = 2 * periods.graphs.kinds + periods.stores
        amounts += periods.ties.width + periods.ties.terms
        self.start = <double *> reserve(&self.buffers[5], (size + amounts) * sizeof(double))
        self.amounts = self.start + size
        self.prices[0] = periods.prices(multipliers)
        for k in range(1, count):
            self.prices[k] = Prices(NULL, &more[k - 1, 0], &more[k - 1, 0] + cells, &more[k - 1, 0] + 2 * cells)
        for k in range(count):
            self.link[k] = self.prices[k if k >= count - closed else 0].water
        periods.make_periods(self.period, count, &self.buffers[0])
        periods.make_dispatch(&self.dispatch, &self.buffers[1], &self.buffers[4])
        self.rising = <int *> reserve(&self.buffers[2], (2 + GROUPS) * <size_t> units * sizeof(int))
        self.leaving, self.group_modes = self.rising + units, self.rising + 2 * units
        for k in range(GROUPS):
            self.group_modes[k * units] = -1
        self.group_costs = <double *> reserve(
            &self.buffers[3], (GROUPS * (1 + count * count) + 3 * periods.graphs.kinds * count) * sizeof(double)
        )
        self.differences = self.group_costs + GROUPS * (1 + count * count)

    def __dealloc__(self):
        for k in range(6):
            free(self.buffers[k].memory)

    cdef void begin(self, double *costs) noexcept nogil:
        """The costs before the first period."""
        cdef const double *water = self.prices[0].water
        cdef int k
        for k in range(self.count):
            costs[k] = self.periods.level_cost(-1, self.link[k], water, self.prices[k].water)
            costs[k] -= self.periods.level_cost(-1, water, water, water)

    cdef void enter(self, int t) noexcept nogil:
        cdef int length = self.periods.graphs.periods, count = self.count, unit, cell, j, k
        cdef const double *water = self.prices[0].water
        cdef double level = self.periods.level_cost(t, water, water, water)
        cdef double *own
        cdef bint rises, leaves
        if t == self.t:
            return
        self.t, self.risers, self.leavers = t, 0, 0
        for k in range(count):
            self.same_as[k] = j = 0
            while j < k and not alike(self.periods, t, self.prices[j], self.prices[k]):
                self.same_as[k] = j = j + 1
            if j == k:
                self.periods.copy_period(&self.period[0] if k else &self.periods.period[t], &self.period[k])
                self.periods.set_prices(&self.period[k], self.prices[k])
                self.period[k].start = &self.lanes[t, 0, RAYS]
                if k and self.periods.products:
                    self.period[k].start = self.start
            for j in range(count):
                own = &self.levels[k * count + j]
                own[0] = self.periods.level_cost(t, self.link[k], self.prices[k].water, self.prices[j].water) - level
                own[0] += relinked(self.periods, self.link[k], self.link[j]) if t + 1 < length else 0.0
        for unit in range(self.periods.graphs.count):
            own, cell = self.differences + 3 * count * self.periods.kind[unit], self.periods.kind[unit] * length + t
            rises = leaves = False
            for k in range(count):
                own[k] = self.prices[k].up[cell] - self.prices[0].up[cell]
                own[count + k] = self.prices[k].down[cell] - self.prices[0].down[cell]
                own[2 * count + k] = 0
                if t + 1 < length:
                    own[2 * count + k] = self.prices[k].down[cell + 1] - self.prices[k].up[cell + 1]
                rises, leaves = rises or own[k] or own[count + k], leaves or own[2 * count + k] != own[2 * count]
            self.rising[self.risers], self.leaving[self.leavers] = unit, unit
            self.risers, self.leavers = self.risers + rises, self.leavers + leaves

    cdef double *group(self, const int *modes) noexcept nogil:
        """The cost of a group under the first cut, followed by memory for :meth:`carry`."""
        cdef int units = self.periods.graphs.count, j
        cdef uint64_t key = 0
        for j in range(units):
            key += scrambled(modes[j])
        j = (key >> 32) % GROUPS
        cdef double *costs = self.group_costs + j * (1 + self.count * self.count)
        if memcmp(self.group_modes + j * units, modes, units * sizeof(int)):
            memcpy(self.group_modes + j * units, modes, units * sizeof(int))
            costs[0], costs[1], self.latest = dispatch_under(self, 0, modes), INFINITY, costs
        else:
            self.latest = NULL
        return costs

    cdef void carry(
        self, double *group, const int *modes, const int *arcs, const double *old, double *new
    ) noexcept nogil:
        """The costs after a period, less what the ``arcs`` cost under the first cut."""
        cdef int count = self.count, j, k
        cdef double before[MOST_CUTS]
        cdef const double *own
        cdef const Arc *arc
        if count == 1:
            new[0] = old[0] + group[0]
            return
        if group[1] == INFINITY:
            tabulate(self, group, modes)
        for k in range(count):
            before[k], new[k] = old[k], -INFINITY
        for j in range(self.risers):
            arc = &self.periods.graphs.arc[arcs[self.rising[j]]]
            own = self.differences + 3 * count * self.periods.kind[self.rising[j]]
            for k in range(count):
                before[k] -= own[k] * arc.up + own[count + k] * arc.down
        for k in range(count):
            own = group + 1 + k * count
            for j in range(count):
                new[j] = max(new[j], before[k] + own[j])
        self.work += count * (count + self.risers) // 32


cdef double relinked(Periods periods, const double *old, const double *new) noexcept nogil:
    """The least that it costs to pay for the first levels of the cyclic stores at other water values."""
    cdef int length = periods.graphs.periods, last = length - 1, s
    cdef double total = 0, change
    for s in range(periods.stores):
        change = periods.kept[s, 0] * (new[s * length] - old[s * length])
        if periods.cyclic[s] and change:
            total += min(change * periods.store_low[LEVEL, s, last], change * periods.store_high[LEVEL, s, last])
    return total


cdef bint alike(Periods periods, int t, Prices a, Prices b) noexcept nogil:
    cdef int length = periods.graphs.periods, k, cell
    for k in range(periods.stores):
        if a.water[k * length + t] != b.water[k * length + t]:
            return False
    for k in range(periods.ties.width):
        cell = periods.stores * length + periods.ties.row[t, k]
        if periods.ties.row[t, k] >= 0 and a.water[cell] != b.water[cell]:
            return False
    for k in range(periods.graphs.kinds):
        for cell in range(k * length + t, k * length + min(t + 2, length)):
            if a.up[cell] != b.up[cell] or a.down[cell] != b.down[cell]:
                return False
    return True


cdef inline double dispatch_under(Cuts cuts, int k, const int *modes) noexcept nogil:
    cdef double enough = INFINITY if cuts.periods.products and k == 0 and cuts.count > 1 else 1e300
    cdef double cost = cuts.periods.dispatch(&cuts.period[k], modes, &cuts.dispatch, enough)
    cuts.work += effort(cuts.periods, &cuts.dispatch)
    return cost


cdef double note_outputs(Cuts cuts, const double *group, const int *modes) noexcept nogil:
    """And the prices, of a group under the first cut. Returns their cost without any multipliers."""
    cdef const double *water = cuts.prices[0].water
    cdef double *terms = cuts.amounts + 2 * cuts.periods.graphs.kinds + cuts.periods.stores + cuts.periods.ties.width
    cdef int row
    if cuts.latest != group:
        dispatch_under(cuts, 0, modes)
    for row in range(cuts.dispatch.simplex.rows):
        cuts.start[row * LANES] = cuts.dispatch.simplex.price[row]
    count_amounts(cuts.periods, cuts.period, water, modes, &cuts.dispatch, terms, cuts.amounts)
    return group[0] - charges(cuts.periods, cuts.period, water, cuts.amounts)


cdef double bracketed(Cuts cuts, int k, const int *modes, double bare) noexcept nogil:
    cdef double low = group_value(cuts.periods, &cuts.period[k], modes, &cuts.dispatch.simplex)
    cdef double high = bare + charges(cuts.periods, &cuts.period[k], cuts.prices[k].water, cuts.amounts)
    cuts.work += cuts.periods.graphs.count // 2
    return low if high - low <= cuts.leeway else dispatch_under(cuts, k, modes)


cdef void tabulate(Cuts cuts, double *group, const int *modes) noexcept nogil:
    """(cuts, cuts): a group's dispatch under one cut, and the change to another."""
    cdef int count = cuts.count, j, k, unit
    cdef double costs[MOST_CUTS]
    cdef double *table = group + 1
    cdef const double *charge
    cdef const Mode *mode
    cdef double change, low, high
    costs[0] = group[0]
    cdef double bare = note_outputs(cuts, group, modes) if cuts.periods.products else 0.0
    for k in range(count):
        if cuts.same_as[k] < k:
            costs[k] = costs[cuts.same_as[k]]
        elif k:
            costs[k] = bracketed(cuts, k, modes, bare) if cuts.periods.products else dispatch_under(cuts, k, modes)
        for j in range(count):
            table[k * count + j] = costs[k] + cuts.levels[k * count + j]
    for unit in range(cuts.leavers):
        mode = &cuts.periods.graphs.mode[modes[cuts.leaving[unit]]]
        charge = cuts.differences + (3 * cuts.periods.kind[cuts.leaving[unit]] + 2) * count
        low, high = mode.low, mode.high
        for k in range(count if high else 0):
            for j in range(count):
                change = charge[j] - charge[k]
                table[k * count + j] += min(change * low, change * high)
    cuts.work += count * count * cuts.leavers // 32
