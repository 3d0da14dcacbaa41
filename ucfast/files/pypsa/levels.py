"""The storage of a result, as PyPSA's output series."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.files.pypsa.clock import weightings
from ucfast.files.pypsa.components import Component, Components, frame_of, in_own_measure
from ucfast.files.pypsa.names import charge_name, storage_name, store_name, unweighted_name
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.pypsa.stores import Levels
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats
from ucfast.result import Result


def storage_series(result: Result, network: Any, rows: Rows) -> dict[str, dict[str, Any]]:
    """By kind of component. Stores that the result has none of were ignored."""
    outputs = {"StorageUnit": _storage_units(_Tables(result, network, rows, "StorageUnit"))}
    if (stores := _Tables(result, network, rows, "Store")).stored or stores.traded:
        outputs["Store"] = _stores(stores)
    return outputs


class _Tables:
    """The rows of a result, as snapshots by the components of one kind.

    Attributes:
        names: What the problem calls each.
        stored, traded: The components that are storage in the result, and those that are markets; see :mod:`ledger`.
    """

    def __init__(self, result: Result, network: Any, rows: Rows, kind: str) -> None:
        self.result, self.network, self.rows, self.kind = result, network, rows, kind
        self.static = network.components[kind].static
        self.names = [(store_name if kind == "Store" else storage_name)(network, name) for name in self.static.index]
        self.stored, self.traded = (
            {own for own, name in zip(self.static.index, self.names, strict=True) if name in found}
            for found in (set(result.storage_names), set(result.market_names))
        )

    def of_storage(self, values: Any, names: list[str] | None = None) -> Any:
        return self._frame(self.result.storage_names, values, names)

    def of_markets(self, names: list[str] | None = None) -> Any:
        return self._frame(self.result.market_names, self.result.market_power, names)

    def components(self, names: set[str]) -> list[Component]:
        found = Components(self.network, self.kind, self.rows, Unmodelled()) if names else ()
        return [component for component in found if component.name in names]

    def level(self, component: Component, initial: str, gain: Any) -> Floats:
        """PyPSA's energy balance, from the MW that the level gains."""
        weights = weightings(self.network, "stores", self.rows)
        hours = weights if self.result.hours is None else self.result.hours
        kept = (1 - component.constant("standing_loss")) ** hours
        levels = np.asarray(gain) * hours * (weights > 0)
        levels[0] += component.constant(initial) * component.sign
        for t in range(1, len(levels)):
            levels[t] += kept[t] * levels[t - 1]
        return levels

    def duals(self) -> dict[str, Any]:
        if self.result.water_value is None and self.result.storage_names:
            return {}
        # Unlike marginal_price, PyPSA does not divide this by a weighting.
        values = self.of_storage(self.result.water_value) * self.static["sign"]
        values[sorted(self.traded)] = np.nan
        return {"mu_energy_balance": values}

    def _frame(self, own: tuple[str, ...], values: Any, names: list[str] | None) -> Any:
        frame = frame_of(self.network.snapshots[self.rows], own, values, self.names if names is None else names)
        return frame.set_axis(self.static.index, axis=1)


def _storage_units(tables: _Tables) -> dict[str, Any]:
    result, twins = tables.result, list(map(unweighted_name, tables.names))
    flows = {"p_store": result.charge, "p_dispatch": result.discharge}
    if result.spill is not None or not result.storage_names:
        flows["spill"] = result.spill
    mw = {key: tables.of_storage(values) + tables.of_storage(values, twins) for key, values in flows.items()}
    mw["p_store"] -= tables.of_markets([charge_name(tables.network, name) for name in tables.names])
    mw["p_dispatch"] += tables.of_markets()
    mw["state_of_charge"] = tables.of_storage(result.energy)
    for unit in tables.components(tables.traded):
        stored, given = (mw[key][unit.name] for key in ("p_store", "p_dispatch"))
        gain = stored * unit.constant("efficiency_store") - given / (unit.constant("efficiency_dispatch") or 1.0)
        mw["state_of_charge"][unit.name] = tables.level(unit, "state_of_charge_initial", gain)
    outputs = {key: in_own_measure(frame, tables.static) for key, frame in mw.items()}
    return {"p": outputs["p_dispatch"] - outputs["p_store"], **outputs, **tables.duals()}


def _stores(tables: _Tables) -> dict[str, Any]:
    result = tables.result
    power = tables.of_storage(result.discharge) - tables.of_storage(result.charge) + tables.of_markets()
    energy = tables.of_storage(result.energy)
    for store in tables.components(tables.stored | tables.traded):
        # The levels of a Storage are raised above 0. Only for a cyclic store does the network alone say by how much.
        depth = Levels.of(store).depth
        if store.is_cyclic:
            energy[store.name] -= depth
        elif depth or store.name in tables.traded:
            energy[store.name] = tables.level(store, "e_initial", -power[store.name])
    return {"p": in_own_measure(power, tables.static), "e": in_own_measure(energy, tables.static), **tables.duals()}
