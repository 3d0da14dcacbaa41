"""Numbers whose size suggests another measure than the one in which they were read.

None is changed: each gets a warning, which a measure in its heading or its cell ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import time
from typing import NamedTuple

import numpy as np

from ucfast.files.tables import columns
from ucfast.files.tables import measures as m
from ucfast.files.tables.cells import Column, as_span
from ucfast.files.tables.grid import shown

#: A limit by period may be somewhat above the nameplate, but past this many times it is in another measure.
OVER_CAPACITY = 1.25


class Reading(NamedTuple):
    """A cell's value, and the capacity or demand of which it could be a share; 0 if there is none."""

    row: int
    value: float
    whole: float


def may_be_share(value: float, whole: float) -> bool:
    """Whether a number fits a share much better than it fits MW, beside ``whole`` MW."""
    return 0 < value <= 1 and whole > max(5.0, 10 * value)


def may_be_share_profile(peak: float, capacity: float) -> bool:
    """As :func:`may_be_share`, for a limit by period, which should come near the capacity at some time."""
    return 0 < peak <= 1.05 and capacity > 1.5


def is_tiny(demand: float, unit_size: float) -> bool:
    return may_be_share(demand, unit_size) or 0 < demand < min(unit_size / 100, 100)


def check_column(column: Column, readings: Sequence[Reading]) -> None:
    """Look over a column of a table of plants or of reserve products."""
    field, quantity = columns.family(column.field), columns.quantity(column.field)
    given = [reading for reading in readings if reading.value > 0]
    if not given or check_percent(column, [reading.row for reading in given]):
        return
    bare = [reading for reading in given if not column.measure_of(reading.row)]
    if quantity is m.RAMP:
        _check_ramps(column, bare)
    elif field in columns.SHARE_OF:
        _check_shares(column, bare, alone=len(bare) == len(given))
    elif field == "energy_max":
        if brief := next((r for r in bare if r.value <= 24 and r.whole > max(5.0, 10 * r.value)), None):
            _doubt(column, brief, f"may be hours at {brief.whole:g} MW", "give MWh")
    elif field == "standing_loss":
        if lossy := next((r for r in bare if 0.1 <= r.value <= 1), None):
            reading = f"{shown(column.cells[lossy.row])} is read as {lossy.value:.0%} an hour, but may be in percent"
            column.doubt(lossy.row, "percent", f"{reading}; {_headed(column, '%/h')} if it is, or else '(pu/h)'")
    elif quantity is m.DELAY:
        least = {"response_time": 1, "duration": 5}.get(field, 10)
        if long := next((r for r in bare if r.value >= least and as_span(column.cells[r.row]) is None), None):
            _doubt(column, long, "may be minutes", _headed(column, "min"), own="h")
        elif field == "response_time" and not column.measure:
            clocked = (r for r in given if isinstance(cell := column.cells[r.row], str | time) and as_span(cell))
            if slow := next((r for r in clocked if r.value > least), None):
                _doubt(column, slow, "may be minutes and seconds", "write it like '10 min'", own="h")
    elif field in ("min_up", "min_down") and len(bare) == len(given):
        longest = max(bare, key=lambda reading: reading.value)
        if longest.value >= 60 and all(r.value % 15 == 0 and ":" not in str(column.cells[r.row]) for r in bare):
            _doubt(column, longest, "may be minutes", _headed(column, "min"), own="h")


def check_profile(column: Column, values: Sequence[float], whole: float, of: str) -> None:
    """Look over a limit by period, of a plant whose row gives ``whole`` in the column ``of``."""
    peak = _peak(values, whole)
    if check_percent(column, range(len(values))) or not whole or column.states_size(peak.row):
        return
    is_capacity = column.field in columns.CAPACITIES
    if is_capacity and peak.value > OVER_CAPACITY * whole:
        _doubt(column, peak, f"{of} is only {whole:g}", "give its measure, such as '(%)' or '(kW)',", verb="it is not")
    elif not column.measure_of(peak.row) and (may_be_share_profile if is_capacity else may_be_share)(peak.value, whole):
        _doubt(column, peak, f"may be a share of {of} {whole:g}", _headed(column, "pu"))


