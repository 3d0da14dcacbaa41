"""Solves with the sparse LU factors of a matrix, for several right-hand sides side by side.

SuperLU's own solve would wake the threads of BLAS, and round differently on different processors.
"""

import numpy as np

cimport cython
from libc.string cimport memcpy, memset


@cython.final
cdef class Triangle:
    """A triangular matrix by its lines: the rows of a SciPy CSR array, or the columns of a CSC one."""

    def __init__(self, matrix):
        line = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
        off = line != matrix.indices
        self.first = line[off].searchsorted(np.arange(matrix.shape[0] + 1))
        self.others = matrix.indices[off].astype(np.intp)
        self.values, self.scale = matrix.data[off], 1 / matrix.diagonal()

    cdef inline void gather(self, double *x, Py_ssize_t row) noexcept nogil:
        """Solve a row for its unknown, given those of the others. ``x`` is (size, WIDTH)."""
        cdef double total[WIDTH]
        cdef const double *known
        cdef double value
        cdef Py_ssize_t e
        cdef int k
        for k in range(WIDTH):
            total[k] = x[row * WIDTH + k]
        for e in range(self.first[row], self.first[row + 1]):
            known, value = x + self.others[e] * WIDTH, self.values[e]
            for k in range(WIDTH):
                total[k] -= value * known[k]
        value = self.scale[row]
        for k in range(WIDTH):
            x[row * WIDTH + k] = total[k] * value

    cdef void scatter(self, double *x, unsigned char *used, Py_ssize_t size) noexcept nogil:
        """Solve with the lines as the columns of a lower triangle. Rows of ``x`` that are not ``used`` are 0."""
        cdef double own[WIDTH]
        cdef double *other
        cdef double value
        cdef Py_ssize_t line, e
        cdef int k
        for line in range(size):
            if not used[line]:
                continue
            value = self.scale[line]
            for k in range(WIDTH):
                x[line * WIDTH + k] = own[k] = x[line * WIDTH + k] * value
            for e in range(self.first[line], self.first[line + 1]):
                other, value, used[self.others[e]] = x + self.others[e] * WIDTH, self.values[e], True
                for k in range(WIDTH):
                    other[k] -= value * own[k]


@cython.final
cdef class Factors:
    """Of the product of two SciPy sparse triangles."""

    def __init__(self, lower, upper):
        self.size = lower.shape[0]
        if not lower.shape == upper.shape == (self.size, self.size):
            raise ValueError("the factors must be square, and of one size")
        self.lower, self.upper = Triangle(lower.tocsr()), Triangle(upper.tocsr())
        self.lower_columns = Triangle(lower.tocsc())

    cdef void solve_block(self, double *x) noexcept nogil:
        """In place. ``x`` is (size, WIDTH)."""
        cdef Py_ssize_t row
        for row in range(self.size):
            self.lower.gather(x, row)
        for row in range(self.size - 1, -1, -1):
            self.upper.gather(x, row)

    def solve(self, double[:, ::1] sides):
        """In place. ``sides`` is (size, any number)."""
        if sides.shape[0] != self.size:
            raise ValueError("each right-hand side needs an entry for each row")
        cdef double[:, ::1] x = np.empty((self.size + 1, WIDTH))
        cdef Py_ssize_t block, row, width
        with nogil:
            for block in range((sides.shape[1] + WIDTH - 1) // WIDTH):
                width = min(WIDTH, sides.shape[1] - block * WIDTH) * sizeof(double)
                memset(&x[0, 0], 0, self.size * WIDTH * sizeof(double))
                for row in range(self.size):
                    memcpy(&x[row, 0], &sides[row, block * WIDTH], width)
                self.solve_block(&x[0, 0])
                for row in range(self.size):
                    memcpy(&sides[row, block * WIDTH], &x[row, 0], width)
