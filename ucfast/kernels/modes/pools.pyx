"""The periods' side of the decomposition: each mixes the groups in its pool, and searches for better ones."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from ucfast.kernels.modes.amounts cimport charges, count_amounts
from ucfast.kernels.modes.bands cimport fit_lanes
from ucfast.kernels.modes.branching cimport Branching, search_twice
from ucfast.kernels.modes.graphs cimport Prices
from ucfast.kernels.modes.periods cimport LANES, RAYS, Dispatch, Period, Periods, effort
from ucfast.kernels.modes.simplex cimport FIRST_SLOT
from ucfast.kernels.modes.tree cimport Choice, Option, Tree, make_choice, make_tree
from ucfast.kernels.recursion.memory cimport Buffer, reserve


cdef enum:
    ROLLING = 4  # lanes that take the prices of the latest groups,
    CONGESTED_ROLLING = 16  # and so many in a period that has rows of a network,
    OFFERING_ROLLING = 8  # and in one with products, whose other lanes are fitted to a group
    MOST_MISJUDGED = 8
    MOST_AGE = 4
    MOST_FOUND = 6

# No group that costs this much is looked for.
cdef double CEILING = 1e14


@cython.final
cdef class Searcher:
    """Working memory for one thread."""

    cdef Pools pools
    cdef Periods periods
    cdef Prices prices
    cdef Period *period
    cdef Tree tree
    cdef Dispatch dispatch
    cdef Branching branching
    cdef Buffer buffers[7]
    cdef double *terms  # of the ties
    cdef int *found
    cdef int *misjudged  # some groups that cost more than the lanes said
    cdef int t, count, leaves, misjudgements
    cdef double least, tolerance

    def __cinit__(self, Pools pools not None, double[::1] multipliers, double tolerance):
        cdef int units = pools.periods.graphs.count
        self.pools, self.periods, self.prices = pools, pools.periods, pools.periods.prices(multipliers)
        self.tolerance, self.tree.visit, self.tree.owner = tolerance, visit, <void *> self
        self.found = <int *> reserve(&self.buffers[1], (POOL + MOST_MISJUDGED) * units * sizeof(int))
        self.misjudged = self.found + POOL * units
        self.terms = <double *> reserve(&self.buffers[6], self.periods.ties.terms * sizeof(double))
        self.periods.make_dispatch(&self.dispatch, &self.buffers[0], &self.buffers[5])
        make_tree(&self.tree, units)
        self.branching.tree, self.branching.simplex = &self.tree, &self.dispatch.simplex

    def __dealloc__(self):
        free(self.tree.unit_memory.memory)
        free(self.tree.option_memory.memory)
        free(self.branching.nodes.memory)
        free(self.branching.memory.memory)
        free(self.branching.vertices.memory.memory)
        for k in range(7):
            free(self.buffers[k].memory)

    cdef double value(self, const Column *column) noexcept nogil:
        """Of a column at the multipliers."""
        cdef double total = column.cost + charges(self.periods, self.period, self.prices.water, column.amounts)
        cdef int unit
        for unit in range(self.periods.graphs.count):
            total -= self.prices.mode[column.modes[unit]]
        return total

    cdef bint dispatch_into(self, Column *column, const int *modes) noexcept nogil:
        """Tells whether the group can serve the period."""
        cdef double cost = self.periods.dispatch(self.period, modes, &self.dispatch, INFINITY)
        if cost == INFINITY:
            return False
        memcpy(column.modes, modes, self.periods.graphs.count * sizeof(int))
        count_amounts(self.periods, self.period, self.prices.water, modes, &self.dispatch, self.terms, column.amounts)
        column.cost, column.age = cost - charges(self.periods, self.period, self.prices.water, column.amounts), 0
        return True

    cdef double add(self, const int *modes) noexcept nogil:
        """Dispatch a group, and pool it unless that gives nothing new. Returns its value."""
        cdef Pool *pool = &self.pools.pool[self.t]
        cdef Column *column = &pool.columns[pool.count]
        cdef int units = self.periods.graphs.count, j
        if not self.dispatch_into(column, modes):
            return INFINITY
        cdef double value = self.value(column)
        column.weight = pool.count == 0
        self.note_prices()
        for j in range(pool.count):
            if memcmp(pool.columns[j].modes, modes, units * sizeof(int)) == 0:
                if self.value(&pool.columns[j]) <= value + 0.01 * self.tolerance:
                    return value
        pool.count += 1
        if pool.count == POOL:
            drop_lightest(pool)
        return value

    cdef void note_prices(self) noexcept nogil:
        cdef Pool *pool = &self.pools.pool[self.t]
        cdef double *lanes = &self.pools.lanes[self.t, 0, 0]
        cdef double energy = self.dispatch.energy, held = self.dispatch.reserve
        cdef const double *prices = self.dispatch.simplex.price
        cdef int used = self.periods.used[self.t], k, row
        cdef double distance
        for k in range(RAYS, LANES):
            distance = fabs(lanes[k] - energy) + fabs(lanes[LANES + k] - held)
            for row in range(FIRST_SLOT, FIRST_SLOT + used):
                distance += 0.1 * fabs(lanes[row * LANES + k] - prices[row])
            if distance <= 0.003 * fabs(energy):
                return
        k, pool.turn = LANES - 1 - pool.turn, (pool.turn + 1) % rolling(self.periods, self.t)
        lanes[k], lanes[LANES + k] = energy, held
        for row in range(FIRST_SLOT, FIRST_SLOT + used):
            lanes[row * LANES + k] = prices[row]

    cdef void turn_to(self, int t) noexcept nogil:
        self.t, self.period = t, &self.periods.period[t]
        self.period.start = &self.pools.lanes[t, 0, RAYS]

    cdef int plant(self) except -1 nogil:
        """Give each unit the choice of its modes."""
        cdef int kinds = self.periods.graphs.kinds, length = self.periods.graphs.periods, total = 0, kind, j, first
        cdef const int *first_mode = self.periods.graphs.first_mode + self.t
        for kind in range(kinds):
            total += first_mode[kind * length + 1] - first_mode[kind * length]
        cdef Choice *choices = <Choice *> reserve(&self.buffers[2], kinds * sizeof(Choice))
        cdef Option *options = <Option *> reserve(&self.buffers[3], total * sizeof(Option))
        cdef double *values = <double *> reserve(&self.buffers[4], total * LANES * sizeof(double))
        for kind in range(kinds):
            first = first_mode[kind * length]
            choices[kind].options, choices[kind].count = options, first_mode[kind * length + 1] - first
            for j in range(choices[kind].count):
                options[j].mode, options[j].tag, options[j].cost = first + j, j, -self.prices.mode[first + j]
            options += choices[kind].count
            self.periods.mode_values(self.period, kind, &self.pools.lanes[self.t, 0, 0], values)
            make_choice(&choices[kind], values, first)
        for j in range(self.tree.units):
            self.tree.choices[j] = &choices[self.periods.kind[j]]
        return 0

    cdef int best_lane(self, double *root) noexcept nogil:
        """``root`` has the values of all but the units, and gets the bound in each lane."""
        cdef int unit, k, best = RAYS
        for unit in range(self.tree.units):
            for k in range(LANES):
                root[k] += self.tree.choices[unit].least[k]
        for k in range(RAYS, LANES):
            best = k if root[k] > root[best] + 0.1 * self.tolerance else best
        return best

    cdef void reclaim(self, int lane, double gap) noexcept nogil:
        """Raise each mode's multiplier by what it adds to a lane beyond the ``gap`` to the floor, which then holds."""
        cdef const Choice *choice
        cdef int unit, j
        for unit in range(self.tree.units):
            choice = self.tree.choices[unit]
            for j in range(0 if unit and choice == self.tree.choices[unit - 1] else choice.count):
                self.prices.mode[choice.options[j].mode] += max(choice.options[j].added[lane] - gap, 0.0)

    cdef double floor(self, long long nodes) except? -1 nogil:
        """A bound on the values of all groups."""
        cdef Pool *pool = &self.pools.pool[self.t]
        cdef int units = self.tree.units, j, k, known = 0
        cdef double base[LANES]
        cdef double left
        self.periods.set_prices(self.period, self.prices)
        drop_idle(pool)
        for j in range(pool.count):
            for k in range(known + 1):
                if k == known:
                    memcpy(self.found + k * units, pool.columns[j].modes, units * sizeof(int))
                    known += 1
                elif memcmp(self.found + k * units, pool.columns[j].modes, units * sizeof(int)) == 0:
                    break
        self.least = CEILING
        for k in range(known):
            self.least = min(self.least, self.add(self.found + k * units))
        self.plant()
        self.periods.rest_values(self.period, &self.pools.lanes[self.t, 0, 0], base)
        self.tree.limit, self.tree.nodes, self.count = self.least - self.tolerance, nodes, 0
        self.leaves = self.misjudgements = 0
        self.branching.period = self.period
        left = search_twice(self.periods, &self.branching, base)
        left, k = min(left, self.tree.limit), self.best_lane(base)
        self.reclaim(k, max(left - base[k], 0.0))
        lay_lanes(self.periods, self.t, &self.pools.lanes[self.t, 0, 0], k, self.pools.level[self.t])
        for k in range(min(self.misjudgements, MOST_MISJUDGED)):
            if self.periods.dispatch(self.period, self.misjudged + k * units, &self.dispatch, INFINITY) < INFINITY:
                self.note_prices()
        for k in range(min(self.count, MOST_FOUND)):
            self.add(self.found + k * units)
        if self.periods.products and pool.count:
            self.fit_to_heaviest()
        return left

    cdef void fit_to_heaviest(self) noexcept nogil:
        """Fit the lanes around the centre to the group with the most weight."""
        cdef Pool *pool = &self.pools.pool[self.t]
        cdef double *lanes = &self.pools.lanes[self.t, 0, RAYS + 1]
        cdef int count = LANES - RAYS - 1 - rolling(self.periods, self.t), best = 0, j
        for j in range(pool.count):
            best = j if pool.columns[j].weight > pool.columns[best].weight else best
        fit_lanes(self.periods, self.period, pool.columns[best].modes, &self.dispatch.simplex, lanes, count)


