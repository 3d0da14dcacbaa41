"""Storage units, and what stores share with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.conventions import ROUNDING, plain
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import Component, denoised, times
from ucfast.files.pypsa.names import unweighted_name
from ucfast.files.pypsa.reach import Power
from ucfast.problem import Storage
from ucfast.problem.fields import LARGEST, Floats


@dataclass(frozen=True)
class Stock:
    """A storage unit or a store, as a Storage.

    Attributes:
        initial: The level of ``storage`` that stands for PyPSA's initial one, which has no standing loss.
        power: The most that it gives and takes, whatever its level: its own limits, or 0 if its bus allows no more.
    """

    member: Component
    storage: Storage
    initial: float
    power: Power

    @property
    def last_levels(self) -> tuple[float, float]:
        """The least and the most level after the last period."""
        storage = self.storage
        floor, ceiling = (float(np.ravel(limit)[-1]) for limit in (storage.energy_min, storage.energy_max))
        return storage.final_energy or floor, ceiling if storage.final_energy_max is None else storage.final_energy_max


def standing_loss(store: Component, clock: Clock) -> float:
    loss = float(denoised(store.constant("standing_loss"), 0, 1))
    store.demand(0 <= loss <= 1, "standing_loss", "between 0 and 1")
    if loss and clock.unweighted[0 if store.is_cyclic else 1 :].any():
        store.report("standing_loss with a stores weighting of 0")
    return loss


def decaying_to(store: Component, initial: float, loss: float, clock: Clock) -> float:
    """PyPSA takes no standing loss from the initial level, so a Storage starts with the level that decays to it."""
    if initial and loss >= 1:
        attribute = "an e_initial or a level below 0" if store.owner.kind == "Store" else "a state_of_charge_initial"
        raise InputError(f"{store.place}: standing_loss must be below 1 if there is {attribute}")
    return initial and initial / (1 - loss) ** float(clock.hours[0])


def storage(store: Component, name: str, clock: Clock) -> tuple[Stock, list[Storage]]:
    """Of a storage unit: one Storage, and a second if some snapshots have a stores weighting of 0.

    In those PyPSA lets the unit charge and discharge at no change of level. The second Storage does that: it has the
    unit's power in those snapshots only, and a level that never binds. No inflow arrives in them, but PyPSA still lets
    the unit spill, which matters where that earns money.
    """
    if store.owner.breakpoints("marginal_cost", store.name) is not None:
        store.report("piecewise marginal_cost")
    store.series("p_nom")
    lowest, highest = denoised(store.series("p_min_pu"), -np.inf, 0.0), denoised(store.series("p_max_pu"), 0.0)
    store.demand(lowest <= 0, "p_min_pu", "at most 0")
    store.demand(highest >= 0, "p_max_pu", "at least 0")
    charge, discharge = 0.0 - store.p_nom * lowest, store.p_nom * highest
    cost = store.series("marginal_cost") / store.sign * clock.cost_scale
    inflow = _inflow(store)
    spill_max = np.maximum(inflow, 0.0)
    spill_cost = _spill_cost(store, clock) if np.any(spill_max) else 0.0

    def limits(where: Any) -> dict[str, Any]:
        return {"charge_max": plain(charge * where), "discharge_max": plain(discharge * where), "discharge_cost": cost}

    # The inflow counts twice, so that a level without a limit stays clear of the one that it is given.
    intake = float(np.sum((charge + 2 * spill_max) * clock.hours))
    main = Storage(
        name,
        charge_efficiency=_efficiency(store, "efficiency_store", charge),
        discharge_efficiency=_efficiency(store, "efficiency_dispatch", discharge),
        inflow=plain(np.where(clock.unweighted, 0.0, inflow)),
        spill_cost=spill_cost,
        **limits(~clock.unweighted),
        **_levels(store, clock, intake),
    )
    initial = main.initial_energy * (1 - main.standing_loss) ** float(clock.hours[0])
    stock = Stock(store, main, initial, Power(float(np.max(discharge)), float(np.max(charge))))
    if not clock.unweighted.any():
        return stock, []
    paid = spill_max * (clock.unweighted & (spill_cost < 0))
    room = float(np.sum((charge + discharge + paid) * clock.hours * clock.unweighted))
    spills: dict[str, Any] = {"spill_max": plain(paid), "spill_cost": spill_cost} if paid.any() else {}
    twin = Storage(
        unweighted_name(name), energy_max=2 * room, initial_energy=room, **limits(clock.unweighted), **spills
    )
    return stock, [twin]


def _inflow(store: Component) -> Any:
    """In MW, as PyPSA adds it to the level: no efficiency applies. An ignored one stays unread, and so is reported."""
    if store.owner.unmodelled.ignores("inflow"):
        return 0.0
    given = store.optional("inflow")
    if (np.abs(given) > ROUNDING).any():
        return store.series("inflow") * store.sign
    if np.isnan(given).any():
        store.owner.unmodelled.warn(store.place, "inflow is NaN, and is read as 0; fill in the inflow, or 0")
    return 0.0


def _spill_cost(store: Component, clock: Clock) -> Any:
    if not store.owner.unmodelled.ignores("spill_cost"):
        cost = store.series("spill_cost")
        return cost / store.sign * clock.cost_scale if np.any(cost) else 0.0
    if store.optional("spill_cost").any():
        store.report("spill_cost")
    return 0.0


def _efficiency(store: Component, attribute: str, power: Any) -> float:
    efficiency = float(denoised(store.constant(attribute), 0.0, 1.0))
    if not 0 < efficiency <= 1 and not np.any(power):
        return 1.0  # A reservoir with no pump is often given an efficiency_store of 0.
    store.demand(0 < efficiency <= 1, attribute, "above 0 and at most 1")
    return efficiency


def _levels(store: Component, clock: Clock, intake: float) -> dict[str, Any]:
    """The fields that rule the level. ``intake`` is the most MWh that the unit can take over the horizon."""
    cyclic, loss = store.is_cyclic, standing_loss(store, clock)
    capacity = times(store.series("max_hours", unlimited=True), store.p_nom)
    store.demand(capacity >= 0, "max_hours", "at least 0")
    scale = np.max(np.where(capacity > LARGEST, store.p_nom, capacity))
    fixed = _set_levels(store, capacity, scale, clock)

    initial = float(denoised(store.constant("state_of_charge_initial") * store.sign * (not cyclic), 0.0, scale=scale))
    store.demand(initial >= 0, "state_of_charge_initial", "at least 0")
    initial = decaying_to(store, initial, loss, clock)
    # No level can pass this. A cyclic unit with a loss holds at most the level whose loss its intake makes up for.
    ample = (
        initial + np.nan_to_num(fixed).max() + intake / (1 - (1 - loss) ** clock.hours.sum() if cyclic and loss else 1)
    )
    capacity = plain(np.where(capacity > LARGEST, ample, capacity))
    # Limits by period bind only the levels after each period, as PyPSA's do, so the initial one may be above them.
    by_period = np.any(initial > capacity) or not np.isnan(fixed).all()
    return {
        "energy_max": np.where(np.isnan(fixed), capacity, fixed) if by_period else capacity,
        "energy_min": plain(np.nan_to_num(fixed)),
        "standing_loss": loss,
        "initial_energy": initial,
        "cyclic": cyclic,
    }


def _set_levels(store: Component, capacity: Any, scale: float, clock: Clock) -> Floats:
    """MWh after each period, or NaN where the level is free."""
    fixed = denoised(store.optional("state_of_charge_set") * store.sign, 0.0, capacity, scale)
    store.demand(~(fixed < 0), "state_of_charge_set", "at least 0")
    store.demand(~(fixed > capacity), "state_of_charge_set", "at most p_nom * max_hours")
    return np.broadcast_to(fixed, clock.hours.shape)
