# A cell is service * periods + period. A member's entry e is weights[member, terms[e]] * shares[e], in row rows[e].

cdef class Entries:
    cdef readonly Py_ssize_t row_count, members, cells, periods
    cdef readonly bint plain  # whether each cell also counts, with a weight of 1, in the row of its own number
    cdef const double[:, ::1] weights
    cdef const Py_ssize_t[::1] first, rows, terms  # `first` is by cell
    cdef const double[::1] shares


cdef inline double entry(Entries entries, Py_ssize_t member, Py_ssize_t e) noexcept nogil:
    return entries.weights[member, entries.terms[e]] * entries.shares[e]