def check_series(column: Column, values: Sequence[float], whole: float, of: str, mend: str = "") -> None:
    """Look over MW by period that should be of some weight beside ``whole`` MW, which is described by ``of``."""
    peak = _peak(values, whole)
    if may_be_share(peak.value, whole) and not column.measure_of(peak.row):
        _doubt(column, peak, f"may be a share, beside {of} of {whole:g} MW", mend or _headed(column, "pu"))


def check_reserve(column: Column, values: Sequence[float], peak_demand: float) -> None:
    peak = _peak(values, peak_demand)
    if peak.value <= 0.5:  # No system holds more than half its demand in reserve.
        check_series(column, values, peak_demand, "a demand")
    if peak.value > OVER_CAPACITY * peak_demand and column.measure_of(peak.row) and not column.states_size(peak.row):
        _doubt(column, peak, "that is more than the demand", _headed(column, "%"), verb="it is in percent")


def check_demand(column: Column, values: Sequence[float], unit_size: float) -> None:
    peak = _peak([abs(value) for value in values], unit_size)
    if is_tiny(peak.value, unit_size) and not column.measure_of(peak.row):
        peak = peak._replace(value=values[peak.row])
        _doubt(column, peak, f"may be GW or a share, beside units of {unit_size:g} MW", "give MW or head it '(GW)'")


def check_percent(column: Column, rows: Sequence[int]) -> bool:
    """Warn of shares under a heading in percent, and tell whether there were any."""
    if not m.is_percent(column.measure) or column.field == "standing_loss":
        return False
    most = 0.2 if columns.quantity(column.field) is m.RAMP else 5.0 if column.field == "fuel_price" else 1.0
    figures = {}
    for row in rows:
        if figure := column.bare_figure(row):
            if figure > most:
                return False
            figures[row] = figure
        elif figure is None and not column.has_bare_figures:
            break
    if not figures:
        return False
    row = max(figures, key=figures.__getitem__)
    share = "/".join(["pu", *column.measure.split("/")[1:]])
    column.doubt(
        row,
        "percent",
        f"{shown(column.cells[row])} is read as {figures[row]:g}%, but may be a share that means "
        f"{100 * figures[row]:g}%; {_headed(column, share)} if it is, or else write a % sign in each cell",
    )
    return True


def _check_shares(column: Column, bare: list[Reading], *, alone: bool) -> None:
    """A column of shares holds nothing above 1. Among MW, a lone share has to be far smaller to stand out."""
    if alone and all(reading.value <= 1 for reading in bare):
        # A minimum of 1 MW is a common way to say "next to nothing".
        token = column.field == "p_min" and all(r.value == 1 and r.whole <= 500 for r in bare)
        doubtful = [r for r in bare if may_be_share(r.value, r.whole) and not token]
    else:
        doubtful = [r for r in bare if 0.1 < r.value < 1 and r.whole >= max(50.0, 100 * r.value)]
    if doubtful:
        first = doubtful[0]
        mend = _headed(column, "pu") if all(r.value <= 1 for r in bare) else f"write {100 * first.value:g}%"
        _doubt(column, first, f"may be a share of {columns.whole_of(column.field)} {first.whole:g}", mend)


def _check_ramps(column: Column, bare: list[Reading]) -> None:
    shares = all(reading.value <= 1 for reading in bare)
    for reading in bare:
        if reading.whole > 48 * reading.value or (shares and may_be_share(reading.value, reading.whole)):
            cause = f"the unit would then take {reading.whole / reading.value:,.0f} h to ramp by {reading.whole:g} MW"
            mend = f"{_headed(column, 'pu/min')}, '(pu/h)', '(%/min)' or '(MW/min)'"
            _doubt(column, reading, cause, mend, verb="it is a share of p_max or by the minute")
            return


def _peak(values: Sequence[float], whole: float) -> Reading:
    row = values.index(max(values)) if isinstance(values, list) else int(np.argmax(values))
    return Reading(row, values[row], whole)


def _headed(column: Column, measure: str) -> str:
    return f"head the column {column.headed(measure)!r}"


def _doubt(column: Column, reading: Reading, cause: str, mend: str, *, verb: str = "it is", own: str = "") -> None:
    own = own or column.quantity.measure
    column.doubt(
        reading.row,
        f"size of {columns.family(column.field)}",
        f"{shown(column.cells[reading.row])} is read as {reading.value:g} {own}, but {cause}; "
        f"{mend} if {verb}, or else {_headed(column, own)}",
    )
