"""A result's awards and shortfalls of reserve products, checked for form and put in the problem's order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.checker.forms import as_array, by_name, is_empty, same_names
from ucfast.checker.report import Array, Findings
from ucfast.problem import Problem, ReserveProduct
from ucfast.result import Result


@dataclass(frozen=True)
class Awards:
    """The members are all units, then all renewables, then all stores.

    Attributes:
        eligible: (products, members).
        mw: (products, members, periods).
        shortfall: (products, periods); None if the result leaves it out.
    """

    products: Sequence[ReserveProduct]
    names: list[str]
    eligible: Array
    mw: Array
    shortfall: Array | None

    def total(self, rows: slice, direction: str, weight: Callable[[ReserveProduct], float] = lambda _: 1.0) -> Array:
        """The weighted sum of some members' awards in one direction, (members, periods)."""
        total = np.zeros(self.mw[0, rows].shape)
        for product, mw in zip(self.products, self.mw, strict=True):
            if product.direction == direction and (factor := weight(product)):
                total += factor * mw[rows]
        return total


def read_awards(problem: Problem, result: Result, findings: Findings) -> Awards | None:
    """The awards, or None after adding the violations that make them unusable.

    A member that is not among the result's ``provider_names`` holds nothing.
    """
    products, periods, before = problem.reserve_products, problem.periods, len(findings.violations)
    if result.awards is None:
        findings.add("schedule", "the problem has reserve products, but the result has no awards")
        return None
    row = {member.name: k for k, member in enumerate(_members(problem))}
    names = list(row)
    eligible = np.array([_eligible(problem, product) for product in products], dtype=np.bool_)
    given = tuple(result.provider_names) or tuple(names[k] for k in np.flatnonzero(eligible.any(axis=0)))
    same_names([name for name in dict.fromkeys(given) if name in row], given, "unit, renewable or store", findings)

    def stacked(field: str, shape: tuple[int, ...]) -> list[Array | None] | None:
        wanted = [product.name for product in products]
        arrays = by_name(getattr(result, field), field, wanted, "reserve product", findings)
        return None if arrays is None else [_array(arrays, name, field, shape, given, findings) for name in wanted]

    awards, shortfall = stacked("awards", (len(given), periods)), stacked("product_shortfall", (periods,))
    if awards is None or len(findings.violations) > before:
        return None
    stacked("product_price", (periods,))
    mw = np.zeros((len(products), len(names), periods))
    mw[:, [row[name] for name in given]] = np.array(awards)
    return Awards(products, names, eligible, mw, None if shortfall is None else np.array(shortfall))


def _array(
    arrays: Mapping[str, Any], name: str, field: str, shape: tuple[int, ...], rows: Sequence[str], findings: Findings
) -> Array | None:
    # A file cannot tell a table of no rows from an empty list.
    if not shape[0] and is_empty(arrays[name]):
        return np.zeros(shape)
    return as_array(arrays[name], f"{field}[{name!r}]", shape, rows if len(shape) > 1 else None, findings)


def _members(problem: Problem) -> list[Any]:
    return [*problem.units, *problem.renewables, *problem.storage]


def _eligible(problem: Problem, product: ReserveProduct) -> list[bool]:
    by_default = [unit.name for unit in problem.units if unit.provides_reserve]
    named = set(by_default if product.members is None else product.members)
    buses = None if product.buses is None else set(product.buses)
    return [member.name in named and (buses is None or member.bus in buses) for member in _members(problem)]
