# The dispatch of a group whose units offer reserve products.
#
# Awards that have a response time are stacked down from the top of a unit's range, and downward ones up from its
# minimum, the fastest first. So the range falls into *bands*, each MW of which has its choice of the same few uses.
# A band is a set of variables that add up to its width.

from libc.math cimport INFINITY
from libc.stdlib cimport qsort
from libc.string cimport memset

from ucfast.kernels.modes.congestion cimport add_slacks, keep_limits, list_offers, set_needs, take_rows
from ucfast.kernels.modes.graphs cimport Mode
from ucfast.kernels.modes.periods cimport (
    ALL_OUTPUT, LANES, NO_OUTPUT, Band, Dispatch, Period, Periods, least_cost, slope_of
)
from ucfast.kernels.modes.simplex cimport (
    AT_LOW, BALANCE_ROW, FIRST_SLOT, RESERVE_ROW, Simplex, Variable, climb, dual_value, read_values
)
from ucfast.kernels.recursion.memory cimport Buffer, reserve
from ucfast.kernels.resources.units cimport lowest_bit

cdef enum:
    MOST_PRODUCTS = 32


cdef inline int by_size(const void *a, const void *b) noexcept nogil:
    return ((<const double *> a)[0] > (<const double *> b)[0]) - ((<const double *> a)[0] < (<const double *> b)[0])


cdef inline int bits(unsigned int mask) noexcept nogil:
    cdef int count = 0
    while mask:
        mask, count = mask & (mask - 1), count + 1
    return count


cdef inline int cut_mode(
    Periods periods, int kind, int t, const Mode *mode, const unsigned char *upward, const double *depth, double *edges,
    Band *out
) noexcept nogil:
    """The bands of a mode that have any use, from the bottom up; and how many. ``edges`` is working memory."""
    cdef int cell = kind * periods.graphs.periods + t, piece = periods.first_piece[cell], size = 5, count = 0, j, k
    cdef double least = periods.graphs.units.unit[periods.graphs.example[kind]].p_min[t] * mode.on, bottom = least
    cdef double knee = periods.knees[t * periods.graphs.kinds + kind], top = max(mode.top, mode.most), middle
    cdef unsigned int ramping = periods.ramping[kind, t] if mode.on else 0
    cdef Band band
    edges[0], edges[1], edges[2], edges[3], edges[4] = mode.low, mode.high, mode.most, top, knee
    for k in range(periods.products):
        edges[size], size = top - depth[k] if upward[k] else least + depth[k], size + 1
    for j in range(piece, periods.first_piece[cell + 1]):
        edges[size], size = min(periods.curve[j].high, mode.high), size + 1
    qsort(edges, size, sizeof(double), by_size)
    for j in range(size):
        if not bottom < edges[j] <= top:
            continue
        middle = (bottom + edges[j]) / 2
        band, bottom = Band(edges[j] - bottom, NO_OUTPUT, 0, 0, False, middle > knee and mode.on), edges[j]
        if bottom <= mode.low:
            band.piece = ALL_OUTPUT
        elif bottom <= mode.high:
            while piece + 1 < periods.first_piece[cell + 1] and periods.curve[piece].high < bottom:
                piece += 1
            band.piece = piece if piece < periods.first_piece[cell + 1] else NO_OUTPUT
        band.spins = periods.holds[kind] and mode.low < bottom <= mode.most
        for k in range(periods.products):
            if not upward[k]:
                band.down |= <unsigned int> (band.piece != NO_OUTPUT and bottom <= least + depth[k]) << k
            elif ramping >> k & 1:
                band.up |= <unsigned int> (mode.low < bottom <= mode.most) << k
            else:
                band.up |= <unsigned int> (mode.low < bottom and top - depth[k] < bottom) << k
        out[count] = band
        count += band.piece >= 0 or band.spins or band.up | band.down != 0
    return count


