"""Emissions over time, and the use of budgets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucfast.report.accounts import measures
from ucfast.report.budget_summary import budget_facts
from ucfast.report.html.cells import figures, words
from ucfast.report.html.grouping import Grouping
from ucfast.report.html.parts import Section, Series, Table, View, charts
from ucfast.report.timeline import widths
from ucfast.result import Result

_MOST_POLLUTANTS = 4


def emission_section(result: Result, grouping: Grouping) -> Section:
    return Section("Emissions", charts("Emissions", list(_views(result, grouping))))


def _views(result: Result, grouping: Grouping) -> Iterator[View]:
    """As rates, so that periods of different lengths can be compared."""
    tables = list((result.emissions or {}).items()) if result.emitter_names else []
    stated, per = measures(result), "a period" if result.hours is None else "an hour"
    left_out = f" The first {_MOST_POLLUTANTS} of {len(tables)} pollutants." * (len(tables) > _MOST_POLLUTANTS)
    for pollutant, table in tables[:_MOST_POLLUTANTS]:
        layers = []
        for group in grouping.groups:
            rate = group.total(result.emitter_names, table) / widths(result)
            layers.append(Series(group.name, group.colour, "above", np.maximum(rate, 0.0)))
            layers.append(Series(f"{group.name}, net removal", group.colour, "below", np.minimum(rate, 0.0)))
        measure = f"{stated[pollutant]} of {pollutant} {per}" if pollutant in stated else f"{pollutant} {per}"
        shown = [layer for layer in layers if layer.values.any()]
        yield View(pollutant, measure, shown, (grouping.note + left_out).strip())


def budget_section(result: Result) -> Section:
    if not result.budgets:
        return Section("Budgets")
    uses = list(result.budgets.values())
    columns = [
        words("Budget", list(result.budgets)),
        words("Of", [use.of for use in uses]),
        figures("Used", [use.used for use in uses]),
        figures("At least", [use.minimum for use in uses]),
        figures("At most", [use.maximum for use in uses]),
        figures("Shadow price", [use.shadow_price for use in uses], 2),
    ]
    return Section("Budgets", (), list(budget_facts(result)), [Table("Use of each budget", "budgets", columns)])
