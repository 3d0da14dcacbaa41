"""What a page is made of. The template lays these out, and the scripts in assets/ draw the charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from ucfast.problem.fields import Floats

#: A label and its text, as in the text summary. Without a label, the text goes on under the one before.
Fact: TypeAlias = tuple[str, str]
Tone: TypeAlias = Literal["good", "plain", "doubt", "bad"]


class Figure(NamedTuple):
    label: str
    value: str
    detail: str = ""
    tone: Tone = "plain"


class Series(NamedTuple):
    """One value a period. ``above`` and ``below`` are stacked, and a ``band`` lies between ``lows`` and ``values``.

    With ``extremes``, a line that is drawn as means also shows the least and the most of each bin.
    """

    name: str
    colour: str
    style: Literal["above", "below", "line", "dashed", "band"]
    values: Floats
    lows: Floats | None = None
    extremes: bool = False


class Bars(NamedTuple):
    """One amount for each result of a comparison, None if it is unknown, and each in words."""

    name: str
    colour: str
    amounts: list[float | None]
    texts: list[str]
    style: Literal["above", "point"] = "above"


class View(NamedTuple):
    """One of the things that a chart can show. ``note`` says what it leaves out, and ``rows`` are a commitment's.

    With ``peaks``, a bin of several periods shows their highest value instead of their mean.
    """

    name: str
    measure: str
    series: Sequence[Series | Bars] = ()
    note: str = ""
    rows: range = range(0)
    peaks: bool = False


@dataclass(frozen=True)
class Chart:
    """``more`` is what the script of its ``kind`` needs beside the views."""

    title: str
    views: Sequence[View]
    kind: Literal["series", "commitment", "bars", "costs"] = "series"
    more: dict[str, Any] = field(default_factory=dict)


class Cell(NamedTuple):
    """A figure has its exact ``value`` too, by which it is sorted and saved."""

    text: str
    value: str | None = None


class Column(NamedTuple):
    heading: str
    cells: list[Cell]
    total: Cell | None = None
    is_text: bool = False


@dataclass(frozen=True)
class Table:
    """``name`` is that of its CSV file."""

    title: str
    name: str
    columns: Sequence[Column]
    note: str = ""

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Section:
    """It is left out of the page if it has nothing."""

    title: str
    charts: Sequence[Chart] = ()
    facts: Sequence[Fact] = ()
    tables: Sequence[Table] = ()

    def __bool__(self) -> bool:
        return bool(self.charts or self.facts or self.tables)


def charts(title: str, views: Sequence[View], **more: Any) -> list[Chart]:
    """A chart over time of the views that have a series, or none."""
    views = [view for view in views if view.series]
    return [Chart(title, views, more={"size": "plain", **more})] if views else []
