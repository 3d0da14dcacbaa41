from ucfast.kernels.modes.graphs cimport Prices
from ucfast.kernels.modes.periods cimport Dispatch, Period, Periods
from ucfast.kernels.recursion.memory cimport Buffer


cdef enum:
    MOST_CUTS = 64


cdef class Cuts:
    cdef Periods periods
    cdef object arrays
    cdef const double[:, :, ::1] lanes
    cdef int count, t, risers, leavers
    cdef Prices prices[MOST_CUTS]
    cdef const double *link[MOST_CUTS]
    cdef Period period[MOST_CUTS]
    cdef int same_as[MOST_CUTS]  # an earlier cut that prices this period alike, or the cut itself
    cdef double levels[MOST_CUTS * MOST_CUTS]
    cdef Dispatch dispatch
    cdef int *rising  # the units whose rows into this period the cuts price differently,
    cdef int *leaving  # and those out of it
    cdef double *differences  # by kind: of the rise, the fall and the charge on output for the next period's rows
    cdef int *group_modes
    cdef double *group_costs
    cdef double leeway
    cdef const double *latest  # the costs of the group whose outputs the dispatch has
    cdef double *amounts  # of those outputs
    cdef double *start  # and their prices, as a lane
    cdef long long work
    cdef Buffer buffers[6]

    cdef void begin(self, double *costs) noexcept nogil
    cdef void enter(self, int t) noexcept nogil
    cdef double *group(self, const int *modes) noexcept nogil
    cdef void carry(
        self, double *group, const int *modes, const int *arcs, const double *old, double *new
    ) noexcept nogil
