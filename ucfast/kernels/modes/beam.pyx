"""The recursion over groups in modes. A *label* is a node of each unit's graph, with its cost under each cut.

Its *value* adds what the decomposition proves about the periods to come, so no schedule through it costs less. Each
period keeps the labels of least value.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free
from libc.string cimport memcpy

from ucfast.kernels.modes.branching cimport Branching, search_twice
from ucfast.kernels.modes.cuts cimport Cuts
from ucfast.kernels.modes.graphs cimport Arc, Graphs, ramp_priced
from ucfast.kernels.modes.layers cimport (
    Label, Layer, Shape, absorb, admit, arcs_of, blank, clear, costs_of, make_layer, nodes_of, thin
)
from ucfast.kernels.modes.periods cimport LANES, RAYS, Periods
from ucfast.kernels.modes.simplex cimport FIRST_SLOT
from ucfast.kernels.modes.tree cimport MOST_OPTIONS, Choice, Option, Tree, make_choice, make_tree
from ucfast.kernels.recursion.memory cimport Buffer, reserve, scrambled


cdef enum:
    PAUSE = 1000000  # the work after which a shard takes up no further label until it is called again


cdef struct Stage:
    # What the shards of a period share.
    int t
    const Layer *parents
    Choice *choices  # by node of the period, kind by kind
    int *choice_of  # by kind: what is added to a node's number for that
    const double *to_go
    double later
    double lanes[LANES]


@cython.final
cdef class Shard:
    """Finds the labels that follow some of the last period's."""

    cdef Cuts cuts
    cdef Graphs graphs
    cdef const Stage *stage
    cdef Layer layer
    cdef Tree tree
    cdef Branching branching
    cdef int parent
    cdef long long work

    def __cinit__(self, Cuts cuts not None):
        self.cuts, self.graphs = cuts, cuts.periods.graphs
        make_tree(&self.tree, self.graphs.count)
        self.tree.visit, self.tree.owner = visit, <void *> self
        self.branching.tree, self.branching.period = &self.tree, cuts.period
        self.branching.simplex = &cuts.dispatch.simplex

    def __dealloc__(self):
        free(self.tree.unit_memory.memory)
        free(self.tree.option_memory.memory)
        free(self.layer.memory.memory)
        free(self.branching.nodes.memory)
        free(self.branching.memory.memory)
        free(self.branching.vertices.memory.memory)

    cdef int expand(self, int stride, long long nodes, long long most) except -1 nogil:
        """Tells whether it is done."""
        cdef const Layer *parents = self.stage.parents
        cdef const int *kind = self.cuts.periods.kind
        cdef const Label *label
        cdef const int *own
        cdef double base[LANES]
        cdef double left
        cdef long long pause = self.work + PAUSE
        cdef int k
        self.cuts.enter(self.stage.t)
        while self.parent < parents.count and parents.labels[self.parent].value < self.layer.limit:
            label = &parents.labels[self.parent]
            if self.work >= most:
                self.layer.dropped = min(self.layer.dropped, label.value)
                break
            if self.work >= pause:
                return False
            own = nodes_of(parents, label)
            for k in range(self.tree.units):
                self.tree.choices[k] = &self.stage.choices[self.stage.choice_of[kind[k]] + own[k]]
            memcpy(base, self.stage.lanes, sizeof(base))
            self.branching.constant = costs_of(parents, label)[0] + self.stage.later
            for k in range(RAYS, LANES):
                base[k] += self.branching.constant
            self.tree.limit, self.tree.nodes = self.layer.limit, nodes
            left = search_twice(self.cuts.periods, &self.branching, base)
            self.layer.dropped = min(self.layer.dropped, max(left, label.value))
            self.work, self.parent = self.work + nodes - self.tree.nodes, self.parent + stride
        return True

    cdef int take(self, double cost) except -1 nogil:
        """The label at a leaf of the tree, whose options add up to ``cost``."""
        cdef double *group = self.cuts.group(self.tree.modes)
        cdef const Label *parent = &self.stage.parents.labels[self.parent]
        cdef const double *before = costs_of(self.stage.parents, parent)
        cdef Label *label = blank(&self.layer)
        cdef double *costs = costs_of(&self.layer, label)
        cdef int *nodes = nodes_of(&self.layer, label)
        cdef const int *tails = nodes_of(self.stage.parents, parent)
        cdef unsigned char *arcs = arcs_of(&self.layer, label)
        cdef int j, k, head
        self.tree.nodes, self.cuts.work = self.tree.nodes - 1 - self.tree.units // 4 - self.cuts.work, 0
        if not before[0] + group[0] + cost + self.stage.later < self.layer.limit:
            return 0
        self.cuts.carry(group, self.tree.modes, self.tree.tags, before, costs)
        label.value, label.key, label.parent = costs[0] + cost + self.stage.later, 0, self.parent
        if not label.value < self.layer.limit:
            return 0
        for j in range(self.tree.units):
            head, k = self.graphs.arc[self.tree.tags[j]].head, j
            arcs[j] = self.tree.tags[j] - self.graphs.first_arc[tails[j]]
            cost, label.key = cost - self.stage.to_go[head], label.key + scrambled(head)
            while k and nodes[k - 1] > head:
                nodes[k], k = nodes[k - 1], k - 1
            nodes[k] = head
        for k in range(self.layer.shape.cuts):
            costs[k] += cost
        admit(&self.layer)
        self.tree.limit = self.layer.limit
        return 0