# Where the lanes lie around their centre, in steps of the price of energy less that of reserve, and of the price of
# reserve. The first rows are for a centre at which reserve is about free.
cdef double[LANES - RAYS - ROLLING] FREE_MARGINS = [
    0, -0.015, 0.015, -0.04, 0.04, -0.09, 0.09, -0.18, 0.18, -0.35, 0.35, -0.65, -1.05, 0.8, 0, 0, 0, 0, 0, 0, 0, -0.1,
    -0.3, -0.8
]
cdef double[LANES - RAYS - ROLLING] FREE_RESERVES = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 0.08, 0.25, 0.6, 1.3, 3, 8, 0.3, 1, 2
]
cdef double[LANES - RAYS - ROLLING] TIGHT_MARGINS = [
    0, -0.02, 0.02, -0.07, 0.07, -0.2, 0.2, -0.6, 0, 0, 0, 0, 0, 0, 0, 0, 0, -0.07, -0.07, 0.07, 0.07, -0.3, 0.2, -0.7
]
cdef double[LANES - RAYS - ROLLING] TIGHT_RESERVES = [
    0, 0, 0, 0, 0, 0, 0, 0, -0.08, 0.08, -0.22, 0.22, -0.5, 0.5, -1, 1.2, 4, -0.25, 0.25, -0.25, 0.25, 0.6, -0.6, 1.5
]
# Which of them a period keeps first if it has slots.
cdef int[LANES - RAYS - OFFERING_ROLLING] FREE_KEPT = [
    0, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 19, 11, 15, 17, 18, 1, 2, 13, 21
]
cdef int[LANES - RAYS - OFFERING_ROLLING] TIGHT_KEPT = [
    0, 3, 4, 5, 6, 7, 10, 11, 12, 13, 14, 15, 8, 9, 16, 21, 1, 2, 22, 23
]


