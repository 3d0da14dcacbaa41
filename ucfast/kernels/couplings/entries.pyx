"""The weighted part of an incidence matrix. A line's row is dense over the members, and is never spelt out in full."""

import numpy as np

cimport cython


@cython.final
cdef class Entries:
    """``shape`` is that of a delivery. ``dense`` holds the weights (members, terms), and the cell, row, term and share
    of each entry, cell by cell. ``listed`` holds the member, cell, row, weight and share of each, in any order.
    """

    def __init__(self, Py_ssize_t row_count, tuple shape, Py_ssize_t plain, tuple dense=None, tuple listed=None):
        self.row_count, self.plain, self.members, self.periods = row_count, plain, shape[1], shape[2]
        self.cells = shape[0] * shape[2]
        if min(shape) < 1 or not 0 <= plain <= min(self.cells, row_count):
            raise ValueError("there must be members and cells, and a row for each plain cell")
        self.listed = np.empty(0)
        if dense is None:
            self.first = np.zeros(self.cells + 1, dtype=np.intp)
        else:
            self.set_dense(*dense)
        if listed is not None and len(listed[0]):
            self.set_listed(*listed)

    def set_dense(self, weights, cells, rows, terms, shares):
        if not len(cells) == len(rows) == len(terms) == len(shares) or len(weights) != self.members:
            raise ValueError("each member needs its weights, and each entry a cell, a row, a term and a share")
        check_range(cells, 0, self.cells)
        check_range(rows, self.plain, self.row_count)
        check_range(terms, 0, weights.shape[1])
        if (np.diff(cells) < 0).any():
            raise ValueError("the entries must come cell by cell")
        self.weights, self.rows, self.terms, self.shares = weights, rows, terms, shares
        self.first, self.weighted = cells.searchsorted(np.arange(self.cells + 1)), len(rows) > 0

    def set_listed(self, members, cells, rows, weights, shares):
        if not len(members) == len(cells) == len(rows) == len(weights) == len(shares):
            raise ValueError("each entry needs a member, a cell, a row, a weight and a share")
        check_range(members, 0, self.members)
        check_range(cells, 0, self.cells)
        check_range(rows, self.plain, self.row_count)
        places = members * self.cells + cells
        order = places.argsort(kind="stable")
        self.first_listed = np.bincount(places + 1, minlength=self.members * self.cells + 1).cumsum()
        self.listed_rows, self.listed, self.weighted = rows[order], (weights * shares)[order], True
        self.listed_weights = weights[order]

    def add_prices(self, const double[::1] prices, const Py_ssize_t[::1] members, double[:, ::1] local):
        """Add the prices per MWh that some ``members`` see to ``local``, which is (members, cells)."""
        if prices.shape[0] != self.row_count or (local.shape[0], local.shape[1]) != (members.shape[0], self.cells):
            raise ValueError("prices or local has the wrong shape")
        check_range(members, 0, self.members)
        cdef int[:, ::1] places = np.empty((self.first[self.cells], 2), dtype=np.intc)
        cdef double[::1] priced = np.empty(self.first[self.cells])
        cdef Py_ssize_t k, cell, e, member, count = 0
        cdef Span span
        with nogil:
            for cell in range(self.cells):
                for e in range(self.first[cell], self.first[cell + 1]):
                    places[count, 0], places[count, 1], priced[count] = cell, self.terms[e], prices[self.rows[e]]
                    count += priced[count] != 0
            for k in range(members.shape[0]):
                member = members[k]
                for e in range(count):
                    local[k, places[e, 0]] += self.weights[member, places[e, 1]] * priced[e]
                if listed_in(self, member, 0).first == listed_in(self, member, self.cells - 1).last:
                    continue
                for cell in range(self.cells):
                    span = listed_in(self, member, cell)
                    for e in range(span.first, span.last):
                        local[k, cell] += self.listed_weights[e] * prices[self.listed_rows[e]]

    def add_activity(self, const double[:, :, :] delivery, double[::1] activity):
        """``delivery`` is (services, members, periods), and may lack the last services. ``activity`` is (rows,)."""
        shape = delivery.shape[1], delivery.shape[2], activity.shape[0]
        if shape != (self.members, self.periods, self.row_count) or delivery.shape[0] * self.periods > self.cells:
            raise ValueError("delivery or activity has the wrong shape")
        cdef Py_ssize_t member, service, t
        with nogil:
            for member in range(self.members):
                for service in range(delivery.shape[0]):
                    for t in range(self.periods):
                        if delivery[service, member, t]:
                            spread(self, member, service * self.periods + t, delivery[service, member, t], &activity[0])

    def spelt_out(self, const Py_ssize_t[::1] members, const Py_ssize_t[::1] cells, const unsigned char[::1] wanted):
        """The entries in the ``wanted`` rows, of some pairs of member and cell: the row, pair and value of each."""
        if members.shape[0] != cells.shape[0] or wanted.shape[0] != self.row_count:
            raise ValueError("members and cells must come in pairs, and each row is wanted or not")
        check_range(members, 0, self.members)
        check_range(cells, 0, self.cells)
        cdef Py_ssize_t[::1] chosen = np.empty(self.first[self.cells] + 1, dtype=np.intp)
        cdef Py_ssize_t[::1] first = np.zeros(self.cells + 1, dtype=np.intp)
        cdef Py_ssize_t k, j, e, count = 0
        cdef Span span
        for k in range(self.cells):
            for e in range(self.first[k], self.first[k + 1]):
                chosen[count] = e
                count += wanted[self.rows[e]] != 0
            first[k + 1] = count
        count = 1
        for k in range(cells.shape[0]):
            span = listed_in(self, members[k], cells[k])
            count += first[cells[k] + 1] - first[cells[k]] + span.last - span.first
        numbers, amounts = np.empty((2, count), dtype=np.intp), np.empty(count)
        cdef Py_ssize_t[:, ::1] places = numbers
        cdef double[::1] values = amounts
        count = 0
        with nogil:
            for k in range(cells.shape[0]):
                for j in range(first[cells[k]], first[cells[k] + 1]):
                    e = chosen[j]
                    places[0, count], places[1, count], values[count] = self.rows[e], k, entry(self, members[k], e)
                    count += values[count] != 0
                span = listed_in(self, members[k], cells[k])
                for e in range(span.first, span.last):
                    places[0, count], places[1, count], values[count] = self.listed_rows[e], k, self.listed[e]
                    count += wanted[self.listed_rows[e]] != 0
        return numbers[0, :count], numbers[1, :count], amounts[:count]


cdef int check_range(const Py_ssize_t[::1] numbers, Py_ssize_t low, Py_ssize_t high) except -1:
    cdef Py_ssize_t k
    for k in range(numbers.shape[0]):
        if not low <= numbers[k] < high:
            raise IndexError(f"{numbers[k]} is not from {low} up to {high}")
    return 0
