# Branch and bound over the units of one period. Each unit has some options, each of which has a value in every lane,
# and a group's cost is at least the highest of its lanes' sums.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from ucfast.kernels.modes.periods cimport LANES, RAYS
from ucfast.kernels.recursion.memory cimport Buffer, reserve


cdef struct Option:
    float added[LANES]  # above the least of its choice, rounded down
    double cost  # what it adds to the dispatch
    int mode
    int tag


cdef struct Choice:
    double least[LANES]
    Option *options
    int count


cdef struct Branch:
    Option *options
    int count
    int unit
    bint follows  # it has the same choice as the branch before it, and so takes no earlier option
    float weight


cdef enum:
    MOST_OPTIONS = 256
    MOST_DEPTH = 256  # a deeper search is left undone, to spare the stack
    MEMO_BITS = 12
    PLAIN_NODES = 100  # of a search, before it keeps memos


cdef struct Memo:
    # What the lanes proved below a node. It carries over to any node of that depth whose units have the same limits.
    float lanes[LANES]
    float least
    uint64_t place


cdef struct Tree:
    int units
    const Choice **choices  # by unit
    int *modes  # by unit: the group at a leaf,
    int *tags  # and its options
    double limit  # groups of this value or more are of no interest. A visit may lower it
    double origin  # what the lanes count from
    long long nodes  # that may still be visited
    int (*visit)(Tree *tree, double cost) except -1 nogil
    void *owner
    double left  # a bound on the groups that were left for lack of nodes
    Memo *memos
    long long plain_until
    uint64_t searches
    Branch *branches
    int depth
    Buffer unit_memory
    Buffer option_memory


cdef inline int make_tree(Tree *tree, int units) except -1 nogil:
    cdef size_t size = units * (sizeof(Branch) + sizeof(void *) + 2 * sizeof(int))
    tree.memos = <Memo *> reserve(&tree.unit_memory, (sizeof(Memo) << MEMO_BITS) + size)
    tree.branches, tree.searches = <Branch *> (tree.memos + (1 << MEMO_BITS)), 0
    for k in range(1 << MEMO_BITS):
        tree.memos[k].place = 0
    tree.units, tree.choices = units, <const Choice **> (tree.branches + units)
    tree.modes = <int *> (tree.choices + units)
    tree.tags = tree.modes + units
    return 0


cdef inline float rounded_down(double value) noexcept nogil:
    """So far that adding up a thousand of them in single precision cannot overstate their sum."""
    return <float> min(max(value - 1e-4 * fabs(value), -1e37), 1e33)


cdef inline void make_choice(Choice *choice, const double *values, int first_mode) noexcept nogil:
    """Of options whose mode and cost are set. `values` is (modes, LANES), from `first_mode` on."""
    cdef double totals[LANES]
    cdef const double *own
    cdef Option *option
    cdef int j, k
    for k in range(LANES):
        choice.least[k] = INFINITY
    for j in range(2 * choice.count):
        option = &choice.options[j % choice.count]
        own = values + (option.mode - first_mode) * LANES
        for k in range(LANES):
            totals[k] = own[k] + option.cost
        for k in range(RAYS):
            totals[k] = own[k]
        if j < choice.count:
            for k in range(LANES):
                choice.least[k] = min(choice.least[k], totals[k])
        else:
            for k in range(LANES):
                option.added[k] = <float> min((totals[k] - choice.least[k]) * (1 - 1e-4), 1e33)
            for k in range(RAYS):
                option.added[k] = <float> (totals[k] - choice.least[k])


cdef inline float highest(const float *bounds, const float *added) noexcept nogil:
    cdef float top[4]
    cdef float other[4]
    cdef int j, k
    for k in range(4):
        top[k], other[k] = bounds[k] + added[k], bounds[4 + k] + added[4 + k]
    for j in range(8, LANES, 8):
        for k in range(4):
            top[k] = max(top[k], bounds[j + k] + added[j + k])
            other[k] = max(other[k], bounds[j + 4 + k] + added[j + 4 + k])
    for k in range(4):
        top[k] = max(top[k], other[k])
    return max(max(top[0], top[1]), max(top[2], top[3]))


cdef inline Memo *memo_at(Tree *tree, const float *bounds, uint64_t place) noexcept nogil:
    cdef uint64_t rays[2]
    memcpy(rays, bounds, sizeof(rays))
    rays[0] = (rays[0] + place) * <uint64_t> 0x9E3779B97F4A7C15
    return &tree.memos[((rays[0] ^ (rays[0] >> 31)) + rays[1]) * <uint64_t> 0xBF58476D1CE4E5B9 >> (64 - MEMO_BITS)]


cdef inline float recalled(const Memo *memo, const float *bounds) noexcept nogil:
    cdef float least[4]
    cdef int j, k
    for k in range(4):
        least[k] = bounds[RAYS + k] - memo.lanes[RAYS + k]
    for j in range(RAYS + 4, LANES, 4):
        for k in range(4):
            least[k] = min(least[k], bounds[j + k] - memo.lanes[j + k])
    return memo.least + min(min(least[0], least[1]), min(least[2], least[3]))


