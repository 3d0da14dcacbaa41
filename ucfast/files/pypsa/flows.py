"""The flows of a result, with the angles and shadow prices that go with them, as PyPSA's output series."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.clock import weightings
from ucfast.files.pypsa.components import Components, branch_name, frame_of
from ucfast.files.pypsa.lines import KINDS, read_lines
from ucfast.files.pypsa.links import carries_power
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats
from ucfast.problem.network import BASE_MVA
from ucfast.result import Result


class Flows:
    """Of a result with buses. It is refused unless its buses and branches are those of the network."""

    def __init__(self, result: Result, network: Any, rows: Rows) -> None:
        self._result, self._network, self._rows, self._index = result, network, rows, network.snapshots[rows]
        self._lines = read_lines(network, rows, Unmodelled())
        self._links = [link for link in Components(network, "Link", rows, Unmodelled()) if carries_power(link)]
        for word, own, names in (
            ("bus", network.buses.index, result.bus_names),
            ("line or transformer", [line.name for line in self._lines], result.line_names),
            ("link", [branch_name(network, "Link", link.name) for link in self._links], result.link_names),
        ):
            if unknown := {*names} - {*own}:
                raise InputError(f"the result has {min(unknown)!r}, which is not an active {word} of the network")
            if missing := {*own} - {*names}:
                raise InputError(f"the network's {word} {min(missing)!r} is missing from the result")
        if (result.line_names and result.flow is None) or (result.link_names and result.link_flow is None):
            raise InputError("the result has lines or links, but not their flows")
        # PyPSA's duals are those of the weighted objective.
        self._hours = weightings(network, "objective", rows) if result.hours is None else result.hours

    def branches(self) -> dict[str, dict[str, Any]]:
        """The series of each kind of branch that the network has."""
        outputs = {kind: self._passive(kind) for kind in KINDS} | {"Link": self._controllable()}
        return {kind: series for kind, series in outputs.items() if len(self._network.components[kind].static)}

    def angles(self) -> Any:
        """In radians. As after PyPSA's own solve, their mean in each sub-network is 0."""
        networkx, buses = require("networkx", "pypsa"), self._network.buses.index
        flows = dict(zip(self._result.line_names, () if self._result.flow is None else self._result.flow, strict=True))
        angles: dict[str, Floats] = {}
        graph = networkx.Graph()
        graph.add_edges_from((line.source, line.target, {"line": line}) for line in self._lines)
        for island in networkx.connected_components(graph):
            found = {min(island): np.zeros(len(self._index))}
            for near, far in networkx.bfs_edges(graph, min(island)):
                line = graph.edges[near, far]["line"]
                drop = flows[line.name] * line.reactance / BASE_MVA + np.radians(line.phase_shift)
                found[far] = found[near] + (-drop if near == line.source else drop)
            mean = np.mean(list(found.values()), axis=0)
            angles |= {bus: angle - mean for bus, angle in found.items()}
        return frame_of(self._index, angles, list(angles.values()), buses)

    def _passive(self, kind: str) -> dict[str, Any]:
        result, names = self._result, self._result.line_names
        flow = self._frame(kind, names, result.flow)
        outputs = {"p0": flow, "p1": 0.0 - flow}
        if kind == "Transformer":
            shifts = [np.broadcast_to(line.phase_shift, len(self._index)) for line in self._lines]
            outputs["phase_shift_opt"] = self._frame(kind, [line.name for line in self._lines], shifts)
        if result.bus_price is not None:
            outputs |= _duals(self._frame(kind, names, self._reduced_costs()))
        return outputs

    def _reduced_costs(self) -> Floats:
        """What one more MW of flow would cost at a limit of the intact network. At a limit of 0, the way is unknown."""
        number = {name: k for k, name in enumerate(self._result.line_names)}
        costs = np.zeros((len(number), len(self._index)))
        for limit in self._result.binding:
            if limit.outage is None:
                way = np.sign(limit.flow) if limit.limit else np.nan
                costs[number[limit.line], limit.period] = -way * limit.shadow_price
        return costs * self._hours

    def _controllable(self) -> dict[str, Any]:
        result, index, columns = self._result, self._index, self._network.links.index
        flow, names = self._frame("Link", result.link_names, result.link_flow), [link.name for link in self._links]

        def series(rows: list[Any]) -> Any:
            return frame_of(index, names, [np.broadcast_to(row, len(index)) for row in rows], columns)

        efficiencies = [link.constant("efficiency") for link in self._links]
        outputs = {"p": flow, "p0": flow.copy(), "p1": 0.0 - flow * series(efficiencies)}
        if result.bus_price is None:
            return outputs
        prices = dict(zip(result.bus_names, result.bus_price * self._hours, strict=True))
        weights = weightings(self._network, "objective", self._rows)
        costs = series(
            [
                link.series("marginal_cost") * weights + prices[link.ends[0]] - efficiency * prices[link.ends[1]]
                for link, efficiency in zip(self._links, efficiencies, strict=True)
            ]
        )
        is_set = series([~np.isnan(link.optional("p_set")) for link in self._links]) > 0
        if is_set.any(axis=None):
            outputs["mu_p_set"] = costs.where(is_set, 0.0)
        return outputs | _duals(costs.mask(is_set, 0.0))

    def _frame(self, kind: str, names: Sequence[str], rows: Any) -> Any:
        """Snapshots by the branches of one kind, from rows under the names that the problem has for them."""
        own = self._network.components[kind].static.index
        columns = [branch_name(self._network, kind, name) for name in own]
        return frame_of(self._index, names, rows, columns).set_axis(own, axis=1)


def _duals(reduced_costs: Any) -> dict[str, Any]:
    """In PyPSA's signs."""
    return {"mu_lower": reduced_costs.clip(lower=0.0) + 0.0, "mu_upper": reduced_costs.clip(upper=0.0) + 0.0}
