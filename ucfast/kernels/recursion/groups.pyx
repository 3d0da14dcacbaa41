"""Finds the groups of a period that are worth a visit, by branch and bound."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from ucfast.kernels.dispatch.market cimport BASE, FIRST_UNIT, OTHERS, Market, Markets, group_fuel, row
from ucfast.kernels.resources.units cimport lowest_bit
from ucfast.kernels.select cimport greatest_of_16, kth_least


cdef enum:
    # Any prices bound a group's fuel from below. The search tries this many at once.
    LANES = 16

# How the lanes move the price of thermal output and the price of reserve, in steps.
cdef double[LANES] OUTPUT_MOVES = [0, 0.3, -0.3, 1, -1, 3, -3, 0, 0, 0, 0, 0, 0, 1, -1, -3]
cdef double[LANES] RESERVE_MOVES = [0, 0, 0, 0, 0, 0, 0, 0.3, -0.3, 1, -1, 3, 10, 1, 1, 3]


cdef struct Branch:
    double added[2][LANES]  # to the bound of each lane, if the unit is off and if it is on
    double margin[2]
    double least  # output
    double most
    double weight
    const double *row
    int bit


cdef struct Tree:
    const Market *market
    Branch branches[64]
    int depth
    const double *rows[66]
    double limit
    long long nodes
    Py_ssize_t count
    Py_ssize_t most
    uint64_t *groups
    double *fuel
    double *values
    double *scratch


cdef double net_cost(const Market *m, const double *curve, double price) noexcept nogil:
    """The least cost less revenue of a row at a price."""
    cdef int g = 0, end = m.size - 1, middle
    cdef double share
    while g < end:
        middle = (g + end + 1) // 2
        if m.price[middle] <= price:
            g = middle
        else:
            end = middle - 1
    if g + 1 == m.size or price <= m.price[g]:
        return curve[m.size + g] - price * curve[g]
    share = (price - m.price[g]) / (m.price[g + 1] - m.price[g])
    return curve[m.size + g] - price * curve[g] - 0.5 * share * (curve[g + 1] - curve[g]) * (price - m.price[g])


cdef void keep_best(Tree *tree) noexcept nogil:
    cdef Py_ssize_t j, kept = 0
    for j in range(tree.count):
        tree.scratch[j] = tree.values[j]
    tree.limit = kth_least(tree.scratch, tree.count, tree.most)
    for j in range(tree.count):
        if tree.values[j] < tree.limit:
            tree.groups[kept], tree.fuel[kept], tree.values[kept] = tree.groups[j], tree.fuel[j], tree.values[j]
            kept += 1
    tree.count = kept


cdef double descend(
    Tree *tree, int depth, const double *bounds, uint64_t group, int running, double margin, double excess, double room
) noexcept nogil:
    """Visit what lies below a node. Returns a bound on what is left unvisited for lack of time.

    ``excess`` is the capacity that may still be switched off, and ``room`` the minimum output that may be switched on.
    """
    cdef double below[2][LANES]
    cdef double top[2]
    cdef double left = INFINITY, fuel
    cdef const Branch *branch = &tree.branches[depth]
    cdef int k, on, first
    if depth == tree.depth:
        fuel = group_fuel(tree.market, tree.rows, running)
        tree.nodes -= 4
        if fuel + margin < tree.limit:
            tree.groups[tree.count], tree.fuel[tree.count], tree.values[tree.count] = group, fuel, fuel + margin
            tree.count += 1
            if tree.count > 2 * tree.most:
                keep_best(tree)
        return INFINITY
    tree.nodes -= 1
    for on in range(2):
        for k in range(LANES):
            below[on][k] = bounds[k] + branch.added[on][k]
    top[0] = greatest_of_16(below[0]) if branch.most <= excess else INFINITY
    top[1] = greatest_of_16(below[1]) if branch.least <= room else INFINITY
    first = top[1] < top[0]
    for k in range(2):
        on = first ^ k
        if not top[on] < tree.limit:
            break
        if tree.nodes <= 0:
            return min(left, top[on])
        tree.rows[running] = branch.row
        left = min(left, descend(
            tree, depth + 1, below[on], group | <uint64_t> on << branch.bit, running + on, margin + branch.margin[on],
            excess - (1 - on) * branch.most, room - on * branch.least
        ))
    return left


cdef bint plant(
    Tree *tree, const double[:, ::1] margins, double energy, double reserve, double step, double *bounds
) noexcept nogil:
    """Set up the branches, most decisive first, and the bounds at the root. Returns False if there is no group."""
    cdef const Market *m = tree.market
    cdef double output[LANES]
    cdef double held[LANES]
    cdef double off, on, most_off, most_on
    cdef Branch branch
    cdef int k, bit, place
    for k in range(LANES):
        output[k] = energy - reserve + step * OUTPUT_MOVES[k]
        held[k] = max(0.0, min(reserve + step * RESERVE_MOVES[k], m.penalty))
        bounds[k] = m.hours * (
            (output[k] + held[k]) * m.demand + held[k] * (m.reserve - row(m, BASE)[2 * m.size])
            + net_cost(m, row(m, BASE), output[k]) + net_cost(m, row(m, OTHERS), output[k] + held[k])
        )
    for bit in range(tree.depth):
        branch.bit, branch.row = bit, row(m, FIRST_UNIT + bit)
        branch.least, branch.most = branch.row[0], branch.row[2 * m.size]
        branch.margin[0] = INFINITY if m.must_on >> bit & 1 else margins[0, bit]
        branch.margin[1] = margins[1, bit] if m.may_on >> bit & 1 else INFINITY
        if min(branch.margin[0], branch.margin[1]) == INFINITY:
            return False
        most_off = most_on = 0
        for k in range(LANES):
            off = branch.margin[0]
            on = branch.margin[1] + m.hours * (net_cost(m, branch.row, output[k]) - held[k] * branch.most)
            bounds[k] += min(off, on)
            branch.added[0][k], branch.added[1][k] = off - min(off, on), on - min(off, on)
            most_off, most_on = max(most_off, branch.added[0][k]), max(most_on, branch.added[1][k])
        branch.weight = most_off + most_on + 2 * (branch.added[0][0] + branch.added[1][0])
        place = bit
        while place and tree.branches[place - 1].weight < branch.weight:
            tree.branches[place] = tree.branches[place - 1]
            place -= 1
        tree.branches[place] = branch
    return True


def gather(
    Markets markets, int t, const double[:, ::1] margins, double energy, double reserve, double step, double limit,
    Py_ssize_t most, long long nodes
):
    """Find the groups of period ``t`` whose value is below ``limit``, or the ``most`` best of them.

    A group's value is its fuel plus, for each unit, ``margins[0]`` if it is off and ``margins[1]`` if it is on. The
    prices and ``step`` only steer the search, which ends after ``nodes``. Returns the groups, their fuel, a value that
    no other group is below, one that no group at all is below, and the work done, in nodes.
    """
    cdef Tree tree
    cdef const Market *m = markets.at(t)
    if margins.shape[0] != 2 or margins.shape[1] != markets.bits or most < 0:
        raise ValueError(f"margins must have shape (2, {markets.bits}), and most must not be negative")
    memory = np.empty((4, 2 * most + 1))
    cdef double[:, ::1] parts = memory
    cdef double bounds[LANES]
    cdef double excess, room, least, left = INFINITY
    cdef Py_ssize_t j
    cdef int k
    tree.market, tree.depth, tree.limit, tree.nodes, tree.count, tree.most = m, markets.bits, limit, nodes, 0, most
    tree.groups, tree.fuel, tree.values = <uint64_t *> &parts[0, 0], &parts[1, 0], &parts[2, 0]
    tree.scratch, tree.rows[0] = &parts[3, 0], row(m, BASE)
    with nogil:
        excess = row(m, BASE)[2 * m.size] + row(m, OTHERS)[m.size - 1] - m.demand + 2 * m.slack
        excess -= m.reserve if m.penalty == INFINITY else 0
        room = m.demand - row(m, BASE)[0] - row(m, OTHERS)[0] + 2 * m.slack
        for k in range(tree.depth):
            excess += row(m, FIRST_UNIT + k)[2 * m.size]
        if plant(&tree, margins, energy, reserve, step, bounds):
            left = descend(&tree, 0, bounds, 0, 1, 0, excess, room)
        if tree.count > most:
            keep_best(&tree)
        least = left = min(left, tree.limit)
        for j in range(tree.count):
            least = min(least, tree.values[j])
    groups, fuel = memory[0, :tree.count].view(np.uint64).copy(), memory[1, :tree.count].copy()
    return groups, fuel, left, least, nodes - tree.nodes


def first_multipliers(Markets markets, const double[:, ::1] prices):
    """(periods, bits): each unit's least cost less revenue of being on, at (2, periods) prices."""
    if prices.shape[0] != 2 or prices.shape[1] != markets.periods:
        raise ValueError(f"prices must have shape (2, {markets.periods})")
    result = np.empty((markets.periods, markets.bits))
    cdef double[:, ::1] out = result
    cdef const Market *m
    cdef const double *own
    cdef int t, bit
    for t in range(markets.periods):
        m = &markets.market[t]
        for bit in range(markets.bits):
            own = row(m, FIRST_UNIT + bit)
            out[t, bit] = m.hours * (net_cost(m, own, prices[0, t] - prices[1, t]) - prices[1, t] * own[2 * m.size])
    return result


def fuel_of(Markets markets, int t, uint64_t group):
    """The fuel of one group, start and stop limits aside."""
    cdef const Market *m = markets.at(t)
    cdef const double *rows[66]
    cdef int count = 1
    if group & ~m.may_on or m.must_on & ~group:
        return INFINITY
    rows[0] = row(m, BASE)
    while group:
        rows[count] = row(m, FIRST_UNIT + lowest_bit(group))
        group, count = group & (group - 1), count + 1
    return group_fuel(m, rows, count)
