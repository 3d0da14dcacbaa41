"""What each bus gives to the lines, its shedding and surplus, and the balance of each island."""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.checker.graph import Graph
from ucfast.checker.lines import check_lines
from ucfast.checker.merit_order import cheapest
from ucfast.checker.report import Array, Findings
from ucfast.checker.schedule import Schedule
from ucfast.checker.slacks import check_slack
from ucfast.checker.system import bounded, check_bounded
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import flow_tolerance
from ucfast.problem import Problem


def check_network(problem: Problem, schedule: Schedule, findings: Findings) -> tuple[dict[str, float], float]:
    """Returns the costs of renewables, links and penalties, and the latter's noise."""
    graph, hours = Graph(problem), problem.hours
    buses = _Buses(problem, schedule, graph)
    costs = {"renewables": 0.0}
    if buses.renewables is not None:
        costs["renewables"] = check_bounded("output", buses.renewables, buses.output, hours, findings)
    if (links := bounded(problem.links, problem.periods)) is not None and schedule.link_flow is not None:
        costs["links"] = check_bounded("flow", links, schedule.link_flow, hours, findings)
    paid = buses.check_slacks(findings)
    is_balanced = buses.check_balance(findings)
    if problem.lines:
        paid.append(check_lines(problem, schedule, graph, buses.supply() - buses.demand, is_balanced, findings))
    elif schedule.binding:
        findings.add("binding", "binding is not empty, but the problem has no lines")
    costs["penalties"], noise = map(sum, zip(*paid, strict=True))
    return costs, noise


