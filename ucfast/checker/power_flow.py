"""The DC power flow, from the angles."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ucfast.checker.graph import Graph
from ucfast.checker.report import Array
from ucfast.checker.tolerances import MW_ROUNDING

_BASE_MVA = 100.0
#: With more right-hand sides at once, SuperLU wakes the threads of BLAS, and is several times slower.
_SOLVED_AT_ONCE = 12
_MOST_REFINEMENTS = 30


class Factorisation:
    """The equations of the angles at the buses that are no reference. Raises LinAlgError if they are singular.

    Attributes:
        incidence: Sparse (lines, buses): 1 at the source and -1 at the target.
        to_flows: The same times the susceptances, which turns angles into MW.
    """

    def __init__(self, incidence: Any, susceptance: Array) -> None:
        from scipy.sparse.linalg import splu

        self.incidence, self.to_flows = incidence, incidence.copy()
        self.to_flows.data *= susceptance.repeat(np.diff(incidence.indptr))
        matrix, options = (incidence.T @ self.to_flows).tocsc(), {"SymmetricMode": True}
        try:
            self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.1, relax=1, panel_size=1, options=options)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(*error.args) from error

    def angles(self, injection: Array) -> Array:
        """Both are (buses, cases)."""
        angles = np.empty(injection.shape)
        for first in range(0, injection.shape[1], _SOLVED_AT_ONCE):
            cases = np.s_[:, first : first + _SOLVED_AT_ONCE]
            angles[cases] = self._factors.solve(injection[cases])
        return angles


class PowerFlow:
    """The flows that one schedule's injections give, to within ``accuracy`` MW.

    Attributes:
        susceptance: MW per radian of each line.
        flow: MW in the intact network, (lines, periods).
        intact: The factorisation behind it.
    """

    def __init__(self, graph: Graph, reactance: Array, degrees: Array, injection: Array, accuracy: float) -> None:
        is_free = np.ones(len(injection), dtype=np.bool_)
        is_free[graph.references] = False
        ends = np.column_stack((graph.source, graph.target))
        counted = is_free[ends]
        self._entries = counted.nonzero()[0], (is_free.cumsum() - 1)[ends[counted]], (counted * (1.0, -1.0))[counted]
        self._injection, self._shift, self._accuracy = injection[is_free], np.radians(degrees), accuracy
        self.susceptance = _BASE_MVA / reactance
        self.intact, (self.flow,) = self._solve(self.susceptance[None])

    def without(self, outages: Array) -> Array:
        """The flows of the network without each of these lines, factorised anew: (outages, lines, periods).

        They are NaN for a network that is singular.
        """
        susceptance = np.tile(self.susceptance, (len(outages), 1))
        susceptance[np.arange(len(outages)), outages] = 0.0
        with suppress(np.linalg.LinAlgError):
            return self._solve(susceptance)[1]
        if len(outages) == 1:
            return np.full((1, *self.flow.shape), np.nan)
        return np.concatenate([self.without(outage) for outage in outages[:, None]])

    def _solve(self, susceptance: Array) -> tuple[Factorisation, Array]:
        """Networks with these (networks, lines) susceptances, side by side in one matrix."""
        from scipy.sparse import csr_array

        (count, lines), (buses, periods) = susceptance.shape, self._injection.shape
        (line, bus, sign), network = self._entries, np.arange(count)[:, None]
        places = (line + lines * network).ravel(), (bus + buses * network).ravel()
        incidence = csr_array((np.tile(sign, count), places), shape=(count * lines, count * buses))
        factorisation = Factorisation(incidence, susceptance.ravel())

        injection, outflow, susceptance = np.tile(self._injection, (count, 1)), incidence.T, susceptance.reshape(-1, 1)
        flow = np.zeros((count * lines, periods)) - susceptance * np.tile(self._shift, (count, 1))
        mismatch = injection - outflow @ flow
        # Angles resolve the flow on a very short line poorly, so what the buses are still owed is solved for again.
        for _ in range(_MOST_REFINEMENTS):
            flow += susceptance * (incidence @ factorisation.angles(mismatch))
            mismatch = injection - outflow @ flow
            if (np.abs(mismatch).sum(axis=0) <= self._accuracy + MW_ROUNDING * np.abs(flow).sum(axis=0)).all():
                return factorisation, flow.reshape(count, lines, periods)
        raise np.linalg.LinAlgError("the flows do not converge")
