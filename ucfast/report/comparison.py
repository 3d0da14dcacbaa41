"""Two or more results side by side."""

from __future__ import annotations

import html
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.atomic import atomic_write
from ucfast.files.tables.saving import Rows, save_csv, save_workbook
from ucfast.report.changes import items
from ucfast.report.export import as_rows
from ucfast.report.tables import Columns, texts
from ucfast.report.verdicts import Verdict, judge
from ucfast.report.wording import amount, printable, shortened
from ucfast.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

_ENDINGS = (".csv", ".xlsx", ".html")
#: A change below this share of the figures that it lies between is rounding.
_ROUNDING = 1e-12
_LONGEST_NAME = 24


def compare(results: Mapping[str, Result] | Iterable[Result]) -> Comparison:
    """What changed from the first result to each of the others, and whether the change in cost is proven.

    ``results`` maps names to two or more results. Those of a list are named after their problems, or else numbered.
    """
    if isinstance(results, str) or not isinstance(results, Iterable):
        raise InputError(f"compare takes a list of results, or a dict of them by name, not {type(results).__name__}")
    cases = list(results.values() if isinstance(results, Mapping) else results)
    for number, case in enumerate(cases, 1):
        if not isinstance(case, Result):
            raise InputError(f"compare takes results, but item {number} is a {type(case).__name__}")
    if len(cases) < 2:
        raise InputError(f"compare needs two or more results, not {len(cases)}")
    names = [str(name) for name in results] if isinstance(results, Mapping) else _names(cases)
    if len(set(names)) < len(names) or not all(name.strip() for name in names):
        raise InputError(f"each result needs a name of its own that is not empty, but they are {names}")
    return Comparison(names, cases)


def _names(results: list[Result]) -> list[str]:
    given = ["" if result.problem is None else result.problem.name.strip() for result in results]
    counts = Counter(given)
    names = [name if name and counts[name] == 1 else f"{name or 'case'} {k}" for k, name in enumerate(given, 1)]
    return names if len(set(names)) == len(names) else [f"case {k}" for k in range(1, len(names) + 1)]


