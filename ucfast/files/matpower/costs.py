"""The rows of gencost and dclinecost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from ucfast.files.matpower.case import Row

_PIECEWISE, _POLYNOMIAL = 1, 2


@dataclass(frozen=True)
class Cost:
    """Money an hour by MW: a polynomial with ``terms`` from the constant up, or else a curve through ``points``."""

    terms: tuple[float, ...] = ()
    points: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, row: Row) -> Cost:
        if (model := row["MODEL"]) not in (_PIECEWISE, _POLYNOMIAL):
            raise row.fail(f"MODEL must be 1 (piecewise linear) or 2 (polynomial), not {model:g}")
        count, given = row["NCOST"], row.values[row.columns["NCOST"] + 1 :]
        least, each = (2, 2) if model == _PIECEWISE else (0, 1)
        if count % 1 or count < least:
            raise row.fail(f"NCOST must be a whole number from {least}, not {count:g}")
        if each * count > len(given):
            raise row.fail(f"NCOST {count:g} asks for {each * count:g} values after it, but there are {len(given)}")
        values = [float(value) for value in given[: each * int(count)]]
        if not all(map(math.isfinite, values)):
            raise row.fail("the costs must be finite numbers")
        if model == _POLYNOMIAL:
            return cls(terms=(*reversed(values), *[0.0] * (3 - len(values))))
        for before, mw in pairwise(values[::2]):
            if mw <= before:
                raise row.fail(f"the points must rise in MW, but {mw:g} follows {before:g}")
        return cls(points=tuple(zip(values[::2], values[1::2], strict=True)))

    def at(self, mw: float) -> float:
        """The first and the last segment of a curve go on without end, as in MATPOWER."""
        if not self.points:
            return sum(term * mw**power for power, term in enumerate(self.terms))
        k = sum(x <= mw for x, _ in self.points[1:-1])
        (x0, y0), (x1, y1) = self.points[k : k + 2]
        return y1 if mw == x1 else y0 + (y1 - y0) * (mw - x0) / (x1 - x0)

    def curve(self, low: float, high: float) -> list[tuple[float, float]]:
        """The corners from ``low`` to ``high``, ends included."""
        return [(mw, self.at(mw)) for mw in sorted({low, high, *(x for x, _ in self.points[1:-1] if low < x < high)})]
