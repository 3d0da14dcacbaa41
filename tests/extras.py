"""Seeded markets, flexible loads, reserve products, emissions, budgets and exclusive stores, on top of any problem."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucfast import Budget, FlexibleLoad, InputError, Market, Rate, ReserveProduct, Storage, Unit

EXTRAS = frozenset({"markets", "loads", "self_schedule", "exclusive", "products", "emission_prices", "budgets"})
#: As people write that a market takes any amount.
UNLIMITED = 1e6
_POLLUTANTS = ("CO2", "NOx")


def with_extras(problem, seed, features=EXTRAS):
    """``problem``, of ordinary MW and prices, with one of the ``features``, some of them, or all.

    Requirements and budgets often bind, and most problems stay feasible.
    """
    rng = np.random.default_rng([seed, 4])
    chance = rng.choice([0, 0.4, 1], p=[0.4, 0.4, 0.2])
    used = {feature for feature in sorted(features) if rng.random() < chance * (1 - 0.7 * (feature == "self_schedule"))}
    # Products and budgets have by far the most rules.
    weights = np.array([4 if feature in ("products", "budgets") else 1 for feature in sorted(features)])
    used.add(rng.choice(sorted(features), p=weights / weights.sum()))
    draw = _Draw(problem, rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if used & {"markets", "self_schedule"}:
            problem = draw.markets(problem, "self_schedule" in used)
        if "loads" in used:
            problem = replace(problem, loads=[draw.load(f"D{k}") for k in range(rng.integers(1, 3))])
        if "exclusive" in used:
            problem = draw.exclusive(problem)
        if used & {"emission_prices", "budgets"}:
            problem = draw.rates(problem, "emission_prices" in used)
        if "products" in used:
            problem = draw.products(problem)
        for k in range(rng.integers(1, 4) * ("budgets" in used)):
            # A minimum on fuel that bends is refused.
            with suppress(InputError):
                problem = replace(problem, budgets=[*problem.budgets, draw.budget(problem, f"Q{k}")])
    return problem


class _Draw:
    def __init__(self, problem, rng):
        self.rng, self.periods, self.buses = rng, problem.periods, [bus.name for bus in problem.buses]
        self.capacity = max(sum(np.mean(source.p_max) for source in (*problem.units, *problem.renewables)), 10.0)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def series(self, low, high):
        return self.rng.uniform(low, high, self.pick(None, self.periods))

    def mw(self, low, high):
        return np.round(self.capacity * self.series(low, high), self.pick(0, 6))

    def some(self, names, chance=0.6):
        return [name for name in names if self.rng.random() < chance] or [self.pick(*names)]

    def bus(self):
        return self.pick(*self.buses or [None])

    def by_kind(self, units, fields):
        """``fields()`` for each unit. Identical ones stay so half of the time."""
        drawn, changed, twins = {}, [], self.pick(False, True)
        for unit in units:
            kind = replace(unit, name="kind") if twins else unit
            changed.append(replace(unit, **drawn.setdefault(kind, fields())))
        return changed

    def markets(self, problem, without_demand):
        markets = []
        for k in range(self.pick(1, 1, 2)):
            buy, sell = self.mw(0.05, 0.4), self.mw(0.05, 0.4)
            buy, sell = self.pick((buy, sell), (buy, sell), (buy, 0), (0, sell), (buy, -0.2 * buy), (-0.2 * sell, sell))
            if k == 0 and (without_demand or self.rng.random() < 0.1):
                buy, sell = self.pick(0, self.mw(0.1, 0.4)), self.pick(UNLIMITED, self.mw(0.6, 1.2))
            price = np.round(self.series(*self.pick((15, 45), (15, 45), (-15, 70))), self.pick(0, 6))
            markets.append(Market(f"M{k}", price=price, buy_max=buy, sell_max=sell, bus=self.bus()))
        if not without_demand:
            return replace(problem, markets=markets)
        buses, reserve = [replace(bus, demand=0.0) for bus in problem.buses], self.pick(0, 0, 1) * problem.reserve
        return replace(problem, markets=markets, buses=buses, demand=np.zeros(self.periods), reserve=reserve)

    def load(self, name):
        most, value = self.mw(0.02, 0.3), self.pick(0, 500, *(self.series(5, 50) for _ in range(3)))
        return FlexibleLoad(name, p_max=most, p_min=most * self.pick(0, 0, 0, 0.3, 1), value=value, bus=self.bus())

    def exclusive(self, problem):
        """Most stores are paid to burn energy, so that the rule matters."""
        power = float(np.ceil(0.1 * self.capacity))
        battery = Storage("battery", charge_max=power, discharge_max=power, energy_max=power, bus=self.bus())
        stores = []
        for k, store in enumerate(problem.storage or [replace(battery, initial_energy=self.pick(0, power))]):
            burns = {"charge_efficiency": self.pick(0.9, 0.6), "charge_cost": self.series(-30, 0)}
            stores.append(replace(store, exclusive=k == 0 or self.pick(False, True), **self.pick({}, burns, burns)))
        return replace(problem, storage=stores)

    def rate(self, size, burns):
        """Of a unit, at about ``size`` for each MWh."""
        terms = {
            "per_mwh": size * self.series(*self.pick(*[(0.2, 1.2)] * 7, (-0.5, 0.3))),
            "per_hour": size * self.rng.uniform(-2, 15),
            "per_start": size * self.rng.uniform(0, 50),
            "per_fuel": size * self.rng.uniform(0.01, 0.05),
        }
        return Rate(**{term: terms[term] for term in self.some(list(terms)[: 3 + burns], 0.5)})

    def rates(self, problem, are_priced):
        names = _POLLUTANTS[: self.pick(1, 1, 2)]

        def of_unit():
            emissions = {name: self.rate(1, burns=True) for name in names if self.rng.random() < 0.85}
            return {"emissions": emissions or None, "fuel_use": self.pick(None, None, self.rate(25, burns=False))}

        def of_other(member):
            return replace(member, emissions=self.pick(None, {self.pick(*names): self.series(-0.1, 0.8)}))

        units = self.by_kind(problem.units, of_unit)
        renewables, markets = list(map(of_other, problem.renewables)), list(map(of_other, problem.markets))
        emitted = sorted({name for member in (*units, *renewables, *markets) for name in member.emissions or ()})
        prices = {name: self.series(0, 30) for name in self.some(emitted)} if are_priced and emitted else None
        return replace(problem, units=units, renewables=renewables, markets=markets, emission_prices=prices)

    def products(self, problem):
        def of_unit():
            return {"start_time": self.pick(None, 0, 0.1, 0.25, 0.5, 2)}

        problem = replace(problem, units=self.by_kind(problem.units, of_unit))
        for k in range(self.pick(1, 1, 2, 2, 3, 4)):
            product = self.product(problem, f"P{k}")
            for slower in problem.reserve_products:
                # Only some products can count towards others.
                with suppress(InputError):
                    faster = replace(product, counts_towards=[*product.counts_towards, slower.name])
                    replace(problem, reserve_products=[*problem.reserve_products, faster])
                    product = self.pick(product, faster, faster, faster)
            problem = replace(problem, reserve_products=[*problem.reserve_products, product])
        return problem

    def product(self, problem, name):
        everyone = [*problem.units, *problem.renewables, *problem.storage]
        members = self.pick(None, *(self.some([member.name for member in everyone], share) for share in (0.6, 1)))
        buses = self.some(self.buses, 0.7) if self.buses and self.rng.random() < 0.3 else None
        eligible = [m for m in everyone if m.name in members] if members else problem.units
        eligible = [m for m in eligible if (members or m.provides_reserve) and (buses is None or m.bus in buses)]
        time, direction = self.pick(None, None, 0.1, 0.25, 0.5, 0.5, 1), self.pick("up", "up", "down")
        room = sum(_room(member, direction, time) for member in eligible)

        def offers(draw):
            return self.pick(draw(), {member.name: draw() for member in eligible if self.rng.random() < 0.7})

        price = self.pick(None, None, None, 0, self.series(2, 12), self.series(2, 40), 500) if room else 20
        share = self.series(0.03, 0.3 if price is None else 0.7) * (self.rng.random(self.periods) < 0.9)
        return ReserveProduct(
            name,
            np.round((room or 5) * self.pick(share, share.max()), self.pick(0, 6)),
            direction=direction,
            shortfall_price=price,
            response_time=time,
            members=members,
            buses=buses,
            offer_max=self.pick(None, None, offers(lambda: room * self.series(0.1, 0.4))),
            offer_price=self.pick(0, offers(lambda: np.round(self.series(0, 8), self.pick(0, 6)))),
            spinning=direction == "down" or self.pick(False, True),
            duration=self.pick(1, 1, 0, 0.25, 4),
        )

    def budget(self, problem, name):
        members = [*problem.units, *problem.renewables, *problem.markets, *problem.loads]
        emitted = sorted({name for member in members for name in getattr(member, "emissions", None) or ()})
        of = self.pick("energy", "energy", *emitted[:1], *emitted, *["fuel", "starts"] * bool(problem.units))
        named = [member.name for member in (problem.units if of in ("fuel", "starts") else members)]
        named = self.pick(*[None] * (2 * (of in emitted) + bool(problem.units)), *(self.some(named, 0.3),) * 2)
        first, last = self.pick((1, None), sorted(self.rng.integers(1, self.periods + 1, 2)))
        penalty = self.pick(None, None, None, 0, self.rng.uniform(2, 30), 400)
        fields = {"of": of, "members": named, "first_period": first, "last_period": last, "penalty": penalty}
        if of == "starts":
            return Budget(name, **fields, maximum=self.pick(0, 0, 1, 1, 1.5, 2))
        counted = named or [member.name for member in (members if of in emitted else problem.units)]
        rates = np.array([_per_mwh(member, of) * (member.name in counted) for member in members])
        free, least, most = (_use(problem, members, rates, y, slice(first - 1, last)) for y in (0, 1e6, -1e6))
        share, slack = self.rng.uniform(-0.05, 0.6), self.rng.uniform(0, 0.1) * (most - least)
        low, high = free + share * (most - free), free - share * (free - least)
        if free - least >= self.rng.random() ** 2 * (most - least):
            high += slack * (free == least) + 0.1 * abs(free) * (least == most)
            limits = self.pick(*[(None, high)] * 6, (least, high), (high, high))
        else:
            limits = self.pick(*[(low, None)] * 3, (low, low + slack))
        return Budget(name, **fields, minimum=limits[0], maximum=limits[1])


def _room(member, direction, time):
    """About the most reserve that a member can hold."""
    if isinstance(member, Storage):
        return 0.5 * min(np.mean(member.discharge_max), np.mean(member.energy_max))
    ramp = getattr(member, f"ramp_{direction}", None)
    return min(np.mean(member.p_max - member.p_min), np.inf if ramp is None else ramp * (time or 1))


def _price(member):
    """About what one more MWh from a member costs, before its fuel price."""
    if isinstance(member, Unit):
        mw = np.mean(member.p_max)
        if member.cost_curve is not None:
            return np.interp(mw, *zip(*member.cost_curve, strict=True)) / mw
        return member.no_load_cost / mw + member.linear_cost + member.quadratic_cost * mw
    return next(getattr(member, field) for field in ("linear_cost", "price", "value") if hasattr(member, field))


def _per_mwh(member, of):
    """About what a member counts for each MWh that it gives to the grid."""
    if of == "energy":
        return -1.0 if isinstance(member, FlexibleLoad) else 1.0
    if of == "fuel" and isinstance(member, Unit) and member.fuel_use is None:
        return np.mean(_price(member))
    rate = getattr(member, "fuel_use", None) if of == "fuel" else (getattr(member, "emissions", None) or {}).get(of)
    if rate is None or not isinstance(member, Unit):
        return 0.0 if rate is None else np.mean(rate.per_mwh)
    fuel = rate.per_fuel and rate.per_fuel * _per_mwh(member, "fuel")
    return np.mean(rate.per_mwh) + (rate.per_hour + 0.2 * rate.per_start) / np.mean(member.p_max) + fuel


def _range(member):
    """The least and the most that a member gives to the grid."""
    if isinstance(member, Market):
        return -member.sell_max, member.buy_max
    if isinstance(member, FlexibleLoad):
        return -member.p_max, -member.p_min
    return member.p_min * (0.5 if isinstance(member, Unit) else 1), member.p_max


def _use(problem, members, rates, shadow_price, span):
    """What a plain merit order would use of a budget that has this shadow price."""
    table = np.array([np.broadcast_arrays(*_range(m), _price(m), problem.hours)[:3] for m in members])
    used = 0.0
    for t in range(problem.periods)[span]:
        low, high, price = table[:, :, t].T
        mw = low.copy()
        for k in np.argsort(price + shadow_price * rates, kind="stable"):
            mw[k] += np.clip(problem.demand[t] - mw.sum(), 0, high[k] - low[k])
        used += problem.hours[t] * rates @ mw
    return float(used)
