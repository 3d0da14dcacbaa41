"""The units' offers of reserve products in compiled form."""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from ucfast.kernels.resources.units cimport Unit, Units, began_at, range_in, starts_at


@cython.final
cdef class Offers:
    """Points into the arrays of :class:`ucfast.solver.resources.thermal.offers.OfferTables`, which documents them."""

    def __cinit__(
        self, Units units not None, const int[::1] direction, const double[::1] time, const double[:, ::1] counts,
        const double[:, :, ::1] most, const double[:, :, ::1] price, const unsigned char[:, ::1] offline,
        const double[:, ::1] standby, const double[:, ::1] reach
    ):
        self.units, self.products, self.stride = units, direction.shape[0], most.shape[1] > 1
        self.direction, self.time, self.counts, self.most, self.price = direction, time, counts, most, price
        self.offline, self.standby, self.reach = offline, standby, reach
        self.order = np.argsort(time, kind="stable").astype(np.intc)
        shape = units.count, units.periods if self.stride else 1, self.products
        wanted = [(self.products,), (self.products,) * 2, shape, shape, *[(units.count, self.products)] * 2]
        if list(map(np.shape, [time, counts, most, price, offline, reach])) != wanted:
            raise ValueError("the tables must be of these units, periods and products")
        units.check_shape(standby.shape[0], standby.shape[1])
        if not set(direction) <= {UP, DOWN}:
            raise ValueError("each direction must be 0 or 1")

    cdef void list_offers(
        self, Py_ssize_t i, int t, const double *margins, double least, const double *wanted, bint running, Book *book
    ) noexcept nogil:
        """Those whose margin is above ``least``, each as wide as the response times leave it after the better ones.

        ``margins`` has one for each product, and then that of spinning reserve. Of equal ones the fastest comes first.
        With ``wanted``, no offer is wider than that has for its product.
        """
        cdef const Unit *u = &self.units.unit[i]
        cdef const double *most = &self.most[i, t * self.stride, 0]
        cdef Offer offer
        cdef int j, k, side, place
        book.count[UP] = book.count[DOWN] = 0
        for j in range(self.products + (running and u.reserve)):
            if j < self.products:
                k = self.order[j]
                if not (margins[k] > least and most[k] > 0 and (running or self.offline[i, k])):
                    continue
                side, offer = self.direction[k], Offer(margins[k], most[k], self.time[k], k)
                if wanted != NULL:
                    offer.width = max(min(offer.width, wanted[k]), 0.0)
            elif margins[j] > least:
                side, offer = UP, Offer(margins[j], INFINITY, INFINITY, SPINNING_RESERVE)
            else:
                break
            place = book.count[side]
            while place and book.offers[side][place - 1].margin < offer.margin:
                book.offers[side][place] = book.offers[side][place - 1]
                place -= 1
            book.offers[side][place] = offer
            book.count[side] += 1
        if running:
            narrow(book.offers[UP], book.count[UP], u.ramp_up)
            narrow(book.offers[DOWN], book.count[DOWN], u.ramp_down)

    cdef void award(
        self, Py_ssize_t i, const unsigned char *on, const double *power, int t, bint rested, const double *margins,
        const double *wanted, Book *book, double *out, size_t stride
    ) noexcept nogil:
        """Add the best awards to the services of period t, which lie ``stride`` apart from ``out`` on.

        Offers at a margin of 0 are taken too. The other arguments are as for :meth:`list_offers`.
        """
        cdef const Unit *u = &self.units.unit[i]
        cdef Room room
        cdef Offer *offer
        cdef double taken, before = -1
        cdef int side, j, k
        if on[t]:
            if u.ramped and not starts_at(u, on, t):
                before = power[t - 1] if t else u.initial_power
            room = room_at(u, t, range_in(u, on, t).most, power[t], before)
        elif rested and self.standby[i, t] > 0:
            room.total[UP], room.ramp[UP] = self.standby[i, t], INFINITY
            room.total[DOWN] = room.ramp[DOWN] = 0
        else:
            return
        self.list_offers(i, t, margins, -1e-300, wanted, on[t], book)
        for side in range(2):
            for j in range(book.count[side]):
                offer = &book.offers[side][j]
                taken = min(offer.width, room.total[side], room.ramp[side] if offer.time == INFINITY else INFINITY)
                if taken <= 0:
                    continue
                room.total[side] -= taken
                room.ramp[side] -= taken if offer.time == INFINITY else 0.0
                if offer.product == SPINNING_RESERVE:
                    out[stride] = taken
                    continue
                for k in range(self.products):
                    out[(FIRST_PRODUCT + k) * stride] += taken * self.counts[k, offer.product]

    def deliver(self, const unsigned char[:, ::1] on, const double[:, :, ::1] awards, double[:, :, ::1] delivery):
        """Fill in the reserves of a ``delivery`` that has the output, with as much of ``awards`` as the units can hold.

        ``awards`` is (units, periods, products). What room is left is spinning reserve.
        """
        self.units.check_shape(on.shape[0], on.shape[1])
        self.units.check_shape(awards.shape[0], awards.shape[1])
        self.units.check_shape(delivery.shape[1], delivery.shape[2])
        if awards.shape[2] != self.products or delivery.shape[0] < FIRST_PRODUCT + self.products:
            raise ValueError("awards and delivery need each product")
        cdef double[::1] margins = np.zeros(self.products + 1)
        cdef double[:, ::1] memory = np.empty((2, (self.products + 1) * sizeof(Offer) // sizeof(double)))
        cdef size_t stride = <size_t> self.units.count * self.units.periods
        cdef const Unit *u
        cdef Book book
        cdef double since
        cdef int i, t
        book.offers[UP], book.offers[DOWN] = <Offer *> &memory[UP, 0], <Offer *> &memory[DOWN, 0]
        delivery[1:FIRST_PRODUCT + self.products] = 0
        with nogil:
            for i in range(self.units.count):
                u = &self.units.unit[i]
                since = began_at(u)
                for t in range(u.periods):
                    self.award(
                        i, &on[i, 0], &delivery[0, i, 0], t, has_rested(u, &on[i, 0], t, &since), &margins[0],
                        &awards[i, t, 0], &book, &delivery[0, i, t], stride
                    )

    def room(self, const unsigned char[:, ::1] on):
        """(units, periods): the most output plus upward reserve in these states, ramps aside."""
        self.units.check_shape(on.shape[0], on.shape[1])
        result = np.empty((on.shape[0], on.shape[1]))
        cdef double[:, ::1] out = result
        cdef const Unit *u
        cdef double since
        cdef int i, t
        with nogil:
            for i in range(self.units.count):
                u = &self.units.unit[i]
                since = began_at(u)
                for t in range(u.periods):
                    if on[i, t]:
                        out[i, t] = range_in(u, &on[i, 0], t).most
                    else:
                        out[i, t] = self.standby[i, t] * has_rested(u, &on[i, 0], t, &since)
        return result


cdef inline void narrow(Offer *offers, int count, double ramp) noexcept nogil:
    """For each response time, the offers that are at least that fast share what the ramp gives in it."""
    cdef double left
    cdef int j, k, other
    for k in range(count if ramp < INFINITY else 0):
        for j in range(k + 1):
            if offers[k].time <= offers[j].time < INFINITY:
                left = ramp * offers[j].time
                for other in range(k):
                    left -= offers[other].width if offers[other].time <= offers[j].time else 0.0
                offers[k].width = max(min(offers[k].width, left), 0.0)
