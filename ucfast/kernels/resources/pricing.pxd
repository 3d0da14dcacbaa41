from ucfast.kernels.resources.offers cimport Book, Offers
from ucfast.kernels.resources.onoff cimport Period
from ucfast.kernels.resources.units cimport Unit, Units


cdef class Services:
    cdef Units units, burners
    cdef Offers offers
    cdef readonly int count
    cdef int on, start, fuel, off


cdef class Pricing:
    cdef Services services
    cdef Py_ssize_t i
    cdef Unit taxed
    cdef bint pays_off
    cdef double constant  # what the unit's value has beside that of its DP
    cdef double[:, ::1] series, worth, margins, memory
    cdef double[::1] standby, at_most
    cdef const double *priced  # the prices that `worth` is of
    cdef Book *books

    cdef const Unit *set_prices(
        self, Py_ssize_t i, const double *price, const signed char *forced, bint once, Period *at
    ) noexcept nogil
    cdef void deliver(self, const unsigned char *on, double *out, size_t stride) noexcept nogil
