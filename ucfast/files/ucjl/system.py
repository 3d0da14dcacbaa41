"""The sections of a file, put together."""

from __future__ import annotations

import re
from typing import Any

from ucfast.files.entry import Entry, show
from ucfast.files.ucjl.loads import bus_loads, price_sensitive_load, total, with_further_shedding
from ucfast.files.ucjl.members import profiled_unit, storage_unit
from ucfast.files.ucjl.network import bus_of, read_network
from ucfast.files.ucjl.reserves import read_reserve
from ucfast.files.ucjl.steps import Steps
from ucfast.files.ucjl.thermal import thermal_unit
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Problem

_NEWEST = (0, 4)
_PRICE_SENSITIVE = "Price-sensitive loads"


def problem_from_ucjl(document: Any, name: str, unmodelled: Unmodelled) -> Problem:
    top = Entry(document)
    parameters = top.child("Parameters")
    _check_version(parameters)
    steps = Steps.read(parameters)
    buses = top.members("Buses", "bus")
    generators = top.members("Generators", "unit")
    stores = top.members("Storage units", "storage", {})
    # A section that is ignored stays unread, and is reported as such.
    has_flexible = not unmodelled.ignores(_PRICE_SENSITIVE) and top.get(_PRICE_SENSITIVE, []) != []
    flexible = top.members(_PRICE_SENSITIVE, "load") if has_flexible else {}
    members = (*generators.values(), *stores.values(), *flexible.values())
    sites = {entry: bus_of(entry, "Bus", buses) for entry in members}
    thermal = {key: entry for key, entry in generators.items() if _is_thermal(entry)}
    reserve = read_reserve(top, parameters, thermal, steps, unmodelled)
    loads = bus_loads(buses, steps, unmodelled)
    if not (network := read_network(top, loads, steps, unmodelled)):
        sites.clear()
    problem = Problem(
        [
            thermal_unit(key, entry, sites.get(entry), reserve.providers.get(key), steps, unmodelled)
            for key, entry in thermal.items()
        ],
        total(loads.values(), steps.count),
        hours=steps.hours,
        renewables=[
            profiled_unit(key, entry, sites.get(entry), steps)
            for key, entry in generators.items()
            if key not in thermal
        ],
        storage=[storage_unit(key, entry, sites.get(entry), steps, unmodelled) for key, entry in stores.items()],
        loads=[price_sensitive_load(key, entry, sites.get(entry), steps) for key, entry in flexible.items()],
        unserved_price=steps.penalty(parameters, "Power balance penalty ($/MW)", 1000.0, unmodelled),
        name=name,
        **reserve.fields,
        **network,
    )
    top.skip("SOURCE", "LICENSE")
    parameters.skip("Scenario name", "Scenario weight")
    for entry in (top, parameters, *buses.values(), *members):
        entry.report_unread(unmodelled)
    return problem if network else with_further_shedding(problem, loads.values())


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
