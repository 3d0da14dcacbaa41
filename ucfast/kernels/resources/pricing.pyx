"""Turns the prices of a unit's services into the costs that its DP sees, and its schedule into what it delivers."""

import numpy as np

cimport cython
from libc.stdlib cimport calloc, free

from ucfast.kernels.resources.offers cimport FIRST_PRODUCT, UP, Offer, earned, has_rested
from ucfast.kernels.resources.onoff cimport stays_off, value_periods
from ucfast.kernels.resources.units cimport available, began_at, fuel, lasts, starts_at


@cython.final
cdef class Services:
    """The ``units`` deliver energy, reserve, the products of their ``offers``, and those of the others that are true.

    ``burners`` are the units with their fuel in place of its cost. Being off comes last, and may have no price.
    """

    def __cinit__(
        self, Units units not None, Offers offers=None, bint on=False, bint start=False, Units burners=None,
        bint off=False
    ):
        self.units, self.offers, self.burners, self.count = units, offers, burners, FIRST_PRODUCT
        if offers is not None:
            units.check_shape(offers.units.count, offers.units.periods)
            self.count += offers.products
        if burners is not None:
            units.check_shape(burners.count, burners.periods)
        places = []
        for wanted in (on, start, burners is not None, off):
            places.append(self.count if wanted else -1)
            self.count += wanted
        self.on, self.start, self.fuel, self.off = places

    def count_uses(self, const unsigned char[:, ::1] on, double[:, :, ::1] delivery):
        """Fill in the hours on, the starts and the fuel of a delivery that has its output."""
        self.units.check_shape(on.shape[0], on.shape[1])
        self.units.check_shape(delivery.shape[1], delivery.shape[2])
        if delivery.shape[0] <= max(self.on, self.start, self.fuel, 0):
            raise ValueError("delivery needs each service")
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.units.count):
                count_uses(self, i, &on[i, 0], &delivery[0, i, 0], <size_t> self.units.count * self.units.periods)


