# The bundle subproblem as its blocks see it. Multipliers are money per MW of a row, over all of the row's hours.

from ucfast.kernels.couplings.entries cimport Entries


cdef struct Rows:
    Py_ssize_t count
    const double *centre  # the stability centre
    const double *step  # the inverse of the proximal weight
    const double *low  # limits of the multipliers
    const double *high
    double *residual  # what the blocks leave of each requirement
    double *multiplier  # centre + step * residual, within its limits


cdef inline void supply(Rows *rows, Py_ssize_t row, double amount) noexcept nogil:
    rows.residual[row] -= amount
    cdef double unlimited = rows.centre[row] + rows.step[row] * rows.residual[row]
    rows.multiplier[row] = max(rows.low[row], min(unlimited, rows.high[row]))


cdef class Block:
    cdef Py_ssize_t row_count

    cdef void enter(self, double *residual) noexcept nogil
    cdef double improve(self, Rows *rows, int turn, bint full) noexcept nogil
    cdef double cost(self) noexcept nogil


cdef struct Quote:
    double price  # money for one more MW
    double curvature  # how fast that falls with each MW


cdef class ConvexBlock(Block):
    cdef int members, cells
    cdef Entries entries
    cdef double[:, ::1] output

    cdef Quote quote(self, const Rows *rows, int member, int t) noexcept nogil
    cdef void move(self, Rows *rows, int member, int t, double output) noexcept nogil