cdef inline float descend(Tree *tree, int depth, const float *bounds, double cost, int first) except? -1 nogil:
    """Visit the groups below a node. Returns the least that the lanes prove about them."""
    cdef const Branch *branch = &tree.branches[depth]
    cdef const Option *option
    cdef Memo *memo = NULL
    cdef float below[LANES]
    cdef float tops[MOST_OPTIONS]
    cdef float least = INFINITY
    cdef uint64_t place = 0
    cdef int j, k, best
    first = first if branch.follows else 0
    tree.nodes -= 1
    if tree.nodes < tree.plain_until and depth + 2 < tree.depth:
        place = (tree.searches << 24 | depth) << 8 | first
        memo = memo_at(tree, bounds, place)
        if memo.place == place and memcmp(memo.lanes, bounds, RAYS * sizeof(float)) == 0:
            least = recalled(memo, bounds)
            if not tree.origin + least < tree.limit:
                return least
            least = INFINITY
    for j in range(first, branch.count):
        tops[j] = highest(bounds, branch.options[j].added)
    for _ in range(first, branch.count):
        best = first
        for j in range(first + 1, branch.count):
            best = j if tops[j] < tops[best] else best
        if tree.nodes <= 0 or not tree.origin + tops[best] < tree.limit:
            least = min(least, tops[best])
            if tree.nodes <= 0:
                tree.left = min(tree.left, tree.origin + tops[best])
            break
        option = &branch.options[best]
        tree.modes[branch.unit], tree.tags[branch.unit] = option.mode, option.tag
        if depth + 1 == tree.depth:
            least = min(least, tops[best])
            tree.visit(tree, cost + option.cost)
        else:
            for k in range(LANES):
                below[k] = bounds[k] + option.added[k]
            least = min(least, descend(tree, depth + 1, below, cost + option.cost, best))
        tops[best] = INFINITY
    if memo != NULL:
        memcpy(memo.lanes, bounds, sizeof(memo.lanes))
        memo.place, memo.least = place, least
    return least


cdef inline bint narrow(Tree *tree, Branch *branch, const Option *options, float *bounds) noexcept nogil:
    """Keep those of a branch's options that may stay below the limit, and move their least into the bounds."""
    cdef float least[LANES]
    cdef int j, k, kept = 0
    for j in range(branch.count):
        if tree.origin + highest(bounds, options[j].added) < tree.limit:
            branch.options[kept] = options[j]
            kept += 1
    if kept == branch.count or kept == 0:
        branch.count = kept
        return False
    branch.count = kept
    for k in range(LANES):
        least[k] = branch.options[0].added[k]
    for j in range(1, kept):
        for k in range(LANES):
            least[k] = min(least[k], branch.options[j].added[k])
    for k in range(LANES):
        bounds[k] += least[k]
    for j in range(kept):
        for k in range(LANES):
            branch.options[j].added[k] -= least[k]
    return True


cdef inline double search(Tree *tree, const double *base) except? -1 nogil:
    """Visit every group that may be below the limit. Returns a bound on those that were left for lack of nodes."""
    cdef double root[LANES]
    cdef float bounds[LANES]
    cdef const Choice *choice
    cdef Branch branch
    cdef double cost = 0
    cdef int unit, j, k, total = 0, depth = 0, place, turn
    for k in range(LANES):
        root[k] = base[k]
    for unit in range(tree.units):
        choice = tree.choices[unit]
        total += choice.count
        for k in range(LANES):
            root[k] += choice.least[k]
    tree.origin = root[RAYS]
    for k in range(RAYS, LANES):
        tree.origin = max(tree.origin, root[k])
    tree.nodes -= 1 + tree.units // 2
    if not tree.origin < tree.limit:
        return INFINITY
    for k in range(LANES):
        bounds[k] = rounded_down(root[k] - tree.origin) if k >= RAYS else <float> root[k]
    cdef Option *options = <Option *> reserve(&tree.option_memory, total * sizeof(Option))
    for turn in range(2):
        total, depth = depth if turn else tree.units, 0
        for j in range(total):
            if turn:
                branch = tree.branches[j]
                narrow(tree, &branch, branch.options, bounds)
            else:
                choice = tree.choices[j]
                branch = Branch(choice.options, choice.count, j, False, 0)
                if branch.count > 1:
                    branch.options = options
                    narrow(tree, &branch, choice.options, bounds)
            if branch.count == 0:
                return INFINITY
            if branch.count == 1:
                tree.modes[branch.unit], tree.tags[branch.unit] = branch.options.mode, branch.options.tag
                cost += branch.options.cost
            else:
                tree.branches[depth], depth, options = branch, depth + 1, options + (0 if turn else branch.count)
    if depth > MOST_DEPTH:
        return tree.origin
    for j in range(depth):
        branch, place = tree.branches[j], j
        branch.weight = weigh(&branch)
        while place and tree.branches[place - 1].weight < branch.weight:
            tree.branches[place] = tree.branches[place - 1]
            place -= 1
        tree.branches[place] = branch
    for j in range(1, depth):
        tree.branches[j].follows = are_alike(tree, &tree.branches[j - 1], &tree.branches[j])
    tree.depth, tree.left, tree.searches = depth, INFINITY, tree.searches + 1
    tree.plain_until = tree.nodes - PLAIN_NODES
    if depth:
        descend(tree, 0, bounds, cost, 0)
    else:
        tree.visit(tree, cost)
    return tree.left


cdef inline float weigh(const Branch *branch) noexcept nogil:
    """The largest units come first."""
    cdef float weight = 0
    cdef int j
    for j in range(branch.count):
        weight = max(weight, branch.options[j].added[2])
    return weight


cdef inline bint are_alike(const Tree *tree, const Branch *a, const Branch *b) noexcept nogil:
    cdef int j
    if tree.choices[a.unit] != tree.choices[b.unit] or a.count != b.count:
        return False
    for j in range(a.count):
        if a.options[j].tag != b.options[j].tag:
            return False
    return True
