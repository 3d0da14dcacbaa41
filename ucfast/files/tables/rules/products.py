"""The rows of the table of reserve products, and what the tables of plants and of demand say of each product."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.files.tables import columns, magnitudes
from ucfast.files.tables.adoption import owners
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading, key, read_heading
from ucfast.files.tables.magnitudes import Reading
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.plant import Plant
from ucfast.files.tables.rows import Row
from ucfast.files.tables.rules.lists import read_list
from ucfast.files.tables.table import Table
from ucfast.problem import Problem, ReserveProduct
from ucfast.problem.products import eligible

_ROLE = "reserve_products"
_DIRECTIONS = {
    **dict.fromkeys(("up", "upward", "upwards", "raise", "positive"), "up"),
    **dict.fromkeys(("down", "downward", "downwards", "lower", "negative"), "down"),
}
#: What a name may say that its row does not, and how the row is then read.
_SUGGESTED = {
    "direction": (re.compile(r"down|\b(neg\w*|lower)\b|dn\b|-$"), "upward"),
    "spinning": (re.compile(r"non ?-?(spin|sync)|\bnspin|offline|standing|quick ?-?start"), "spinning"),
}
_PROVIDERS = ("thermal", "renewable", "storage")


class Products:
    """``rows`` has the row of each product, and those that continue its lists."""

    def __init__(self, rows: Mapping[str, Sequence[Row]]) -> None:
        self._rows, self._names = rows, Names(rows)
        self._of_plants: dict[tuple[str, str, Table], Column] = {}  # By product and field.
        self._by_period: dict[tuple[str, str, str], Column] = {}  # By product, field and member.

    def adopt_in_fleet(self, table: Table) -> None:
        """PRODUCT.offer_max, PRODUCT.offer_price, and PRODUCT or PRODUCT.eligible for yes or no."""
        for column in list(table.unknown):
            if heading := self._heading(column.text, ("members", *columns.OFFERS), "members"):
                table.adopt(column, heading._replace(owner=None))
                _enter(self._of_plants, (str(heading.owner), column.field, table), column)

    def adopt_by_period(self, column: Column, plants: Names) -> None:
        """PRODUCT.FIELD, PRODUCT for its requirement, and MEMBER.PRODUCT.FIELD for an offer."""
        if heading := self._heading(column.text, columns.RULE_COLUMNS[_ROLE], "requirement"):
            if heading.field not in columns.ROW_BY_PERIOD[_ROLE]:
                raise column.fail(None, f"{heading.field} cannot change with time; give it in the table of products")
            column.table.adopt(column, heading)
            self._rows[str(heading.owner)][0].add_series(column)
            return
        for member, rest in owners(column.text, plants):
            if heading := self._heading(rest, columns.OFFERS):
                column.table.adopt(column, heading._replace(owner=f"{member}.{heading.owner}"))
                _enter(self._by_period, (str(heading.owner), column.field, member), column)
                return

    def hint(self, column: Column, plants: Names) -> str:
        """For an unknown column that is headed like one of a product."""
        text = next((rest for _, rest in owners(column.text, plants) if "." in rest), column.text)
        name, _, rest = text.rpartition(".")
        if not name or read_heading(rest, _ROLE).field not in ("members", *columns.ROW_BY_PERIOD[_ROLE]):
            return ""
        if self._names.find(name):
            return "; a product's requirement and shortfall_price are in its own row, or in the demand table"
        member, _, product = name.rpartition(".")
        if member and self._names.find(product):
            return f"; {plants.missing('unit, renewable or storage', member)}"
        return f"; {self._names.missing('reserve product', name)}"

    def read(self, problem: Problem, plants: Mapping[str, Plant], demand: Table) -> list[ReserveProduct]:
        """``problem`` has all but its rules."""
        providers = {name: plant for name, plant in plants.items() if plant.kind in _PROVIDERS}
        names, buses = Names(providers), Names(bus.name for bus in problem.buses)
        products = []
        for rows in self._rows.values():
            row = rows[0]
            values = row.values("shortfall_price") | _terms(row)
            values["members"] = self._members(rows, plants, names)
            values["buses"] = read_list(rows, "buses", buses, "bus")
            values["counts_towards"] = read_list(rows, "counts_towards", self._names, "reserve product") or ()
            product = row.build(ReserveProduct, requirement=_requirement(row, problem), **values)
            able = dict.fromkeys(member.name for member in eligible(problem, product))
            offers: dict[str, Any] = {field: self._offers(row, field, plants, able) for field in columns.OFFERS}
            products.append(replace(product, **{field: offer for field, offer in offers.items() if offer is not None}))
        self._check_system_reserve(demand)
        return products

    def _heading(self, text: str, fields: Collection[str], bare_field: str | None = None) -> Heading | None:
        if bare_field and (bare := bare_name(text, self._names)):
            return Heading(bare_field, bare[1], bare[0])
        for name, rest in owners(text, self._names):
            if (heading := read_heading(rest, _ROLE)).field in fields and heading.field not in ("name", "notes"):
                return heading._replace(owner=name)
        return None

    def _members(self, rows: Sequence[Row], plants: Mapping[str, Plant], providers: Names) -> list[str] | None:
        listed = read_list(rows, "members", providers, "unit, renewable or storage")
        marks = {table: c for (name, f, table), c in self._of_plants.items() if (name, f) == (rows[0].name, "members")}
        if not marks:
            return listed
        if listed is not None:
            raise rows[0].fail("members", f"are given by {next(iter(marks.values())).place(None)} too; keep one")
        members = []
        for plant in plants.values():
            if (column := marks.get(plant.table)) is None:
                is_member = plant.kind == "thermal" and plant.values.get("provides_reserve", True)
            elif (is_member := column.flag(plant.row)) and plant.kind not in _PROVIDERS:
                raise column.fail(plant.row, f"{plant.name!r} is of kind {plant.kind}, and holds no reserve")
            if is_member:
                members.append(plant.name)
        return members

    def _offers(self, row: Row, field: str, plants: Mapping[str, Plant], able: Mapping[str, None]) -> Any:
        """A member's own offer takes the place of the product's."""
        usual, own = _for_all(row, field), {}
        for plant in plants.values():
            size = plant.in_row.get("p_max", plant.in_row.get("discharge_max"))
            value: Any = None
            if column := self._by_period.get((row.name, field, plant.name)):
                value, at = column.series(0.0, [size] * len(column.cells)), None
            elif column := self._of_plants.get((row.name, field, plant.table)):
                value, at = column.number(plant.row, size), plant.row
            if column is None or value is None:
                continue
            if np.min(value) < 0:
                raise column.fail(at, f"must be at least 0, not {value:g}")
            if plant.name in able:
                own[plant.name] = value
            elif np.any(value):
                raise column.fail(at, f"{plant.name!r} is not eligible for {row.name!r}; name it among its members")
        if not own:
            return usual
        return own if usual is None else dict.fromkeys(able, usual) | own

    def _check_system_reserve(self, demand: Table) -> None:
        column = demand.columns.get("reserve")
        bare = column and bare_name(column.text, self._names)
        if column and bare and "requirement" not in self._rows[bare[0]][0].series:
            reading = f"is read as a reserve of its own, beside the product {bare[0]!r}"
            mend = f"head it '{bare[0]}.requirement' if it is that product's, or else rename one of the two"
            column.doubt(None, "reserve", f"{reading}; {mend}")


def _enter(found: dict[Any, Column], place: tuple[str, str, Any], column: Column) -> None:
    if (first := found.setdefault(place, column)) is not column:
        raise column.fail(None, f"gives {place[1]} of {place[0]!r} a second time, after column {first.label}")


def _terms(row: Row) -> dict[str, Any]:
    """The fields that hold one value for the whole horizon."""
    given = row.table.columns
    terms: dict[str, Any] = {"spinning": row.flag("spinning")}
    if "direction" in given and (word := given["direction"].word(row.index)) is not None:
        if key(word) not in _DIRECTIONS:
            raise row.fail("direction", f"must be up or down, not {word!r}; give each way a row of its own")
        terms["direction"] = _DIRECTIONS[key(word)]
    for field, (pattern, reading) in _SUGGESTED.items():
        if terms.get(field) is None and pattern.search(row.name.casefold().replace("_", " ")):
            mend = f"state what it is in a column {field!r}"
            row.table.doubts.add(field, f"{row.table.place(row.index)}: is read as {reading}, despite its name; {mend}")
    for field in ("response_time", "duration"):
        terms[field] = row.number(field)
        if terms[field] is not None:
            magnitudes.check_column(given[field], [Reading(row.index, terms[field], 0.0)])
    return {field: value for field, value in terms.items() if value is not None}


def _requirement(row: Row, problem: Problem) -> Any:
    """It may be a share of the demand."""
    demand = np.maximum(problem.demand, 0.0).tolist()
    if (column := row.series.get("requirement")) is not None:
        values = column.series(0.0, demand)
        if not magnitudes.check_percent(column, range(len(values))):
            magnitudes.check_reserve(column, values, max(demand))
        return values
    row.refuse_by_period("requirement")
    column = row.table.columns.get("requirement")
    if column is None or (peak := column.number(row.index, max(demand))) is None:
        raise row.fail("requirement", f"needs a requirement, here or as '{row.name}.requirement' in the demand table")
    if peak <= 0.5 or column.measure:
        magnitudes.check_column(column, [Reading(row.index, peak, max(demand))])
    if column.quantity.share_scale(column.measure_of(row.index)) is None:
        return peak
    return [column.number(row.index, whole) for whole in demand]


def _for_all(row: Row, field: str) -> Any:
    """The offer of each member that has none of its own."""
    column = row.series.get(field) or row.table.columns.get(field)
    if column and column.quantity.share_scale(column.measure_of(0 if column.owner else row.index)) and column.whole:
        cause = f"cannot be a share here; give shares of p_max in a column '{row.name}.{field} (%)' of the unit table"
        raise column.fail(None if column.owner else row.index, cause)
    value = row.values(field).get(field)
    if value is not None:
        row.build(ReserveProduct, requirement=0.0, **{field: value})
    return value