@cython.final
cdef class Pricing:
    """Working memory for one unit at a time, at prices for so many services as are ``priced``."""

    def __cinit__(self, Services services not None, Py_ssize_t priced):
        cdef int periods = services.units.periods, t, side
        if not services.count - (services.off >= 0) <= priced <= services.count:
            raise ValueError("each service needs a price")
        self.services, self.pays_off = services, 0 <= services.off < priced
        if services.burners is not None:
            self.series = np.empty((4, periods))
        if services.offers is None:
            return
        self.worth, self.margins = np.zeros((2, periods, services.offers.products + 1))
        self.standby, self.at_most = np.empty((2, periods))
        self.memory = np.empty((2 * (periods + 1), self.margins.shape[1] * sizeof(Offer) // sizeof(double)))
        self.books = <Book *> calloc(periods + 1, sizeof(Book))
        if self.books == NULL:
            raise MemoryError
        for t in range(periods + 1):
            for side in range(2):
                self.books[t].offers[side] = <Offer *> &self.memory[2 * t + side, 0]

    def __dealloc__(self):
        free(self.books)

    cdef const Unit *set_prices(
        self, Py_ssize_t i, const double *price, const signed char *forced, bint once, Period *at
    ) noexcept nogil:
        """Fill in the periods from ``price`` (services, periods). Returns the unit, with the price of its fuel.

        If ``once``, they serve only these ``forced`` states. Prices must not change while this object is in use.
        """
        cdef const Unit *u = &self.services.units.unit[i]
        cdef int periods = u.periods, t
        self.i, self.constant = i, u.banking * u.edges[periods]
        for t in range(periods):
            at[t].banking, at[t].stopping = u.banking, u.stop_cost
        for t in range(periods if self.pays_off else 0):
            at[t].banking -= price[self.services.off * periods + t]
            self.constant -= u.hours[t] * price[self.services.off * periods + t]
        if self.books != NULL:
            price_offers(self, price, forced, at)
        for t in range(periods if self.services.on >= 0 else 0):
            at[t].banking += price[self.services.on * periods + t]
        for t in range(periods if self.services.start >= 0 else 0):
            at[t].starting = -price[self.services.start * periods + t]
        if self.services.fuel >= 0:
            u = tax(self, price + self.services.fuel * periods)
        if self.books != NULL:
            if once and is_hopeless(self, u, price, forced, at):
                return u
            open_books(self, forced, at)
        value_periods(u, at, price, forced)
        return u

    cdef void deliver(self, const unsigned char *on, double *out, size_t stride) noexcept nogil:
        """``out`` has the output, and gets the other services, ``stride`` apart. They are 0 so far."""
        cdef const Unit *u = &self.services.units.unit[self.i]
        cdef double since = began_at(u)
        cdef bint rested
        cdef int t
        if self.books == NULL:
            for t in range(u.periods if u.reserve else 0):
                if on[t]:
                    out[stride + t] = max(available(u, on, out, t) - out[t], 0.0)
        else:
            for t in range(u.periods):
                rested = has_rested(u, on, t, &since)
                if on[t] or self.services.offers.standby[self.i, t] > 0:
                    self.services.offers.award(
                        self.i, on, out, t, rested, &self.margins[t, 0], NULL, &self.books[u.periods], out + t, stride
                    )
        for t in range(u.periods if self.pays_off else 0):
            out[self.services.off * stride + t] = not on[t]
        count_uses(self.services, self.i, on, out, stride)


cdef inline void count_uses(
    Services services, Py_ssize_t i, const unsigned char *on, double *out, size_t stride
) noexcept nogil:
    cdef const Unit *u = &services.units.unit[i]
    cdef int t
    for t in range(u.periods if services.on >= 0 else 0):
        out[services.on * stride + t] = on[t]
    for t in range(u.periods if services.start >= 0 else 0):
        out[services.start * stride + t] = 1 / u.hours[t] if on[t] and starts_at(u, on, t) else 0.0
    for t in range(u.periods if services.fuel >= 0 else 0):
        out[services.fuel * stride + t] = fuel(&services.burners.unit[i], t, out[t]) if on[t] else 0.0


cdef const Unit *tax(Pricing self, const double *price) noexcept nogil:
    """The price of fuel along a curve is at most 0, which keeps the cost convex."""
    cdef const Unit *u = &self.services.units.unit[self.i]
    cdef const Unit *burner = &self.services.burners.unit[self.i]
    cdef int t
    self.taxed = u[0]
    self.taxed.no_load, self.taxed.linear = &self.series[0, 0], &self.series[1, 0]
    self.taxed.quadratic, self.taxed.scale = &self.series[2, 0], &self.series[3, 0]
    for t in range(u.periods):
        self.series[0, t] = u.no_load[t] - price[t] * burner.no_load[t]
        self.series[1, t] = u.linear[t] - price[t] * burner.linear[t]
        self.series[2, t] = u.quadratic[t] - price[t] * burner.quadratic[t]
        self.series[3, t] = u.scale[t] - price[t]
    return &self.taxed


cdef void price_offers(Pricing self, const double *price, const signed char *forced, Period *at) noexcept nogil:
    """What a unit earns while off lowers its banking. A stop gives that back for as long as it cannot start."""
    cdef const Unit *u = &self.services.units.unit[self.i]
    cdef const double *standby = &self.services.offers.standby[self.i, 0]
    cdef const double *reach = &self.services.offers.reach[self.i, 0]
    cdef int periods = u.periods, products = self.services.offers.products, t, j, k
    cdef const double *offered
    cdef const double *most
    cdef double *margins
    cdef Book *book = &self.books[periods]
    cdef double money, room
    cdef bint stands_by = False
    if price != self.priced:
        value_products(self, price)
    for t in range(periods):
        margins, money, room = &self.margins[t, 0], 0, u.p_max[t] - u.p_min[t]
        self.standby[t], at[t].book = 0, NULL
        if not (forced[t] or standby[t] > 0):
            continue
        offered = &self.services.offers.price[self.i, t * self.services.offers.stride, 0]
        most = &self.services.offers.most[self.i, t * self.services.offers.stride, 0]
        for j in range(products):
            margins[j] = self.worth[t, j] - offered[j]
            money += max(margins[j], 0.0) * min(most[j], reach[j], room)
        margins[products], self.at_most[t] = price[periods + t], money
        if standby[t] > 0:
            self.services.offers.list_offers(self.i, t, margins, 0, NULL, False, book)
            self.standby[t] = earned(book.offers[UP], book.count[UP], standby[t], standby[t])
            at[t].banking, stands_by = at[t].banking - self.standby[t], stands_by or self.standby[t] > 0
            self.constant -= u.hours[t] * self.standby[t]
    for t in range(periods if stands_by else 0):
        k = t
        while k < periods and not lasts(u.edges[k] - u.edges[t], u.min_down):
            at[t].stopping, k = at[t].stopping + u.hours[k] * self.standby[k], k + 1


cdef void value_products(Pricing self, const double *price) noexcept nogil:
    cdef int periods = self.services.units.periods, products = self.services.offers.products, t, j, k
    self.priced = price
    for t in range(periods):
        for j in range(products):
            self.worth[t, j] = 0
            for k in range(products):
                self.worth[t, j] += self.services.offers.counts[k, j] * price[(FIRST_PRODUCT + k) * periods + t]


cdef bint is_hopeless(
    Pricing self, const Unit *u, const double *price, const signed char *forced, Period *at
) noexcept nogil:
    """Whether a unit stays off even if each of its offers has all of its room. If so, its values stay that low."""
    cdef int t
    if u.initial_hours >= 0:
        return False
    value_periods(u, at, price, forced)
    for t in range(u.periods):
        at[t].value[0] -= u.hours[t] * self.at_most[t] if forced[t] else 0.0
    return stays_off(u, at, forced)


cdef void open_books(Pricing self, const signed char *forced, Period *at) noexcept nogil:
    """Of the periods in which a product may pay."""
    cdef int t
    for t in range(self.services.units.periods):
        if forced[t] and self.at_most[t] > 0:
            self.services.offers.list_offers(self.i, t, &self.margins[t, 0], 0, NULL, True, &self.books[t])
            at[t].book = &self.books[t]
