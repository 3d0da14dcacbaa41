"""The network: its most loaded lines, the limits that bind, and its links."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.html.cells import figures, words
from ucfast.report.html.colours import INK, LINES
from ucfast.report.html.lines import MOST_LINES, per_mwh, top_lines
from ucfast.report.html.parts import Section, Series, Table, View, charts
from ucfast.report.network import Limit, binding_limits, loading
from ucfast.report.network_summary import network_facts
from ucfast.report.timeline import period_count, time_mean, widths
from ucfast.result import Result

_MOST_LINES_LISTED, _MOST_LIMITS_LISTED = 15, 100
_AT_LIMIT = 1 - 1e-6


def network_section(result: Result) -> Section:
    if not result.bus_names:
        return Section("Network")
    limits, views, tables = binding_limits(result), [], []
    if (shares := loading(result)) is not None and (rows := _most_loaded(result, shares)):
        views.append(_loading(result, shares, rows))
        tables.append(_line_table(result, shares, rows))
    elif result.line_names and result.flow is not None:
        size = time_mean(result, np.abs(result.flow))
        views.append(top_lines("Flows", "MW", result.line_names, result.flow, size, "lines that carry most"))
    if limits:
        views.append(_shadow_prices(result, limits))
        tables.append(_limit_table(result, limits))
    if result.link_names and result.link_flow is not None:
        size = time_mean(result, np.abs(result.link_flow))
        views.append(top_lines("Links", "MW", result.link_names, result.link_flow, size, "links that carry most"))
    # The table of limits says more than the summary's lines on them.
    facts = [fact for fact in _labelled(result) if not (limits and fact[0] == "binding")]
    return Section("Network", charts("Congestion", views), facts, tables)


def _labelled(result: Result) -> list[tuple[str, str]]:
    facts: list[tuple[str, str]] = []
    for label, text in network_facts(result):
        facts.append((label or facts[-1][0], text))
    return facts


def _most_loaded(result: Result, shares: Floats) -> list[int]:
    """The lines that have a limit, by their highest loading and then by their mean."""
    known = np.nan_to_num(shares, posinf=1e9)
    order = np.lexsort((-time_mean(result, known), -known.max(axis=1).round(6)))
    return [int(row) for row in order[~np.isnan(shares[order]).all(axis=1)]]


def _loading(result: Result, shares: Floats, rows: Sequence[int]) -> View:
    lines = [Series(result.line_names[k], c, "line", 100 * shares[k]) for k, c in zip(rows, LINES, strict=False)]
    limit = Series("Limit", INK, "dashed", np.full(period_count(result), 100.0))
    note = f"The {MOST_LINES} most loaded of {len(rows):,} lines with a limit." * (len(rows) > MOST_LINES)
    return View("Loading", "% of the limit", [*lines, limit], note, peaks=True)


def _shadow_prices(result: Result, limits: Sequence[Limit]) -> View:
    def name(limit: Limit) -> str:
        return limit.line if limit.outage is None else f"{limit.line}, with {limit.outage} out"

    pairs = zip(limits, LINES, strict=False)
    series = [Series(name(own), colour, "line", own.shadow_prices(period_count(result))) for own, colour in pairs]
    note = f"The {MOST_LINES} costliest of {len(limits):,} limits that bind." * (len(limits) > MOST_LINES)
    return View("Shadow prices", per_mwh(result), series, note)


def _line_table(result: Result, shares: Floats, rows: Sequence[int]) -> Table:
    shown, hours = list(rows[:_MOST_LINES_LISTED]), widths(result)
    columns = [
        words("Line", [result.line_names[row] for row in shown]),
        figures("Highest flow (MW)", np.abs(np.asarray(result.flow)[shown]).max(axis=1)),
        figures("Highest loading (%)", 100 * np.fmax.reduce(shares[shown], axis=1)),
        figures("Mean loading (%)", 100 * time_mean(result, np.nan_to_num(shares[shown], posinf=np.inf))),
        figures(f"{_time(result)} at the limit or above", (shares[shown] >= _AT_LIMIT) @ hours),
    ]
    note = f"The {len(shown)} most loaded of {len(rows):,} lines with a limit." * (len(shown) < len(rows))
    return Table("Most loaded lines", "lines", columns, note)


def _limit_table(result: Result, limits: Sequence[Limit]) -> Table:
    shown, hours = limits[:_MOST_LIMITS_LISTED], widths(result)
    prices = np.array([limit.shadow_prices(len(hours)) for limit in shown])
    columns = [
        words("Line", [limit.line for limit in shown]),
        words("After the outage of", [limit.outage for limit in shown]),
        figures(f"{_time(result)} binding", [hours[list({own.period for own in k.bindings})].sum() for k in shown]),
        figures("Highest shadow price (per MWh)", prices.max(axis=1), 2),
        figures("Worth of one more MW", prices @ hours, 2),
    ]
    note = f"The {len(shown)} costliest of {len(limits):,} limits." * (len(shown) < len(limits))
    return Table("Limits that bind", "binding", columns, note)


def _time(result: Result) -> str:
    return "Periods" if result.hours is None else "Hours"
