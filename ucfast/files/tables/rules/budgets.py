"""The rows of the table of budgets, and the limits that a plant's own row puts on its starts or its energy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ucfast.errors import InputError
from ucfast.files.tables.amounts import BARE, Measure, parse_ratio
from ucfast.files.tables.cells import DASHES
from ucfast.files.tables.headings import key
from ucfast.files.tables.names import Names
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rates import Rates
from ucfast.files.tables.rates.tally import Amount, read_amount
from ucfast.files.tables.rows import Row
from ucfast.files.tables.rules.lists import read_list
from ucfast.files.tables.rules.spans import Spans
from ucfast.problem import Budget, Problem
from ucfast.problem.budgets import counted
from ucfast.problem.rates import QUANTITIES

_WORDS = {word: word for word in QUANTITIES} | {"generation": "energy", "output": "energy", "startups": "starts"}
_KIND_OF = {"energy": "output", "starts": "start"}
_OWN = {"starts": {"maximum": "max_starts"}, "energy": {"minimum": "min_energy", "maximum": "max_energy"}}


def own_budgets(plants: Iterable[Plant]) -> Iterator[tuple[Plant, Budget]]:
    """Each holds over the whole horizon, and is called after its plant and what it counts."""
    for plant in plants:
        for of, fields in _OWN.items() if plant.limits else ():
            limits: dict[str, Any] = {end: plant.limits[f] for end, f in fields.items() if f in plant.limits}
            if of == "starts" and ((most := limits.get("maximum", 0.0)) < 0 or not most.is_integer()):
                raise plant.fail("max_starts", f"must be a whole number from 0, not {most:g}")
            try:
                if limits:
                    yield plant, Budget(f"{plant.name} {of}", of=of, members=[plant.name], **limits)
            except InputError as error:
                raise plant.fail("min_energy", str(error)) from None


def read_budget(rows: Sequence[Row], problem: Problem, members: Names, rates: Rates, spans: Spans) -> Budget:
    """``rows`` are a budget's own, and those that continue its list of members."""
    row = rows[0]
    of = _counts(row, rates)
    values: dict[str, Any] = {"of": of, **spans.read(row)}
    values["members"] = read_list(rows, "members", members, "unit, renewable, market or flexible load")
    amounts = {field: amount for field in ("minimum", "maximum", "penalty") if (amount := _amount(row, field))}
    values |= {field: (_penalty if field == "penalty" else _limit)(a, of, rates) for field, a in amounts.items()}
    budget = row.build(Budget, **values)
    is_measured = any({amount.top.kind, amount.bottom.kind} - {"", "money"} for amount in amounts.values())
    if of == "fuel" and (is_measured or (rates.fuel.measure or BARE).kind):
        _check_heat_rates(row, budget, problem, rates)
    return budget


def _counts(row: Row, rates: Rates) -> str:
    if "of" not in row.table.columns:
        raise row.table.no_column("of")
    word = row.table.columns["of"].word(row.index) or ""
    if word in rates.pollutants:
        return word
    if of := _WORDS.get(key(word)) or ((tally := rates.pollutant(word)) and tally.name):
        return of
    known = f"one of {', '.join([*QUANTITIES, *rates.pollutants])}"
    raise row.fail("of", f"must be {known}, not {word!r}; a pollutant needs a column of rates, such as 'CO2 (t/MWh)'")


def _amount(row: Row, field: str) -> Amount | None:
    """The row's ``measure`` is that of its limits, and what its penalty is for each of."""
    columns = row.table.columns
    if (column := columns.get(field)) is None:
        return None
    stated = columns["measure"].word(row.index) if "measure" in columns else None
    if stated is None or stated in DASHES:
        return read_amount(column, row.index)
    if field == "penalty":
        is_whole = (parse_ratio(column.measure) or (BARE, None))[1] != BARE
        return read_amount(column, row.index, "" if is_whole else f"{column.measure}/{stated}")
    if column.measure and parse_ratio(column.measure) != parse_ratio(stated):
        raise row.fail("measure", f"is {stated!r}, but column {column.label} states another; leave out the wrong one")
    return read_amount(column, row.index, stated)


def _limit(amount: Amount, of: str, rates: Rates) -> float:
    if amount.bottom != BARE:
        raise amount.fail("is a rate, but a budget is a total over its span; give each span a row")
    if of in _KIND_OF:
        return amount.times(_size(amount, amount.top, of))
    return amount.times(rates.pollutants.get(of, rates.fuel).of_other(amount, amount.top))


def _penalty(amount: Amount, of: str, rates: Rates) -> float:
    if of not in _KIND_OF:
        return rates.pollutants.get(of, rates.fuel).price(amount)
    if amount.top.kind not in ("", "money"):
        raise amount.fail(f"is not money for a measure of {of}")
    return amount.times(amount.top.size / _size(amount, amount.bottom, of))


def _size(amount: Amount, measure: Measure, of: str) -> Fraction:
    if measure.kind not in ("", _KIND_OF[of]):
        raise amount.fail(f"is not in a measure of {of}")
    return measure.size


def _check_heat_rates(row: Row, budget: Budget, problem: Problem, rates: Rates) -> None:
    """The fuel of a unit without one is its cost, which does not add to MMBtu."""
    units = {unit.name for unit in problem.units}
    for member in counted(problem, budget):
        if member.name in units and member.name not in rates.burning:
            mend = "give it one, with 0 if it burns none, or list the other members"
            raise row.fail("members", f"counts the fuel of {member.name!r}, which has no heat_rate; {mend}")
