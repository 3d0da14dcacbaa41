"""The rows that no period can hold on its own, such as a budget, in compiled form."""

import numpy as np

cimport cython


@cython.final
cdef class Ties:
    """Points into the arrays of :class:`ucfast.solver.modes.ties.TieTables`, which documents them."""

    def __cinit__(self, int terms, const int[:, ::1] row, last, limits, tuple entries, tuple levels):
        self.terms, self.row, self.last, self.limits = terms, row, last, limits
        self.periods, self.width, self.count = row.shape[0], row.shape[1], len(last)
        self.first, self.place, self.term, self.weight = entries
        self.first_level, self.level_row, self.level_weight = levels
        self.cells = len(self.first_level) - 1
        if np.shape(limits) != (3, self.count) or len(self.first) != self.periods + 1:
            raise ValueError("each row needs its limits, and each period its entries")
        for first, *parts in (entries, levels):
            if first[0] or (np.diff(first) < 0).any() or any(len(part) != first[len(first) - 1] for part in parts):
                raise ValueError("the entries must come in order")
        numbered = [np.asarray(row), *entries[1:3], levels[1]]
        for numbers, low, high in zip(numbered, [-1, 0, 0, 0], [self.count, self.width, terms, self.count]):
            if np.size(numbers) and not low <= np.min(numbers) <= np.max(numbers) < high:
                raise IndexError("an entry has no row or no term")
