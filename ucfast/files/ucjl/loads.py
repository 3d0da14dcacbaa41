"""The loads of the buses and their shedding, and price-sensitive loads."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ucfast.files.entry import Entry
from ucfast.files.ucjl.steps import Steps
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import FlexibleLoad, Problem, Renewable, Storage
from ucfast.problem.fields import Floats, Series

_SHED = "load shed to charge storage"


def bus_loads(buses: Mapping[str, Entry], steps: Steps, unmodelled: Unmodelled) -> dict[str, Series]:
    loads = {name: steps.series(bus, "Load (MW)") for name, bus in buses.items()}
    if negative := [buses[name].place for name, load in loads.items() if np.min(load) < 0]:
        unmodelled.warn(
            negative[0] + (f" and {len(negative) - 1} more" if len(negative) > 1 else ""),
            "a negative Load (MW) is read as an injection that cannot be shed; "
            "UnitCommitment.jl 0.4 itself finds such a file infeasible",
        )
    return loads


def price_sensitive_load(name: str, entry: Entry, bus: str | None, steps: Steps) -> FlexibleLoad:
    if np.min(demand := steps.series(entry, "Demand (MW)")) < 0:
        raise entry.fail("Demand (MW)", f"must be at least 0, not {np.min(demand):g}")
    return FlexibleLoad(name, p_max=demand, value=steps.hourly(entry, "Revenue ($/MW)"), bus=bus)


def total(loads: Iterable[Series], periods: int) -> Floats:
    return sum((np.asarray(load) for load in loads), np.zeros(periods))


def with_further_shedding(problem: Problem, loads: Iterable[Series]) -> Problem:
    """On one bus, add the shedding beyond the net load as a source at the same price, where that could pay.

    A bus may shed all its load while another injects. The injection is then left over, for a store or a
    price-sensitive load.
    """
    sheddable = total((np.maximum(load, 0.0) for load in loads), problem.periods)
    beyond = sheddable - np.maximum(problem.demand, 0.0)
    price = problem.unserved_price
    if price is None or not beyond.any():
        return problem
    outbid = any(np.max(load.value) > np.min(price) for load in problem.loads)
    if not outbid and not any(_may_charge_at(price, store) for store in problem.storage):
        return problem
    return replace(problem, renewables=[*problem.renewables, Renewable(_SHED, p_max=beyond, linear_cost=price)])


def _may_charge_at(price: Series, store: Storage) -> bool:
    """Otherwise the energy can do no better than spare as much shedding later."""
    needed = np.any(store.energy_min) or store.final_energy
    return bool(needed or np.ptp(price) or np.min(store.charge_cost) < 0 or np.min(store.discharge_cost) < 0)
