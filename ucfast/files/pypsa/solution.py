"""A schedule, written where PyPSA's own optimiser puts it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.pypsa.attributes import MEMBERS
from ucfast.files.pypsa.clock import weightings
from ucfast.files.pypsa.components import Components, check_network, frame_of, in_own_measure
from ucfast.files.pypsa.duals import constraint_duals
from ucfast.files.pypsa.flows import Flows
from ucfast.files.pypsa.generators import cost_curve
from ucfast.files.pypsa.history import snapshots_before
from ucfast.files.pypsa.levels import storage_series
from ucfast.files.pypsa.names import charge_name, intake_name, storage_name, store_name, unweighted_name
from ucfast.files.pypsa.snapshots import Rows, rows_of
from ucfast.files.unmodelled import Unmodelled
from ucfast.result import Result


def to_pypsa(result: Result, network: Any, *, snapshots: Any = None) -> None:
    """Write status, dispatch, levels, spill, flows, shadow prices and the objective into the network that was solved.

    They replace every output series of an earlier solve, so that no stale flow or shadow price is left beside them.
    With ``snapshots``, as given to :func:`from_pypsa`, the rows of all other snapshots are kept.
    """
    if not isinstance(result, Result):
        raise InputError(f"to_pypsa takes a Result and then a network, not {type(result).__name__}")
    check_network(network)
    rows = rows_of(network, snapshots)
    _check_match(result, network, rows)
    outputs = {"Generator": _generators(result, network, rows), **storage_series(result, network, rows)}
    loads = network.get_switchable_as_dense("Load", "p_set").iloc[rows].astype(float).fillna(0.0)
    outputs["Load"] = {"p": loads * network.loads["active"].astype(float)}
    flows = Flows(result, network, rows) if result.bus_names else None
    outputs |= flows.branches() if flows else {}
    outputs["Bus"] = _buses(result, network, rows, outputs) | ({"v_ang": flows.angles()} if flows else {})

    duals = constraint_duals(result, network, rows, outputs)

    others = network.snapshots.delete(rows)
    for kind in network.components.values():
        new = outputs.get(kind.name, {})
        for attribute in {*kind.defaults.index[kind.defaults["status"] == "Output"]} & {*kind.dynamic} | {*new}:
            kind.dynamic[attribute] = _merged(network, kind.dynamic.get(attribute), others, new.get(attribute))
    for static in (network.generators, network.storage_units):
        static["p_nom_opt"] = static["p_nom"]
    if "Store" in outputs:
        network.stores["e_nom_opt"] = network.stores["e_nom"]
    network.global_constraints["mu"] = duals
    if flows:
        # As PyPSA's own solve does. It applies the types, and gives branches the carriers that statistics group by.
        network.calculate_dependent_values()
        for static, size in ((network.lines, "s_nom"), (network.transformers, "s_nom"), (network.links, "p_nom")):
            static[f"{size}_opt"] = static[size]
    # PyPSA has no public way to set these, and `is_solved` depends on them.
    network._objective, network._objective_constant = result.cost, 0.0


def _merged(network: Any, old: Any, others: Any, new: Any) -> Any:
    """An output series with its ``new`` rows, if any, and its ``old`` rows of the ``others``."""
    if new is None:
        return old.iloc[:, :0] if others.empty or old.empty else old.reindex(others).reindex(network.snapshots)
    merged = new.reindex(network.snapshots, fill_value=0.0)  # PyPSA also fills what is not yet solved with 0.
    if old is not None and not old.empty and not others.empty:
        merged.loc[others] = old.reindex(index=others, columns=merged.columns, fill_value=0.0).astype(float)
    return merged


def _check_match(result: Result, network: Any, rows: Rows) -> None:
    if result.on is None or result.power is None:
        raise InputError(f"the result holds no schedule to write; its status is {result.status}")
    if (periods := np.shape(result.on)[1]) != len(rows):
        counted = "the network has" if len(rows) == len(network.snapshots) else "it is to be written to"
        raise InputError(
            f"the result has {periods} periods, but {counted} {len(rows)} snapshots; pass its own as snapshots="
        )
    _check_members(result, network)
    for word, names, power in (
        ("renewables", result.renewable_names, result.renewable_power),
        ("markets", result.market_names, result.market_power),
        ("flexible loads", result.load_names, result.load_power),
    ):
        if names and power is None:
            raise InputError(f"the result has {word}, but not their power")


def _check_members(result: Result, network: Any) -> None:
    """Stores may be missing, as they are if they were ignored."""
    units = network.storage_units.set_axis([storage_name(network, name) for name in network.storage_units.index])
    storage = {*units.index, *(store_name(network, name) for name in network.stores.index)}
    # A market stands for a generator, unless it is a part of one, or storage in a ledger.
    markets = set(result.market_names) - storage
    if markets:
        markets -= {charge_name(network, name) for name in units.index}
        markets -= {intake_name(network, name) for name in result.names}
    generators = {*result.names, *result.renewable_names, *result.load_names, *markets}
    stored = set(result.storage_names) - set(map(unweighted_name, units.index)).difference(storage)
    for word, static, known, names in (
        ("generator", network.generators, set(network.generators.index), generators),
        ("storage unit", units, storage, stored | storage.intersection(result.market_names)),
    ):
        if unknown := names - known:
            raise InputError(f"the result has {min(unknown)!r}, which is not a {word} of the network")
        if missing := set(static.index[static["active"].astype(bool) & (static["sign"] == 1)]) - names:
            raise InputError(f"the network's {word} {min(missing)!r} is missing from the result")


def _generators(result: Result, network: Any, rows: Rows) -> dict[str, Any]:
    static, index = network.generators, network.snapshots[rows]
    thermal = {*result.names}
    units = [unit for unit in Components(network, "Generator", rows, Unmodelled()) if unit.name in thermal]
    mw = frame_of(index, result.names, result.power, static.index)
    mw += frame_of(index, result.renewable_names, result.renewable_power, static.index)
    mw -= frame_of(index, result.load_names, result.load_power, static.index)
    if result.market_names:
        for names in (static.index, [intake_name(network, name) for name in static.index]):
            mw += frame_of(index, result.market_names, result.market_power, names).to_numpy()
    outputs = {"p": in_own_measure(mw, static)}
    if was_on := {unit.name: snapshots_before(unit) > 0 for unit in units if unit.constant("committable")}:
        status = frame_of(index, result.names, result.on, static.index) * static.index.isin(was_on)
        change = status.diff()
        change.iloc[0] = status.iloc[0] - [float(was_on.get(name, False)) for name in static.index]
        outputs |= {"status": status, "start_up": (change > 0).astype(float), "shut_down": (change < 0).astype(float)}

    # PyPSA's statistics take a piecewise cost from the average cost per MWh at the dispatch.
    averages = {}
    for unit in units:
        if (curve := cost_curve(unit)) is not None:
            cost, power = np.interp(mw[unit.name], *np.transpose(curve)), outputs["p"][unit.name].to_numpy()
            averages[unit.name] = np.divide(cost, power, out=np.zeros_like(power), where=power > 0)
    if averages:
        outputs["marginal_cost_piecewise_opt"] = frame_of(index, averages, list(averages.values()), static.index)
    return outputs


def _buses(result: Result, network: Any, rows: Rows, outputs: dict[str, dict[str, Any]]) -> dict[str, Any]:
    buses, index = network.buses.index, network.snapshots[rows]
    injection = frame_of(index, (), None, buses)
    # As in PyPSA, it is what the lines and transformers take from a bus.
    feeds = [(outputs[kind]["p"], network.components[kind].static, "bus") for kind in MEMBERS if kind in outputs]
    feeds += [(outputs["Link"][f"p{end}"], network.links, f"bus{end}") for end in (0, 1) if "Link" in outputs]
    for power, static, port in feeds:
        by_bus = (power * (static["sign"] if port == "bus" else -1.0)).T.groupby(static[port]).sum().T
        injection += by_bus.reindex(columns=buses, fill_value=0.0)
    if (price := result.bus_price if result.bus_names else result.price) is None:
        return {"p": injection}
    # The costs of a problem are scaled wherever its hours are not the objective weightings; see Clock.
    weights = weightings(network, "objective", rows)
    price = price * (1.0 if result.hours is None else result.hours / np.where(weights > 0, weights, np.nan))
    names = result.bus_names or buses
    prices = frame_of(index, names, np.broadcast_to(price, (len(names), len(index))), buses)
    return {"p": injection, "marginal_price": prices}