cdef inline int rolling(Periods periods, int t) noexcept nogil:
    return OFFERING_ROLLING if periods.products else CONGESTED_ROLLING if periods.used[t] else ROLLING


cdef void lay_lanes(Periods periods, int t, double *lanes, int centre, double level) noexcept nogil:
    cdef double held = lanes[LANES + centre], margin = lanes[centre] - held, penalty = periods.period[t].penalty
    cdef double wide = max(fabs(margin), level), high = max(held, 0.3 * level), price
    cdef const double *margins = &TIGHT_MARGINS[0] if held > 0.1 * level else &FREE_MARGINS[0]
    cdef const double *reserves = &TIGHT_RESERVES[0] if held > 0.1 * level else &FREE_RESERVES[0]
    cdef const int *kept = &TIGHT_KEPT[0] if held > 0.1 * level else &FREE_KEPT[0]
    cdef int count = LANES - RAYS - rolling(periods, t), slots = periods.used[t], j, k
    for k in range(count):
        j = kept[k] if slots else k
        lanes[LANES + RAYS + k] = min(max(held + high * reserves[j], 0.0), penalty)
        lanes[RAYS + k] = margin + wide * margins[j] + lanes[LANES + RAYS + k]
    for j in range(FIRST_SLOT, FIRST_SLOT + slots):
        price = lanes[j * LANES + centre]
        for k in range(count):
            lanes[j * LANES + RAYS + k] = price


