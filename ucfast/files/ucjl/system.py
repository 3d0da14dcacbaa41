"""The sections of a file, put together."""

from __future__ import annotations

import re
from typing import Any

from ucfast.files.entry import Entry, show
from ucfast.files.switching import periods_where
from ucfast.files.ucjl.loads import bus_loads, total, with_shedding_to_storage
from ucfast.files.ucjl.members import profiled_unit, storage_unit
from ucfast.files.ucjl.network import bus_of, read_network
from ucfast.files.ucjl.reserves import read_reserve
from ucfast.files.ucjl.steps import Steps
from ucfast.files.ucjl.thermal import thermal_unit
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Problem

_NEWEST = (0, 4)


def problem_from_ucjl(document: Any, name: str, unmodelled: Unmodelled) -> Problem:
    top = Entry(document)
    parameters = top.child("Parameters")
    _check_version(parameters)
    steps = Steps.read(parameters)
    buses = top.members("Buses", "bus")
    generators = top.members("Generators", "unit")
    stores = top.members("Storage units", "storage", {})
    sites = {entry: bus_of(entry, "Bus", buses) for entry in (*generators.values(), *stores.values())}
    thermal = {key: entry for key, entry in generators.items() if _is_thermal(entry)}
    reserve = read_reserve(top, parameters, thermal, steps, unmodelled)
    with_reserve = periods_where(reserve.amount > 0)
    loads = bus_loads(buses, steps, unmodelled)
    if not (network := read_network(top, loads, steps, unmodelled)):
        sites.clear()
    problem = Problem(
        [
            thermal_unit(key, entry, sites.get(entry), key in reserve.providers, with_reserve, steps, unmodelled)
            for key, entry in thermal.items()
        ],
        total(loads.values(), steps.count),
        hours=steps.hours,
        reserve=reserve.amount,
        renewables=[
            profiled_unit(key, entry, sites.get(entry), steps)
            for key, entry in generators.items()
            if key not in thermal
        ],
        storage=[storage_unit(key, entry, sites.get(entry), steps, unmodelled) for key, entry in stores.items()],
        unserved_price=steps.penalty(parameters, "Power balance penalty ($/MW)", 1000.0, unmodelled),
        reserve_shortfall_price=reserve.price,
        name=name,
        **network,
    )
    top.skip("SOURCE", "LICENSE")
    parameters.skip("Scenario name", "Scenario weight")
    for entry in (top, parameters, *buses.values(), *generators.values(), *stores.values()):
        entry.report_unread(unmodelled)
    return problem if network else with_shedding_to_storage(problem, loads.values())


def _check_version(parameters: Entry) -> None:
    version = parameters.get("Version", "0.0")
    parts = re.match(r"v?(\d{1,9})\.(\d{1,9})", str(version))
    if parts is None:
        raise parameters.fail("Version", f'must be like "0.4", not {show(version)}')
    if (int(parts[1]), int(parts[2])) > _NEWEST:
        raise parameters.fail("Version", f"is {version}, but ucfast reads up to {_NEWEST[0]}.{_NEWEST[1]}")


def _is_thermal(generator: Entry) -> bool:
    kind = generator.text("Type", "Thermal")
    if kind.lower() not in ("thermal", "profiled"):
        raise generator.fail("Type", f"must be Thermal or Profiled, not {show(kind)}")
    return kind.lower() == "thermal"
