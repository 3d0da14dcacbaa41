"""A problem to tables that read back as the same problem."""

from __future__ import annotations

import dataclasses
import warnings
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.files.atomic import atomic_write, make_folder
from ucfast.files.tables import columns, electrical, tags
from ucfast.files.tables import measures as m
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, trimmed
from ucfast.files.tables.layout import text_files
from ucfast.files.tables.network.writing import is_sum_of_buses, network_tables
from ucfast.files.tables.numbering import looks_like_a_count
from ucfast.files.tables.parts import given_part, is_workbook
from ucfast.files.tables.rates.headings import written
from ucfast.files.tables.reading import problem_from_grids
from ucfast.files.tables.rules.writing import rule_tables
from ucfast.files.tables.saving import Rows, save_csv, save_workbook
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Cooling, Market, Problem, Unit

_NUMBERS = list(columns.MEMBER_NUMBERS)
_BASIC = _NUMBERS.index("curve_mw_")
_ORDER = ["name", "kind", "bus", *_NUMBERS[:_BASIC], *columns.MEMBER_FLAGS, *_NUMBERS[_BASIC:]]
_ORDER += ["vom_extra", "start_time", *columns.TRADE_NUMBERS, "is_total"]
_STATED = {m.HOURS: "h", m.DELAY: "h", m.FACTOR: "factor", m.LOSS: "pu/h"}
_STATED |= {electrical.RATING: "MW", electrical.REACTANCE: "pu", electrical.ANGLE: "deg"}


def write_tables(problem: Problem, path: str | PathLike[str]) -> None:
    """Write a workbook with the sheets units and demand, or NAME.csv and NAME.demand.csv (or .tsv).

    A network adds buses, lines and links in the same way, and so do reserve products, budgets and emission prices.
    """
    path = Path(path)
    tables = _tables(problem, path)
    if is_workbook(path):
        with atomic_write(path) as file:
            save_workbook(_in_use(tables, problem), file, str(path))
    else:
        _save_texts(tables, text_files(path, problem, folder=False))


def write_folder(problem: Problem, folder: Path) -> None:
    """Write units.csv, demand.csv and the other tables of the case in a folder, which is made if need be."""
    tables = _tables(problem, folder)
    make_folder(folder)
    _save_texts(tables, text_files(folder, problem, folder=True))


def _save_texts(tables: dict[str, Rows], paths: dict[str, Path]) -> None:
    with ExitStack() as stack:  # No file is replaced until all are written.
        for role, path in paths.items():
            delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
            save_csv(tables[role], stack.enter_context(atomic_write(path)), delimiter)


def _in_use(tables: dict[str, Rows], problem: Problem) -> dict[str, Rows]:
    return {role: rows for role, rows in tables.items() if role not in columns.RULES or getattr(problem, role)}


def _tables(problem: Problem, path: Path) -> dict[str, Rows]:
    """Plain tables, unless the reader would have doubts about them."""
    tables, doubts = _laid_out(problem, path, explicit=False), Doubts()
    if not _misreading(tables, problem, doubts) and not doubts.found:
        return tables
    tables = _laid_out(problem, path, explicit=True)
    # Headings join the names of members, products and pollutants, so that some names can be taken for others.
    if any(_named_in_headings(problem)) and (cause := _misreading(tables, problem, Doubts())):
        raise InputError(f"{path}: the tables would not read back as this problem ({cause}); write .json")
    return tables


def _misreading(tables: dict[str, Rows], problem: Problem, doubts: Doubts) -> str:
    """What goes wrong when the tables are read, if anything does."""
    grids = {role: Grid.of(role, enumerate(rows, 1)) for role, rows in _in_use(tables, problem).items()}
    parts = [given_part(role, grids.pop(role)) for role in columns.NETWORK if role in grids]
    try:
        with warnings.catch_warnings(action="ignore"):  # The units gave theirs when they were first built.
            back = problem_from_grids(grids, parts, "", Unmodelled(), doubts, lambda _: False)
    except InputError as error:
        return str(error)
    # A row with a name such as "# 3" and no number would be skipped as a comment.
    is_same = len(_records(back)) == len(_records(problem)) and _named_in_headings(back) == _named_in_headings(problem)
    return "" if is_same else "a name would be taken for something else"


def _named_in_headings(problem: Problem) -> list[Any]:
    """The rules, rates, markets, loads and tags, in a form that compares equal where they mean the same."""
    rules = rule_tables(problem, lambda field, owner: f"{owner}.{field}")
    rows = {tuple(row) for table in rules.tables.values() for row in list(table)[1:]}
    rates = {member.name: cells for member in _members(problem) if (cells := _rate_cells(member))}
    traders = [_cells(member) for member in (*problem.markets, *problem.loads)]
    labels = {member.name: member.tags for member in _members(problem) if member.tags}
    return [rows, rules.by_period, rules.of_members, rates, traders, labels]


def _members(problem: Problem) -> list[Any]:
    return [member for field in columns.FLEET for member in getattr(problem, field)]


def _records(problem: Problem) -> list[Any]:
    others = (*columns.NETWORK, "reserve_products", "budgets")
    return [*_members(problem), *(record for field in others for record in getattr(problem, field))]