cdef int visit(Tree *tree, double cost) except -1 nogil:
    return take_leaf(<Searcher> tree.owner, tree, cost)


cdef inline int take_leaf(Searcher self, Tree *tree, double cost) except -1 nogil:
    cost += self.periods.dispatch(self.period, tree.modes, &self.dispatch, tree.limit - cost)
    tree.nodes, self.leaves = tree.nodes - effort(self.periods, &self.dispatch), self.leaves + 1
    if cost >= tree.limit and self.periods.used[self.t] and self.leaves >> self.misjudgements:
        memcpy(self.misjudged + self.misjudgements % MOST_MISJUDGED * tree.units, tree.modes, tree.units * sizeof(int))
        self.misjudgements += 1
    if cost < tree.limit:
        memcpy(self.found + self.count % MOST_FOUND * tree.units, tree.modes, tree.units * sizeof(int))
        tree.limit, self.count = cost - self.tolerance, self.count + 1
    return 0


cdef inline void drop(Pool *pool, int j) noexcept nogil:
    pool.count -= 1
    pool.columns[j], pool.columns[pool.count] = pool.columns[pool.count], pool.columns[j]


cdef void drop_idle(Pool *pool) noexcept nogil:
    cdef int j
    for j in range(pool.count - 1, -1, -1):
        pool.columns[j].age = 0 if pool.columns[j].weight > 0 else pool.columns[j].age + 1
        if pool.columns[j].age > MOST_AGE:
            drop(pool, j)


cdef void drop_lightest(Pool *pool) noexcept nogil:
    cdef int j, worst = 0
    for j in range(pool.count - 1):
        if pool.columns[j].weight - pool.columns[j].age < pool.columns[worst].weight - pool.columns[worst].age:
            worst = j
    cdef double rest = 1 - pool.columns[worst].weight
    drop(pool, worst)
    for j in range(pool.count):
        pool.columns[j].weight /= rest