cdef inline int tabulate_bands(
    Periods periods, const unsigned char[::1] upward, const double[:, :, :, ::1] depth
) except -1:
    cdef int length = periods.graphs.periods, count = 0, kind, t, cell, m, j, size, uses, total
    cdef const Mode *mode
    cdef Band *out
    periods.first_band = <int *> reserve(&periods.buffers[11], (periods.graphs.modes + 1) * sizeof(int))
    for cell in range(periods.graphs.kinds * length):
        kind, t = cell // length, cell % length
        size = 5 + periods.products + periods.first_piece[cell + 1] - periods.first_piece[cell]
        for m in range(periods.graphs.first_mode[cell], periods.graphs.first_mode[cell + 1]):
            periods.bands = <Band *> reserve(&periods.buffers[12], <size_t> (count + 2 * size) * sizeof(Band))
            mode, out, periods.first_band[m] = &periods.graphs.mode[m], periods.bands + count, count
            count += cut_mode(
                periods, kind, t, mode, &upward[0], &depth[mode.on, kind, t, 0], <double *> (out + size), out
            )
    periods.first_band[periods.graphs.modes] = count
    for t in range(length):
        total = 0
        for kind in range(periods.graphs.kinds):
            cell, uses = kind * length + t, 0
            for m in range(periods.graphs.first_mode[cell], periods.graphs.first_mode[cell + 1]):
                uses += 1 + 2 * periods.products
                for j in range(periods.first_band[m], periods.first_band[m + 1]):
                    uses += 3 + bits(periods.bands[j].up) + bits(periods.bands[j].down)
            total += uses * periods.graphs.copies[kind]
        periods.most_uses = max(periods.most_uses, total)
    return 0


cdef inline void band_values(
    Periods periods, const Period *period, int kind, int number, const double *lanes, const double *paid, double *values
) noexcept nogil:
    """(LANES,): the least cost less revenue in a mode. ``paid`` is what the slots pay for a MW of its output."""
    cdef const Mode *mode = &periods.graphs.mode[number]
    cdef const double *prices = &periods.offer_price[kind, period.t, 0]
    cdef const Band *band
    cdef double margins[MOST_PRODUCTS][LANES]
    cdef double energy[LANES]
    cdef double idle[LANES]  # the most that a MW earns without output,
    cdef double running[LANES]  # and beside it
    cdef double cost = least_cost(periods, period, kind, number), dear, charge
    cdef unsigned int mask, known = 0
    cdef int j, k, row, lane
    cost += period.on_available[kind] * max(mode.low - period.knee[kind], 0.0)
    for lane in range(LANES):
        energy[lane] = lanes[lane] + paid[lane] - period.on_output[kind]
        values[lane] = cost - energy[lane] * mode.low
    for j in range(periods.first_band[number], periods.first_band[number + 1]):
        band = &periods.bands[j]
        dear, mask = period.on_available[kind] * band.rises, band.up | band.down
        for lane in range(LANES):
            idle[lane], running[lane] = band.spins * max(lanes[LANES + lane] - dear, 0.0), 0
        while mask:
            k, mask = lowest_bit(mask), mask & (mask - 1)
            if not known >> k & 1:
                known |= <unsigned int> 1 << k
                for lane in range(LANES):
                    margins[k][lane] = -prices[k]
                for row in range(periods.products):
                    for lane in range(LANES if periods.bundles[1 + k, row] else 0):
                        margins[k][lane] += lanes[(FIRST_SLOT + row) * LANES + lane]
            if band.down >> k & 1:
                for lane in range(LANES):
                    running[lane] = max(running[lane], margins[k][lane])
            else:
                charge = dear * (periods.ramping[kind, period.t] >> k & 1)
                for lane in range(LANES):
                    idle[lane] = max(idle[lane], margins[k][lane] - charge)
        if band.piece >= 0:
            charge = slope_of(periods, period, kind, band.piece) + dear
            for lane in range(LANES):
                running[lane] += energy[lane] - charge
        for lane in range(LANES):
            values[lane] -= band.width * max(idle[lane], running[lane])


cdef inline void add_use(
    Simplex *s, double cost, double width, double output, double spinning, int product, int kind, int unit
) noexcept nogil:
    s.variables[s.first[s.sets + 1]] = Variable(
        cost, width, output, spinning, output, kind, unit, AT_LOW, 1 + product, s.sets, 0, 0
    )
    s.first[s.sets + 1] += 1


cdef inline void open_sets(Periods periods, const Period *period, Simplex *s, double *amounts) noexcept nogil:
    """Begin with none, and with no ``amounts`` of the units' terms."""
    s.sets, s.first[0], s.bundle_count = 0, s.count, 1 + s.products if s.products else 0
    s.needed[BALANCE_ROW], s.needed[RESERVE_ROW] = period.demand - period.rest.low, period.reserve
    memset(amounts, 0, 2 * periods.graphs.kinds * sizeof(double))


