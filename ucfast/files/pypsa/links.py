"""Links."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ucfast.extras import require
from ucfast.files.conventions import plain
from ucfast.files.pypsa.attributes import FURTHER_PORT
from ucfast.files.pypsa.clock import Clock
from ucfast.files.pypsa.components import NOISE, Component, Components, branch_name, denoised, times
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem import Bus, Line, Link
from ucfast.problem.fields import LARGEST
from ucfast.problem.topology import Topology


def read_links(network: Any, rows: Rows, clock: Clock, unmodelled: Unmodelled) -> list[Link]:
    """A flow without a limit has one of ``LARGEST``, until :func:`with_finite_limits` finds a smaller one."""
    components = Components(network, "Link", rows, unmodelled)
    ports = [column for column in network.links if FURTHER_PORT.fullmatch(str(column))]
    links = []
    for link in components:
        if any(map(link.text, ports)):
            link.report("multi-port links")
        for attribute in ("efficiency", "marginal_cost"):
            if components.breakpoints(attribute, link.name) is not None:
                link.report(f"piecewise {attribute}")
        if carries_power(link):
            p_min, p_max = _flow_limits(link)
            links.append(
                Link(
                    branch_name(network, "Link", link.name),
                    *link.ends,
                    p_min=p_min,
                    p_max=p_max,
                    efficiency=link.constant("efficiency"),
                    linear_cost=link.series("marginal_cost") * clock.cost_scale,
                )
            )
    components.report_unread("efficiency", "p_nom", "p_min_pu", "p_max_pu", "p_set", "marginal_cost")
    return links


def carries_power(link: Component) -> bool:
    """Whether it is read. Any other is refused by name, and left out if that is ignored."""
    if link.constant("efficiency") <= 0:
        link.report("efficiency of 0 or less")
        return False
    return link.joins_two_buses()


def with_finite_limits(
    links: list[Link], buses: Sequence[Bus], lines: Sequence[Line], intake: float, unmodelled: Unmodelled
) -> list[Link]:
    """``intake`` is the most MW that loads and members take together.

    What an unlimited link carries ends there, or in a branch with a limit, unless it goes round a loop of unlimited
    branches. That gains nothing if all of them are links without a loss, and none is paid for its flow.
    """
    if not (unlimited := [link for link in links if _size(link) >= LARGEST]):
        return links
    free = [line for line in lines if line.limit is None or np.max(line.limit) >= LARGEST]
    is_bridge = Topology(buses, [Line(link.name, link.source, link.target, 1) for link in unlimited] + free).is_bridge
    looped = [link for link, bridge in zip(unlimited, is_bridge, strict=False) if not bridge]
    for link in looped:
        if link.efficiency != 1 or _earns(link) or not is_bridge[len(unlimited) :].all():
            unmodelled.add("unlimited links in a loop", f"link {link.name!r}")
    limits = [np.ravel(line.limit) for line in lines if line.limit is not None]
    limits += [np.abs(np.append(link.p_min, link.p_max)) * max(link.efficiency, 1) for link in links]
    ample = 2 * max(intake + sum(np.max(limit[limit < LARGEST / 2], initial=0.0) for limit in limits), 1.0)
    ample = min(ample * most_gain(unlimited, free), LARGEST)

    def capped(limit: Any) -> Any:
        return plain(np.where(np.abs(limit) >= LARGEST, np.copysign(ample, limit), limit))

    return [replace(link, p_min=capped(link.p_min), p_max=capped(link.p_max)) for link in links]


def most_lost(links: Sequence[Link]) -> float:
    """The most MW that the links can lose together."""
    return sum(float(np.max((1 - link.efficiency) * np.append(link.p_min, link.p_max), initial=0.0)) for link in links)


def most_gain(links: Sequence[Link], lines: Sequence[Line]) -> float:
    """At least the factor by which the efficiencies change a flow along any path of these branches."""
    networkx = require("networkx", "pypsa")
    graph = networkx.MultiGraph()
    graph.add_weighted_edges_from((link.source, link.target, abs(np.log(link.efficiency))) for link in links)
    graph.add_weighted_edges_from((line.source, line.target, 0.0) for line in lines)
    centres = [min(part) for part in networkx.connected_components(graph)]
    return float(np.exp(2 * max(networkx.multi_source_dijkstra_path_length(graph, centres).values())))


def _size(link: Link) -> float:
    return float(np.abs(np.append(link.p_min, link.p_max)).max())


def _earns(link: Link) -> bool:
    cost = np.asarray(link.linear_cost)
    return bool(np.any(cost * link.p_min < 0) or np.any(cost * link.p_max < 0))


def _flow_limits(link: Component) -> tuple[Any, Any]:
    p_nom = denoised(link.series("p_nom", unlimited=True), 0.0)
    link.demand(p_nom >= 0, "p_nom", "at least 0")
    lowest, highest = link.optional("p_min_pu"), link.series("p_max_pu", unlimited=True)
    link.demand(lowest < np.inf, "p_min_pu", "a finite number")
    lowest = denoised(lowest, -np.inf, highest)
    link.demand((lowest <= highest) | (p_nom == 0), "p_min_pu", "at most p_max_pu")
    p_min, p_max = times(lowest, p_nom), times(highest, p_nom)
    link.demand(p_min < np.inf, "p_min_pu", "at most 0 if p_nom is infinite")
    link.demand(p_max > -np.inf, "p_max_pu", "at least 0 if p_nom is infinite")
    fixed = link.optional("p_set")
    with np.errstate(invalid="ignore"):
        beyond = np.abs(fixed - np.clip(fixed, p_min, p_max)) > NOISE * np.maximum(np.abs(fixed), 1.0)
    link.demand(~beyond & ~np.isinf(fixed), "p_set", "between p_min_pu * p_nom and p_max_pu * p_nom")
    low, high = (np.clip(np.where(np.isnan(fixed), limit, fixed), -LARGEST, LARGEST) for limit in (p_min, p_max))
    return plain(low), plain(high)
