"""The method of multipliers on the rows that tie the periods' mixes to the units' flows and to the stores' levels.

Each side in turn lowers its cost plus a quadratic penalty on the rows' residuals, and the residuals then move the
multipliers. That only steers: a bound comes from exact searches at some multipliers.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memset

from ucfast.kernels.modes.flows cimport Flows
from ucfast.kernels.modes.graphs cimport Prices
from ucfast.kernels.modes.periods cimport Periods
from ucfast.kernels.modes.pools cimport Pools
from ucfast.kernels.modes.ties cimport LEAST_PRICE, MOST_PRICE, REQUIRED, Ties, level_price
from ucfast.kernels.resources.stores cimport LEVEL


cdef class Consensus:
    """``levels`` is (stores, periods), and is changed in place."""

    cdef Periods periods
    cdef Ties ties
    cdef Pools pools
    cdef Flows flows
    cdef double[:, ::1] levels
    cdef double[::1] residual, active_step, slack, before, work
    cdef int[::1] inequalities
    cdef int first_tie
    cdef double *tied  # the multipliers of the ties, while they move

    def __cinit__(self, Pools pools not None, Flows flows not None, double[:, ::1] levels):
        self.periods, self.pools, self.flows, self.levels = pools.periods, pools, flows, levels
        if flows.graphs is not self.periods.graphs or np.shape(levels) != (self.periods.stores, flows.graphs.periods):
            raise ValueError("the pools, the flows and the levels must be of one system")
        self.residual, self.active_step, self.slack, self.before = np.zeros((4, self.periods.rows))
        self.inequalities = np.zeros(self.periods.rows, dtype=np.intc)
        self.ties, self.first_tie = self.periods.ties, self.periods.rows - self.periods.ties.count
        self.work = np.zeros(2 * flows.graphs.periods)

    def advance(self, double[::1] multipliers, const double[::1] step, int rounds, int passes):
        """Move the multipliers ``rounds`` times, each after so many ``passes``. A row's ``step`` is its penalty."""
        cdef Prices trial = self.periods.prices(multipliers), steps = self.periods.prices(self.active_step)
        cdef double[::1] residual = self.residual
        cdef int modes = self.periods.graphs.modes, length = self.periods.graphs.periods, rows = self.periods.rows
        cdef int first_level = self.first_tie - self.periods.stores * length, active = 0, row, turn, j, k
        if step.shape[0] != rows or 0 in self.pools.sizes():
            raise ValueError("each row needs a step, and each period a group")
        with nogil:
            memset(&residual[0], 0, rows * sizeof(double))
            self.pools.tally(&residual[0])
            self.flows.tally(&residual[0])
            self.tally_levels(&residual[0] + first_level)
            self.tied = trial.mode + self.first_tie
            for row in range(rows):
                self.active_step[row] = step[row]
                if modes <= row < first_level or row >= self.first_tie:
                    if step[row] > 0 and (multipliers[row] or residual[row] > 1e-7):
                        self.inequalities[active], self.slack[row], active = row, 0, active + 1
                    else:
                        self.active_step[row] = 0
                self.before[row] = multipliers[row]
                multipliers[row] += self.active_step[row] * residual[row]
            self.pools.compress(&self.active_step[0])
            for turn in range(rounds):
                if turn:
                    for row in range(rows):
                        multipliers[row], self.before[row] = 2 * multipliers[row] - self.before[row], multipliers[row]
                for j in range(passes):
                    self.take_up_slack(trial.mode, active)
                    for k in range(length):
                        self.pools.improve(length - 1 - k if (turn + j) % 2 else k, trial.mode, steps.mode)
                    for k in range(self.periods.graphs.kinds):
                        self.flows.improve(k, trial, steps)
                    for k in range(self.periods.stores):
                        self.settle_levels(k, trial.water + k * length, steps.water[k * length])
                self.take_up_slack(trial.mode, active)

    cdef inline void take_up_slack(self, double *trial, int active) noexcept nogil:
        """The multipliers of the ramp rows are at least 0, and those of the ties have limits too."""
        cdef int j, row
        cdef double value
        for j in range(active):
            row = self.inequalities[j]
            value = trial[row] - self.slack[row]
            if row < self.first_tie:
                trial[row] = max(value, 0.0)
            else:
                trial[row] = max(value, self.ties.limits[LEAST_PRICE, row - self.first_tie])
                trial[row] = min(trial[row], self.ties.limits[MOST_PRICE, row - self.first_tie])
            self.slack[row] = trial[row] - value

    cdef void tally_levels(self, double *residual) noexcept nogil:
        """And the ties' requirements."""
        cdef int length = self.periods.graphs.periods, s, t, e
        cdef double *tied = residual + self.periods.stores * length
        cdef double before
        for e in range(self.ties.count):
            tied[e] += self.ties.limits[REQUIRED, e]
        for s in range(self.periods.stores):
            before = self.levels[s, length - 1] if self.periods.cyclic[s] else self.periods.initial[s]
            for t in range(length):
                residual[s * length + t] += self.levels[s, t] - self.periods.kept[s, t] * before
                before = self.levels[s, t]
                for e in range(self.ties.first_level[s * length + t], self.ties.first_level[s * length + t + 1]):
                    tied[self.ties.level_row[e]] -= self.ties.level_weight[e] * before

    cdef inline double kept_after(self, int s, int t) noexcept nogil:
        """The share of a level that the next row sees."""
        if t + 1 < self.periods.graphs.periods:
            return self.periods.kept[s, t + 1]
        return self.periods.kept[s, 0] if self.periods.cyclic[s] else 0.0

    cdef inline double slope(self, int s, int t, const double *water) noexcept nogil:
        cdef double later = water[(t + 1) % self.periods.graphs.periods]
        cdef double paid = level_price(self.ties, s * self.periods.graphs.periods + t, self.tied)
        return water[t] - self.kept_after(s, t) * later + self.periods.store_cost[LEVEL, s, t] - paid

    cdef inline double bend(self, int s, int t, double step) noexcept nogil:
        """The curvature of the penalties in a level, in steps of its own rows."""
        cdef int cell = s * self.periods.graphs.periods + t, e
        cdef double bend = 1 + self.kept_after(s, t) * self.kept_after(s, t), weight
        for e in range(self.ties.first_level[cell], self.ties.first_level[cell + 1]):
            weight = self.ties.level_weight[e]
            bend += weight * weight * self.active_step[self.first_tie + self.ties.level_row[e]] / step
        return bend

    cdef inline void move_level(self, int s, int t, double move, double *water, double step) noexcept nogil:
        cdef double level = self.levels[s, t] + move
        cdef int cell = s * self.periods.graphs.periods + t, e, row
        level = min(max(level, self.periods.store_low[LEVEL, s, t]), self.periods.store_high[LEVEL, s, t])
        move, self.levels[s, t] = level - self.levels[s, t], level
        water[t] += step * move
        water[(t + 1) % self.periods.graphs.periods] -= step * move * self.kept_after(s, t)
        for e in range(self.ties.first_level[cell], self.ties.first_level[cell + 1]):
            row = self.ties.level_row[e]
            self.tied[row] -= self.active_step[self.first_tie + row] * self.ties.level_weight[e] * move

    cdef inline double room(self, int s, int t, double move) noexcept nogil:
        """The share of a move that the limits allow."""
        cdef double limit = self.periods.store_high[LEVEL, s, t] if move > 0 else self.periods.store_low[LEVEL, s, t]
        return (limit - self.levels[s, t]) / move if move else INFINITY

    cdef void settle_levels(self, int s, double *water, double step) noexcept nogil:
        """Move each level on its own, and then each stretch of levels between their limits by a Newton step."""
        cdef int length = self.periods.graphs.periods, last = length - self.periods.cyclic[s], t, first = 0, k
        cdef double *pivots = &self.work[0]
        cdef double *moves = pivots + length
        cdef double kept, share
        for t in range(length):
            self.move_level(s, t, -self.slope(s, t, water) / (step * self.bend(s, t, step)), water, step)
        for t in range(last + 1):
            if t < last and self.room(s, t, 1) > 0 and self.room(s, t, -1) > 0:
                pivots[t], moves[t] = self.bend(s, t, step), -self.slope(s, t, water) / step
                if t > first:
                    kept = self.periods.kept[s, t]
                    pivots[t] -= kept * kept / pivots[t - 1]
                    moves[t] += kept * moves[t - 1] / pivots[t - 1]
                continue
            share = 1
            for k in range(t - 1, first - 1, -1):
                moves[k] = (moves[k] + (self.periods.kept[s, k + 1] * moves[k + 1] if k + 1 < t else 0.0)) / pivots[k]
                share = min(share, self.room(s, k, moves[k]))
            for k in range(first, t):
                self.move_level(s, k, share * moves[k], water, step)
            first = t + 1
