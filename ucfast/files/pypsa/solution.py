"""A schedule, written where PyPSA's own optimiser puts it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.clock import weightings
from ucfast.files.pypsa.components import Components, check_network, storage_name
from ucfast.files.pypsa.generators import cost_curve
from ucfast.files.unmodelled import Unmodelled
from ucfast.result import Result


def to_pypsa(result: Result, network: Any) -> None:
    """Write status, dispatch, storage levels, prices and the objective into the network that was solved.

    They replace every output series of an earlier solve, so that no stale flow or shadow price is left beside them.
    """
    if not isinstance(result, Result):
        raise InputError(f"to_pypsa takes a Result and then a network, not {type(result).__name__}")
    check_network(network)
    _check_match(result, network)
    outputs = {"Generator": _generators(result, network), "StorageUnit": _storage_units(result, network)}
    loads = network.get_switchable_as_dense("Load", "p_set")
    outputs["Load"] = {"p": loads * network.loads["active"].astype(float)}
    outputs["Bus"] = _buses(result, network, outputs)

    for kind in network.components.values():
        for attribute in kind.defaults.index[kind.defaults["status"] == "Output"]:
            if attribute in kind.dynamic:
                kind.dynamic[attribute] = kind.dynamic[attribute].iloc[:, :0]
        for attribute, frame in outputs.get(kind.name, {}).items():
            kind.dynamic[attribute] = frame
    for static in (network.generators, network.storage_units):
        static["p_nom_opt"] = static["p_nom"]
    # PyPSA has no public way to set these, and `is_solved` depends on them.
    network._objective, network._objective_constant = result.cost, 0.0


def _check_match(result: Result, network: Any) -> None:
    if result.on is None or result.power is None:
        raise InputError(f"the result holds no schedule to write; its status is {result.status}")
    if (periods := np.shape(result.on)[1]) != len(network.snapshots):
        raise InputError(f"the result has {periods} periods, but the network has {len(network.snapshots)} snapshots")
    stores = network.storage_units.set_axis([storage_name(network, name) for name in network.storage_units.index])
    for word, static, names in (
        ("generator", network.generators, {*result.names, *result.renewable_names}),
        ("storage unit", stores, set(result.storage_names)),
    ):
        if unknown := names - set(static.index):
            raise InputError(f"the result has {min(unknown)!r}, which is not a {word} of the network")
        if missing := set(static.index[static["active"].astype(bool) & (static["sign"] == 1)]) - names:
            raise InputError(f"the network's {word} {min(missing)!r} is missing from the result")
    if result.renewable_names and result.renewable_power is None:
        raise InputError("the result has renewables, but not their power")


def _generators(result: Result, network: Any) -> dict[str, Any]:
    static = network.generators
    power = _frame(network, result.names, result.power, static.index)
    power += _frame(network, result.renewable_names, result.renewable_power, static.index)
    outputs = {"p": power}
    committable = static["committable"].astype(bool) & static.index.isin(result.names)
    if committable.any():
        status = _frame(network, result.names, result.on, static.index) * committable.astype(float)
        was_on = committable & (static["up_time_before"] > 0) & (static["down_time_before"] <= 0)
        change = status.diff()
        change.iloc[0] = status.iloc[0] - was_on.astype(float)
        outputs |= {"status": status, "start_up": (change > 0).astype(float), "shut_down": (change < 0).astype(float)}

    # PyPSA's statistics take a piecewise cost from the average cost per MWh at the dispatch.
    averages = {}
    for generator in Components(network, "Generator", "generator", Unmodelled()):
        if (curve := cost_curve(generator)) is not None:
            mw = power[generator.name].to_numpy()
            cost = np.interp(mw, *np.transpose(curve))
            averages[generator.name] = np.divide(cost, mw, out=np.zeros_like(mw), where=mw > 0)
    if averages:
        outputs["marginal_cost_piecewise_opt"] = _frame(network, averages, list(averages.values()), static.index)
    return outputs


def _storage_units(result: Result, network: Any) -> dict[str, Any]:
    index = network.storage_units.index
    own = {storage_name(network, name): name for name in index}
    names = [own[name] for name in result.storage_names]
    outputs = {
        attribute: _frame(network, names, values, index)
        for attribute, values in (
            ("p_store", result.charge),
            ("p_dispatch", result.discharge),
            ("state_of_charge", result.energy),
        )
    }
    return {"p": outputs["p_dispatch"] - outputs["p_store"], **outputs}


def _buses(result: Result, network: Any, outputs: dict[str, dict[str, Any]]) -> dict[str, Any]:
    index = network.buses.index
    injection = _frame(network, (), None, index)
    for kind, frames in outputs.items():
        static = network.components[kind].static
        by_bus = (frames["p"] * static["sign"]).T.groupby(static["bus"]).sum().T
        injection += by_bus.reindex(columns=index, fill_value=0.0)
    if result.price is None:
        return {"p": injection}
    # The costs of a problem are scaled wherever its hours are not the objective weightings; see Clock.
    price = result.price * (1.0 if result.hours is None else result.hours / weightings(network, "objective"))
    return {"p": injection, "marginal_price": _frame(network, index, np.tile(price, (len(index), 1)), index)}


def _frame(network: Any, names: Any, rows: Any, columns: Any) -> Any:
    """Snapshots by ``columns``, from the rows of ``names``, with 0 for the others."""
    values = np.array(rows if len(names) else np.empty((0, len(network.snapshots))), dtype=np.float64)
    frame = require("pandas", "pypsa").DataFrame(values.T, index=network.snapshots, columns=list(names))
    return frame.reindex(columns=columns, fill_value=0.0)
