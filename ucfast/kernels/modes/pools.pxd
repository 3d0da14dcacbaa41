from ucfast.kernels.modes.graphs cimport Prices
from ucfast.kernels.modes.periods cimport Periods
from ucfast.kernels.recursion.memory cimport Buffer


cdef enum:
    POOL = 48


cdef struct Column:
    # A group with a dispatch.
    double cost
    double weight
    int age  # searches since it last had weight
    int *modes  # by unit
    double *amounts  # as in amounts.pxd


cdef struct Pool:
    Column columns[POOL]
    int count
    int turn  # the lane that is replaced next
    # The rows in which the columns differ, their entries there, and the products of those in the penalty's metric.
    int width
    int *rows
    double *entries
    double *products
    Buffer memory


cdef class Pools:
    cdef Periods periods
    cdef Pool *pool
    cdef readonly double[:, :, ::1] lanes
    cdef const double[::1] level
    cdef Buffer buffers[4]

    cdef void tally(self, double *residual) noexcept nogil
    cdef int compress(self, const double *step) except -1 nogil
    cdef void improve(self, int t, double *trial, const double *step) noexcept nogil
