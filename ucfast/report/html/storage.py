"""The chart of the stores."""

from __future__ import annotations

import numpy as np

from ucfast.report.html.colours import INK
from ucfast.report.html.lines import MOST_LINES, is_nonzero, per_mwh, top_lines
from ucfast.report.html.parts import Section, Series, View, charts
from ucfast.report.noise import power_noise
from ucfast.result import Result

_AT_END = "At the end of each period."


def storage_section(result: Result) -> Section:
    if not result.storage_names or result.energy is None:
        return Section("Storage")
    names, size, which = result.storage_names, result.energy.max(axis=1), "stores that hold most"
    levels = top_lines("Level", "MWh", names, result.energy, size, which)
    views = [levels._replace(note=f"{_AT_END} {levels.note}".strip())]
    if len(names) > MOST_LINES:
        views.append(
            View("Total level", "MWh", [Series("All stores", INK, "line", result.energy.sum(axis=0))], _AT_END)
        )
    if result.charge is not None and result.discharge is not None:
        views.append(top_lines("Net output", "MW", names, result.discharge - result.charge, size, which))
    if result.spill is not None and result.spill.max(initial=0.0) > power_noise(result):
        views.append(top_lines("Spill", "MW", names, result.spill, result.spill.sum(axis=1), "stores that spill most"))
    if is_nonzero(result.water_value):
        views.append(
            top_lines("Value", f"{per_mwh(result)} in store", names, np.asarray(result.water_value), size, which)
        )
    return Section("Storage", charts("Storage", views))
