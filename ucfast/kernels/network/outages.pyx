"""Finds the outage that overloads each line most, from the sparse LU factors of the susceptance matrix.

A few outages at a time, it solves for the angles that a transfer across the outaged line gives. From those come its
line outage distribution factors (Wood and Wollenberg 1984), which are used at once and not kept. A pair of line and
outage is followed through the periods only if the factor times the outaged line's greatest flow passes the least margin.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

cdef enum:
    WIDTH = 16  # outages side by side

BATCH = WIDTH
#: An outage leaves the grid singular if the other lines take less than this share of a transfer across it.
cdef double SINGULAR = 1e-10


@cython.final
cdef class Triangle:
    """A triangular matrix by rows, from a SciPy sparse one."""

    cdef const Py_ssize_t[::1] first, columns
    cdef const double[::1] values, scale

    def __init__(self, matrix):
        entries = matrix.tocsr().tocoo()
        off = entries.row != entries.col
        self.first = entries.row[off].searchsorted(np.arange(matrix.shape[0] + 1)).astype(np.intp)
        self.columns, self.values, self.scale = entries.col[off].astype(np.intp), entries.data[off], 1 / matrix.diagonal()

    cdef inline void substitute(self, double *x, Py_ssize_t row) noexcept nogil:
        cdef double total[WIDTH]
        cdef const double *known
        cdef double value
        cdef Py_ssize_t e
        cdef int k
        for k in range(WIDTH):
            total[k] = x[row * WIDTH + k]
        for e in range(self.first[row], self.first[row + 1]):
            known, value = x + self.columns[e] * WIDTH, self.values[e]
            for k in range(WIDTH):
                total[k] -= value * known[k]
        value = self.scale[row]
        for k in range(WIDTH):
            x[row * WIDTH + k] = total[k] * value


@cython.final
cdef class Outages:
    """``lower`` and ``upper`` are the factors. ``ends`` is (2, 2, lines): the source and the target, as rows and as
    columns of the factors; a reference bus is the number of rows. ``outages`` and ``watched`` are numbers of lines.
    """

    cdef Triangle lower, upper
    cdef Py_ssize_t size
    cdef const Py_ssize_t[:, :, ::1] ends
    cdef const Py_ssize_t[::1] outages, watched
    cdef const double[::1] susceptance

    def __init__(self, lower, upper, ends, susceptance, outages, watched):
        self.size = lower.shape[0]
        if not lower.shape == upper.shape == (self.size, self.size) or ends.shape != (2, 2, len(susceptance)):
            raise ValueError("the factors must be square, and each line needs its ends")
        for numbers, count in ((ends, self.size + 1), (outages, len(susceptance)), (watched, len(susceptance))):
            if numbers.size and not 0 <= numbers.min() <= numbers.max() < count:
                raise IndexError("a bus or a line does not exist")
        self.lower, self.upper = Triangle(lower), Triangle(upper)
        self.ends, self.susceptance, self.outages, self.watched = ends, susceptance, outages, watched

    cdef void transfer(self, const Py_ssize_t *lines, int count, double *x) noexcept nogil:
        """(size + 1, WIDTH): the angles if 1 MW goes in at the source and out at the target of each line."""
        cdef Py_ssize_t row
        cdef int k
        memset(x, 0, (self.size + 1) * WIDTH * sizeof(double))
        for k in range(count):
            x[self.ends[0, 0, lines[k]] * WIDTH + k] += 1
            x[self.ends[0, 1, lines[k]] * WIDTH + k] -= 1
        memset(x + self.size * WIDTH, 0, WIDTH * sizeof(double))
        for row in range(self.size):
            self.lower.substitute(x, row)
        for row in range(self.size - 1, -1, -1):
            self.upper.substitute(x, row)

    def screen(
        self, Py_ssize_t first, Py_ssize_t last, const double[:, ::1] flows, const double[:, ::1] limits,
        double[:, ::1] worst, Py_ssize_t[:, ::1] cause
    ):
        """Take in the outages from ``first`` up to ``last``. Returns one that leaves the grid singular, or -1.

        ``flows`` is (lines, periods) and the others are (watched, periods). Where an outage takes a flow further past
        its limit than ``worst`` says, that becomes the new MW, and ``cause`` the line that is out.
        """
        cdef Py_ssize_t count = self.watched.shape[0], periods = flows.shape[1], j, t, line, batch, start, singular = -1
        shapes = {(count, periods), np.shape(limits), np.shape(worst), np.shape(cause)}
        if len(shapes) > 1 or flows.shape[0] != self.susceptance.shape[0]:
            raise ValueError("flows, limits, worst or cause has the wrong shape")
        if not 0 <= first <= last <= self.outages.shape[0]:
            raise IndexError("there are no such outages")
        cdef double[::1] angles = np.empty((self.size + 1) * WIDTH), margin = np.empty(count)
        cdef double gain[WIDTH]
        cdef double reach[WIDTH]
        cdef double moved[WIDTH]
        cdef double *x = &angles[0]
        cdef const double *source
        cdef const double *target
        cdef const Py_ssize_t *out
        cdef double rest, most
        cdef int k, width
        with nogil:
            for j in range(count):
                margin[j] = least_margin(&flows[self.watched[j], 0], &limits[j, 0], &worst[j, 0], periods)
            for batch in range((last - first + WIDTH - 1) // WIDTH):
                start = first + batch * WIDTH
                out, width = &self.outages[start], min(WIDTH, last - start)
                self.transfer(out, width, x)
                for k in range(WIDTH):
                    gain[k] = reach[k] = 0
                for k in range(width):
                    rest = x[self.ends[1, 0, out[k]] * WIDTH + k] - x[self.ends[1, 1, out[k]] * WIDTH + k]
                    rest = 1 - self.susceptance[out[k]] * rest
                    if not fabs(rest) > SINGULAR:
                        singular, rest = out[k], INFINITY
                    gain[k] = 1 / rest
                    for t in range(periods):
                        reach[k] = max(reach[k], fabs(gain[k] * flows[out[k], t]))
                for j in range(count):
                    line = self.watched[j]
                    source, target = x + self.ends[1, 0, line] * WIDTH, x + self.ends[1, 1, line] * WIDTH
                    for k in range(WIDTH):
                        moved[k] = fabs(source[k] - target[k]) * reach[k]
                    for k in range(WIDTH // 2):
                        moved[k] = max(moved[k], moved[k + WIDTH // 2])
                    most = max(max(moved[0], moved[1]), max(moved[2], moved[3]))
                    most = max(most, max(max(moved[4], moved[5]), max(moved[6], moved[7])))
                    if most * fabs(self.susceptance[line]) <= margin[j]:
                        continue
                    for k in range(width):
                        rest = self.susceptance[line] * (source[k] - target[k])
                        if fabs(rest) * reach[k] > margin[j] and out[k] != line and follow(
                            &flows[line, 0], rest * gain[k], &flows[out[k], 0], out[k], &limits[j, 0], &worst[j, 0],
                            &cause[j, 0], periods
                        ):
                            margin[j] = least_margin(&flows[line, 0], &limits[j, 0], &worst[j, 0], periods)
        return singular


cdef inline double least_margin(
    const double *flow, const double *limit, const double *worst, Py_ssize_t periods
) noexcept nogil:
    """What an outage has to move, to be the worst in some period."""
    cdef double margin = INFINITY
    cdef Py_ssize_t t
    for t in range(periods):
        margin = min(margin, limit[t] + worst[t] - fabs(flow[t]))
    return margin


cdef inline bint follow(
    const double *flow, double factor, const double *lost, Py_ssize_t outage, const double *limit, double *worst,
    Py_ssize_t *cause, Py_ssize_t periods
) noexcept nogil:
    """One pair through the periods. Tells whether it is the worst in any."""
    cdef bint news = False
    cdef double excess
    cdef Py_ssize_t t
    for t in range(periods):
        excess = fabs(flow[t] + factor * lost[t]) - limit[t]
        if excess > worst[t]:
            worst[t], cause[t], news = excess, outage, True
    return news