cdef int visit(Tree *tree, double cost) except -1 nogil:
    return (<Shard> tree.owner).take(cost)


@cython.final
cdef class Beam:
    """One pass. A period takes :meth:`begin`, :meth:`expand` on all ``shards``, :meth:`gather` and :meth:`advance`.

    ``multipliers``, ``more``, ``closed`` and ``leeway`` are as for ``Cuts``. ``to_go`` is (nodes,) and ``later`` is
    (periods,): the least that the units cost from a node on, and all else after a period. The others are as in
    ``Shape``.
    """

    cdef Periods periods
    cdef Graphs graphs
    cdef list shards
    cdef const double[::1] to_go, later
    cdef const double[:, :, ::1] lanes
    cdef Layer layers[2]
    cdef Stage stage
    cdef size_t *trail_at  # by period: where its labels begin in the trail
    cdef Buffer trail
    cdef Buffer buffers[5]

    def __cinit__(
        self, Periods periods not None, double[::1] multipliers, double[:, ::1] more, int closed,
        const double[:, :, ::1] lanes, const double[::1] to_go, const double[::1] later, int width, int shards,
        int alike, bint merges, double tolerance, double leeway
    ):
        cdef Graphs graphs = periods.graphs
        cdef Shape shape = Shape(graphs.count, 1 + more.shape[0], width, alike, merges, tolerance)
        cdef Shard shard
        shapes = [np.shape(lanes), np.shape(to_go), np.shape(later)]
        if shapes != [(graphs.periods, FIRST_SLOT + periods.slots, LANES), (graphs.nodes,), (graphs.periods,)]:
            raise ValueError("lanes, to_go or later has the wrong shape")
        if not (0 < shards <= width < 1 << 24 and alike > 0):
            raise ValueError("width, shards or alike is out of range")
        self.periods, self.graphs, self.lanes, self.to_go, self.later = periods, graphs, lanes, to_go, later
        for k in range(2):
            make_layer(&self.layers[k], shape)
        shape.width = min(2 * width // shards, width)
        self.shards = [Shard(Cuts(periods, multipliers, more, closed, lanes, leeway)) for _ in range(shards)]
        for shard in self.shards:
            shard.stage = &self.stage
            make_layer(&shard.layer, shape)
        self.stage.choice_of = <int *> reserve(&self.buffers[0], graphs.kinds * sizeof(int))
        self.trail_at = <size_t *> reserve(&self.buffers[1], (graphs.periods + 1) * sizeof(size_t))
        self.stage.parents, self.stage.to_go, self.trail_at[0] = &self.layers[0], &to_go[0], 0
        self.layers[0].labels[0], self.layers[0].count = Label(-INFINITY, 0, -1, 0), 1
        shard.cuts.begin(self.layers[0].costs)
        for k in range(graphs.count):
            self.layers[0].nodes[k] = graphs.first_node[periods.kind[k] * (graphs.periods + 1)]
        self.plant(shard.cuts)

    def __dealloc__(self):
        free(self.trail.memory)
        for k in range(2):
            free(self.layers[k].memory.memory)
        for k in range(5):
            free(self.buffers[k].memory)

    def begin(self, double limit):
        """Look for the next labels below ``limit`` afresh."""
        cdef Shard shard
        if not limit < INFINITY:
            raise ValueError("the limit is infinite")
        for number, shard in enumerate(self.shards):
            clear(&shard.layer, limit)
            shard.parent, shard.work = number, 0

    def expand(self, int number, long long nodes, long long most):
        """Find the labels that follow a shard's. Returns its work; None if it has paused, and must be called again.

        The search after one label ends at so many ``nodes``, and no further label is taken up after the ``most``.
        """
        cdef Shard shard = self.shards[number]
        cdef int stride = len(self.shards), done
        if self.stage.t == self.graphs.periods or not shard.layer.limit < INFINITY:
            raise ValueError("there is no further period, or it has not begun")
        with nogil:
            done = shard.expand(stride, nodes, most)
        return shard.work if done else None

    def gather(self):
        """The new labels: their count, their least value, their limit, and the least of others that were left out."""
        cdef Layer *layer = &self.layers[1 - self.stage.t % 2]
        cdef Shard shard
        clear(layer, min([shard.layer.limit for shard in self.shards]))
        for shard in self.shards:
            with nogil:
                absorb(layer, &shard.layer)
        with nogil:
            thin(layer)
        return layer.count, layer.labels.value if layer.count else INFINITY, layer.limit, layer.dropped

    def advance(self):
        """Make the gathered labels the last ones."""
        cdef const Layer *layer = &self.layers[1 - self.stage.t % 2]
        cdef Cuts cuts = (<Shard> self.shards[0]).cuts
        cdef int t = self.stage.t, j
        if t == self.graphs.periods:
            raise ValueError("there is no further period")
        with nogil:
            self.trail_at[t + 1] = self.trail_at[t] + layer.count
            reserve(&self.trail, self.trail_at[t + 1] * (sizeof(int) + self.graphs.count))
            for j in range(layer.count):
                memcpy(self.step(t, j), &layer.labels[j].parent, sizeof(int))
                memcpy(self.step(t, j) + sizeof(int), arcs_of(layer, &layer.labels[j]), self.graphs.count)
            self.stage.parents, self.stage.t = layer, t + 1
            if t + 1 < self.graphs.periods:
                self.plant(cuts)

    def states(self, int label):
        """(units, periods so far): who is on along the way to one of the last labels, which are in order of value."""
        if not 0 <= label < self.stage.parents.count:
            raise ValueError("there is no such label")
        cdef int units = self.graphs.count, length = self.stage.t, t, j, k
        result = np.zeros((units, length), dtype=np.uint8)
        cdef unsigned char[:, ::1] on = result
        cdef int[::1] way = np.empty(length, dtype=np.intc), nodes = np.empty(units, dtype=np.intc)
        cdef int[::1] who = np.arange(units, dtype=np.intc)
        cdef const Arc *arc
        for t in range(length - 1, -1, -1):
            way[t] = label
            memcpy(&label, self.step(t, label), sizeof(int))
        for j in range(units):
            nodes[j] = self.graphs.first_node[self.periods.kind[j] * (self.graphs.periods + 1)]
        for t in range(length):
            for j in range(units):
                arc = &self.graphs.arc[self.graphs.first_arc[nodes[j]] + self.step(t, way[t])[sizeof(int) + j]]
                on[who[j], t], nodes[j], k = self.graphs.mode[arc.mode].on, arc.head, j
                while k and nodes[k - 1] > nodes[k]:
                    nodes[k - 1], nodes[k], who[k - 1], who[k] = nodes[k], nodes[k - 1], who[k], who[k - 1]
                    k -= 1
        return result

    cdef inline unsigned char *step(self, int t, int label) noexcept nogil:
        """A label's parent, and which arc each of the parent's units took."""
        return <unsigned char *> self.trail.memory + (self.trail_at[t] + label) * (sizeof(int) + self.graphs.count)

    cdef int plant(self, Cuts cuts) except -1 nogil:
        """Give the nodes of the last labels their choice of arcs."""
        cdef Stage *stage = &self.stage
        cdef int t = stage.t, length = self.graphs.periods, nodes = 0, arcs = 0, kind, j, k, node
        cdef const int *layer
        cdef const Arc *arc
        cdef Choice *choice
        for kind in range(self.graphs.kinds):
            layer = self.graphs.first_node + kind * (length + 1) + t
            stage.choice_of[kind], nodes = nodes - layer[0], nodes + layer[1] - layer[0]
            arcs += self.graphs.first_arc[layer[1]] - self.graphs.first_arc[layer[0]]
        stage.choices, stage.later = <Choice *> reserve(&self.buffers[2], nodes * sizeof(Choice)), self.later[t]
        cdef Option *options = <Option *> reserve(&self.buffers[3], arcs * sizeof(Option))
        cdef double *values = <double *> reserve(&self.buffers[4], MOST_OPTIONS * LANES * sizeof(double))
        for j in range(nodes):
            stage.choices[j].count = 0
        for j in range(stage.parents.count):
            layer = nodes_of(stage.parents, &stage.parents.labels[j])
            for k in range(self.graphs.count):
                stage.choices[stage.choice_of[self.periods.kind[k]] + layer[k]].count = 1
        cuts.enter(t)
        self.periods.rest_values(cuts.period, &self.lanes[t, 0, 0], stage.lanes)
        for kind in range(self.graphs.kinds):
            layer = self.graphs.first_node + kind * (length + 1) + t
            self.periods.mode_values(cuts.period, kind, &self.lanes[t, 0, 0], values)
            for node in range(layer[0], layer[1]):
                choice = &stage.choices[stage.choice_of[kind] + node]
                if not choice.count:
                    continue
                choice.options, choice.count = options, self.graphs.first_arc[node + 1] - self.graphs.first_arc[node]
                for j in range(self.graphs.first_arc[node], self.graphs.first_arc[node + 1]):
                    arc = &self.graphs.arc[j]
                    options.mode, options.tag = arc.mode, j
                    options.cost = ramp_priced(arc, cuts.prices[0], kind * length + t) + stage.to_go[arc.head]
                    options += 1
                make_choice(choice, values, self.graphs.first_mode[kind * length + t])
        return 0
