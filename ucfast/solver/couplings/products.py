"""The requirements of the reserve products, and what backs the awards of stores."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ucfast.problem import Problem, ReserveProduct, Storage
from ucfast.problem.products import counting, eligible
from ucfast.solver.couplings.coupling import ENERGY, LEVEL, PRODUCTS, Award, Coupling, Member, Term
from ucfast.solver.wording import quantity


def awards_of_stores(problem: Problem) -> list[Award]:
    """One for each store and each product that it may provide."""
    products = enumerate(problem.reserve_products if problem.storage else ())
    return [Award(s, k) for k, product in products for s in eligible(problem, product) if isinstance(s, Storage)]


class Requirement(Coupling):
    """In each period, the awards that count towards the product at ``place`` reach its requirement."""

    by_period, firmness = True, 0.2

    def __init__(self, problem: Problem, place: int) -> None:
        self.product, self._place = problem.reserve_products[place], place
        self.name, self._counts = f"reserve product {self.product.name!r}", counting(problem.reserve_products)[place]
        self.requirement, self.hours = np.broadcast_to(self.product.requirement, problem.periods), problem.hours
        if self.product.shortfall_price is not None:
            self.shortfall_price = self.product.shortfall_price

    def terms(self, members: Sequence[Member]) -> Iterable[Term]:
        if awards := _awards(members):
            return [Term(ENERGY, self._counts[[award.product for award in awards]])]
        return [Term(PRODUCTS + self._place)]


class Backing(Coupling):
    """In each period, each store has the power for its awards of each direction; or with ``energy``, the level."""

    firmness = 100.0

    def __init__(self, problem: Problem, energy: bool, size: float) -> None:
        self.name = f"the {'energy' if energy else 'power'} behind the reserve of stores"
        self.by_period, self._service, self._products = (
            not energy,
            LEVEL if energy else ENERGY,
            problem.reserve_products,
        )
        sides = ((award.store, self._side(award)) for award in awards_of_stores(problem) if self._need(award))
        self._sides = list(dict.fromkeys(sides))
        self._rows = np.arange(len(self._sides) * problem.periods).reshape(len(self._sides), problem.periods)
        self.requirement, self.leverage = np.zeros((2, *self._rows.shape))
        for k, (store, side) in enumerate(self._sides):
            if not energy:
                self.requirement[k] -= store.discharge_max if side > 0 else store.charge_max
            elif side < 0:
                self.requirement[k] = np.subtract(store.energy_min, store.energy_max)
            self.leverage[k] = np.sqrt(min(max(np.max(store.discharge_max), np.max(store.charge_max)) / size, 1.0))
        self.requirement, self.leverage = self.requirement.ravel(), self.leverage.ravel()
        self.hours = np.tile(problem.hours, len(self._sides))

    def _side(self, award: Award) -> int:
        return 1 if self._products[award.product].direction == "up" else -1

    def _need(self, award: Award) -> float:
        """What a MW of an award takes."""
        product: ReserveProduct = self._products[award.product]
        if self._service == ENERGY:
            return 1.0
        if self._side(award) > 0:
            return product.duration / award.store.discharge_efficiency
        return product.duration * award.store.charge_efficiency

    def terms(self, members: Sequence[Member]) -> Iterable[Term]:
        if awards := _awards(members):
            place = {(store.name, side): k for k, (store, side) in enumerate(self._sides)}
            weights = np.zeros((len(place), len(awards)))
            for j, award in enumerate(awards):
                if need := self._need(award):
                    weights[place[award.store.name, self._side(award)], j] = -need
            yield Term(ENERGY, weights, self._rows)
        elif isinstance(members[0], Storage):
            sign = 1.0 if self._service == LEVEL else -1.0
            weights = np.array([[sign * side * (store is member) for member in members] for store, side in self._sides])
            yield Term(self._service, weights, self._rows)

    def describe(self, row: int, missing: float) -> tuple[str, str]:
        side, t = divmod(row, self._rows.shape[1])
        amount = quantity(missing, "MWh" if self._service == LEVEL else "MW")
        return f"period {t + 1}", f"{amount} short of what backs the reserve of storage {self._sides[side][0].name!r}"


def _awards(members: Sequence[Member]) -> list[Award]:
    return [member for member in members if isinstance(member, Award)] if isinstance(members[0], Award) else []
