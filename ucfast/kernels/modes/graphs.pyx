"""Each kind of unit as a layered graph, whose paths are its commitments and whose arcs name its mode in each period.

A *mode* is a range of output: off, or what the unit can reach, given when it started and when it is going to stop.
Every schedule of the unit has a path that costs its starts and stops, and whose modes and arcs allow its outputs.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcmp, memset

from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.onoff cimport may_stop_at_once, must_cover
from ucfast.kernels.resources.units cimport (
    MW_SLACK, Range, Unit, Units, began_at, cold_start_cost, lasts, output_range, start_cost
)


cdef enum:
    OFF = 0
    ON = 1
    UNDECIDED = 2  # a free initial state
    COLD = -2
    FAR = -1
    FOR_EVER = 1 << 30
    MOST_MODES = 255


cdef struct State:
    # Between two periods. It has no padding, so equal states have equal bytes.
    double low  # the range of the output before
    double high
    int on
    int clock  # on: the first period in which it may be off. Off: the period it stopped in, -1 before period 1, or COLD
    int left  # the periods that it stays on, or FAR
    int memory  # the periods for which `low` and `high` go on limiting the next output


cdef struct Step:
    int tail
    int head
    double cost
    double up
    double down
    Mode mode


@cython.final
cdef class Builder:
    """Finds the states of one unit, layer by layer. ``depth`` is how far a start or a stop limits its modes."""

    cdef const Unit *u
    cdef const signed char *forced
    cdef const double *standby  # NULL unless it offers products
    cdef bint counts_starts
    cdef Buffer state_memory, step_memory, layer_memory, slot_memory, number_memory
    cdef State *states
    cdef Step *steps
    cdef int *layers
    cdef int *slots
    cdef int depth, notice, state_count, step_count, opened, mask

    def __dealloc__(self):
        free(self.state_memory.memory)
        free(self.step_memory.memory)
        free(self.layer_memory.memory)
        free(self.slot_memory.memory)
        free(self.number_memory.memory)

    cdef int stop_notice(self) noexcept nogil:
        """The periods before a stop in which the unit has a mode of its own."""
        cdef const Unit *u = self.u
        cdef double highest = 0, lowest = INFINITY, last = min(u.stop_limit, u.stop_output_limit), shortest = INFINITY
        cdef int t, notice = 1
        for t in range(u.periods):
            highest, lowest, shortest = max(highest, u.p_max[t]), min(lowest, u.p_min[t]), min(shortest, u.hours[t])
        if last >= highest and u.stop_min <= lowest:
            return 0
        while notice < self.depth and last + notice * shortest * u.ramp_down < highest:
            notice += 1
        return notice

    cdef int number(self, State state) except -1 nogil:
        """Of a state in the layer that is being filled."""
        cdef unsigned int slot = <unsigned int> (state.clock * 8 + state.left + 5 * state.on) & self.mask
        while self.slots[slot] >= self.opened:
            if memcmp(&self.states[self.slots[slot]], &state, sizeof(State)) == 0:
                return self.slots[slot]
            slot = (slot + 1) & self.mask
        self.slots[slot], self.states[self.state_count] = self.state_count, state
        self.state_count += 1
        return self.state_count - 1

    cdef int add(self, int tail, int t, State after, Mode mode, double cost, bint ramps) except -1 nogil:
        cdef const Unit *u = self.u
        cdef double reach = mode.most, down = self.states[tail].high - mode.low
        if self.forced[t] == 1 - mode.on:
            return 0
        if ramps:
            reach = min(reach, self.states[tail].low + u.ramp_up * u.hours[t])
            down = min(down, u.ramp_down * u.hours[t])
        cdef double up = max(reach - knee(u, t), 0.0) - self.states[tail].low
        if t == 0 or not u.ramped:
            up = down = 0
        if t + 1 == u.periods:
            after = State(0, 0, OFF, 0, 0, 0)
        self.steps[self.step_count] = Step(tail, self.number(after), cost, up, down, mode)
        self.step_count += 1
        return 0

    cdef int rest(self, int tail, int t, int stopped, double cost) except -1 nogil:
        cdef const Unit *u = self.u
        cdef double top = 0
        if self.standby != NULL and (stopped == COLD or lasts(self.hours_off(stopped, t), u.min_down)):
            top = self.standby[t]
        if stopped != COLD and lasts(self.hours_off(stopped, t + 1), max(u.min_down, u.cold_hours)):
            stopped = COLD
        return self.add(tail, t, State(0, 0, OFF, stopped, 0, 0), Mode(0, 0, 0, top, False, False), cost, False)

    cdef inline double hours_off(self, int stopped, int t) noexcept nogil:
        return self.u.edges[t] - (began_at(self.u) if stopped < 0 else self.u.edges[stopped])

    cdef int run(self, int tail, int t, bint starts, int ready, int left, double cost) except -1 nogil:
        """On in period t, and then for ``left`` more."""
        cdef const Unit *u = self.u
        cdef State before = self.states[tail]
        cdef int memory = self.depth - 1 if starts else before.memory - (0 < before.memory < FOR_EVER)
        cdef Range last, limits
        cdef double span
        if left != FAR and not ready <= t + left + 1 < u.periods:
            return 0
        limits = output_range(u, t, starts, left == 0)
        cdef double top = limits.most if self.standby != NULL else 0.0
        if not starts and before.memory:
            limits.low = max(limits.low, before.low - u.ramp_down * u.hours[t])
            limits.most = min(limits.most, before.high + u.ramp_up * u.hours[t])
        if left > 0:
            last, span = output_range(u, t + left, False, True), u.edges[t + left + 1] - u.edges[t + 1]
            limits.low = max(limits.low, last.low - u.ramp_up * span)
            limits.high = min(limits.high, last.high + u.ramp_down * span)
        limits.high = min(limits.high, limits.most)
        if limits.high < limits.low - 1000 * MW_SLACK:
            return 0
        limits.low = min(limits.low, limits.high)
        if not u.reserve and self.standby == NULL:
            limits.most = limits.high
        cdef State after = State(limits.low, limits.high, ON, max(ready, t + 1 + self.notice), left, memory)
        if not u.ramped:
            after.low = after.high = after.memory = 0
        elif limits.low <= u.p_min[t] and limits.high >= u.p_max[t] or left == 0:
            after.memory = 0
        if left != FAR:
            after.clock = 0
        cdef Mode mode = Mode(limits.low, limits.high, limits.most, top, True, starts and self.counts_starts)
        return self.add(tail, t, after, mode, cost, not starts)

    cdef int branch(self, int tail, int t) except -1 nogil:
        """Add the steps out of a state."""
        cdef const Unit *u = self.u
        cdef State state = self.states[tail]
        cdef int left, ready = state.clock
        cdef double cost = 0
        if state.on == ON and t:
            if state.left == 0 or (self.notice == 0 and ready <= t):
                self.rest(tail, t, t, u.stop_cost)
            if state.left > 0:
                self.run(tail, t, False, 0, state.left - 1, 0)
            elif state.left == FAR:
                self.run(tail, t, False, ready, FAR, 0)
                if self.notice:
                    self.run(tail, t, False, ready, self.notice - 1, 0)
            return 0
        if state.on == OFF:
            self.rest(tail, t, state.clock, 0)
            if state.clock == COLD:
                cost = cold_start_cost(u, t)
            elif lasts(self.hours_off(state.clock, t), u.min_down):
                cost = start_cost(u, t, self.hours_off(state.clock, t))
            else:
                return 0
            ready = must_cover(u, u.edges[t], t) + 1
        elif state.on == UNDECIDED:
            self.rest(tail, t, -1, 0)
        elif may_stop_at_once(u):
            self.rest(tail, t, 0, u.stop_cost)
        for left in range(FAR, self.notice):
            self.run(tail, t, state.on == OFF, ready, left, cost)
        return 0

    cdef int explore(self, int most) except -1 nogil:
        cdef const Unit *u = self.u
        cdef int t, tail, room
        cdef double power = max(u.initial_power, 0.0)
        self.notice = self.stop_notice()
        self.layers = <int *> reserve(&self.layer_memory, (u.periods + 2) * sizeof(int))
        self.states = <State *> reserve(&self.state_memory, sizeof(State))
        self.states[0] = State(0, 0, OFF, -1, 0, 0)
        if u.initial_hours >= 0:
            self.states[0] = State(power, power, ON, must_cover(u, began_at(u), 0) + 1, FAR, 0)
            self.states[0].on = ON if u.initial_hours else UNDECIDED
            self.states[0].memory = FOR_EVER if u.initial_power >= 0 else 0
        self.state_count, self.step_count, self.layers[0], self.mask = 1, 0, 0, 0
        for t in range(u.periods):
            self.layers[t + 1] = self.opened = self.state_count
            room = (self.opened - self.layers[t]) * (self.notice + 2)
            if self.state_count > most:
                with gil:
                    raise MemoryError("the units have too many up- and down-time states")
            if 4 * room > self.mask:
                while 4 * room > self.mask:
                    self.mask = 2 * self.mask + 1
                self.slots = <int *> reserve(&self.slot_memory, (self.mask + 1) * sizeof(int))
                memset(self.slots, 0, (self.mask + 1) * sizeof(int))
            self.states = <State *> reserve(&self.state_memory, <size_t> (self.state_count + room) * sizeof(State))
            self.steps = <Step *> reserve(&self.step_memory, <size_t> (self.step_count + room) * sizeof(Step))
            for tail in range(self.layers[t], self.opened):
                self.branch(tail, t)
        self.layers[u.periods + 1] = self.state_count
        return 0

    cdef int *number_live(self, int first) except NULL nogil:
        """Numbers from ``first`` on for the states that lead to the last period, and -1 for dead ends."""
        cdef int *numbers = <int *> reserve(&self.number_memory, self.state_count * sizeof(int))
        cdef int j
        for j in range(self.state_count):
            numbers[j] = j >= self.layers[self.u.periods]
        for j in range(self.step_count - 1, -1, -1):
            numbers[self.steps[j].tail] |= numbers[self.steps[j].head]
        for j in range(self.state_count):
            numbers[j], first = first if numbers[j] else -1, first + numbers[j]
        return numbers


cdef class Graphs:
    """Of the units ``example``, each of which stands for so many ``copies``.

    A start or a stop limits the modes of up to ``depth`` periods. Raises MemoryError past about ``most`` nodes, and
    ValueError if a unit has no schedule. ``traits`` is (2, kinds): whether a kind offers reserve products, and whether
    a row counts its starts. ``standby`` is (kinds, periods): what one that offers them may hold while it is off.
    """

    def __cinit__(
        self, Units units not None, const Py_ssize_t[::1] example, const Py_ssize_t[::1] copies,
        const signed char[:, ::1] forced, const unsigned char[:, ::1] traits, const double[:, ::1] standby, int depth,
        int most
    ):
        units.check_indices(example)
        units.check_shape(forced.shape[0], forced.shape[1])
        if copies.shape[0] != example.shape[0] or min(copies, default=0) < 1 or depth < 1:
            raise ValueError("each kind needs at least one copy, and the depth must be at least 1")
        if (np.shape(traits), np.shape(standby)) != ((2, example.shape[0]), (example.shape[0], units.periods)):
            raise ValueError("each kind needs its traits and its standby")
        self.units, self.example, self.copies = units, example, copies
        self.kinds, self.periods, self.count = example.shape[0], units.periods, sum(copies)
        self.first_mode = <int *> reserve(&self.buffers[0], (self.kinds * self.periods + 1) * sizeof(int))
        self.first_node = <int *> reserve(&self.buffers[1], (self.kinds * (self.periods + 1) + 1) * sizeof(int))
        cdef Builder builder = Builder()
        cdef int kind
        builder.depth = depth
        with nogil:
            for kind in range(self.kinds):
                builder.u, builder.forced = &units.unit[example[kind]], &forced[example[kind], 0]
                builder.standby, builder.counts_starts = &standby[kind, 0] if traits[0, kind] else NULL, traits[1, kind]
                builder.explore(most - self.nodes)
                take(self, kind, builder)

    def __dealloc__(self):
        for k in range(5):
            free(self.buffers[k].memory)

    cdef Prices prices(self, double[::1] multipliers) except *:
        cdef int cells = self.kinds * self.periods
        if multipliers.shape[0] < self.modes + 2 * cells:
            raise ValueError("there are too few multipliers")
        cdef double *up = &multipliers[0] + self.modes
        return Prices(&multipliers[0], up, up + cells, up + 2 * cells)

    cdef void cost_to_go(self, int kind, Prices prices, double *to_go) noexcept nogil:
        cdef const int *layers = self.first_node + kind * (self.periods + 1)
        cdef int t, node, j, cell
        cdef double least
        to_go[layers[self.periods]] = 0
        for t in range(self.periods - 1, -1, -1):
            cell = kind * self.periods + t
            for node in range(layers[t], layers[t + 1]):
                least = INFINITY
                for j in range(self.first_arc[node], self.first_arc[node + 1]):
                    least = min(least, priced(&self.arc[j], prices, cell) + to_go[self.arc[j].head])
                to_go[node] = least

    def costs_to_go(self, double[::1] multipliers):
        """(nodes,): the least cost from each node on."""
        cdef Prices prices = self.prices(multipliers)
        result = np.empty(self.nodes)
        cdef double[::1] to_go = result
        cdef int kind
        with nogil:
            for kind in range(self.kinds):
                self.cost_to_go(kind, prices, &to_go[0])
        return result

    def layers(self):
        """(kinds, periods + 1): the first node of each layer."""
        return np.array(<int[:self.kinds, :self.periods + 1]> self.first_node)

    def share_slack(self, double[::1] multipliers, int first_kind, int last_kind, double share):
        """Period by period, lower each mode's multiplier by a ``share`` of what the best path through it loses.

        No unit's value changes, and the periods then shun the modes that their units would not take.
        """
        cdef Prices prices = self.prices(multipliers)
        cdef double[::1] to_go = np.empty(self.nodes), to_date = np.empty(self.nodes)
        cdef double through[MOST_MODES]
        cdef const int *layers
        cdef const Arc *arc
        cdef int kind, t, j, cell, first
        if not 0 <= first_kind <= last_kind <= self.kinds:
            raise ValueError("the kinds are out of range")
        with nogil:
            for kind in range(first_kind, last_kind):
                layers = self.first_node + kind * (self.periods + 1)
                for j in range(layers[0], layers[self.periods + 1]):
                    to_date[j] = INFINITY
                self.cost_to_go(kind, prices, &to_go[0])
                to_date[layers[0]] = -to_go[layers[0]]
                for t in range(self.periods):
                    cell = kind * self.periods + t
                    first = self.first_mode[cell]
                    for j in range(self.first_mode[cell + 1] - first):
                        through[j] = INFINITY
                    for j in range(self.first_arc[layers[t]], self.first_arc[layers[t + 1]]):
                        arc = &self.arc[j]
                        through[arc.mode - first] = min(
                            through[arc.mode - first], to_date[arc.tail] + priced(arc, prices, cell) + to_go[arc.head]
                        )
                    for j in range(self.first_mode[cell + 1] - first):
                        prices.mode[first + j] -= share * through[j]
                    for j in range(self.first_arc[layers[t]], self.first_arc[layers[t + 1]]):
                        arc = &self.arc[j]
                        to_date[arc.head] = min(to_date[arc.head], to_date[arc.tail] + priced(arc, prices, cell))

    def mode_table(self):
        """(3, modes): the kind, the period, and 1 if it is on."""
        result = np.empty((3, self.modes), dtype=np.intp)
        cdef Py_ssize_t[:, ::1] out = result
        cdef int cell, j
        for cell in range(self.kinds * self.periods):
            for j in range(self.first_mode[cell], self.first_mode[cell + 1]):
                out[0, j], out[1, j], out[2, j] = cell // self.periods, cell % self.periods, self.mode[j].on
        return result


cdef int take(Graphs graphs, int kind, Builder builder) except -1 nogil:
    """Append what the builder has found, without its dead ends."""
    cdef const int *numbers = builder.number_live(graphs.nodes)
    cdef const Step *step = builder.steps
    cdef const Step *end = step + builder.step_count
    cdef int t, tail, cell
    if numbers[0] < 0:
        with gil:
            raise ValueError("a unit has no schedule")
    graphs.arc = <Arc *> reserve(&graphs.buffers[2], <size_t> (graphs.arcs + builder.step_count) * sizeof(Arc))
    graphs.first_arc = <int *> reserve(&graphs.buffers[3], (graphs.nodes + builder.state_count + 1) * sizeof(int))
    for t in range(graphs.periods + 1):
        cell = kind * graphs.periods + t
        graphs.first_node[cell + kind], graphs.first_mode[cell] = graphs.nodes, graphs.modes
        graphs.mode = <Mode *> reserve(&graphs.buffers[4], <size_t> (graphs.modes + MOST_MODES) * sizeof(Mode))
        for tail in range(builder.layers[t], builder.layers[t + 1]):
            graphs.first_arc[graphs.nodes] = graphs.arcs
            graphs.nodes += numbers[tail] >= 0
            while step < end and step.tail == tail:
                if numbers[step.head] >= 0:
                    graphs.arc[graphs.arcs] = Arc(
                        numbers[tail], numbers[step.head], mode_number(graphs, cell, &step.mode), step.cost, step.up,
                        step.down
                    )
                    graphs.arcs += 1
                step += 1
    graphs.first_node[(kind + 1) * (graphs.periods + 1)], graphs.first_arc[graphs.nodes] = graphs.nodes, graphs.arcs
    return 0


cdef inline int mode_number(Graphs graphs, int cell, const Mode *mode) except -1 nogil:
    cdef const Mode *known
    cdef int j
    for j in range(graphs.first_mode[cell], graphs.modes):
        known = &graphs.mode[j]
        if known.high == mode.high and known.most == mode.most and known.low == mode.low and known.on == mode.on:
            if known.top == mode.top and known.starts == mode.starts:
                return j
    if graphs.modes - graphs.first_mode[cell] == MOST_MODES:
        with gil:
            raise MemoryError("a unit has too many modes")
    graphs.mode[graphs.modes] = mode[0]
    graphs.modes += 1
    return graphs.modes - 1