cdef class Pools:
    """``prices`` is (2 + slots, periods), of energy, reserve and the slots. ``level`` is the size of a price by period.

    Attributes:
        lanes: (periods, 2 + slots, LANES): the prices at which groups are bounded. They follow the searches.
    """

    def __cinit__(self, Periods periods not None, const double[:, ::1] prices, const double[::1] level):
        cdef int length = periods.graphs.periods, units = periods.graphs.count, t, j
        cdef int amounts = 2 * periods.graphs.kinds + periods.stores + periods.ties.width
        if np.shape(prices) != (FIRST_SLOT + periods.slots, length) or level.shape[0] != length:
            raise ValueError("prices and level need a column a period")
        cdef double[:, :, ::1] lanes = np.repeat(np.transpose(prices)[:, :, None], LANES, axis=2).copy()
        self.periods, self.lanes, self.level = periods, lanes, level
        self.pool = <Pool *> calloc(length, sizeof(Pool))
        if self.pool == NULL:
            raise MemoryError
        cdef int *modes = <int *> reserve(&self.buffers[0], <size_t> length * POOL * units * sizeof(int))
        cdef double *values = <double *> reserve(&self.buffers[1], <size_t> length * POOL * amounts * sizeof(double))
        for t in range(length):
            for j in range(LANES):
                lanes[t, 1, j] = min(max(prices[1, t], 0.0), periods.period[t].penalty)
            lay_lanes(periods, t, &lanes[t, 0, 0], RAYS, level[t])
            for j in range(POOL):
                self.pool[t].columns[j].modes, self.pool[t].columns[j].amounts = modes, values
                modes, values = modes + units, values + amounts

    def __dealloc__(self):
        for t in range(self.lanes.shape[0] if self.pool else 0):
            free(self.pool[t].memory.memory)
        free(self.pool)
        for k in range(4):
            free(self.buffers[k].memory)

    def search(
        self, double[::1] multipliers, int first, int last, double tolerance, long long[::1] nodes, double[::1] floors
    ):
        """Pool better groups in periods ``first`` up to ``last``, and bound the value of all in ``floors``.

        A search ends within ``tolerance`` of the least value, or when it has used up its period's ``nodes``. The
        multipliers of the modes then rise as far as the floors are known to hold.
        """
        cdef Searcher searcher = Searcher(self, multipliers, tolerance)
        cdef int t
        if not 0 <= first <= last <= floors.shape[0] == nodes.shape[0] == self.periods.graphs.periods:
            raise ValueError("nodes and floors need an entry for each period")
        with nogil:
            for t in range(first, last):
                searcher.turn_to(t)
                floors[t] = searcher.floor(nodes[t])
                nodes[t] = searcher.tree.nodes

    def saved(self):
        """The groups that have weight: the period and the weight of each, and (groups, units): their modes."""
        cdef int units = self.periods.graphs.count, count = 0, total = self.sizes().sum(), t, j
        cdef int[::1] periods = np.empty(total, dtype=np.intc)
        cdef double[::1] weights = np.empty(total)
        cdef int[:, ::1] groups = np.empty((total, units), dtype=np.intc)
        for t in range(self.periods.graphs.periods):
            for j in range(self.pool[t].count):
                periods[count], weights[count] = t, self.pool[t].columns[j].weight
                memcpy(&groups[count, 0], self.pool[t].columns[j].modes, units * sizeof(int))
                count += weights[count] > 0
        return np.array(periods[:count]), np.array(weights[:count]), np.array(groups[:count])

    def restore(
        self, double[::1] multipliers, const int[::1] periods, const double[::1] weights, const int[:, ::1] groups
    ):
        """Fill empty pools with what :meth:`saved` gave on the same graphs, as far as it can serve these periods."""
        cdef Searcher searcher = Searcher(self, multipliers, 0)
        cdef int length = self.periods.graphs.periods, t, j, k, cell
        cdef const int *first_mode = self.periods.graphs.first_mode
        cdef Pool *pool
        cdef double total
        if np.shape(groups) != (periods.shape[0], self.periods.graphs.count) or weights.shape[0] != periods.shape[0]:
            raise ValueError("each group needs a period, a weight and a mode for each unit")
        for j in range(periods.shape[0]):
            t = periods[j]
            for k in range(groups.shape[1]):
                cell = self.periods.kind[k] * length + t
                if not (0 <= t < length and first_mode[cell] <= groups[j, k] < first_mode[cell + 1]):
                    raise ValueError("a group has a mode of another unit or period")
            pool = &self.pool[t]
            searcher.turn_to(t)
            if pool.count == 0:
                self.periods.set_prices(searcher.period, searcher.prices)
            if pool.count < POOL - 1 and searcher.dispatch_into(&pool.columns[pool.count], &groups[j, 0]):
                pool.columns[pool.count].weight, pool.count = weights[j], pool.count + 1
        for t in range(length):
            pool, total = &self.pool[t], 0
            for j in range(pool.count):
                total += pool.columns[j].weight
            for j in range(pool.count):
                pool.columns[j].weight /= total

    def redo(self, double[::1] multipliers, int t):
        """Dispatch the groups of a period again, once it has gained rows."""
        cdef Searcher searcher = Searcher(self, multipliers, 0)
        cdef int units = self.periods.graphs.count, j
        if not 0 <= t < self.periods.graphs.periods:
            raise ValueError("there is no such period")
        searcher.turn_to(t)
        self.periods.set_prices(searcher.period, searcher.prices)
        for j in range(self.pool[t].count):
            memcpy(searcher.found, self.pool[t].columns[j].modes, units * sizeof(int))
            if searcher.dispatch_into(&self.pool[t].columns[j], searcher.found):
                searcher.note_prices()

    def sizes(self):
        """The columns in each pool."""
        return np.array([self.pool[t].count for t in range(self.periods.graphs.periods)])

    cdef void tally(self, double *residual) noexcept nogil:
        """Add the pools' mixes to the rows."""
        cdef int kinds = self.periods.graphs.kinds, length = self.periods.graphs.periods, t, j, k, cell
        cdef double *up = residual + self.periods.graphs.modes
        cdef double *down = up + kinds * length
        cdef double *level = down + kinds * length
        cdef double *tied = level + self.periods.stores * length
        cdef const Column *column
        for t in range(length):
            for j in range(self.pool[t].count):
                column = &self.pool[t].columns[j]
                if column.weight <= 0:
                    continue
                for k in range(self.periods.graphs.count):
                    residual[column.modes[k]] -= column.weight
                for k in range(kinds):
                    cell = k * length + t
                    up[cell] += column.weight * column.amounts[kinds + k]
                    down[cell] -= column.weight * column.amounts[k]
                    if t + 1 < length:
                        up[cell + 1] -= column.weight * column.amounts[k]
                        down[cell + 1] += column.weight * column.amounts[k]
                for k in range(self.periods.stores):
                    level[k * length + t] -= column.weight * column.amounts[2 * kinds + k]
                for k in range(self.periods.ties.width):
                    cell = self.periods.ties.row[t, k]
                    if cell >= 0:
                        tied[cell] -= column.weight * column.amounts[2 * kinds + self.periods.stores + k]

    cdef int compress(self, const double *step) except -1 nogil:
        cdef int t
        for t in range(self.periods.graphs.periods):
            if self.pool[t].count > 1:
                compress_pool(self.periods, t, &self.pool[t], step, &self.buffers[2])
        return 0

    cdef void improve(self, int t, double *trial, const double *step) noexcept nogil:
        """Move weight to the cheapest column, a pair at a time, and the multipliers ``trial`` with it."""
        cdef Pool *pool = &self.pool[t]
        cdef int count = pool.count, width = pool.width, j, k, best, worst
        cdef double slopes[POOL]
        cdef double weights[POOL]
        cdef double move, curve, gain, first = 0
        cdef const double *own
        if count < 2:
            return
        for j in range(count):
            slopes[j], weights[j] = pool.columns[j].cost, pool.columns[j].weight
        for k in range(width):
            own, move = pool.entries + k * count, trial[pool.rows[k]]
            for j in range(count):
                slopes[j] += move * own[j]
        for _ in range(count):
            best, worst = 0, -1
            for j in range(count):
                best = j if slopes[j] < slopes[best] else best
                if weights[j] > 0 and (worst < 0 or slopes[j] > slopes[worst]):
                    worst = j
            gain = slopes[worst] - slopes[best]
            if gain <= 0.1 * first:
                break
            first = max(first, gain)
            own = pool.products + best * count
            curve = own[best] - 2 * own[worst] + pool.products[worst * count + worst]
            move = weights[worst] if curve * weights[worst] <= gain else gain / curve
            weights[best], weights[worst] = weights[best] + move, weights[worst] - move
            for j in range(count):
                slopes[j] += move * (own[j] - pool.products[worst * count + j])
        for j in range(count):
            move, pool.columns[j].weight = weights[j] - pool.columns[j].weight, weights[j]
            if move:
                for k in range(width):
                    trial[pool.rows[k]] += move * step[pool.rows[k]] * pool.entries[k * count + j]


