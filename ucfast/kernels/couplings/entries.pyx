"""The weighted part of an incidence matrix. It is dense over the members and sparse over the rows, and never spelt out."""

import numpy as np

cimport cython


@cython.final
cdef class Entries:
    """``weights`` is (members, terms). ``rows``, ``terms`` and ``shares`` are by entry, and come cell by cell."""

    def __init__(self, Py_ssize_t row_count, Py_ssize_t periods, bint plain, weights, first, rows, terms, shares):
        self.row_count, self.periods, self.plain = row_count, periods, plain
        self.weights, self.first, self.rows, self.terms, self.shares = weights, first, rows, terms, shares
        self.members, self.cells = self.weights.shape[0], self.first.shape[0] - 1
        cdef Py_ssize_t e, count = self.rows.shape[0]
        if self.cells < 1 or periods < 1 or self.cells % periods or plain and self.cells > row_count:
            raise ValueError("there must be a cell for each service and period")
        if not count == self.terms.shape[0] == self.shares.shape[0] == self.first[self.cells] or self.first[0]:
            raise ValueError("each entry needs a cell, a row, a term and a share")
        for e in range(self.cells):
            if self.first[e] > self.first[e + 1]:
                raise ValueError("the entries must come cell by cell")
        for e in range(count):
            if not (plain * self.cells <= self.rows[e] < row_count and 0 <= self.terms[e] < self.weights.shape[1]):
                raise IndexError("an entry is in a row or a term that does not exist")

    def add_prices(self, const double[::1] prices, const Py_ssize_t[::1] members, double[:, ::1] local):
        """Add the prices per MWh that some ``members`` see to ``local``, which is (members, cells)."""
        if prices.shape[0] != self.row_count or (local.shape[0], local.shape[1]) != (members.shape[0], self.cells):
            raise ValueError("prices or local has the wrong shape")
        check_range(members, self.members)
        cdef Py_ssize_t[:, ::1] priced = np.empty((self.rows.shape[0], 3), dtype=np.intp)
        cdef Py_ssize_t k, cell, e, count = 0
        with nogil:
            for cell in range(self.cells):
                for e in range(self.first[cell], self.first[cell + 1]):
                    priced[count, 0], priced[count, 1], priced[count, 2] = cell, self.terms[e], self.rows[e]
                    count += prices[self.rows[e]] != 0
            for k in range(members.shape[0]):
                for e in range(count):
                    local[k, priced[e, 0]] += self.weights[members[k], priced[e, 1]] * prices[priced[e, 2]]

    def add_activity(self, const double[:, :, :] delivery, double[::1] activity):
        """``delivery`` is (services, members, periods), and ``activity`` is (rows,)."""
        shape = self.cells // self.periods, self.members, self.periods
        if (delivery.shape[0], delivery.shape[1], delivery.shape[2]) != shape or activity.shape[0] != self.row_count:
            raise ValueError("delivery or activity has the wrong shape")
        cdef Py_ssize_t member, service, t, cell, e
        cdef double amount
        with nogil:
            for member in range(self.members):
                for service in range(delivery.shape[0]):
                    for t in range(self.periods):
                        cell, amount = service * self.periods + t, delivery[service, member, t]
                        for e in range(self.first[cell], self.first[cell + 1] if amount else 0):
                            activity[self.rows[e]] += entry(self, member, e) * amount

    def spelt_out(self, const Py_ssize_t[::1] members, const Py_ssize_t[::1] cells):
        """The entries that are not 0, of some pairs of member and cell: the row, the pair and the value of each."""
        if members.shape[0] != cells.shape[0]:
            raise ValueError("members and cells must come in pairs")
        check_range(members, self.members)
        check_range(cells, self.cells)
        cdef Py_ssize_t k, e, count = 0
        for k in range(cells.shape[0]):
            count += self.first[cells[k] + 1] - self.first[cells[k]]
        numbers, amounts = np.empty((2, count), dtype=np.intp), np.empty(count)
        cdef Py_ssize_t[:, ::1] places = numbers
        cdef double[::1] values = amounts
        count = 0
        with nogil:
            for k in range(cells.shape[0]):
                for e in range(self.first[cells[k]], self.first[cells[k] + 1]):
                    places[0, count], places[1, count], values[count] = self.rows[e], k, entry(self, members[k], e)
                    count += values[count] != 0
        return numbers[0, :count], numbers[1, :count], amounts[:count]


cdef int check_range(const Py_ssize_t[::1] numbers, Py_ssize_t count) except -1:
    cdef Py_ssize_t k
    for k in range(numbers.shape[0]):
        if not 0 <= numbers[k] < count:
            raise IndexError(f"{numbers[k]} is not below {count}")
    return 0