cdef inline void list_bands(
    Periods periods, const Period *period, int unit, int number, Simplex *s, double *amounts
) noexcept nogil:
    """A set for each band of a mode. No price is negative, so a use that costs nothing takes the place of none."""
    cdef int kind = periods.kind[unit], j, k
    cdef const double *prices = &periods.offer_price[kind, period.t, 0]
    cdef const Band *band
    cdef double dear, cost, least, output
    cdef unsigned int mask
    amounts[kind] += periods.graphs.mode[number].low
    amounts[periods.graphs.kinds + kind] += not periods.graphs.mode[number].on
    s.needed[BALANCE_ROW] -= periods.graphs.mode[number].low
    for j in range(periods.first_band[number], periods.first_band[number + 1]):
        band, s.first[s.sets + 1] = &periods.bands[j], s.first[s.sets]
        dear, mask, least = period.on_available[kind] * band.rises, band.up, INFINITY
        if band.spins:
            add_use(s, dear, band.width, 0, 1, -1, kind, unit)
            least = dear
        while mask:
            k, mask = lowest_bit(mask), mask & (mask - 1)
            cost = prices[k] + dear * (periods.ramping[kind, period.t] >> k & 1)
            add_use(s, cost, band.width, 0, 0, k, kind, unit)
            least = min(least, cost)
        if least > 0 and band.piece != ALL_OUTPUT:
            add_use(s, 0, band.width, 0, 0, -1, kind, unit)
        output, mask, least = band.piece >= 0, band.down, INFINITY
        cost = slope_of(periods, period, kind, band.piece) + period.on_output[kind] + dear if output else 0.0
        while mask:
            k, mask = lowest_bit(mask), mask & (mask - 1)
            add_use(s, cost + prices[k], band.width, output, 0, k, kind, unit)
            least = min(least, prices[k])
        if least > 0 and band.piece != NO_OUTPUT:
            add_use(s, cost, band.width, output, 0, -1, kind, unit)
        s.sets += 1


cdef inline int list_group(Periods periods, const Period *period, const int *modes, Simplex *s) noexcept nogil:
    """Set up the programme of a group. Returns how many of its variables are bounded."""
    cdef int bounded, unit
    take_rows(periods, period.t, s)
    s.count = bounded = list_offers(periods, period, s.variables)
    add_slacks(periods, period, s)
    open_sets(periods, period, s, s.by_term)
    for unit in range(periods.graphs.count):
        list_bands(periods, period, unit, modes[unit], s, s.by_term)
    set_needs(periods, period, s, s.by_term)
    return bounded


cdef inline void fit_lanes(
    Periods periods, const Period *period, const int *modes, Simplex *s, double *lanes, int count
) noexcept nogil:
    """Give some lanes the prices of the slots that suit a group best at their prices of energy and reserve."""
    cdef int bounded = list_group(periods, period, modes, s), lane, row
    for lane in range(count):
        for row in range(s.rows):
            s.price[row] = lanes[row * LANES + lane]
        for row in range(FIRST_SLOT):
            s.variables[bounded + row].cost, s.variables[bounded + s.rows + row].cost = -s.price[row], s.price[row]
        dual_value(s, bounded)
        climb(s, bounded, INFINITY, 1e-6)
        keep_limits(periods, period, s)
        for row in range(FIRST_SLOT, s.rows):
            lanes[row * LANES + lane] = s.price[row]


cdef inline double offering(
    Periods periods, const Period *period, const int *modes, Dispatch *d, double enough, double slack, double *spinning
) noexcept nogil:
    """As ``congested``. If it finds the outputs, it also adds up the ``spinning`` reserve."""
    cdef Simplex *s = &d.simplex
    cdef const Variable *v
    cdef double value
    cdef int units = periods.graphs.count, bounded = list_group(periods, period, modes, s), unit, j
    for j in range(s.rows):
        s.price[j] = period.start[j * LANES]
    keep_limits(periods, period, s)
    value = dual_value(s, bounded)
    if value >= enough:
        return value
    climb(s, bounded, enough - value, slack)
    keep_limits(periods, period, s)
    value, d.energy, d.reserve = max(value, dual_value(s, bounded)), s.price[BALANCE_ROW], s.price[RESERVE_ROW]
    if enough < INFINITY:
        return value
    read_values(s, bounded)
    memset(d.output + units, 0, periods.offers * sizeof(double))
    for unit in range(units):
        d.output[unit] = d.available[unit] = d.low[unit]
    for j in range(bounded):
        d.output[s.variables[j].owner] += s.ratios[j]
    for j in range(s.count, s.first[s.sets]):
        v = &s.variables[j]
        spinning[0] += s.ratios[j] * v.reserve
        d.output[v.owner] += s.ratios[j] * v.balance
        if v.balance or v.reserve or (v.bundle and periods.ramping[v.term, period.t] >> (v.bundle - 1) & 1):
            d.available[v.owner] += s.ratios[j] * periods.graphs.mode[modes[v.owner]].on
    return value
