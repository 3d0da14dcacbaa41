"""The subproblem of the proximal bundle method, in its primal form, by block coordinate descent.

It minimises the blocks' costs plus ``centre * residual + step * residual**2 / 2`` for each row, and the slope of that
term is the row's next multiplier. Each resource is a block, which improves its own members against the others.
"""

import numpy as np

cimport cython
from libc.stdlib cimport free, malloc

from ucfast.kernels.couplings.entries cimport Entries, Span, entry, listed_in, spread


cdef enum:
    FULL_PASS = 5  # one pass in this many visits everything, and measures what is left to gain


cdef class Block:
    """A resource's part of the subproblem."""

    cdef void enter(self, double *residual) noexcept nogil:
        """Take the block's activity off each row."""

    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil:
        """Make one pass. A ``full`` one returns about how much there was to gain."""

    cdef double cost(self) noexcept nogil:
        """Of the block's present schedule."""


cdef class ConvexBlock(Block):
    """A block that holds one schedule, whose ``output`` (members, cells) counts in the rows as ``entries`` say."""

    def __init__(self, Entries entries not None, output):
        self.entries, self.row_count = entries, entries.row_count
        self.output, (self.members, self.cells) = output, output.shape
        if output.shape != (entries.members, entries.cells):
            raise ValueError("the entries do not fit the members and cells of the output")

    cdef void enter(self, double *residual) noexcept nogil:
        cdef int member, t
        for member in range(self.members):
            for t in range(self.cells):
                if t < self.entries.plain:
                    residual[t] -= self.output[member, t]
                if self.entries.weighted and self.output[member, t]:
                    spread(self.entries, member, t, -self.output[member, t], residual)

    cdef Quote quote(self, const Rows *rows, int member, int t) noexcept nogil:
        """A row over several periods ties them together. Its curvature is overstated so that they need not be."""
        cdef Quote quote = Quote(rows.multiplier[t], rows.step[t]) if t < self.entries.plain else Quote(0, 0)
        cdef Span span = listed_in(self.entries, member, t)
        cdef double value
        cdef Py_ssize_t e, row
        for e in range(span.first, span.last):
            value, row = self.entries.listed[e], self.entries.listed_rows[e]
            quote.price += value * rows.multiplier[row]
            quote.curvature += value * self.entries.listed_weights[e] * rows.step[row]
        for e in range(self.entries.first[t], self.entries.first[t + 1]):
            value, row = entry(self.entries, member, e), self.entries.rows[e]
            quote.price += value * rows.multiplier[row]
            quote.curvature += value * self.entries.weights[member, self.entries.terms[e]] * rows.step[row]
        return quote

    cdef void move(self, Rows *rows, int member, int t, double output) noexcept nogil:
        cdef double change = output - self.output[member, t]
        cdef Span span = listed_in(self.entries, member, t)
        cdef Py_ssize_t e
        if not change:
            return
        self.output[member, t] = output
        if t < self.entries.plain:
            supply(rows, t, change)
        for e in range(self.entries.first[t], self.entries.first[t + 1]):
            supply(rows, self.entries.rows[e], entry(self.entries, member, e) * change)
        for e in range(span.first, span.last):
            supply(rows, self.entries.listed_rows[e], self.entries.listed[e] * change)


@cython.final
cdef class SegmentBlock(ConvexBlock):
    """Members whose output lies between ``low`` and ``high``, at ``costs`` for a MW over each period.

    If ``idle``, most of them stay at 0, as shedding does, and only some passes visit those.
    """

    cdef const double[:, ::1] low, high, costs
    cdef bint idle

    def __init__(self, Entries entries, output, low, high, costs, bint idle):
        super().__init__(entries, output)
        if not output.shape == low.shape == high.shape == costs.shape:
            raise ValueError("output, low, high and costs must have one shape")
        self.low, self.high, self.costs, self.idle = low, high, costs, idle

    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil:
        cdef int member, t
        cdef double output
        cdef Quote quote
        for member in range(self.members):
            for t in range(self.cells):
                if self.idle and turn % (2 * FULL_PASS) != FULL_PASS and not self.output[member, t]:
                    continue
                quote = self.quote(rows, member, t)
                if quote.price != self.costs[member, t]:
                    output = self.output[member, t] + (quote.price - self.costs[member, t]) / quote.curvature
                    self.move(rows, member, t, max(self.low[member, t], min(output, self.high[member, t])))
        return 0

    cdef double cost(self) noexcept nogil:
        cdef double cost = 0
        cdef int member, t
        for member in range(self.members):
            for t in range(self.cells):
                cost += self.output[member, t] * self.costs[member, t]
        return cost


