"""The page that compares results."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.comparison import Comparison
from ucfast.report.html.cells import cell, words
from ucfast.report.html.colours import INK, Palettes
from ucfast.report.html.grouping import KIND_NAMES
from ucfast.report.html.packing import packed
from ucfast.report.html.parts import Bars, Chart, Column, Section, Table, View
from ucfast.report.html.study import Study
from ucfast.report.wording import amount

_ENERGY = re.compile(r"energy from (.*) \(MWh\)", re.DOTALL)
_RANGE = "The least cost of each case lies on its bar, between its bound and the cost of its schedule."


class SideBySide:
    """All that the template shows of a comparison.

    Attributes:
        verdicts: Each with its tone. Nothing is proven of a result that failed the check.
    """

    def __init__(self, comparison: Comparison, studies: Sequence[Study], palettes: Palettes) -> None:
        names, self.notes = list(comparison.names), comparison.notes
        failed = [study.report is not None and not study.report.ok for study in studies]
        self.verdicts = [
            ("bad", f"Nothing is proven of {own.name!r} against {own.against!r}, since a schedule failed the check.")
            if failed[0] or is_failed
            else ("doubt" if own.outcome in ("undecided", "unknown") else "plain", own.text)
            for own, is_failed in zip(comparison.verdicts, failed[1:], strict=True)
        ]
        (_, items), *columns = comparison.columns()
        table = np.array([values for _, values in columns]).T
        rows = dict(zip(items, table[:, : len(names)], strict=True))
        charts = [
            *_costs(names, rows["cost"], np.where(failed, np.nan, rows["bound"])),
            *_energy(names, rows, palettes),
        ]
        figures = _table(list(items), [heading for heading, _ in columns], table, len(names))
        self.sections = [Section("Charts", charts), Section("Figures", tables=[figures])]
        self.data = packed(charts)


def _bars(name: str, colour: str, values: Floats, decimals: int, measure: str = "") -> Bars:
    amounts = [value if math.isfinite(value) else None for value in values.tolist()]
    texts = ["unknown" if value is None else amount(value, decimals) + measure for value in amounts]
    return Bars(name, colour, amounts, texts)


def _costs(names: list[str], costs: Floats, bounds: Floats) -> list[Chart]:
    if np.isnan(costs).all():
        return []
    series = [_bars("Cost", INK, costs, 2)._replace(style="point"), _bars("Proven range", "#8fb4d9", bounds, 2)]
    return [Chart("Cost and its proven range", [View("Cost", "", series, _RANGE)], "costs", {"names": names})]


def _energy(names: list[str], rows: dict[str, Floats], palettes: Palettes) -> list[Chart]:
    fuels = [(found[1], mwh) for item, mwh in rows.items() if (found := _ENERGY.fullmatch(item))]
    fuels = [(KIND_NAMES.get(fuel, fuel), mwh) for fuel, mwh in fuels if np.nan_to_num(mwh).any()]

    coloured = list(zip(fuels, palettes["fuel"].colours([fuel for fuel, _ in fuels]), strict=True))
    totals = [_bars(fuel, colour, mwh, 1, " MWh") for (fuel, mwh), colour in coloured]
    changes = [_bars(fuel, colour, mwh - mwh[0], 1, " MWh") for (fuel, mwh), colour in coloured]
    views = [
        View("Total", "MWh", totals, "Storage and markets count what they give less what they take."),
        View("Change", "MWh", changes, f"Against {names[0]!r}."),
    ]
    return [Chart("Energy by fuel", views, "bars", {"names": names})] if fuels else []


def _table(items: Sequence[str], headings: Sequence[str], table: Floats, cases: int) -> Table:
    """Parts of the cost that no case has are left out."""
    sizes = np.nan_to_num(np.abs(table[:, :cases])).max(axis=1).tolist()
    rows = [row for row, item in enumerate(items) if sizes[row] or not item.endswith(" cost")]
    places = [0 if item == "starts" else 2 for item in items]
    columns = [
        Column(heading, [cell(float(table[row, k]), places[row], sizes[row], signed=k >= cases) for row in rows])
        for k, heading in enumerate(headings)
    ]
    return Table("Side by side", "comparison", [words("Item", [items[row] for row in rows]), *columns])
