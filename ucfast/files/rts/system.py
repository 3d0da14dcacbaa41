"""gen.csv and a demand, put together with the files beside it."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.entry import located
from ucfast.files.rts.generators import storage_fields, tags, thermal_fields
from ucfast.files.rts.network import Network, has_network, or_one_bus
from ucfast.files.rts.reserves import Reserves
from ucfast.files.rts.series import TIME_COLUMNS, Pointers, SeriesFile
from ucfast.files.rts.sheet import Line, Sheet, loosely, mentions
from ucfast.files.tables import read_demand
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.headings import key
from ucfast.files.tables.technologies import technology
from ucfast.files.tables.totals import is_called_total
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.problem import Problem, Renewable, Storage, Unit
from ucfast.problem.fields import Floats

_RENEWABLE_TYPES = ("WIND", "PV", "RTPV", "HYDRO", "ROR")
_THERMAL_TYPES = ("STEAM", "CC", "CT", "NUCLEAR")
_LIMITS = {"pmaxmw": "p_max", "pminmw": "p_min"}
#: The columns that are read, and those for power flow, dynamics, reliability and emissions.
_COLUMNS = re.compile(
    r"genuid|unittype|p(max|min)mw|min(up|down)timehr|rampratemwmin|starttime(hot|warm|cold)hr"
    r"|startheat(hot|warm|cold)mm?btu|nonfuel(start|shutdown)cost|fuelpricemmbtu|outputpct\d+|hravg0|hrincr\d+|vom"
    r"|pumploadmw|storageroundtripefficiency"
    r"|busid|genid|unitgroup|category|fuel|(mw|mvar)inj|vsetpointpu|q(max|min)mvar|dampingratio|inertiamjmw|basemva"
    r"|(transformer|unit)xpu|for|mtt[fr]hr|scheduledmaintweeks|fuelsulfurcontent|emissions.*"
)


def gen_csv(path: Path) -> Path | None:
    """The table of generators that ``path`` is, or that it holds as a folder with no members in ucfast's own tables."""
    if os.path.isdir(path) and {file.stem.lower() for file in path.glob("*.*")}.isdisjoint(("units", "renewables")):
        path /= "gen.csv"
    return path if any(mentions(path, heading, "Output_pct_0") for heading in ("GEN UID", "HR_avg_0")) else None


def read_rts(path: Path, demand: Path | None, ignore: Ignore, timezone: str | None = None) -> Problem:
    """Without ``demand``, the horizon is the whole day-ahead load that timeseries_pointers.csv names."""
    with Doubts.logged() as doubts:
        return _problem(path, demand, ignore, doubts, timezone)


def _problem(path: Path, demand: Path | None, ignore: Ignore, doubts: Doubts, timezone: str | None) -> Problem:
    unmodelled = Unmodelled(ignore, path)
    sheet = Sheet(path, "GEN UID")
    for heading in sheet.unknown(_COLUMNS):
        unmodelled.add(heading, "an unknown column")
    if demand is None or mentions(demand, ",".join(TIME_COLUMNS)):
        fields, areas = _published_load(path, demand, doubts)
    else:
        fields, areas = read_demand(demand, ignore=ignore, timezone=timezone), []
    network = None
    if has_network(path.parent, unmodelled):
        with or_one_bus():
            network = Network(path.parent, unmodelled, doubts)
            fields |= network.fields(areas)
    times, hours = _calendar(fields)
    pointers = Pointers(path.parent, hours, doubts)
    profiles: dict[str, list[Line]] = {}
    for pointer in pointers.lines("generator"):
        profiles.setdefault(loosely(pointer.text("Object")), []).append(pointer)

    members: dict[type, list[Any]] = {Unit: [], Renewable: [], Storage: []}
    for line in sheet:
        name, kind = line.text("GEN UID"), line.text("Unit Type").upper()
        limits = {}
        for pointer in profiles.get(loosely(name), ()):
            if kind in _RENEWABLE_TYPES and (field := _LIMITS.get(key(pointer.text("Parameter")))):
                limits[field] = pointers.file(pointer).output(name, line.number("PMax MW", 0.0), times)
            else:
                unmodelled.add(f"{pointer.text('Parameter')} by period", name)
        if (member := _member(line, kind, limits, unmodelled)) is not None:
            if member[0] is Unit:
                _check_labels(line, kind, doubts)
            elif member[0] is Storage:
                _check_reservoirs(line, profiles, doubts)
            with or_one_bus():
                bus = network.bus(line, "Bus ID") if network else None
            zone = network.area(bus) if network and bus else None
            with located(line.place):
                members[member[0]].append(member[0](name, bus=bus, tags=tags(line, zone), **member[1]))
    with located(path):
        problem = Problem(
            members[Unit], renewables=members[Renewable], storage=members[Storage], name=path.stem, **fields
        )
    if "reserve" not in fields and (products := Reserves(sheet, pointers, unmodelled, doubts).products(problem, times)):
        problem = replace(problem, reserve_products=products)
    unmodelled.settle()
    return problem