def _laid_out(problem: Problem, path: Path, *, explicit: bool) -> dict[str, Rows]:
    """``explicit`` tables state every measure and kind, and that no row is a total."""

    def heading(field: str, owner: str = "") -> str:
        word = columns.NET_LIMITS.get(field, field) if explicit else field
        text = f"{owner}.{word}" if owner else word
        if (quantity := columns.quantity(field)) and (explicit or field in columns.FLOWS or quantity is m.DELAY):
            text = f"{'duration' if field == 'hours' else text} ({_STATED.get(quantity, quantity.measure)})"
        if field == "timestamp" and (problem.timezone or explicit):
            return f"timestamp ({', '.join(filter(None, (problem.timezone, 'label' * explicit)))})"
        return text

    by_period = {heading(field): values for field, values in _system_columns(problem, explicit).items()}
    rows, profiles = [], {renewable.name.casefold() for renewable in problem.renewables}
    members, rules = _members(problem), rule_tables(problem, heading)
    for record in _records(problem):
        if trimmed(record.name) != record.name:
            raise InputError(f"{path}: a table would lose the blanks around the name {record.name!r}; write .json")
    network, of_network = network_tables(problem, heading, explicit=explicit) if problem.buses else ({}, {})
    by_period |= of_network | rules.by_period
    for member in members:
        labels = {tags.written(tag, explicit=explicit): text for tag, text in (member.tags or {}).items()}
        cells = _cells(member) | _rate_cells(member) | labels | rules.of_members.get(member.name, {})
        if explicit:
            cells["is_total"] = 0
        if explicit or len(members) > len(problem.units):
            cells["kind"] = next(word for word, kind in columns.KINDS.items() if isinstance(member, kind))
        for field in [field for field, value in cells.items() if isinstance(value, list)]:
            text = heading(field, member.name)
            if field in columns.RESERVOIR and profiles & {text.casefold(), f"{member.name}.{field}".casefold()}:
                raise InputError(f"{path}: the column {text!r} would be read as a renewable's output; write .json")
            by_period[text] = cells.pop(field)
        rows.append(cells)
    fields = sorted(dict.fromkeys(field for cells in rows for field in cells), key=_position)
    return {
        "units": [list(map(heading, fields)), *([cells.get(field) for field in fields] for cells in rows)],
        "demand": [list(by_period), *zip(*by_period.values(), strict=True)],
        **network,
        **rules.tables,
    }


def _position(field: str) -> tuple[int, int, int]:
    """Numbered columns stand in pairs. Rates and offers come last."""
    family = columns.family(field)
    pair = next((pair for pair in columns.PAIRS.values() if family in pair), (family,))
    if pair[0] not in _ORDER:
        return len(_ORDER), 0, 0
    return _ORDER.index(pair[0]), int(field.removeprefix(family) or 0), pair.index(family)


def _system_columns(problem: Problem, explicit: bool) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {"period": list(range(1, problem.periods + 1))}
    if problem.timestamps is not None:
        table["timestamp"] = list(problem.timestamps)
        if explicit:
            table["is_total"] = [0] * problem.periods
    for field in ("hours", *columns.SYSTEM_NUMBERS):
        if field == "demand" and is_sum_of_buses(problem):
            continue
        if (value := getattr(problem, field)) is not None and (field != "reserve" or np.any(value)):
            values = np.broadcast_to(value, problem.periods).tolist()
            table["duration" if field == "hours" and not explicit and looks_like_a_count(values) else field] = values
    return table


def _cells(member: Any) -> dict[str, Any]:
    """The fields that are not at their defaults, under the names of their columns. A list goes by period."""
    cells: dict[str, Any] = {}
    for field in dataclasses.fields(member):
        name, value = "vom_extra" if field.name == "vom" else field.name, getattr(member, field.name)
        if name in ("emissions", "fuel_use", "tags"):
            continue
        if isinstance(value, np.ndarray) or (name == "commitment" and value is not None):
            cells[name] = [int(v) if isinstance(v, bool) else v for v in np.asarray(value).tolist()]
        elif isinstance(value, tuple):
            for k, point in enumerate(value, 1):
                pairs = zip(columns.PAIRS[name], point, strict=True)
                cells |= {f"{column}{k}": np.asarray(numbers).tolist() for column, numbers in pairs}
        elif isinstance(value, Cooling):
            cells |= {"start_cost": value.fixed, "cooling_cost": value.cold, "cooling_hours": value.time_constant}
        elif value != field.default or name == _needed(member):
            cells[name] = int(value) if isinstance(value, bool) else value
    return cells


def _needed(member: Any) -> str | None:
    """The field that the reader asks for even where it is at its default."""
    if isinstance(member, Unit):
        return None if member.cost_curve else "linear_cost"
    return "sell_max" if isinstance(member, Market) else None


def _rate_cells(member: Any) -> dict[str, Any]:
    """Under their whole headings. A rate of nothing is 0 per MWh."""
    rates = {None: getattr(member, "fuel_use", None)} | dict(getattr(member, "emissions", None) or {})
    cells: dict[str, Any] = {}
    for pollutant, rate in rates.items():
        if rate is not None:
            terms = {term: value for term, value in vars(rate).items() if np.ndim(value) or value} or {"per_mwh": 0.0}
            cells |= {written(pollutant, term): np.asarray(value).tolist() for term, value in terms.items()}
    return cells