cdef inline int keep_row(double *entries, int *rows, int width, int count, int row) noexcept nogil:
    """The next row of entries becomes its difference from the first column, and counts if that is not zero."""
    cdef double *own = entries + width * count
    cdef bint differs = False
    cdef int j
    for j in range(count - 1, -1, -1):
        own[j] -= own[0]
        differs |= fabs(own[j]) > 1e-9
    rows[width] = row
    return width + differs


cdef int compress_pool(Periods periods, int t, Pool *pool, const double *step, Buffer *scratch) except -1 nogil:
    cdef int kinds = periods.graphs.kinds, length = periods.graphs.periods, modes = periods.graphs.modes
    cdef int count = pool.count
    cdef int most = 4 * kinds + periods.stores + periods.ties.width + 1, first_tie = periods.rows - periods.ties.count
    cdef int width = 0, unit = 0, kind, cell, row, j, k, copies, side
    cdef const int *first_mode = periods.graphs.first_mode
    cdef double weight
    cdef bint varies
    for kind in range(kinds):
        most += first_mode[kind * length + t + 1] - first_mode[kind * length + t]
    cdef double *entries = <double *> reserve(scratch, most * (count * sizeof(double) + sizeof(int)))
    cdef int *rows = <int *> (entries + most * count)
    for kind in range(kinds):
        cell, copies, varies = kind * length + t, periods.graphs.copies[kind], False
        for j in range(1, count):
            for k in range(unit, unit + copies):
                varies |= pool.columns[j].modes[k] != pool.columns[0].modes[k]
        for row in range(first_mode[cell], first_mode[cell + 1] if varies else 0):
            for j in range(count):
                entries[width * count + j] = 0
                for k in range(unit, unit + copies):
                    entries[width * count + j] -= pool.columns[j].modes[k] == row
            width = keep_row(entries, rows, width, count, row)
        unit += copies
        # The rise and the fall into this period, and into the next.
        for side in range(4 if t + 1 < length else 2):
            row = modes + cell + side // 2 + side % 2 * kinds * length
            if step[row] > 0:
                for j in range(count):
                    weight = pool.columns[j].amounts[kind if side else kinds + kind]
                    entries[width * count + j] = -weight if 0 < side < 3 else weight
                width = keep_row(entries, rows, width, count, row)
    for k in range(periods.stores):
        for j in range(count):
            entries[width * count + j] = -pool.columns[j].amounts[2 * kinds + k]
        width = keep_row(entries, rows, width, count, modes + (2 * kinds + k) * length + t)
    for k in range(periods.ties.width):
        row = first_tie + periods.ties.row[t, k]
        if row >= first_tie and step[row] > 0:
            for j in range(count):
                entries[width * count + j] = -pool.columns[j].amounts[2 * kinds + periods.stores + k]
            width = keep_row(entries, rows, width, count, row)
    pool.entries = <double *> reserve(&pool.memory, (width + count) * count * sizeof(double) + width * sizeof(int))
    pool.width, pool.products = width, pool.entries + width * count
    pool.rows = <int *> (pool.products + count * count)
    memcpy(pool.entries, entries, width * count * sizeof(double))
    memcpy(pool.rows, rows, width * sizeof(int))
    memset(pool.products, 0, count * count * sizeof(double))
    for row in range(width):
        for j in range(count):
            weight = step[rows[row]] * entries[row * count + j]
            if weight:
                for k in range(count):
                    pool.products[j * count + k] += weight * entries[row * count + k]
    return 0