@cython.final
cdef class ShortfallBlock(Block):
    """Groups of inequalities that share a shortfall, which one purchase makes up for in all of them.

    ``rows`` come group by group, from ``first``, and ``amounts`` is by group. The price is the rows' upper limit.
    """

    cdef const Py_ssize_t[::1] first, rows
    cdef double[::1] amounts
    cdef double paid

    def __init__(self, Py_ssize_t row_count, first, rows, amounts):
        if len(first) != len(amounts) + 1 or first[0] or first[len(amounts)] != len(rows) or np.diff(first).min() < 1:
            raise ValueError("each group needs its rows and an amount")
        if not 0 <= rows.min() <= rows.max() < row_count:
            raise IndexError("a group has a row that does not exist")
        self.row_count, self.first, self.rows, self.amounts = row_count, first, rows, amounts

    cdef void enter(self, double *residual) noexcept nogil:
        cdef Py_ssize_t group, k
        for group in range(self.amounts.shape[0]):
            for k in range(self.first[group], self.first[group + 1]):
                residual[self.rows[k]] -= self.amounts[group]

    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil:
        """Buy the amount at which the multipliers add up to the price. Newton's method ends within a step a row."""
        cdef Py_ssize_t group, k, row, _step
        cdef double price, amount, total, slope, multiplier
        self.paid = 0
        for group in range(self.amounts.shape[0]):
            price, amount = rows.high[self.rows[self.first[group]]], 0
            for _step in range(self.first[group], self.first[group + 1]):
                total = slope = 0
                for k in range(self.first[group], self.first[group + 1]):
                    row = self.rows[k]
                    multiplier = rows.centre[row] + rows.step[row] * (rows.residual[row] + self.amounts[group] - amount)
                    if multiplier > 0:
                        total, slope = total + multiplier, slope + rows.step[row]
                if total <= price:
                    break
                amount += (total - price) / slope
            for k in range(self.first[group], self.first[group + 1] if amount != self.amounts[group] else 0):
                supply(rows, self.rows[k], amount - self.amounts[group])
            self.amounts[group], self.paid = amount, self.paid + amount * price
        return 0

    cdef double cost(self) noexcept nogil:
        return self.paid


def solve(
    list blocks, const double[::1] requirement, const double[::1] centre, const double[::1] step,
    const double[::1] low, const double[::1] high, int passes, double enough
):
    """Make up to so many passes, until there is less than ``enough`` to gain.

    Returns the blocks' cost, with the residuals bought at the new multipliers, and those multipliers.
    """
    cdef Py_ssize_t count = requirement.shape[0], row
    cdef int size = len(blocks), k, turn
    if not 0 < count == centre.shape[0] == step.shape[0] == low.shape[0] == high.shape[0]:
        raise ValueError("requirement, centre, step, low and high must have one entry a row")
    for block in blocks:
        if (<Block?> block).row_count != count:
            raise ValueError("a block has other rows")
    multipliers = np.empty(count)
    cdef double[::1] multiplier = multipliers, residual = np.array(requirement)
    cdef Rows rows = Rows(count, &centre[0], &step[0], &low[0], &high[0], &residual[0], &multiplier[0])
    cdef double gain, cost = 0
    cdef void **each = <void **> malloc((size + 1) * sizeof(void *))
    if each == NULL:
        raise MemoryError
    for k in range(size):
        each[k] = <void *> blocks[k]
    with nogil:
        for k in range(size):
            (<Block> each[k]).enter(rows.residual)
        for row in range(count):
            supply(&rows, row, 0)
        for turn in range(passes):
            gain = 0
            for k in range(size):
                gain += (<Block> each[k]).improve(&rows, turn, turn % FULL_PASS == 0)
            if turn and turn % FULL_PASS == 0 and gain < enough:
                break
        for k in range(size):
            cost += (<Block> each[k]).cost()
        for row in range(count):
            cost += residual[row] * multiplier[row]
    free(each)
    return cost, multipliers