class Comparison:
    """What :func:`ucfast.compare` returns.

    Attributes:
        names, results: The cases. The others are compared with the first.
        verdicts: For each case after the first, what is proven of the difference in cost.
        notes: Where the figures tell less than they seem to.
    """

    def __init__(self, names: Iterable[str], results: Iterable[Result]) -> None:
        self.names, self.results = tuple(names), tuple(results)
        rows, notes = items(self.names, self.results)
        self._items, self._figures = [item for item, _ in rows], np.array([figures for _, figures in rows]).T
        self.notes = tuple(notes)
        (first, base), *others = zip(self.names, self.results, strict=True)
        self.verdicts: tuple[Verdict, ...] = tuple(judge(name, result, first, base) for name, result in others)

    def columns(self) -> Columns:
        """``item``, a column for each case, and the change of each after the first. What is unknown is NaN."""
        base, others = self._figures[0], self._figures[1:]
        changes = np.where(np.abs(others - base) <= _ROUNDING * np.abs(base), 0.0, others - base)
        return [
            ("item", texts(self._items)),
            *zip(self.names, self._figures.copy(), strict=True),
            *((f"{name} change", change) for name, change in zip(self.names[1:], changes, strict=True)),
        ]

    def to_dataframe(self) -> DataFrame:
        """The table of :meth:`columns`, indexed by item. Needs the extra ``pandas``."""
        pd = require("pandas", "pandas")
        (heading, labels), *columns = self.columns()
        table = np.array([values for _, values in columns]).T
        return pd.DataFrame(table, index=pd.Index(labels, name=heading), columns=[name for name, _ in columns])

    def summary(self, *, width: int = 100) -> str:
        """The table and the verdicts as text. Columns that do not fit in ``width`` go on below."""
        if width < 40:
            raise InputError(f"summary needs a width of at least 40, not {width}")
        labels, *columns = self._cells()
        labels = [shortened(label, width // 2) for label in labels]
        margin = [label.ljust(max(map(len, labels))) for label in labels]
        blocks = [margin]
        for heading, *figures in columns:
            cells = [shortened(heading, min(_LONGEST_NAME, width // 2 - 2)), *figures]
            size = max(map(len, cells)) + 2
            if blocks[-1] is not margin and len(blocks[-1][0]) + size > width:
                blocks.append(margin)
            blocks[-1] = [line + cell.rjust(size) for line, cell in zip(blocks[-1], cells, strict=True)]
        paragraphs = [textwrap.wrap(printable(text), width) for text in self._remarks()]
        return "\n\n".join("\n".join(line.rstrip() for line in block) for block in blocks + paragraphs)

    def write(self, path: str | PathLike[str]) -> None:
        """Save it, atomically, as ``.csv``, ``.xlsx`` (extra ``excel``) or an ``.html`` report (extra ``report``)."""
        ending = Path(path).suffix.lower()
        if ending not in _ENDINGS:
            raise InputError(f"{path}: a comparison is saved as {', '.join(_ENDINGS)}; end the name with one of them")
        if ending == ".html":
            from ucfast.report.html import write_report

            write_report(dict(zip(self.names, self.results, strict=True)), path)
            return
        with atomic_write(path) as file:
            if ending == ".csv":
                remarks = texts([" ".join(self._remarks()) if item == "cost" else None for item in self._items])
                save_csv(as_rows([*self.columns(), ("verdict", remarks)]), file)
            else:
                notes: dict[str, Rows] = {"notes": [["note"], *([note] for note in self.notes)]} if self.notes else {}
                sheets = {"comparison": as_rows(self.columns()), "verdicts": [Verdict._fields, *self.verdicts]}
                save_workbook({**sheets, **notes}, file, str(path))

    def _remarks(self) -> list[str]:
        return [*(verdict.text for verdict in self.verdicts), *(f"Note: {note}." for note in self.notes)]

    def _cells(self) -> list[list[str]]:
        """The columns as text, each with its heading first. Parts of the cost that no case has are left out."""
        shown = [k for k, item in enumerate(self._items) if not item.endswith(" cost") or self._has_figures(k)]
        sizes = np.nan_to_num(np.abs(self._figures)).max(axis=0)

        def cell(value: float, row: int, signed: bool) -> str:
            if np.isnan(value):
                return "-"
            text = f"{value:z,.0f}" if self._items[row] == "starts" else amount(value, 2, sizes[row])
            return f"+{text}" if signed and value > 0 else text

        columns = enumerate(self.columns()[1:])
        return [
            ["", *(self._items[row] for row in shown)],
            *([name, *(cell(own[row], row, k >= len(self.names)) for row in shown)] for k, (name, own) in columns),
        ]

    def _has_figures(self, row: int) -> bool:
        return bool(np.nan_to_num(self._figures[:, row]).any())

    def _repr_html_(self) -> str:
        def line(cells: Iterable[str], tag: str) -> str:
            label, *figures = (html.escape(printable(cell)) for cell in cells)
            rest = "".join(f'<{tag} style="text-align:right">{figure}</{tag}>' for figure in figures)
            return f'<tr><th style="text-align:left">{label}</th>{rest}</tr>'

        head, *rows = zip(*self._cells(), strict=True)
        table = f"<table><thead>{line(head, 'th')}</thead><tbody>{''.join(line(r, 'td') for r in rows)}</tbody></table>"
        remarks = "".join(f"<p>{html.escape(printable(text))}</p>" for text in self._remarks())
        # These classes keep a notebook from setting the text between two $ as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{remarks}</div>'

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        outcomes = ", ".join(f"{verdict.name!r} {verdict.outcome}" for verdict in self.verdicts)
        return f"<Comparison with {self.names[0]!r}: {outcomes}>"
