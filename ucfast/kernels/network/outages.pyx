"""Finds the outage that overloads each line most.

The susceptance matrix is symmetric, so one solve gives a line's outage distribution factors (Wood and Wollenberg 1984)
for all outages. Only the few that can move much are kept, with a bound on what any other can. The next screening
solves again only for the lines whose margin is below that bound.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from ucfast.kernels.network.factors cimport WIDTH, Factors
from ucfast.kernels.select cimport greatest_of_16

cdef enum:
    KEPT = 48  # factors of a line

#: A factor is kept if it can move this share of the line's limit.
cdef double NOTABLE = 0.1


cdef struct Line:
    # A watched line in a screening. The arrays are by period.
    Py_ssize_t place  # among those watched
    Py_ssize_t number
    const double *flow
    const double *limit
    double *worst
    Py_ssize_t *cause
    double margin  # what an outage has to move, to be the worst in some period
    double notable  # and to be kept


cdef struct Flows:
    const double *values  # (lines, periods)
    const double *most  # by outage
    Py_ssize_t periods
    double noise


@cython.final
cdef class Outages:
    """``ends`` is (2, 2, lines): the source and the target, as rows and as columns of the ``factors``; a reference bus
    is their size. ``outages`` and ``watched`` are numbers of lines. :meth:`prepare` has to see each outage first.

    Attributes:
        rest: By outage: the share of a transfer across its line that the others carry. It is 0 if that leaves the grid
            singular.
    """

    cdef Factors factors
    cdef const Py_ssize_t[:, :, ::1] ends
    cdef const Py_ssize_t[::1] outages, watched
    cdef const double[::1] susceptance, usual
    cdef readonly object rest
    cdef double[::1] gain, others  # `others` is the most that an outage not kept moves a line, at the usual flows
    cdef int[:, ::1] kept_outage
    cdef double[:, ::1] kept_factor
    cdef int[::1] kept

    def __init__(self, Factors factors not None, ends, susceptance, outages, watched):
        if ends.shape != (2, 2, len(susceptance)):
            raise ValueError("each line needs its ends")
        for numbers, count in ((ends, factors.size + 1), (outages, len(susceptance)), (watched, len(susceptance))):
            if numbers.size and not 0 <= numbers.min() <= numbers.max() < count:
                raise IndexError("a bus or a line does not exist")
        self.factors, self.ends, self.susceptance = factors, ends, susceptance
        self.outages, self.watched = outages, watched
        self.kept_outage, self.kept_factor = np.empty((len(watched), KEPT), np.intc), np.empty((len(watched), KEPT))
        self.rest, self.gain = np.zeros((2, len(outages)))
        self.expect(np.ones(len(outages)), np.zeros(len(watched), dtype=bool))

    def prepare(self, Py_ssize_t start, Py_ssize_t end):
        """Find the rests of the outages from ``start`` up to ``end``.

        A transfer is sparse after each triangle alone, and the product of the two is the angle across the line.
        """
        if not 0 <= start <= end <= self.outages.shape[0]:
            raise IndexError("there are no such outages")
        cdef Py_ssize_t size = self.factors.size, batch, first, row
        cdef double[::1] rest = self.rest
        cdef double[:, :, ::1] x = np.zeros((2, size + 1, WIDTH))
        cdef unsigned char[:, ::1] used = np.zeros((2, size + 1), dtype=np.uint8)
        cdef double across[WIDTH]
        cdef int side, k, width
        with nogil:
            for batch in range((end - start + WIDTH - 1) // WIDTH):
                first = start + batch * WIDTH
                width = min(WIDTH, end - first)
                for side in range(2):
                    for k in range(width):
                        self.inject(side, self.outages[first + k], &x[side, 0, k])
                        used[side, self.ends[side, 0, self.outages[first + k]]] = True
                        used[side, self.ends[side, 1, self.outages[first + k]]] = True
                self.factors.lower_columns.scatter(&x[0, 0, 0], &used[0, 0], size)
                self.factors.upper.scatter(&x[1, 0, 0], &used[1, 0], size)
                memset(across, 0, sizeof(across))
                for row in range(size):
                    if used[0, row] or used[1, row]:
                        for k in range(WIDTH):
                            across[k] += x[0, row, k] * x[1, row, k]
                            x[0, row, k] = x[1, row, k] = 0
                        used[0, row] = used[1, row] = False
                for k in range(width):
                    rest[first + k] = 1 - self.susceptance[self.outages[first + k]] * across[k]
                    self.gain[first + k] = 1 / rest[first + k] if rest[first + k] else 0.0

    cdef inline void inject(self, int side, Py_ssize_t line, double *x) noexcept nogil:
        """1 MW in at the source and out at the target."""
        x[self.ends[side, 0, line] * WIDTH] += 1
        x[self.ends[side, 1, line] * WIDTH] -= 1

    def expect(self, const double[::1] usual, unmoved):
        """Forget what was kept. ``usual`` is a flow above 0 of each outage; no outage moves the ``unmoved`` lines."""
        if usual.shape[0] != self.outages.shape[0] or len(unmoved) != self.watched.shape[0]:
            raise ValueError("each outage needs a flow, and each watched line a flag")
        self.usual, self.others, self.kept = usual, np.where(unmoved, 0.0, INFINITY), np.zeros(len(unmoved), np.intc)

    def greatest_flows(self, const double[:, ::1] flows, double[::1] most):
        """Of each outage's line, in magnitude. ``flows`` is (lines, periods)."""
        if (flows.shape[0], most.shape[0]) != (self.susceptance.shape[0], self.outages.shape[0]):
            raise ValueError("each line needs its flows, and each outage a place")
        cdef Py_ssize_t outage, t
        cdef double value
        with nogil:
            for outage in range(most.shape[0]):
                value = 0
                for t in range(flows.shape[1]):
                    value = max(value, fabs(flows[self.outages[outage], t]))
                most[outage] = value

    def screen(
        self, Py_ssize_t first, Py_ssize_t last, const double[:, ::1] flows, const double[::1] most, double noise,
        const double[:, ::1] limits, double[:, ::1] worst, Py_ssize_t[:, ::1] cause
    ):
        """Of the watched lines from ``first`` up to ``last``.

        ``flows`` is (lines, periods), ``most`` has the greatest of each outage, and the others are (watched, periods).
        Where an outage takes a flow further past its limit than ``worst`` says, by more than ``noise``, that becomes
        the new MW, and ``cause`` the line that is out.
        """
        shapes = {(self.watched.shape[0], flows.shape[1]), np.shape(limits), np.shape(worst), np.shape(cause)}
        if len(shapes) > 1 or (flows.shape[0], most.shape[0]) != (self.susceptance.shape[0], self.outages.shape[0]):
            raise ValueError("an array has the wrong shape")
        if not 0 <= first <= last <= self.watched.shape[0]:
            raise IndexError("there are no such lines")
        cdef Flows given = Flows(&flows[0, 0], &most[0], flows.shape[1], noise)
        cdef double[::1] angles = np.empty((self.factors.size + 1) * WIDTH)
        cdef Line lines[WIDTH]
        cdef Line *line
        cdef Py_ssize_t j, number
        cdef int k, waiting = 0
        cdef double unusual = 0
        with nogil:
            for j in range(most.shape[0]):
                unusual = max(unusual, most[j] / self.usual[j])
            for j in range(first, last):
                line = &lines[waiting]
                number = self.watched[j]
                line[0] = Line(j, number, &flows[number, 0], &limits[j, 0], &worst[j, 0], &cause[j, 0], 0, 0)
                find_margin(line, &given)
                for k in range(self.kept[j]):
                    self.follow(line, &given, self.kept_outage[j, k], self.kept_factor[j, k])
                if line.margin < INFINITY and not unusual * self.others[j] <= line.margin:
                    waiting += 1
                if waiting == WIDTH or (waiting and j + 1 == last):
                    self.take_all(lines, waiting, &given, &angles[0])
                    waiting = 0

    cdef void take_all(self, Line *lines, int count, const Flows *flows, double *x) noexcept nogil:
        """Follow some lines through all outages that can matter, and keep their greatest factors."""
        cdef double least[WIDTH]  # the angle across an outage, times its flow, that is worth a look
        cdef double beyond[WIDTH]
        cdef const double *source
        cdef const double *target
        cdef double reach, factor
        cdef Py_ssize_t outage, t
        cdef Line *line
        cdef int k
        memset(x, 0, (self.factors.size + 1) * WIDTH * sizeof(double))
        for k in range(WIDTH):
            least[k] = INFINITY
        for k in range(count):
            line = &lines[k]
            self.inject(0, line.number, x + k)
            line.notable = INFINITY
            for t in range(flows.periods):
                line.notable = min(line.notable, NOTABLE * line.limit[t])
            self.kept[line.place], self.others[line.place] = 0, line.notable
            least[k] = min(line.notable, line.margin) / fabs(self.susceptance[line.number])
        memset(x + self.factors.size * WIDTH, 0, WIDTH * sizeof(double))
        self.factors.solve_block(x)
        for outage in range(self.outages.shape[0]):
            source = x + self.ends[1, 0, self.outages[outage]] * WIDTH
            target = x + self.ends[1, 1, self.outages[outage]] * WIDTH
            reach = fabs(self.gain[outage]) * max(self.usual[outage], flows.most[outage])
            for k in range(WIDTH):
                beyond[k] = fabs(source[k] - target[k]) * reach - least[k]
            if greatest_of_16(beyond) < 0:
                continue
            for k in range(count):
                if beyond[k] >= 0 and self.outages[outage] != lines[k].number:
                    factor = self.susceptance[lines[k].number] * (source[k] - target[k]) * self.gain[outage]
                    self.follow(&lines[k], flows, outage, factor)
                    self.keep(&lines[k], outage, factor)

    cdef inline void keep(self, Line *line, Py_ssize_t outage, double factor) noexcept nogil:
        """In place of the least that is kept, if there is no room."""
        cdef Py_ssize_t j = line.place
        cdef double least = fabs(factor) * self.usual[outage], moved
        cdef int k, slot = -1
        if least <= self.others[j]:
            return
        if self.kept[j] < KEPT:
            slot = self.kept[j]
            self.kept[j] += 1
        else:
            for k in range(KEPT):
                moved = fabs(self.kept_factor[j, k]) * self.usual[self.kept_outage[j, k]]
                if moved < least:
                    slot, least = k, moved
            self.others[j] = max(self.others[j], least)
        if slot >= 0:
            self.kept_outage[j, slot], self.kept_factor[j, slot] = outage, factor

    cdef inline void follow(self, Line *line, const Flows *flows, Py_ssize_t outage, double factor) noexcept nogil:
        """One outage through the periods, if it can be the worst in any."""
        cdef const double *lost = flows.values + self.outages[outage] * flows.periods
        cdef bint news = False
        cdef double excess
        cdef Py_ssize_t t
        for t in range(flows.periods if fabs(factor) * flows.most[outage] > line.margin else 0):
            excess = fabs(line.flow[t] + factor * lost[t]) - line.limit[t]
            if excess > line.worst[t] + flows.noise:
                line.worst[t], line.cause[t], news = excess, self.outages[outage], True
        if news:
            find_margin(line, flows)


cdef inline void find_margin(Line *line, const Flows *flows) noexcept nogil:
    cdef double margin = INFINITY
    cdef Py_ssize_t t
    for t in range(flows.periods):
        margin = min(margin, line.limit[t] + line.worst[t] - fabs(line.flow[t]))
    line.margin = margin + flows.noise
