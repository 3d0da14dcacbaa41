"""Efficiencies, and heat rates by load point, as the fuel that a unit burns in an hour at each output."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucfast.files.tables.amounts import parse_ratio, without_basis
from ucfast.files.tables.cells import Column
from ucfast.files.tables.grid import shown
from ucfast.files.tables.headings import key, without_measure
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates.tally import Amount, read_amount
from ucfast.problem import Rate
from ucfast.problem.unit import convex_hull

_SHARE = re.compile(r"(?:\bat\b|@)?[\s_(]*(\d+(?:\.\d+)?)\s*(%|pct|mw\b)(?:\s*(?:of\s*)?(?:load|output|capacity))?\)?")
_ENDS = {
    "p_min": "pmin|msl|min(?:imum)?(?:stable)?(?:load|level|output|gen(?:eration)?)?",
    "p_max": "pmax|max(?:imum)?(?:load|output|capacity)?|full(?:load)?|rated|nominal",
}
_WHAT = (
    r"(?:net)?(?:(?P<average>av(?:g|erage))|(?P<incremental>inc(?:r|remental)?|marginal))?(?:net)?(?:heatrate|hr)"
    r"(?:(?P<average_>av(?:g|erage))|(?P<incremental_>inc(?:r|remental)?))?"
    r"|(?P<efficiency>(?:net)?(?:thermal|electric(?:al)?)?efficiency)"
    r"|(?P<load>(?:load|output|mw)point|outputpct|bandmw)"
)
_ANY_END = "|".join(_ENDS.values())
_POINT = re.compile(
    rf"(?P<before>{_ANY_END})?(?:{_WHAT})(?:at)?(?:(?P<after>{_ANY_END})|(?:point|band|segment)?(?P<number>\d\d?))?"
)
#: A point may lie above the convex hull by this share of its fuel, as rounded heat rates do.
_ROUNDING = 0.005
#: A heat rate and an efficiency in whole percent agree to this share.
_SAME = 0.02
_MEND_BEND = "correct the figure, or ignore its column"


class PointHeading(NamedTuple):
    """``kind`` is heat rate, average, incremental, efficiency or load.

    The output is that of the load point with this ``number``, or ``amount`` times the ``limit`` in the unit's row, or
    without a limit ``amount`` MW.
    """

    kind: str
    measure: str
    number: int | None = None
    limit: str | None = "p_max"
    amount: float = 1.0


class _Point(NamedTuple):
    mw: float
    rate: float
    kind: str
    column: Column


def point_heading(text: str) -> PointHeading | None:
    """None for a plain heat rate too, which is a rate like any other."""
    words, measure = without_measure(text := without_basis(text))
    if _SHARE.fullmatch(measure.casefold()):
        words, measure = text, ""
    elif not measure and re.search(r"[^\d\s]\s*%$", words):
        words, measure = words[:-1], "%"
    share = _SHARE.search(words := words.casefold())
    if (match := _POINT.fullmatch(key(_SHARE.sub(" ", words, 1)))) is None:
        return None
    kind = next((k for k in ("average", "incremental", "efficiency", "load") if _says(match, k)), "heat rate")
    end = match["before"] or match["after"]
    if sum(map(bool, (share, end, match["number"]))) > 1 or (kind == "load" and not match["number"]):
        return None
    if match["number"]:
        return PointHeading(kind, measure, int(match["number"]))
    if share:
        in_mw = share[2] == "mw"
        return PointHeading(kind, measure, None, None if in_mw else "p_max", float(share[1]) / (1 if in_mw else 100))
    if end:
        return PointHeading(kind, measure, None, next(f for f, words in _ENDS.items() if re.fullmatch(words, end)))
    return (
        None
        if kind == "heat rate" and "heatrate" in match[0] and "net" not in match[0]
        else PointHeading(kind, measure)
    )


def as_rate(curve: list[tuple[float, float]], per_start: float) -> Rate:
    """The ``fuel_use`` of a unit with this curve. One that bends is to be its ``cost_curve``."""
    if len(curve) > 2:
        return Rate(per_start=per_start, per_fuel=1.0)
    (x0, y0), (x1, y1) = curve
    slope = float(f"{(y1 - y0) / (x1 - x0):.13g}")
    per_hour = y0 - slope * x0
    return Rate(slope, per_hour=per_hour if abs(per_hour) > 1e-11 * y1 else 0.0, per_start=per_start)


def _says(match: re.Match[str], kind: str) -> bool:
    return bool(match[kind] or match.groupdict().get(f"{kind}_"))


def fuel_curve(
    plant: Plant,
    headings: Mapping[Column, PointHeading],
    plain: tuple[Column, float] | None,
    no_load: float,
    converted: Callable[[Amount], float],
) -> list[tuple[float, float]]:
    """Convex (MW, fuel an hour) points; none if the row has no such cell.

    ``plain`` is the row's plain heat rate, which is then the one at full load. ``converted`` gives a heat rate in the
    case's measure of fuel for a MWh.
    """
    points = [
        _Point(_output(plant, column, headings), converted(amount), heading.kind, column)
        for column, heading in headings.items()
        if heading.kind != "load" and (amount := _heat_rate(plant, column, heading)) is not None
    ]
    if not points:
        return []
    if plain is not None:
        points.insert(0, _Point(_limit(plant, plain[0], "p_max"), plain[1], "heat rate", plain[0]))
    points.sort(key=lambda point: point.mw)
    _doubt_averages(plant, points, headings)
    curve = _accumulated(plant, points, no_load)
    if len(curve) == 1 or curve[-1][0] == 0:
        return [(0.0, no_load), (1.0, no_load + points[0].rate)]
    return _convex(plant, _spanning(plant, curve, points), points)


def _heat_rate(plant: Plant, column: Column, heading: PointHeading) -> Amount | None:
    if heading.kind != "efficiency":
        amount = read_amount(column, plant.row)
        if amount is not None and amount.figure and plant.kind != "thermal":
            raise column.fail(plant.row, f"{plant.name!r} is of kind {plant.kind}, which burns no fuel")
        if amount is not None and amount.figure < 0:
            raise amount.fail("must be at least 0")
        return amount if plant.kind == "thermal" else None
    share = column.number(plant.row)
    if share is None or (plant.kind != "thermal" and share in (0, 1)):
        return None
    if plant.kind != "thermal":
        mend = "; give charge_efficiency and discharge_efficiency" if plant.kind == "storage" else ""
        raise column.fail(plant.row, f"{plant.name!r} is of kind {plant.kind}, which burns no fuel{mend}")
    if not 0.01 < share <= 1:
        is_bare = not column.measure_of(plant.row)
        mend = f"; head the column {column.headed('%')!r} if it is in percent" if is_bare and 1 < share <= 100 else ""
        cell = shown(column.cells[plant.row])
        raise column.fail(plant.row, f"{cell} is an efficiency of {100 * share:g}%, which cannot be{mend}")
    ratio = parse_ratio("MWh_th/MWh")
    assert ratio is not None
    return Amount(column, plant.row, 1 / share, *ratio, "MWh of fuel")


def _limit(plant: Plant, column: Column, field: str) -> float:
    if field not in plant.in_row:
        raise column.fail(plant.row, f"is for an output that goes by {field}, which the row does not give")
    return float(plant.in_row[field])


def _output(plant: Plant, column: Column, headings: Mapping[Column, PointHeading]) -> float:
    heading = headings[column]
    if heading.number is None:
        if len(headings) == 1 and heading.limit not in plant.in_row:
            return 1.0  # One figure holds at any output.
        return heading.amount * (1.0 if heading.limit is None else _limit(plant, column, heading.limit))
    load = next((c for c, other in headings.items() if other.kind == "load" and other.number == heading.number), None)
    if load is None or (mw := load.number(plant.row, plant.in_row.get("p_max"))) is None:
        raise column.fail(plant.row, f"needs its output, in a column 'load point {heading.number} (MW)' or '(%)'")
    if mw < 0:
        raise load.fail(plant.row, f"must be at least 0, not {mw:g}")
    is_last = heading.number == max(h.number or 0 for c, h in headings.items() if c.cells[plant.row] is not None)
    if is_last and not load.measure_of(plant.row) and mw != plant.in_row.get("p_max", mw):
        mend = "head the columns of the load points '(MW)', '(%)' or '(pu)'"
        raise load.fail(plant.row, f"{mw:g} is the last load point but not p_max, so it may be a share; {mend}")
    return mw


def _doubt_averages(plant: Plant, points: list[_Point], headings: Mapping[Column, PointHeading]) -> None:
    """Average heat rates fall as the output rises, and incremental ones rise."""
    is_unsaid = all(point.kind == "heat rate" and point.column in headings for point in points)
    if is_unsaid and len(points) > 1 and all(a.rate < b.rate for a, b in pairwise(points)):
        column = points[-1].column
        reading = "is read as the average heat rate at that output, but rises as an incremental one does"
        column.doubt(plant.row, "heat rate", f"{reading}; begin the headings with 'average' or 'incremental'")


def _accumulated(plant: Plant, points: list[_Point], no_load: float) -> list[tuple[float, float]]:
    """An incremental rate holds from the point before, or from no load."""
    curve = [(0.0, no_load)] if no_load or points[0].kind == "incremental" else []
    for before, point in zip([None, *points], points, strict=False):
        start, burnt = curve[-1] if point.kind == "incremental" else (0.0, 0.0)
        if before is None or point.mw > before.mw:
            curve += [(point.mw, burnt + point.rate * (point.mw - start))] if point.mw else []
        elif "incremental" in (before.kind, point.kind) or not np.isclose(before.rate, point.rate, rtol=_SAME):
            cause = f"gives the heat rate of {plant.name!r} at {point.mw:g} MW a second time, after column"
            raise point.column.fail(plant.row, f"{cause} {before.column.label}")
    return curve or [(0.0, 0.0)]


def _spanning(plant: Plant, curve: list[tuple[float, float]], points: list[_Point]) -> list[tuple[float, float]]:
    """Cut or extended to the unit's limits."""
    low = float(np.min(plant.values.get("p_min", curve[0][0])))
    high = max(float(np.max(plant.values.get("p_max", curve[-1][0]))), low)

    def fuel(mw: float) -> float:
        k = min(max(sum(x < mw for x, _ in curve), 1), len(curve) - 1)
        (x0, y0), (x1, y1) = curve[k - 1], curve[k]
        return y0 + (y1 - y0) * (mw - x0) / (x1 - x0)

    for limit, reach, point in ((low, curve[0][0], points[0]), (high, curve[-1][0], points[-1])):
        if not curve[0][0] - _ROUNDING * high <= limit <= curve[-1][0] + _ROUNDING * high:
            reading = (
                f"the load points end at {reach:g} MW, so the fuel of {plant.name!r} is extrapolated to {limit:g} MW"
            )
            if fuel(limit) < 0:
                raise point.column.fail(plant.row, f"{reading}, where it is below 0; give a heat rate there")
            point.column.doubt(plant.row, "load point", f"{reading}; give a heat rate there")
    if low == high:
        return [(0.0, 0.0), (high, fuel(high))] if high else curve[:2]
    return [(low, fuel(low)), *((x, y) for x, y in curve if low < x < high), (high, fuel(high))]


def _convex(plant: Plant, curve: list[tuple[float, float]], points: list[_Point]) -> list[tuple[float, float]]:
    def column_at(mw: float) -> Column:
        return min(points, key=lambda point: abs(point.mw - mw)).column

    for (_, before), (mw, fuel) in pairwise(curve):
        if fuel < before:
            cause = f"{plant.name!r} would burn less fuel at {mw:g} MW than at a lower output; {_MEND_BEND}"
            raise column_at(mw).fail(plant.row, cause)
    hull = convex_hull(curve)
    for mw, fuel in curve:
        excess = 1 - float(np.interp(mw, *np.array(hull).T)) / fuel if fuel else 0.0
        bend = (
            f"the incremental heat rate of {plant.name!r} falls at {mw:g} MW, but fuel has to be convex in the output"
        )
        if excess > _ROUNDING:
            raise column_at(mw).fail(plant.row, f"{bend}: it is {excess:.1%} above the convex hull there; {_MEND_BEND}")
        if excess > 1e-9:
            column_at(mw).doubt(plant.row, "convex", f"{bend}; {excess:.2%} less is taken there")
    return hull
