"""The page of one result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ucfast.checker import Report, check
from ucfast.report.accounts import Accounts, reconciled
from ucfast.report.accounts.matching import match
from ucfast.report.html import headline
from ucfast.report.html.colours import INK, Palettes
from ucfast.report.html.congestion import network_section
from ucfast.report.html.dispatch import commitment_section, dispatch_section
from ucfast.report.html.emissions import budget_section, emission_section
from ucfast.report.html.grouping import groupings
from ucfast.report.html.packing import packed
from ucfast.report.html.parts import Section, Series, View, charts
from ucfast.report.html.prices import price_section
from ucfast.report.html.reserves import reserve_section
from ucfast.report.html.storage import storage_section
from ucfast.report.html.totals import table_section
from ucfast.report.summary import operation_facts, overlap_facts
from ucfast.result import Result


class Study:
    """All that the template shows of a result.

    Attributes:
        result: Without its problem, if the two do not fit.
        report: That of the check; None if there is no problem to check against, or no whole schedule.
        messages: Under each heading that has any, the warnings, the ignored items, and notes on the figures.
    """

    def __init__(self, result: Result, palettes: Palettes) -> None:
        self.report = report = _checked(result)
        result = _named(result)
        self.status = headline.status(result, report)
        self.figures = [*headline.cost_figures(result, report), headline.check_figure(result, report)]
        self.outline = headline.outline(result)
        self.result, accounts = reconciled(result)
        self.figures += headline.total_figures(self.result)
        self.sections = [section for section in _sections(self.result, accounts, palettes) if section]
        self.data = packed([chart for section in self.sections for chart in section.charts], self.result)
        notes = [*(text for _, text in overlap_facts(result)), *accounts.notes] if headline.has_schedule(result) else []
        messages = {"Warnings": result.warnings, "Ignored in the input": result.ignored, "Notes": notes}
        self.messages = {heading: texts for heading, texts in messages.items() if texts}


def _checked(result: Result) -> Report | None:
    if result.problem is None or headline.is_partial(result):
        return None
    # A result that claims a schedule and holds none fails.
    return (
        None if result.on is None and result.status in ("infeasible", "no_solution") else check(result.problem, result)
    )


def _named(result: Result) -> Result:
    """A result made by hand may give its units by position."""
    if result.names or result.on is None:
        return result
    names = [unit.name for unit in result.problem.units] if result.problem else []
    fits = len(names) == len(result.on)
    return replace(result, names=tuple(names if fits else (f"unit {k + 1}" for k in range(len(result.on)))))


def _sections(result: Result, accounts: Accounts, palettes: Palettes) -> Iterator[Section]:
    if not headline.has_schedule(result):
        if result.demand is not None:
            demand = Series("Demand", INK, "line", np.asarray(result.demand), extremes=True)
            yield Section("Demand", charts("Demand", [View("Demand", "MW", [demand])]))
        return
    matched = None if result.problem is None else match(result.problem, result)
    stacks = groupings(result := matched.result if matched else result, palettes)
    yield dispatch_section(result, stacks)
    yield commitment_section(result, stacks[0])
    yield price_section(result)
    yield storage_section(result)
    yield reserve_section(result, matched)
    yield network_section(result)
    yield emission_section(result, stacks[0])
    yield budget_section(result)
    yield replace(table_section(result, accounts), facts=list(operation_facts(result)))
