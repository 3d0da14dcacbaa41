"""The matrices of a case, with their columns by MATPOWER's names."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.matpower.script import CONTINUED, SAVE_ANEW, assignments
from ucfast.files.unmodelled import Unmodelled

#: The last column that each matrix has to have.
_MATRICES = {
    "bus": "GS",
    "gen": "PMIN",
    "branch": "BR_STATUS",
    "gencost": "NCOST",
    "dcline": "LOSS1",
    "dclinecost": "NCOST",
}
#: Fields that describe the case, or hold the outcome of a solve.
_NO_RULES = ("version", "baseMVA", "areas", "name", "gentype", "genfuel", "f", "success", "et", "iterations")


@dataclass(frozen=True)
class Row:
    """One row of a matrix. ``number`` counts from 1."""

    matrix: str
    number: int
    line: int
    values: Sequence[float]
    columns: Mapping[str, int]

    @property
    def place(self) -> str:
        return f"line {self.line}, row {self.number} of mpc.{self.matrix}"

    def fail(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def __getitem__(self, column: str) -> float:
        if math.isinf(value := self.limit(column)):
            raise self.fail(f"{column} must be a finite number, not {value}")
        return value

    def limit(self, column: str) -> float:
        """A value that may be infinite. It is 0 if the matrix ends before its column."""
        value = self.values[k] if (k := self.columns[column]) < len(self.values) else 0.0
        if math.isnan(value):
            raise self.fail(f"{column} must be a number, not NaN")
        return float(value)

    def bus(self, column: str, known: Collection[str] | None = None) -> str:
        """The name of a bus, which is its number."""
        if (number := self[column]) % 1:
            raise self.fail(f"{column} must be a whole number, not {number:g}")
        name = str(int(number))
        if known is not None and name not in known:
            raise self.fail(f"{column} is {name}, which is not in mpc.bus")
        return name


class Case:
    """The content of a file."""

    def __init__(self, data: bytes, unmodelled: Unmodelled) -> None:
        self._fields = fields = assignments(data)
        if "version" in fields and fields["version"].text.strip("'") != "2":
            raise InputError(f"is a MATPOWER case of version {fields['version'].text}, not '2'; {SAVE_ANEW}")
        if missing := [name for name in ("baseMVA", "bus", "gen", "branch", "gencost") if name not in fields]:
            raise InputError(f"the MATPOWER case has no {', '.join(f'mpc.{name}' for name in missing)}")
        text, line = fields["baseMVA"]
        try:
            self.base_mva = float(text.strip("[]"))
        except ValueError:
            self.base_mva = math.nan
        if not 0 < self.base_mva < math.inf:
            raise InputError(f"line {line}: mpc.baseMVA must be a number above 0, not {text[:40]}")
        for name, (text, line) in fields.items():
            if name not in (*_MATRICES, *_NO_RULES) and not name.endswith("_name") and text.strip("[]{} \t\n"):
                unmodelled.add(f"mpc.{name.partition('.')[0]}", f"line {line}")

    def rows(self, matrix: str) -> list[Row]:
        """There are none if the case has no such matrix."""
        if matrix not in self._fields:
            return []
        text, first = self._fields[matrix]
        if not text.startswith("["):
            raise InputError(f"line {first}: mpc.{matrix} must be a matrix of numbers in [ ]")
        names = require("matpowercaseframes.constants", "matpower").COLUMNS["gencost" if "cost" in matrix else matrix]
        columns = {name: k for k, name in enumerate(names)}
        lines, texts = _row_by_row(text[1:-1], first)
        table = require("matpowercaseframes.reader", "matpower").parse_file("rows", f"mpc.rows = [\n{texts}\n];")
        rows = [Row(matrix, k, *found, columns) for k, found in enumerate(zip(lines, table, strict=True), 1)]
        for row in rows:
            if str in map(type, row.values):
                word = str(next(value for value in row.values if isinstance(value, str)))
                raise row.fail(f"{word[:40]!r} is not a plain number")
            if len(row.values) != len(rows[0].values):
                raise row.fail(f"has {len(row.values)} values, but the first row has {len(rows[0].values)}")
            if len(row.values) <= columns[last := _MATRICES[matrix]]:
                raise row.fail(f"has {len(row.values)} values, but needs {columns[last] + 1}, up to {last}")
        return rows


def _row_by_row(body: str, line: int) -> tuple[list[int], str]:
    """The line of each row, and the rows as matpowercaseframes needs them: one a line, with blanks between values."""
    lines, rows = [], []
    for text in body.replace(",", " ").split("\n"):
        for row in text.split(";"):
            if row.strip():
                lines.append(line)
                rows.append(row.replace(CONTINUED, " "))
            line += row.count(CONTINUED)
        line += 1
    return lines, "\n".join(rows)
