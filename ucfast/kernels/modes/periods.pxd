from ucfast.kernels.modes.graphs cimport Graphs, Prices
from ucfast.kernels.modes.simplex cimport Simplex, Variable
from ucfast.kernels.modes.ties cimport BURNING, RUNNING, STARTING, Ties
from ucfast.kernels.recursion.memory cimport Buffer
from ucfast.kernels.resources.units cimport Units


cdef enum:
    # The prices at which groups are bounded, side by side. The first RAYS of them are tests of feasibility.
    LANES = 32
    RAYS = 4
    OFFERS_A_STORE = 3


cdef struct Piece:
    double low  # the outputs between which the cost rises at this slope
    double high
    double slope
    double key  # the slope with the multipliers
    int owner  # a unit, or after the units an offer
    int number  # of a unit's: its place in the table of curves


cdef struct Band:
    # A stretch of a mode's range, each MW of which has the same uses.
    double width
    int piece  # of the curve, or one of the two below
    unsigned int up  # a bit for each product that it can hold while it gives no output,
    unsigned int down  # and while it does
    bint spins  # it can hold spinning reserve
    bint rises  # it lies above the knee


cdef enum:
    NO_OUTPUT = -1
    ALL_OUTPUT = -2


cdef struct Rest:
    # All that does not hold reserve for free, at some water values.
    Piece *pieces
    int count
    double low  # the least and the most output of the offers
    double high
    double cost  # at the least


cdef struct Period:
    int t
    double demand
    double reserve
    double penalty  # for a MW of reserve that is missing
    Piece *pieces  # of the units that hold reserve
    int count
    double *on_output  # by kind: what the ramp rows and the ties charge for a MW of output,
    double *on_available  # and for a MW of output plus reserve above the knee
    double *paid  # by term of the ties: what they pay for 1 of it
    const double *knee
    const double *start  # the lane from whose prices a congested dispatch starts
    Rest rest


cdef struct Dispatch:
    # Working memory for one thread. The arrays are by unit, and `output` goes on with the offers above their least.
    double *low
    double *high
    double *limit[2]
    double *output
    double *available
    double *ends[4]
    double energy  # prices
    double reserve
    Simplex simplex


cdef class Periods:
    cdef Graphs graphs
    cdef Ties ties
    cdef Units burners
    cdef readonly int stores, offers, slots, terms, products, rows
    cdef int product_slots  # the first ones; any others are a network's
    cdef int most_pieces, room
    cdef double accuracy, steepest
    cdef double quantum  # of the MW in a test of feasibility
    cdef Period *period
    cdef int *kind  # by unit
    cdef unsigned char *holds  # by kind: whether it holds reserve
    cdef Piece *curve
    cdef int *first_piece  # by cell
    cdef double *knees  # by period and kind
    cdef double *mode_cost  # at its least output
    cdef double *burn  # by piece of a curve: the slope of the fuel, if a tie counts that
    cdef double *mode_burn
    cdef Band *bands
    cdef int *first_band  # by mode
    cdef int most_uses  # of the bands of a group
    cdef const double[:, ::1] bundles
    cdef const double[:, :, ::1] offer_price
    cdef const unsigned int[:, ::1] ramping
    cdef const double[:, :, ::1] continuous
    cdef const double[::1] gain
    cdef const double[:, :, ::1] slot_weights, slot_limits
    cdef const int[:, ::1] leader
    cdef const int[::1] used
    cdef Variable *listed  # working memory by period and offer
    cdef const double[:, :, ::1] store_low, store_high, store_cost, store_rate
    cdef const double[:, ::1] kept, inflow, release
    cdef const double[::1] initial
    cdef const unsigned char[::1] cyclic
    cdef Buffer buffers[13]

    cdef Prices prices(self, double[::1] multipliers) except *
    cdef int make_periods(self, Period *periods, int count, Buffer *buffer) except -1 nogil
    cdef void copy_period(self, const Period *period, Period *copy) noexcept nogil
    cdef void set_prices(self, Period *period, Prices prices) noexcept nogil
    cdef void fill_rest(self, Period *period, const double *water) noexcept nogil
    cdef int make_dispatch(self, Dispatch *dispatch, Buffer *buffer, Buffer *other) except -1 nogil
    cdef double dispatch(self, const Period *period, const int *modes, Dispatch *d, double enough) noexcept nogil
    cdef double level_cost(self, int t, const double *water, const double *own, const double *following) noexcept nogil
    cdef void mode_values(self, const Period *period, int kind, const double *lanes, double *values) noexcept nogil
    cdef void rest_values(self, const Period *period, const double *lanes, double *values) noexcept nogil


cdef inline double overlap(const Piece *piece, double low, double high) noexcept nogil:
    return max(min(piece.high, high) - max(piece.low, low), 0.0)


cdef inline double least_cost(Periods periods, const Period *period, int kind, int mode) noexcept nogil:
    """Of a mode at its least output, with the ties but without the charge on that output."""
    cdef double cost = periods.mode_cost[mode]
    if periods.ties.count and periods.graphs.mode[mode].on:
        cost -= period.paid[RUNNING * periods.graphs.kinds + kind]
        cost -= period.paid[STARTING * periods.graphs.kinds + kind] * periods.graphs.mode[mode].starts
        if periods.burn != NULL:
            cost -= period.paid[BURNING * periods.graphs.kinds + kind] * periods.mode_burn[mode]
    return cost


cdef inline double slope_of(Periods periods, const Period *period, int kind, int piece) noexcept nogil:
    """Of a piece in the table of curves, likewise."""
    if periods.burn == NULL:
        return periods.curve[piece].slope
    return periods.curve[piece].slope - period.paid[BURNING * periods.graphs.kinds + kind] * periods.burn[piece]


cdef inline int effort(Periods periods, Dispatch *d) noexcept nogil:
    """The work of the last dispatch."""
    cdef int steps = d.simplex.steps
    d.simplex.steps = 0
    return (4 + periods.graphs.count // 2) * (1 + (steps + 2) // 2 * (steps > 0)) * (1 + (periods.products > 0))
