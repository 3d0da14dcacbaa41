"""The charts of the dispatch and of the commitment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ucfast.problem.fields import Floats
from ucfast.report.html.colours import INK, RED, tinted
from ucfast.report.html.grouping import Flow, Grouping, flows
from ucfast.report.html.parts import Chart, Section, Series, View, charts
from ucfast.report.network import link_losses
from ucfast.report.noise import power_noise
from ucfast.report.timeline import time_mean
from ucfast.report.trade import is_self_schedule
from ucfast.report.wording import counted
from ucfast.result import Result

#: As in assets/commitment.js.
_MOST_NAMED_ROWS = 60
_ROWS_A_PART = 50
#: Beyond this many units times periods, the commitment chart tells on and off, but no output.
_MOST_OUTPUTS = 400_000
#: Where more groups than these charge, sell or take power, they share one layer below 0.
_MOST_TAKERS = 3
_TAKEN_COLOURS = ("#e6b9ce", "#cfd0a0", "#9fc3c1")


def dispatch_section(result: Result, groupings: Sequence[Grouping]) -> Section:
    if result.names and result.power is None:
        return Section("Dispatch")
    own, noise, losses = flows(result), power_noise(result), link_losses(result)
    others = [
        Series("Link gains", "#a9d6cf", "above", _part(losses, -1)),
        Series("Unserved", RED, "above", _part(result.unserved, 1)),
        Series("Link losses", "#565c64", "below", -_part(losses, 1)),
        Series("Surplus", "#f59aa3", "below", -_part(result.surplus, 1)),
    ]
    has_demand = result.demand is not None and not is_self_schedule(result)
    demand = [Series("Demand", INK, "line", np.asarray(result.demand))] if has_demand else []

    def view(grouping: Grouping) -> View:
        layers = [layer for layer in (*_layers(own, grouping), *others) if np.abs(layer.values).max() > noise]
        layers.sort(key=lambda layer: layer.style == "below")
        return View(grouping.name, "MW", [*demand, *layers], grouping.note)

    return Section("Dispatch", charts("Dispatch", list(map(view, groupings)), size="tall"))


def _part(power: Floats | None, sign: int) -> Floats:
    return np.zeros(1) if power is None else np.maximum(sign * power, 0.0)


def _layers(own: Sequence[Flow], grouping: Grouping) -> Iterator[Series]:
    if given := [flow for flow in own if not flow.taken]:
        for group in grouping.groups:
            power = np.sum([group.total(flow.names, flow.power) for flow in given], axis=0)
            yield Series(group.name, group.colour, "above", power)
    for place, flow in enumerate(flow for flow in own if flow.taken):
        takers = [group for group in grouping.groups if not group.members.isdisjoint(flow.names)]
        if len(takers) > _MOST_TAKERS:
            yield Series(f"All {flow.taken}", _TAKEN_COLOURS[place], "below", -flow.power.sum(axis=0))
            continue
        for group in takers:
            colour = tinted(group.colour, 0.45 - 0.15 * place)
            yield Series(f"{group.name}, {flow.taken}", colour, "below", -group.total(flow.names, flow.power))


def commitment_section(result: Result, grouping: Grouping) -> Section:
    """The units are in the order of the dispatch's stack, and within a group the most used come first."""
    if not result.names:
        return Section("Commitment")
    on, names = np.asarray(result.on), result.names
    groups = [group for group in grouping.groups if not group.members.isdisjoint(names)]
    place = {member: k for k, group in enumerate(groups) for member in group.members}
    share = time_mean(result, on).round(12)
    # In a large fleet, the units that never run come last, and the first view leaves them out.
    idle = (on.sum(axis=1) == 0) & (len(names) > _MOST_NAMED_ROWS and on.any())
    order = sorted(range(len(names)), key=lambda unit: (idle[unit], place[names[unit]], -share[unit]))
    power = result.power if on.size <= _MOST_OUTPUTS else None
    units = [
        {"name": names[k], "group": place[names[k]], "flags": k, "power": None if power is None else power[k]}
        for k in order
    ]
    views = _parts([groups[place[names[k]]].name for k in order], len(names) - int(idle.sum()))
    legend = [{"name": group.name, "colour": group.colour} for group in groups]
    more = {"units": units, "groups": legend, "hasLegend": len(groups) < len(names)}
    return Section("Commitment", [Chart("Commitment", views, "commitment", more)])


def _parts(groups: Sequence[str], running: int) -> list[View]:
    """From the group of each row: the first ``running`` rows, and then all rows in parts that have room for names."""
    idle = len(groups) - running
    note = f"Not shown: {counted(idle, 'unit')} never on." * bool(idle)
    views = [View("All units that run" if idle else "All units", "", note=note, rows=range(running))]
    if len(groups) > _MOST_NAMED_ROWS:
        for first in (*range(0, running, _ROWS_A_PART), *range(running, len(groups), _ROWS_A_PART)):
            rows = range(first, min(first + _ROWS_A_PART, running if first < running else len(groups)))
            kinds = " … ".join(dict.fromkeys(groups[row] for row in (first, rows[-1])))
            views.append(
                View(f"{first + 1:,} to {rows.stop:,}: {kinds if first < running else 'never on'}", "", rows=rows)
            )
    return views
