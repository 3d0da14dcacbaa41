cdef enum:
    WIDTH = 16  # right-hand sides side by side


cdef class Triangle:
    cdef const Py_ssize_t[::1] first, others  # of the entries off the diagonal, line by line
    cdef const double[::1] values, scale

    cdef void gather(self, double *x, Py_ssize_t row) noexcept nogil
    cdef void scatter(self, double *x, unsigned char *used, Py_ssize_t size) noexcept nogil


cdef class Factors:
    cdef Triangle lower, upper, lower_columns
    cdef readonly Py_ssize_t size

    cdef void solve_block(self, double *x) noexcept nogil
