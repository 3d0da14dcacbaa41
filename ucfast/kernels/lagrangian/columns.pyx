"""The block of the bundle subproblem for members that are not convex: each mixes the columns that it has answered with.

A step moves weight from a member's dearest column to its cheapest, which is a pairwise Frank-Wolfe step
(Lacoste-Julien and Jaggi 2015).
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp, memcpy, memset

from ucfast.kernels.couplings.entries cimport Entries, gathered, spread
from ucfast.kernels.lagrangian.subproblem cimport Block, Rows, supply

cdef enum:
    SLOTS = 8  # columns that a member keeps


@cython.final
cdef class ColumnBlock(Block):
    """A column is what a member delivers in each cell, and counts in the rows as ``entries`` say.

    If ``condensed``, a column is instead what it adds to each row, which is shorter where budgets add up many cells.
    The rows cannot change then.

    ``weight`` is (members, slots), and ``on`` (slots, members, periods) has the states behind each column.
    """

    cdef readonly object weight, on
    cdef Entries entries
    cdef int count, periods, cells, plain
    cdef bint condensed
    cdef bint weighted  # whether there is more to the entries than a row for each cell
    cdef double[:, ::1] weights, costs
    cdef double[:, :, ::1] columns
    cdef unsigned char[:, :, ::1] states
    cdef int[:, ::1] places  # the cells in which a member's columns differ
    cdef int[::1] used, differing
    cdef unsigned char[::1] moving  # passes that are not full visit only the members that moved in the last full one
    cdef double[::1] local, changes  # of the member in hand: its prices by cell, and what a step adds to each row

    def __cinit__(self, Entries entries not None, bint condensed):
        count, periods = self.count, self.periods = entries.members, entries.periods
        cells = self.cells = entries.row_count if condensed else entries.cells
        self.weights = self.weight = np.zeros((count, SLOTS))
        self.states = self.on = np.zeros((SLOTS, count, periods), dtype=np.uint8)
        self.costs, self.columns = np.zeros((count, SLOTS)), np.empty((SLOTS, count, cells))
        self.places, self.local = np.empty((count, cells), dtype=np.intc), np.empty(cells)
        self.used, self.differing = np.zeros((2, count), dtype=np.intc)
        self.moving = np.zeros(count, dtype=np.uint8)
        if condensed:
            self.entries, self.row_count, self.plain, self.condensed = entries, cells, cells, True
        else:
            self.count_in(entries)

    def count_in(self, Entries entries not None):
        """From now on, the columns count in these rows."""
        self.check_shape(entries.members, entries.cells, -1 if self.condensed else self.cells)
        self.entries, self.row_count, self.plain = entries, entries.row_count, entries.plain
        self.weighted = entries.weighted or self.plain < self.cells
        self.changes = np.zeros(entries.row_count)

    cdef int check_shape(self, Py_ssize_t members, Py_ssize_t width, Py_ssize_t expected) except -1:
        if members != self.count or width != expected:
            raise ValueError(f"expected shape ({self.count}, {expected}), not ({members}, {width})")
        return 0

    cdef double value(self, int i, int slot, const double *price) noexcept nogil:
        """Cost less revenue, as far as the member's columns differ in it."""
        cdef const double *column = &self.columns[slot, i, 0]
        cdef const int *places = &self.places[i, 0]
        cdef double value = self.costs[i, slot]
        cdef int k
        for k in range(self.differing[i]):
            value -= column[places[k]] * price[places[k]]
        return value

    cdef const double *local_prices(self, int i, const double *multiplier) noexcept nogil:
        """By cell, as far as the member's columns differ."""
        cdef int k, cell
        if not self.weighted:
            return multiplier
        for k in range(self.differing[i]):
            cell = self.places[i, k]
            self.local[cell] = gathered(self.entries, i, cell, multiplier)
            if cell < self.plain:
                self.local[cell] += multiplier[cell]
        return &self.local[0]

    cdef void compare(self, int i) noexcept nogil:
        cdef int cell, slot, found = 0
        for cell in range(self.cells):
            for slot in range(1, self.used[i]):
                if self.columns[slot, i, cell] != self.columns[0, i, cell]:
                    self.places[i, found] = cell
                    found += 1
                    break
        self.differing[i] = found

    cdef int make_room(self, int i, const double *price) noexcept nogil:
        """A free slot, or else that of the dearest unused column, or else of the least used one."""
        cdef int slot, chosen = 0
        cdef double worst = -INFINITY, value
        if self.used[i] < SLOTS:
            self.used[i] += 1
            self.weights[i, self.used[i] - 1] = self.used[i] == 1
            return self.used[i] - 1
        for slot in range(SLOTS):
            if self.weights[i, slot] == 0:
                value = self.value(i, slot, price)
                if value > worst:
                    chosen, worst = slot, value
            elif self.weights[i, slot] < self.weights[i, chosen]:
                chosen = slot
        return chosen

    cdef void make_column(self, const double[:, :, ::1] delivery, int i, double *column) noexcept nogil:
        cdef int copied = self.entries.plain if self.condensed else self.cells, service, t
        for service in range(copied // self.periods):
            memcpy(column + service * self.periods, &delivery[service, i, 0], self.periods * sizeof(double))
        memset(column + copied, 0, (self.cells - copied) * sizeof(double))
        for service in range(delivery.shape[0] if self.condensed else 0):
            for t in range(self.periods):
                if delivery[service, i, t]:
                    spread(self.entries, i, service * self.periods + t, delivery[service, i, t], column)

    def add(
        self, const double[:, ::1] prices, const Py_ssize_t[::1] site, const unsigned char[:, ::1] on,
        const double[:, :, ::1] delivery, const double[::1] value
    ):
        """Keep what is new among the responses to ``prices`` (sites, cells). ``delivery`` is theirs.

        If the columns are condensed, one site has the multipliers of the rows.
        """
        self.check_shape(on.shape[0], on.shape[1], self.periods)
        self.check_shape(delivery.shape[1], delivery.shape[2], self.periods)
        self.check_shape(delivery.shape[1], delivery.shape[0] * self.periods, self.entries.cells)
        self.check_shape(value.shape[0], prices.shape[1], self.cells)
        self.check_shape(site.shape[0], 0, 0)
        cdef int k
        for k in range(self.count):
            if not 0 <= site[k] < prices.shape[0]:
                raise IndexError("a site has no prices")
        cdef size_t size = self.cells * sizeof(double)
        cdef double *column = &self.local[0]
        cdef int i, slot, cell
        cdef double cost
        with nogil:
            for i in range(self.count):
                self.make_column(delivery, i, column)
                for slot in range(self.used[i]):
                    if not (
                        memcmp(&self.states[slot, i, 0], &on[i, 0], self.periods)
                        or memcmp(&self.columns[slot, i, 0], column, size)
                    ):
                        break
                else:
                    slot = self.make_room(i, &prices[site[i], 0])
                    memcpy(&self.states[slot, i, 0], &on[i, 0], self.periods)
                    memcpy(&self.columns[slot, i, 0], column, size)
                    self.compare(i)
                    cost = value[i]
                    for cell in range(self.cells):
                        cost += column[cell] * prices[site[i], cell]
                    self.costs[i, slot] = cost

    def restrict(self, const signed char[:, ::1] forced):
        """Drop the columns that break ``forced``. A member that is left with none has to be given one."""
        self.check_shape(forced.shape[0], forced.shape[1], self.periods)
        cdef int i, t, slot, kept
        cdef double total
        cdef bint breaks
        with nogil:
            for i in range(self.count):
                kept, total = 0, 0
                for slot in range(self.used[i]):
                    breaks = False
                    for t in range(self.periods):
                        breaks |= forced[i, t] == 1 - self.states[slot, i, t]
                    if breaks:
                        continue
                    if kept < slot:
                        memcpy(&self.states[kept, i, 0], &self.states[slot, i, 0], self.periods)
                        memcpy(&self.columns[kept, i, 0], &self.columns[slot, i, 0], self.cells * sizeof(double))
                        self.costs[i, kept], self.weights[i, kept] = self.costs[i, slot], self.weights[i, slot]
                    kept, total = kept + 1, total + self.weights[i, slot]
                if kept < self.used[i]:
                    for slot in range(SLOTS):
                        self.weights[i, slot] = (
                            0 if slot >= kept else self.weights[i, slot] / total if total > 0 else slot == 0
                        )
                    self.used[i] = kept
                    self.compare(i)

    cdef double shift(self, int i, Rows *rows) noexcept nogil:
        """Move weight between two columns of a member. Returns what its mix cost more than its cheapest column."""
        cdef int slot, k, cell, cheap = 0, dear = 0
        cdef double *weights = &self.weights[i, 0]
        cdef const double *price = self.local_prices(i, rows.multiplier)
        cdef double least = INFINITY, most = -INFINITY, mean = 0, curvature = 0, value, moved
        cdef Py_ssize_t row
        for slot in range(self.used[i]):
            value = self.value(i, slot, price)
            mean += weights[slot] * value
            if value < least:
                cheap, least = slot, value
            if value > most and weights[slot] > 0:
                dear, most = slot, value
        if not most - least > 1e-12 * fabs(least):
            return 0
        cdef const double *to = &self.columns[cheap, i, 0]
        cdef const double *away = &self.columns[dear, i, 0]
        for k in range(self.differing[i]):
            cell = self.places[i, k]
            if cell < self.plain:
                curvature += bend(rows, cell, to[cell] - away[cell])
            if self.weighted and to[cell] != away[cell]:
                spread(self.entries, i, cell, to[cell] - away[cell], &self.changes[0])
        for row in range(self.plain, self.row_count):
            if self.changes[row]:
                curvature += bend(rows, row, self.changes[row])
        moved = weights[dear] if weights[dear] * curvature <= most - least else (most - least) / curvature
        weights[dear] -= moved
        weights[cheap] += moved
        for k in range(self.differing[i]):
            cell = self.places[i, k]
            if cell < self.plain:
                supply(rows, cell, moved * (to[cell] - away[cell]))
        for row in range(self.plain, self.row_count):
            if self.changes[row]:
                supply(rows, row, moved * self.changes[row])
                self.changes[row] = 0
        return mean - least

    cdef void enter(self, double *residual) noexcept nogil:
        cdef int i, slot, cell
        cdef double weight
        cdef const double *column
        for i in range(self.count):
            for slot in range(self.used[i]):
                weight, column = self.weights[i, slot], &self.columns[slot, i, 0]
                for cell in range(self.plain if weight > 0 else 0):
                    residual[cell] -= weight * column[cell]
                for cell in range(self.cells if weight > 0 and self.weighted else 0):
                    if column[cell]:
                        spread(self.entries, i, cell, -weight * column[cell], residual)

    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil:
        cdef double gain = 0, own
        cdef int i, k
        for k in range(self.count):
            i = self.count - 1 - k if turn % 2 else k
            if full:
                own = self.shift(i, rows) if self.used[i] > 1 else 0
                gain, self.moving[i] = gain + own, own > 0
            elif self.moving[i]:
                self.shift(i, rows)
        return gain

    cdef double cost(self) noexcept nogil:
        cdef double cost = 0
        cdef int i, slot
        for i in range(self.count):
            for slot in range(self.used[i]):
                cost += self.weights[i, slot] * self.costs[i, slot]
        return cost

    def mix(self):
        """(members, periods): how far each member is on."""
        result = np.zeros((self.count, self.periods))
        cdef double[:, ::1] out = result
        cdef int i, t, slot
        with nogil:
            for i in range(self.count):
                for slot in range(self.used[i]):
                    for t in range(self.periods if self.weights[i, slot] > 0 else 0):
                        out[i, t] += self.weights[i, slot] * self.states[slot, i, t]
        return result

    def delivery(self):
        """(members, cells): what each member's mix delivers."""
        result = np.zeros((self.count, self.cells))
        cdef double[:, ::1] out = result
        cdef int i, cell, slot
        with nogil:
            for i in range(self.count):
                for slot in range(self.used[i]):
                    for cell in range(self.cells if self.weights[i, slot] > 0 else 0):
                        out[i, cell] += self.weights[i, slot] * self.columns[slot, i, cell]
        return result


cdef inline double bend(const Rows *rows, Py_ssize_t row, double change) noexcept nogil:
    """The curvature of a step that adds so much to a row. An inequality that stays slack has no multiplier to move."""
    if rows.centre[row] + rows.step[row] * (rows.residual[row] + max(-change, 0.0)) > rows.low[row]:
        return rows.step[row] * change * change
    return 0
