# A cell is service * periods + period. Its *dense* entry e is weights[member, terms[e]] * shares[e], in row rows[e].
# The *listed* entries of a member in a cell are written out, each beside its weight.

cdef class Entries:
    cdef readonly Py_ssize_t row_count, members, cells, periods
    cdef readonly Py_ssize_t plain  # so many cells also count, with a weight of 1, in the row of their own number
    cdef readonly bint weighted  # whether there are any entries
    cdef const double[:, ::1] weights
    cdef const Py_ssize_t[::1] first, rows, terms  # `first` is by cell
    cdef const double[::1] shares
    cdef const Py_ssize_t[::1] first_listed, listed_rows  # `first_listed` is by member * cells + cell
    cdef const double[::1] listed, listed_weights


cdef struct Span:
    Py_ssize_t first
    Py_ssize_t last


cdef inline double entry(Entries entries, Py_ssize_t member, Py_ssize_t e) noexcept nogil:
    return entries.weights[member, entries.terms[e]] * entries.shares[e]


cdef inline Span listed_in(Entries entries, Py_ssize_t member, Py_ssize_t cell) noexcept nogil:
    if not entries.listed.shape[0]:
        return Span(0, 0)
    cell += member * entries.cells
    return Span(entries.first_listed[cell], entries.first_listed[cell + 1])


cdef inline void spread(
    Entries entries, Py_ssize_t member, Py_ssize_t cell, double amount, double *by_row
) noexcept nogil:
    """Add an amount of a member to the rows in which it has entries."""
    cdef Span span = listed_in(entries, member, cell)
    cdef Py_ssize_t e
    for e in range(entries.first[cell], entries.first[cell + 1]):
        by_row[entries.rows[e]] += entry(entries, member, e) * amount
    for e in range(span.first, span.last):
        by_row[entries.listed_rows[e]] += entries.listed[e] * amount


cdef inline double gathered(Entries entries, Py_ssize_t member, Py_ssize_t cell, const double *by_row) noexcept nogil:
    """The sum of a member's entries, each times the figure of its row."""
    cdef Span span = listed_in(entries, member, cell)
    cdef Py_ssize_t e
    cdef double total = 0
    for e in range(entries.first[cell], entries.first[cell + 1]):
        total += entry(entries, member, e) * by_row[entries.rows[e]]
    for e in range(span.first, span.last):
        total += entries.listed[e] * by_row[entries.listed_rows[e]]
    return total
