# What a dispatch gives to the rows that are priced. Its *amounts* are by kind the output, by kind the output plus
# reserve above the knee, by store the MWh added, and by tie of the period its activity.

from libc.string cimport memset

from ucfast.kernels.modes.congestion cimport least_discharge, offer_base, offer_price
from ucfast.kernels.modes.graphs cimport Mode
from ucfast.kernels.modes.periods cimport OFFERS_A_STORE, Dispatch, Period, Periods, overlap
from ucfast.kernels.modes.ties cimport BURNING, KIND_TERMS, OUTPUT, RUNNING, STARTING, add_up
from ucfast.kernels.resources.stores cimport CHARGE, DISCHARGE, SPILL


cdef inline double stored(Periods periods, int t, int s, double water, const Dispatch *d) noexcept nogil:
    """The MWh that a dispatch adds to a store's level."""
    cdef const double *above = d.output + periods.graphs.count + periods.continuous.shape[1] + OFFERS_A_STORE * s
    cdef double rate = periods.store_rate[DISCHARGE, s, t], spilt = periods.store_rate[SPILL, s, t]
    cdef double most_spilt = spilt * periods.store_high[SPILL, s, t]
    cdef double least = least_discharge(periods, s, t)
    cdef double added = periods.inflow[s, t] + rate * (least + above[0] + above[1])
    if periods.store_cost[SPILL, s, t] - water * spilt < 0:
        added += most_spilt
    else:
        added -= periods.release[s, t] + rate * (least + above[0])
    return added + periods.store_rate[CHARGE, s, t] * (periods.store_high[CHARGE, s, t] - above[2])


cdef inline void count_ties(
    Periods periods, const Period *period, const int *modes, const Dispatch *d, double *amounts, double *activity
) noexcept nogil:
    """What a dispatch gives to the ties of its period. ``amounts`` is working memory for each of their terms."""
    cdef int kinds = periods.graphs.kinds, members = periods.continuous.shape[1], unit, kind, cell, j
    cdef const double *above = d.output + periods.graphs.count
    cdef double *others = amounts + KIND_TERMS * kinds
    cdef const Mode *mode
    cdef double width
    memset(amounts, 0, KIND_TERMS * kinds * sizeof(double))
    for unit in range(periods.graphs.count):
        mode, kind = &periods.graphs.mode[modes[unit]], periods.kind[unit]
        amounts[OUTPUT * kinds + kind] += d.output[unit]
        amounts[RUNNING * kinds + kind] += mode.on
        amounts[STARTING * kinds + kind] += mode.starts
        if periods.burn != NULL and mode.on:
            cell = kind * periods.graphs.periods + period.t
            amounts[BURNING * kinds + kind] += periods.mode_burn[modes[unit]]
            for j in range(periods.first_piece[cell], periods.first_piece[cell + 1]):
                width = overlap(&periods.curve[j], mode.low, d.output[unit])
                amounts[BURNING * kinds + kind] += periods.burn[j] * width
    for j in range(members + periods.stores):
        others[j] = offer_base(periods, period, j)
    for j in range(members):
        others[j] += above[j] / (periods.gain[j] or (1.0 if offer_price(periods, period, j) >= 0 else -1.0))
    for j in range(OFFERS_A_STORE * periods.stores):
        others[members + j // OFFERS_A_STORE] += above[members + j]
    add_up(periods.ties, period.t, amounts, activity)


cdef inline void count_amounts(
    Periods periods, const Period *period, const double *water, const int *modes, const Dispatch *d, double *terms,
    double *amounts
) noexcept nogil:
    """``terms`` is working memory for those of the ties."""
    cdef int kinds = periods.graphs.kinds, j
    memset(amounts, 0, 2 * kinds * sizeof(double))
    for j in range(periods.graphs.count):
        amounts[periods.kind[j]] += d.output[j]
        amounts[kinds + periods.kind[j]] += max(d.available[j] - period.knee[periods.kind[j]], 0.0)
    for j in range(periods.stores):
        amounts[2 * kinds + j] = stored(periods, period.t, j, water[j * periods.graphs.periods + period.t], d)
    if periods.ties.count:
        count_ties(periods, period, modes, d, terms, amounts + 2 * kinds + periods.stores)


cdef inline double charges(
    Periods periods, const Period *period, const double *water, const double *amounts
) noexcept nogil:
    """What the multipliers that the period has been given make some amounts cost."""
    cdef int kinds = periods.graphs.kinds, t = period.t, k
    cdef const double *tied = water + periods.stores * periods.graphs.periods
    cdef double total = 0, ramped
    for k in range(kinds):
        ramped = period.on_output[k] + period.paid[OUTPUT * kinds + k]
        total += ramped * amounts[k] + period.on_available[k] * amounts[kinds + k]
    for k in range(periods.stores):
        total -= water[k * periods.graphs.periods + t] * amounts[2 * kinds + k]
    for k in range(periods.ties.width):
        if periods.ties.row[t, k] >= 0:
            total -= tied[periods.ties.row[t, k]] * amounts[2 * kinds + periods.stores + k]
    return total