class _Buses:
    """Tables are (buses, periods), but ``output`` is that of the renewables."""

    def __init__(self, problem: Problem, schedule: Schedule, graph: Graph) -> None:
        self._problem, self._schedule, self._graph = problem, schedule, graph
        buses = Columns(problem.buses, problem.periods, "demand", "unserved_price")
        zeros = np.zeros((len(problem.buses), problem.periods))
        self._names, self.demand = buses.names, buses["demand"] + zeros
        self._unserved_price = zeros + (np.nan if problem.unserved_price is None else problem.unserved_price)
        if (own := buses.given("unserved_price")) is not None:
            self._unserved_price = np.where(np.isnan(own), self._unserved_price, own)
        self.renewables = bounded(problem.renewables, problem.periods)
        self._renewable_bus = graph.numbers(source.bus for source in problem.renewables)

        self._firm = self._firm_supply()
        no_output = np.zeros((len(problem.renewables), problem.periods))
        self.output = no_output if schedule.renewable_power is None else schedule.renewable_power
        self._unserved = zeros.copy() if schedule.bus_unserved is None else schedule.bus_unserved
        self._surplus = zeros.copy() if schedule.bus_surplus is None else schedule.bus_surplus
        self._complete()

    def supply(self) -> Array:
        """All that meets a bus's demand, but for the lines."""
        return self._firm + self._at(self._renewable_bus, self.output) + self._unserved - self._surplus

    def check_slacks(self, findings: Findings) -> list[tuple[float, float]]:
        """Returns the cost and the noise of shedding, and those of surplus."""
        problem, schedule, paid = self._problem, self._schedule, []
        most = np.maximum(self.demand, 0.0)
        findings.at_most("unserved", "unserved {} MW is above demand {}", self._unserved, most, self._names)
        for kind, slack, price, given, total in (
            ("unserved", self._unserved, self._unserved_price, schedule.bus_unserved, schedule.unserved),
            ("surplus", self._surplus, problem.surplus_price, schedule.bus_surplus, schedule.surplus),
        ):
            paid.append(check_slack(kind, slack, price, problem.hours, given is None, findings, self._names))
            if total is not None:
                text = f"{kind} is given as {{}} MW, but that of the buses adds up to {{}}"
                findings.equal(kind, text, total, slack.sum(axis=0))
        return paid

    def check_balance(self, findings: Findings) -> Array:
        """Returns where the balance is close enough for the flows to be determined, (islands, periods)."""
        references, island = self._graph.references, self._graph.island
        supply, demand = (_summed(island, table, len(references)) for table in (self.supply(), self.demand))
        names = [self._names[bus] for bus in references] if len(references) > 1 else None
        place = " in the island of this bus" if names else ""
        findings.at_least("demand", "supply {} MW is below demand {}" + place, supply, demand, names)
        findings.at_most("demand", "supply {} MW is above demand {}" + place, supply, demand, names)
        return np.abs(supply - demand) <= flow_tolerance(findings.size)

    def _firm_supply(self) -> Array:
        """That of units, storage, markets, loads and links, which a schedule cannot leave out."""
        problem, schedule, numbers = self._problem, self._schedule, self._graph.numbers
        supply = self._at(numbers(unit.bus for unit in problem.units), schedule.power)
        if schedule.charge is not None and schedule.discharge is not None:
            supply += self._at(numbers(store.bus for store in problem.storage), schedule.discharge - schedule.charge)
        if schedule.market_power is not None:
            supply += self._at(numbers(market.bus for market in problem.markets), schedule.market_power)
        if schedule.load_power is not None:
            supply -= self._at(numbers(load.bus for load in problem.loads), schedule.load_power)
        if schedule.link_flow is not None:
            arriving = np.array([[link.efficiency] for link in problem.links]) * schedule.link_flow
            supply += self._at(numbers(link.target for link in problem.links), arriving)
            supply -= self._at(numbers(link.source for link in problem.links), schedule.link_flow)
        return supply

    def _complete(self) -> None:
        """Fill in what the schedule leaves out: by merit order at each bus if it has flows, and else in each island."""
        schedule, graph = self._schedule, self._graph
        offers, surplus_price = self._open_offers()
        if not offers and surplus_price is None:
            return
        need, area = self.demand - self.supply(), graph.island
        if schedule.flow is not None:
            need += self._at(graph.source, schedule.flow) - self._at(graph.target, schedule.flow)
            area = np.arange(len(need))
        tables, offered_in = {"output": self.output, "unserved": self._unserved}, {"unserved": area}
        offered_in["output"] = area[self._renewable_bus]
        for k in np.unique(area if surplus_price is not None else np.concatenate([offered_in[o] for o in offers])):
            (buses,), rows = (area == k).nonzero(), {kind: (offered_in[kind] == k).nonzero()[0] for kind in offers}
            own: dict[str, Any] = {kind: [table[rows[kind]] for table in offers[kind]] for kind in offers}
            taken = cheapest(need[buses].sum(axis=0), own, surplus_price)
            for kind in offers:
                tables[kind][rows[kind]] = taken[kind]
            if surplus_price is not None:
                self._surplus[buses[need[buses].argmin(axis=0)], np.arange(need.shape[1])] = taken["surplus"][0]

    def _open_offers(self) -> tuple[dict[str, tuple[Array, ...]], Any]:
        """For :func:`cheapest`. No bus has a slack in a period in which the schedule says that the system has none."""
        schedule, renewables = self._schedule, self.renewables
        offers: dict[str, tuple[Array, ...]] = {}
        if schedule.renewable_power is None and renewables is not None:
            offers["output"] = (renewables["p_min"], renewables["p_max"], renewables["linear_cost"])
        if schedule.bus_unserved is None:
            may_shed = ~np.isnan(self._unserved_price) & (schedule.unserved is None or schedule.unserved > 0)
            if (most := may_shed * np.maximum(self.demand, 0.0)).any():
                offers["unserved"] = (np.zeros(most.shape), most, self._unserved_price)
        price = self._problem.surplus_price if schedule.bus_surplus is None else None
        if price is not None and schedule.surplus is not None:
            price = np.where(schedule.surplus > 0, price, np.nan) if (schedule.surplus > 0).any() else None
        return offers, price

    def _at(self, buses: Array, mw: Array) -> Array:
        return _summed(buses, mw, len(self._names))


def _summed(group: Array, table: Array, groups: int) -> Array:
    """The sum of each group's rows."""
    periods = table.shape[1]
    cells = (group[:, None].astype(np.intp) * periods + np.arange(periods)).ravel()
    return np.bincount(cells, table.ravel(), groups * periods).reshape(groups, periods).astype(np.float64, copy=False)
