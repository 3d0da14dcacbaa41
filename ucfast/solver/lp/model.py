"""A linear or mixed-integer programme as arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ucfast.kernels.arrays import Floats, Indices


class Model:
    """Collects columns, rows and matrix entries a block at a time. Arguments broadcast against each other.

    It may go on growing after a :class:`ucfast.solver.lp.highs.LinearProgram` has been made of it.

    Attributes:
        refixed: The rows whose constants have changed since that last looked.
    """

    def __init__(self) -> None:
        self.offset = 0.0
        self.refixed: list[Indices] = []
        self._fixed: Floats = np.empty(0)
        self.column_count = self.row_count = 0
        self._columns: list[Floats] = [np.empty((4, 0))]
        self._rows: list[Floats] = [np.empty((2, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]

    def columns(self, cost: ArrayLike, low: ArrayLike, high: ArrayLike, integer: bool = False) -> Indices:
        """Add variables, and return their numbers in the shape of the arguments."""
        block = _stack(cost, low, high, integer)
        self._columns.append(block.reshape(4, -1))
        self.column_count += block[0].size
        return np.arange(self.column_count - block[0].size, self.column_count).reshape(block[0].shape)

    def rows(self, low: ArrayLike, high: ArrayLike, *terms: tuple[Indices, ArrayLike]) -> Indices:
        """Add constraints on sums of ``(columns, coefficients)`` terms, and return their numbers."""
        shape = np.broadcast(low, high, *(columns for columns, _ in terms)).shape
        block = _stack(low, high, np.empty(shape))[:2]
        self._rows.append(block.reshape(2, -1))
        self.row_count += block[0].size
        rows = np.arange(self.row_count - block[0].size, self.row_count).reshape(shape)
        for columns, values in terms:
            self.add(rows, columns, values)
        return rows

    def add(self, rows: Indices, columns: Indices, values: ArrayLike) -> None:
        """Add to matrix entries. Those in row or column -1 are left out."""
        self._entries.append(_stack(rows, columns, values).reshape(3, -1))

    def fix(self, rows: Indices, activity: Floats) -> None:
        """Set what constants give to some rows."""
        self._fixed = np.append(self._fixed, np.zeros(self.row_count - len(self._fixed)))
        self._fixed[rows] = activity
        self.refixed.append(rows)

    def complete(self) -> None:
        """Write out any entries that have been put off. A solver calls this before it reads the model."""

    def column_data(self) -> Floats:
        """(4, columns): cost, lower bound, upper bound, and 1 for an integer."""
        self._columns = [np.concatenate(self._columns, axis=1)]
        return self._columns[0]

    def row_data(self) -> Floats:
        """(2, rows): lower and upper bound."""
        bounds = np.concatenate(self._rows, axis=1)
        bounds[:, : len(self._fixed)] -= self._fixed
        return bounds

    def take_entries(self) -> tuple[Indices, Indices, Floats]:
        """The rows, columns and values of the entries that have been added since the last call."""
        entries, self._entries = np.concatenate(self._entries, axis=1), [np.empty((3, 0))]
        rows, columns, values = entries
        real = (rows >= 0) & (columns >= 0) & (values != 0)
        return rows[real].astype(np.intp), columns[real].astype(np.intp), values[real]


def compress(
    major: Indices, minor: Indices, values: Floats, count: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """Sum entries into ``count`` sparse vectors: where each begins, and the places and values of their entries."""
    keys = major << 32 | minor
    order = keys.argsort(kind="stable")
    keys, values = keys[order], values[order]
    if len(again := np.flatnonzero(keys[1:] == keys[:-1])):
        firsts = np.delete(np.arange(len(keys)), again + 1)
        keys, values = keys[firsts], np.add.reduceat(values, firsts)
    return keys.searchsorted(np.arange(count + 1) << 32).astype(np.int32), keys.astype(np.int32), values


def _stack(*parts: ArrayLike) -> Floats:
    block = np.empty((len(parts), *np.broadcast(*parts).shape))
    for k, part in enumerate(parts):
        block[k] = part
    return block
