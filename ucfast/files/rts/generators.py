"""The rows of gen.csv."""

from __future__ import annotations

from typing import Any

from ucfast.errors import InputError
from ucfast.files.rts.sheet import Line, Sheet

#: Output_pct is rounded, so the ends of a curve may miss PMin and PMax by this share of PMax.
_ROUNDING = 1e-5
#: A curve may go past PMax, but a point beyond this many times PMax is in percent.
_MOST_OUTPUT = 5.0
#: A kWh is 3,412 BTU, so a heat rate below this is in another measure.
_LEAST_HEAT_RATE = 100.0
_PRICE = "Fuel Price $/MMBTU"
_EFFICIENCY = "Storage Roundtrip Efficiency"


def thermal_fields(line: Line) -> dict[str, Any]:
    """The arguments of a Unit. gen.csv has no initial state, and no limit on a start or a stop."""
    ramp = line.number("Ramp Rate MW/Min", None)
    min_down = line.number("Min Down Time Hr")
    return {
        "p_min": line.number("PMin MW"),
        "p_max": line.number("PMax MW"),
        "cost_curve": _cost_curve(line),
        "start_cost": _start_cost(line, min_down),
        "stop_cost": line.number("Non Fuel Shutdown Cost $", 0.0),
        "min_up": line.number("Min Up Time Hr"),
        "min_down": min_down,
        **dict.fromkeys(("ramp_up", "ramp_down"), None if ramp is None else 60 * ramp),
    }


def tags(line: Line, zone: str | None) -> dict[str, str]:
    """``zone`` is the area of its bus."""
    found = {"fuel": line.text("Fuel", None), "technology": line.text("Unit Type"), "zone": zone}
    return {tag: text for tag, text in found.items() if text}


def _cost_curve(line: Line) -> list[tuple[float, float]]:
    """An average heat rate up to the first point, and incremental ones from there on, in BTU/kWh."""
    p_min, p_max, price = line.number("PMin MW"), line.number("PMax MW"), line.number(_PRICE)
    points: list[tuple[float, float]] = []
    mw = cost = 0.0
    k = 0
    while (share := line.number(f"Output_pct_{k}", None) if k else line.number("Output_pct_0")) is not None:
        point = next((end for end in (p_min, p_max) if abs(share * p_max - end) <= _ROUNDING * p_max), share * p_max)
        heat_rate = line.number(f"HR_incr_{k}" if k else "HR_avg_0")
        if share > _MOST_OUTPUT:
            raise line.fail(
                f"Output_pct_{k}", f"{share:g} must be a share of PMax MW; write {share / 100:g} for {share:g}%"
            )
        if 0 < heat_rate < _LEAST_HEAT_RATE and price:
            raise line.fail(
                f"HR_incr_{k}" if k else "HR_avg_0",
                f"{heat_rate:g} is too low a heat rate in BTU/kWh; write {1000 * heat_rate:g} if it is MMBTU/MWh",
            )
        if point < mw:
            raise line.fail(f"Output_pct_{k}", f"{share:g} is below the point before it")
        cost += (point - mw) * (heat_rate / 1000 * price + line.number("VOM", 0.0))
        if point > mw or not points:
            points.append((point, cost))
        mw, k = point, k + 1
    return points


def _start_cost(line: Line, min_down: float) -> float | list[tuple[float, float]]:
    """A step for each state that the unit can reach; of two that begin together, the colder one counts."""
    fixed = line.number("Non Fuel Start Cost $", 0.0)
    steps = {}
    for state in ("Hot", "Warm", "Cold"):
        # The published file spells million BTU as MBTU, and its description as MMBTU.
        heat = line.number(f"Start Heat {state} MBTU", line.number(f"Start Heat {state} MMBTU", None))
        if heat is not None:
            steps[max(line.number(f"Start Time {state} Hr"), min_down)] = fixed + heat * line.number(_PRICE)
    return sorted(steps.items()) or fixed


def storage_fields(line: Line, reservoirs: Sheet) -> dict[str, Any]:
    """The arguments of a Storage. The whole round-trip loss is taken while charging."""
    name = line.text("GEN UID")
    heads = [row for row in reservoirs if row.text("GEN UID") == name and row.text("position", "head") == "head"]
    if len(heads) != 1:
        raise InputError(f"{reservoirs.path}: needs one head reservoir for {name!r}, but has {len(heads)}")
    if not 1 < (efficiency := line.number(_EFFICIENCY)) <= 100:
        raise line.fail(_EFFICIENCY, f"{efficiency:g} must be in percent, above 1 and at most 100; write 85 for 0.85")
    return {
        "charge_max": line.number("Pump Load MW"),
        "discharge_max": line.number("PMax MW"),
        "charge_efficiency": efficiency / 100,
        "energy_max": 1000 * heads[0].number("Max Volume GWh"),
        "initial_energy": 1000 * heads[0].number("Initial Volume GWh", 0.0),
    }