def _member(line: Line, kind: str, limits: dict[str, Any], unmodelled: Unmodelled) -> tuple[type, dict] | None:
    """The class and arguments that a row stands for; None for a row that is left out."""
    name, reservoirs = line.text("GEN UID"), line.sheet.path.with_name("storage.csv")
    if kind == "SYNC_COND" and not line.number("PMax MW"):
        return None
    if kind in _RENEWABLE_TYPES:
        if "p_max" in limits:
            return Renewable, {"p_min": line.number("PMin MW", 0.0), "linear_cost": line.number("VOM", 0.0), **limits}
        unmodelled.add("renewables without a time series", name)
    elif kind == "STORAGE":
        if reservoirs.is_file():
            return Storage, storage_fields(line, Sheet(reservoirs, "GEN UID"))
        unmodelled.add("storage without storage.csv", name)
    elif kind == "CSP":
        unmodelled.add("CSP", name)
    else:
        return Unit, thermal_fields(line)
    return None


def _check_labels(line: Line, kind: str, doubts: Doubts) -> None:
    """Every Unit Type that is not known is read as thermal, so see whether the row says otherwise."""
    if is_called_total(line.text("GEN UID")) or is_called_total(kind):
        heading = "Unit Type" if is_called_total(kind) else "GEN UID"
        doubts.add(
            "total", line.doubt(heading, "is read as a unit; delete the row if it is a total, or else rename it")
        )
    for heading in ("Unit Type", "Category", "Fuel"):
        if technology(line.text(heading, "")) and kind not in _THERMAL_TYPES:
            mend = f"write its Unit Type as one of {', '.join((*_RENEWABLE_TYPES, 'STORAGE', *_THERMAL_TYPES))}"
            doubts.add("kind", line.doubt(heading, f"is read as a thermal unit that can give PMax at any time; {mend}"))
            return


def _check_reservoirs(line: Line, profiles: dict[str, list[Line]], doubts: Doubts) -> None:
    """A series such as Natural_Inflow is listed under the name of a reservoir, not under that of its unit."""
    for row in Sheet(line.sheet.path.with_name("storage.csv"), "GEN UID"):
        if row.text("GEN UID") == line.text("GEN UID"):
            for pointer in profiles.get(loosely(row.text("Storage", "")), ()):
                reading = (
                    f"is skipped, so {line.text('GEN UID')!r} is read without it; a reservoir's series is not read"
                )
                doubts.add("pointer", pointer.doubt("Parameter", reading))


def _published_load(path: Path, demand: Path | None, doubts: Doubts) -> tuple[dict[str, Any], list[tuple[str, Floats]]]:
    """The arguments of Problem, and the load of each area; of none if one series stands for the whole system."""
    if demand is not None:
        load = SeriesFile(Sheet(demand, "Period"), doubts)
        areas = load.areas()
    else:
        pointers = Pointers(path.parent, 1.0, doubts)
        if not (rows := pointers.lines("load")):
            raise InputError(
                f"{path}: has no demand, and no timeseries_pointers.csv beside it names one; "
                "name a demand table with --demand FILE, or demand= in Python"
            )
        load = pointers.file(rows[0])
        areas = [(row.text("Object"), pointers.file(row).during(row.text("Object"), load.times)) for row in rows]
    total = np.sum([series for _, series in areas], axis=0)
    fields = {"demand": total, "hours": load.hours, "timestamps": [str(time) for time in load.times]}
    return fields, areas if demand is None or len(areas) > 1 else []


def _calendar(fields: dict[str, Any]) -> tuple[list[datetime], float | None]:
    """The start of each period and their common width; no width if there are no dates to look up series by."""
    widths = set(np.ravel(fields.get("hours", 1.0)).tolist())
    if len(widths) == 1 and fields.get("timestamps"):
        with suppress(ValueError):
            return [datetime.fromisoformat(t).replace(tzinfo=None) for t in fields["timestamps"]], widths.pop()
    return [], None
