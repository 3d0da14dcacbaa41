"""The greatest flow on each line after any one outage."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ucfast.checker.power_flow import PowerFlow
from ucfast.checker.report import Array

#: Networks without a line are factorised together up to this many lines in all. If that covers every outage, there is
#: no screening.
_LINES_AT_ONCE = 3000
_SCREENED_AT_ONCE = 96
#: The most flows, of lines after outages in periods, that are held together, unless one line or outage has more.
_FLOWS_AT_ONCE = 2**18
#: The screening has to be right to this share of the tolerance, or it leaves the outage to a factorisation.
_MARGIN = 1 / 16
#: Of the outages that take a line to its limit or beyond, this many of the worst are factorised as well.
_MOST_CONFIRMED = 32
#: The mismatch that a solve leaves at a bus, as a share of its angle times its lines' susceptances.
_SOLVE_ROUNDING = 8 * np.finfo(np.float64).eps


class WorstFlows:
    """Tables are (lines, periods). They are exact wherever a flow reaches its limit, and may be too low elsewhere.

    Attributes:
        mw: The greatest flow, in either direction.
        outage: The number of the line whose outage gives it.
        singular: The outages after which the flows are not determined.
    """

    def __init__(self, power_flow: PowerFlow, tolerance: float) -> None:
        self._power_flow, self._tolerance = power_flow, tolerance
        self.mw, self.outage = np.zeros(power_flow.flow.shape), np.full(power_flow.flow.shape, -1)
        self.singular: list[int] = []

    def screen(self, outages: Array, limit: Array, overload: Array | float) -> Array:
        """Take in the flows that compensation gives, and return the outages that have to be factorised."""
        watched = np.flatnonzero(np.isfinite(limit).any(axis=1))
        if not len(watched):
            return outages[:0]
        if len(outages) * len(limit) <= _LINES_AT_ONCE:
            return outages
        intact, unclear = np.abs(self._power_flow.flow), []
        peak = intact.max(axis=1)
        room = (limit - self._tolerance - intact)[watched].min(axis=1)
        for block, shares, is_sure in self._shares(outages, watched, peak):
            unclear.append(block[~is_sure])
            if not len(block := block[is_sure]):
                continue
            shares = shares if is_sure.all() else shares[:, is_sure]
            (near,) = ((np.abs(shares) * peak[block]).max(axis=1) > room).nonzero()
            lines = watched[near]
            self._compensate(lines, block, shares[near])
            # From here on, these lines need a look only at outages that can be worse than the worst so far.
            least = np.maximum(limit[lines] - self._tolerance, self.mw[lines] + _MARGIN * self._tolerance)
            room[near] = (least - intact[lines]).min(axis=1)

        excess = self.mw - limit - overload
        # An outage that hardly moves a flow has nothing to add to the intact network.
        felt = (excess > -self._tolerance) & (np.abs(self.mw - intact) > self._tolerance) & (self.outage >= 0)
        worst_first = dict.fromkeys(self.outage[felt][np.argsort(-excess[felt])].tolist())
        return np.concatenate((*unclear, np.array(list(worst_first)[:_MOST_CONFIRMED], dtype=np.intp)))

    def factorise(self, outages: Array) -> Iterator[tuple[int, Array]]:
        """Take in and yield the flows after each outage, in place of those that the screening gave it."""
        self.mw[np.isin(self.outage, outages)] = 0.0
        step = max(min(_LINES_AT_ONCE // len(self.mw), _FLOWS_AT_ONCE // self.mw.size), 1)
        for first in range(0, len(outages), step):
            block = outages[first : first + step]
            for outage, flow in zip(block.tolist(), self._power_flow.without(block), strict=True):
                if np.isnan(flow[0, 0]):
                    self.singular.append(outage)
                    continue
                is_worse = np.abs(flow) > self.mw
                self.mw[is_worse], self.outage[is_worse] = np.abs(flow[is_worse]), outage
                yield outage, flow

    def _shares(self, outages: Array, watched: Array, peak: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Blocks of outages, the (watched, outages) shares of their flows that move, and which of those are accurate.

        An outage acts like a transfer between the line's ends, so large that the line itself carries all of it.
        """
        intact, susceptance = self._power_flow.intact, self._power_flow.susceptance
        to_flows, weight = intact.to_flows[watched], _SOLVE_ROUNDING * abs(intact.to_flows).sum(axis=0)
        row = np.full(len(susceptance), -1)
        row[watched] = np.arange(len(watched))
        for first in range(0, len(outages), _SCREENED_AT_ONCE):
            block = outages[first : first + _SCREENED_AT_ONCE]
            transfers = intact.incidence[block]
            angles = intact.angles(transfers.toarray().T)
            detour = 1 - susceptance[block] * (transfers @ angles).diagonal()
            shares = to_flows @ angles
            (own,) = (row[block] >= 0).nonzero()
            shares[row[block[own]], own] = -detour[own]
            error = np.einsum("b,bc->c", weight, np.abs(angles, out=angles))
            is_sure = np.abs(detour) > 1e3 * error
            shares /= np.where(is_sure, detour, 1.0)
            error *= peak[block] * (1 + np.abs(shares).max(axis=0))
            yield block, shares, is_sure & (error <= _MARGIN * self._tolerance * np.abs(detour))

    def _compensate(self, lines: Array, outages: Array, shares: Array) -> None:
        flow = self._power_flow.flow
        lost = np.ascontiguousarray(flow[outages].T)
        step = max(_FLOWS_AT_ONCE // lost.size, 1)
        for first in range(0, len(lines), step):
            some = lines[first : first + step]
            after = shares[first : first + step, None, :] * lost
            after += flow[some, :, None]
            worst = np.abs(after, out=after).argmax(axis=2)
            mw = np.take_along_axis(after, worst[..., None], axis=2)[..., 0]
            self.outage[some] = np.where(mw > self.mw[some], outages[worst], self.outage[some])
            self.mw[some] = np.maximum(mw, self.mw[some])
