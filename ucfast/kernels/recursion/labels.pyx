"""The recursion with labels that carry each unit's up- or down-time state: exact under minimum times and cooling.

A group may hold many labels. One is dropped if another of the same group is at least as free and cheaper by more than
its later starts can cost extra, or if its cost and an estimate that never overstates the rest reach the limit.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, qsort

from ucfast.kernels.dispatch.market cimport BASE, FIRST_UNIT, Market, Markets, group_fuel, row
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.recursion.states cimport StateGraph, Node
from ucfast.kernels.resources.units cimport lowest_bit
from ucfast.kernels.select cimport kth_least


cdef enum:
    CANDIDATES_A_LABEL = 4
    MOST_COMPARED = 40
    WORK_A_TICK = 5000000


cdef struct Target:
    double key  # fuel less multipliers
    uint64_t group
    double fuel
    double ahead
    int oldest  # of its labels
    int newest


cdef struct Candidate:
    double estimate
    double cost
    double fuel
    int parent
    int target


cdef struct Label:
    double cost
    double fuel  # of its last period, as if no unit stopped after it
    uint64_t group
    uint64_t started  # units held to their start limit in that period
    int parent
    int sibling  # the next label of the same group


cdef int by_first_double(const void *a, const void *b) noexcept nogil:
    cdef double p = (<const double *> a)[0], q = (<const double *> b)[0]
    return (p > q) - (p < q)


cdef double limited_fuel(const Market *m, int bits, uint64_t group, uint64_t starts, uint64_t stops) noexcept nogil:
    cdef const double *rows[66]
    cdef int count = 1, bit
    if starts & stops & m.never_brief:
        return INFINITY
    rows[0] = row(m, BASE)
    while group:
        bit = lowest_bit(group)
        rows[count] = row(m, FIRST_UNIT + bit + bits * ((starts >> bit & 1) + 2 * (stops >> bit & 1)))
        group, count = group & (group - 1), count + 1
    return group_fuel(m, rows, count)


@cython.final
cdef class Labels:
    """Goes through the periods one :meth:`step` at a time, with at most ``width`` labels below ``limit``.

    Attributes:
        dropped: No schedule that was given up for lack of width costs less than this.
    """

    cdef StateGraph graph
    cdef Markets markets
    cdef object tick
    cdef readonly double dropped
    cdef readonly long long work
    cdef double limit, cutoff
    cdef int width, t, count, candidates, used
    cdef long long next_tick
    cdef Buffer labels, found, targets, scratch
    cdef Buffer states[2]

    def __cinit__(self, StateGraph graph not None, Markets markets not None, double limit, int width, tick):
        if graph.bits != markets.bits or graph.periods != markets.periods or not 0 < width < 1 << 24:
            raise ValueError("graph and markets must be of the same units and periods, and width in range")
        self.graph, self.markets, self.limit, self.width, self.tick = graph, markets, limit, width, tick
        self.dropped, self.count, self.used, self.next_tick = INFINITY, 1, 1, WORK_A_TICK
        cdef Label *root = <Label *> reserve(&self.labels, sizeof(Label))
        cdef int *states = <int *> reserve(&self.states[0], graph.bits * sizeof(int))
        root[0] = Label(0, 0, 0, 0, -1, -1)
        for bit in range(graph.bits):
            states[bit] = graph.first[bit]
            # A free initial state is neither started nor stopped.
            root.group |= <uint64_t> (graph.nodes[states[bit]].on != 0) << bit

    def __dealloc__(self):
        free(self.labels.memory)
        free(self.states[0].memory)
        free(self.states[1].memory)
        free(self.found.memory)
        free(self.targets.memory)
        free(self.scratch.memory)

    def step(self, const uint64_t[::1] groups, const double[::1] fuel, const double[::1] ahead, double rest):
        """Take the labels through the next period. Returns how many there are after it.

        ``ahead`` bounds the cost after this period, by group. ``rest`` bounds the fuel less multipliers of all later
        periods.
        """
        cdef int size = groups.shape[0], j, parent
        cdef uint64_t group
        self.graph.check_period(self.t)
        if fuel.shape[0] != size or ahead.shape[0] != size:
            raise ValueError("groups, fuel and ahead must have equal lengths")
        cdef Target *targets = <Target *> reserve(&self.targets, size * sizeof(Target))
        for j in range(size):
            if self.graph.bits < 64 and groups[j] >> self.graph.bits:
                raise ValueError(f"group {groups[j]} has a unit that does not exist")
            targets[j], group = Target(fuel[j], groups[j], fuel[j], ahead[j], -1, -1), groups[j]
            while group:
                targets[j].key -= self.graph.multipliers[self.t, lowest_bit(group)]
                group &= group - 1
        self.cutoff, self.candidates = self.limit, 0
        with nogil:
            qsort(targets, size, sizeof(Target), by_first_double)
            for parent in range(self.count):
                self.expand(parent, size, rest)
                self.keep_time()
            self.settle()
        self.t += 1
        return self.count

    def best(self):
        """After the last step: the least cost and the groups that reach it, or None if no label is left."""
        if self.t != self.graph.periods or self.count == 0:
            return None
        cdef const Label *labels = <Label *> self.labels.memory
        cdef int best = self.used - self.count, j
        for j in range(best, self.used):
            if labels[j].cost < labels[best].cost:
                best = j
        cost, path = labels[best].cost, np.empty(self.t, dtype=np.uint64)
        for j in range(self.t - 1, -1, -1):
            path[j], best = labels[best].group, labels[best].parent
        return cost, path

    cdef inline int keep_time(self) except -1 nogil:
        if self.work > self.next_tick:
            self.next_tick = self.work + WORK_A_TICK
            with gil:
                self.tick()
        return 0

    cdef int expand(self, int parent, int size, double rest) except -1 nogil:
        """Note where a label can go."""
        cdef int bits = self.graph.bits, t = self.t, bit, j = 0, on
        cdef const Label *label = <Label *> self.labels.memory + self.used - self.count + parent
        cdef const int *states = <int *> self.states[t % 2].memory + <size_t> parent * bits
        cdef const Target *targets = <Target *> self.targets.memory
        cdef const Node *nodes = self.graph.nodes
        cdef const Node *node
        cdef double reduced[64]
        cdef double extra[64]
        cdef double options[2]
        cdef double base = label.cost + rest, paid = label.cost, estimate, cost, fuel, before
        cdef uint64_t liked = 0, barred = 0, others, group, starts, stops
        for bit in range(bits):
            node = &nodes[states[bit]]
            options[0] = node.cost[0] + nodes[node.next[0]].to_go
            options[1] = node.cost[1] + nodes[node.next[1]].to_go + self.graph.multipliers[t, bit]
            on = options[1] < options[0]
            liked |= <uint64_t> on << bit
            base, paid = base + options[on], paid + node.cost[on]
            reduced[bit] = options[1 - on] - options[on]
            extra[bit] = node.cost[1 - on] - node.cost[on]
        if size == 0 or not base + targets[0].key < self.cutoff:
            return 0
        for bit in range(bits):
            barred |= <uint64_t> (base + targets[0].key + reduced[bit] >= self.cutoff) << bit
        for j in range(size):
            estimate, group = base + targets[j].key, targets[j].group
            if estimate >= self.cutoff:
                break
            others = group ^ liked
            if others & barred:
                continue
            fuel = targets[j].fuel
            cost = paid + fuel
            while others:
                bit = lowest_bit(others)
                estimate, cost, others = estimate + reduced[bit], cost + extra[bit], others & (others - 1)
            self.work += 4
            estimate = max(estimate, cost + targets[j].ahead)
            if estimate >= self.cutoff:
                continue
            starts = group & ~label.group & self.markets.capped
            stops = label.group & ~group & self.markets.capped if t else 0
            if starts or stops:
                self.work += 100
                before = 0
                if stops:
                    before = limited_fuel(&self.markets.market[t - 1], bits, label.group, label.started, stops)
                    before -= label.fuel
                if starts and estimate + before < self.cutoff:
                    fuel = limited_fuel(&self.markets.market[t], bits, group, starts, 0)
                before += fuel - targets[j].fuel
                estimate, cost = estimate + before, cost + before
            if estimate < self.cutoff:
                self.note(Candidate(estimate, cost, fuel, parent, j))
        self.work += j + bits
        return 0

    cdef inline int note(self, Candidate candidate) except -1 nogil:
        cdef Candidate *found = <Candidate *> reserve(&self.found, (self.candidates + 1) * sizeof(Candidate))
        found[self.candidates] = candidate
        self.candidates += 1
        if self.candidates > 2 * CANDIDATES_A_LABEL * self.width:
            self.thin()
        return 0

    cdef int thin(self) except -1 nogil:
        cdef Candidate *found = <Candidate *> self.found.memory
        cdef double *estimates = <double *> reserve(&self.scratch, self.candidates * sizeof(double))
        cdef int j, kept = 0, most = CANDIDATES_A_LABEL * self.width
        for j in range(self.candidates):
            estimates[j] = found[j].estimate
        self.cutoff = kth_least(estimates, self.candidates, most)
        self.dropped = min(self.dropped, self.cutoff)
        for j in range(self.candidates):
            if found[j].estimate < self.cutoff or (found[j].estimate == self.cutoff and kept < most // 2):
                found[kept] = found[j]
                kept += 1
        self.work, self.candidates = self.work + 5 * self.candidates, kept
        return 0

    cdef inline bint dominates(self, const Label *a, const int *a_states, const Label *b, const int *b_states
                               ) noexcept nogil:
        cdef double room = b.cost - a.cost + 1e-15 * fabs(a.cost)
        cdef const Node *p
        cdef const Node *q
        cdef int bit
        if a.started & ~b.started:
            return False
        # What start limits have added to b's fuel, a stop may still add to a's.
        room -= b.fuel - a.fuel
        for bit in range(self.graph.bits):
            if a_states[bit] != b_states[bit]:
                p, q = &self.graph.nodes[a_states[bit]], &self.graph.nodes[b_states[bit]]
                if p.ready > q.ready:
                    return False
                # Whoever stopped later starts for less.
                if not (p.stopped >= q.stopped and self.graph.monotone >> bit & 1):
                    room -= max(p.dearest - q.cheapest, 0.0)
                    if room < 0:
                        return False
        return room >= 0

    cdef int settle(self) except -1 nogil:
        """Turn the best candidates into the next labels, unless they are dominated."""
        cdef int bits = self.graph.bits, most = min(self.candidates, self.width), count = 0, j, k, bit, tries
        cdef size_t slots = 8, slot
        while slots < <size_t> (2 * most):
            slots *= 2
        cdef const Candidate *found = <Candidate *> self.found.memory
        reserve(&self.labels, (<size_t> self.used + most + 1) * sizeof(Label))
        cdef Label *labels = <Label *> self.labels.memory + self.used
        cdef const Label *parents = labels - self.count
        cdef const int *before = <int *> self.states[self.t % 2].memory
        cdef int *states = <int *> reserve(&self.states[1 - self.t % 2], (<size_t> most + 1) * bits * sizeof(int))
        cdef int *table = <int *> reserve(&self.scratch, slots * sizeof(int))
        cdef int *own
        cdef Target *target
        cdef Label *label
        cdef uint64_t code
        for slot in range(slots):
            table[slot] = -1
        if self.candidates:
            qsort(self.found.memory, self.candidates, sizeof(Candidate), by_first_double)
        for j in range(self.candidates):
            target, label, own = <Target *> self.targets.memory + found[j].target, &labels[count], states + count * bits
            k = found[j].parent
            code = target.group & ~parents[k].group & self.markets.capped
            label[0] = Label(found[j].cost, found[j].fuel, target.group, code, self.used - self.count + k, -1)
            for bit in range(bits):
                own[bit] = self.graph.nodes[before[<size_t> k * bits + bit]].next[target.group >> bit & 1]
                code = (code + own[bit]) * 0x9E3779B97F4A7C15ULL
            slot = (code >> 32) & (slots - 1)
            self.work += 100 + bits
            self.keep_time()
            k = table[slot]
            if k >= 0 and labels[k].group == label.group and self.dominates(&labels[k], states + k * bits, label, own):
                continue
            k, tries = target.oldest, MOST_COMPARED
            while k >= 0 and tries and not self.dominates(&labels[k], states + k * bits, label, own):
                k, tries = labels[k].sibling, tries - 1
            self.work += 5 * (MOST_COMPARED - tries)
            if k >= 0 and tries:
                continue
            if count == self.width:
                self.dropped = min(self.dropped, found[j].estimate)
                break
            if target.oldest < 0:
                target.oldest = count
            else:
                labels[target.newest].sibling = count
            target.newest = table[slot] = count
            count += 1
        self.count, self.used = count, self.used + count
        return 0
