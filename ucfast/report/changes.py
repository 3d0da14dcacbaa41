"""The items by which results are compared."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ucfast.errors import InputError
from ucfast.problem.fields import Floats
from ucfast.report.accounts import Accounts, totals
from ucfast.report.accounts.operation import hours_of
from ucfast.report.accounts.tags import given_tags, members_of
from ucfast.report.timeline import period_count, time_mean
from ucfast.report.verdicts import cost_of, finite
from ucfast.result import Result

#: Figures by item, for one result. None is a result that tells nothing of them.
_Section = dict[str, float | None] | None


def items(names: Sequence[str], results: Sequence[Result]) -> tuple[list[tuple[str, Floats]], list[str]]:
    """Each item with its figure in each result, which is NaN where it is unknown; and notes on those figures."""
    bare = [
        repr(name) for name, each in zip(names, results, strict=True) if each.problem is None and each.on is not None
    ]
    notes = []
    if bare:
        tagged = any({"fuel", "technology"} & set(given_tags(members_of(each))) for each in results)
        notes.append(
            f"the problem is not held by {', '.join(bare)}, so no case's starts in the first period are counted"
            + ", and energy is by kind instead of by fuel" * tagged
        )
    sections = []
    for name, result in zip(names, results, strict=True):
        try:
            accounts = Accounts(replace(result, problem=None) if bare else result)
        except InputError as error:
            raise InputError(f"{name!r}: {error}") from None
        sections.append(list(_sections(result, accounts)))
    return [row for section in zip(*sections, strict=True) for row in _rows(section)], notes


def _sections(result: Result, accounts: Accounts) -> Iterator[tuple[_Section, float]]:
    """Each with the figure for an item that only other results have: no fuel's energy is 0, no rate is unknown."""
    fuels, scheduled, hours = accounts.by_tag("fuel"), result.on is not None, hours_of(result)
    total, figures = totals(fuels), dict(fuels)
    yield {"cost": cost_of(result), "bound": finite(result.bound)}, np.nan
    parts = result.costs if cost_of(result) is not None else None
    yield None if parts is None else {f"{part} cost": cost for part, cost in parts.items()}, 0.0
    for word in ("_emitted", "fuel_burnt"):
        own = {heading: value for heading, value in total.items() if word in heading}
        yield {heading.replace(word, word.replace("_", " ")): value for heading, value in own.items()}, np.nan
    yield {"starts": np.nan_to_num(total["starts"]) if scheduled else None}, np.nan
    rows = zip(fuels[0][1], figures["members"], figures["energy"], strict=True)
    energy = {f"energy from {fuel} (MWh)": mwh for fuel, members, mwh in rows if members}
    yield energy if scheduled and result.hours is not None else None, 0.0
    yield {"curtailed energy (MWh)": total["curtailed"]} if "curtailed" in total else {}, np.nan
    priced = scheduled and result.price is not None
    yield (
        {
            "unserved energy (MWh)": _energy(result.unserved, hours) if scheduled else None,
            "demand (MWh)": _energy(result.demand, hours),
            "mean price (per MWh)": finite(float(time_mean(result, np.asarray(result.price)))) if priced else None,
            "horizon (h)": float(hours.sum()) if period_count(result) else None,
        },
        np.nan,
    )


def _energy(power: Floats | None, hours: Floats) -> float | None:
    return None if power is None else float(np.sum(power * hours))


def _rows(section: Sequence[tuple[_Section, float]]) -> Iterator[tuple[str, Floats]]:
    for item in dict.fromkeys(item for own, _ in section for item in own or ()):
        yield item, np.array([None if own is None else own.get(item, absent) for own, absent in section], dtype=float)
