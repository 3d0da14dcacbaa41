"""The panels of a schedule that show its stores: levels, spill and water values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ucfast.problem.fields import Floats
from ucfast.report.noise import power_noise
from ucfast.report.plots.frame import COLOURS, TimeAxis, as_label, dress, legend
from ucfast.report.wording import counted
from ucfast.result import Result

_REST = "#9aa1a9"


def store_panels(result: Result, time: TimeAxis) -> dict[str, Callable[[Axes], None]]:
    """What draws each panel that has something to show."""
    if result.energy is None or not result.energy.size:
        return {}
    stores = _Stores(result, result.energy, time)
    panels: dict[str, Callable[[Axes], None]] = {"levels": stores.levels}
    if result.spill is not None and result.spill.max(initial=0.0) > power_noise(result):
        panels["spill"] = partial(stores.spill, spill=result.spill)
    if result.water_value is not None and result.water_value.size and np.isfinite(result.water_value).all():
        panels["water value"] = partial(stores.water_values, values=result.water_value)
    return panels


class _Stores:
    """The stores whose levels move most have a colour each, in every panel. The others are shown together in grey."""

    def __init__(self, result: Result, energy: Floats, time: TimeAxis) -> None:
        self._energy, self._time = energy, time
        names = result.storage_names or [f"store {s + 1}" for s in range(len(energy))]
        ranked = np.argsort(-np.ptp(energy, axis=1), kind="stable")
        count = len(ranked) if len(ranked) <= len(COLOURS) else len(COLOURS) - 1
        self._named = [(s, as_label(names[s]), colour) for s, colour in zip(ranked[:count], COLOURS, strict=False)]
        self._rest = ranked[count:]
        self._others = counted(len(self._rest), "other store")

    def levels(self, axes: Axes) -> None:
        """Each level above its own lowest, where a lake's depth would flatten every line."""
        time, energy = self._time, self._energy
        sunk = bool(energy.max() > 5 * np.ptp(energy, axis=1).max() > 0)
        energy = energy - sunk * energy.min(axis=1, keepdims=True)
        # A level belongs to the end of its period, and a mean of levels to the middle of theirs.
        at = time.edges[1:] if time.bins.size == 1 else (time.edges[1:] + time.edges[:-1]) / 2
        style: dict[str, Any] = {"marker": "o", "clip_on": False} if len(at) == 1 else {}
        entries: list[tuple[Any, str]] = []
        for s, label, colour in self._named:
            entries.append((axes.plot(at, time.bins.mean(energy[s]), color=colour, linewidth=1.4, **style)[0], label))
        if len(self._rest):
            means = time.bins.mean(energy[self._rest]).T
            entries.append((axes.plot(at, means, color=_REST, linewidth=0.5, alpha=0.5, zorder=1.5)[0], self._others))
        dress(axes, f"Storage level{', above the lowest of each store' * sunk}{time.note}", "MWh")
        legend(axes, entries)

    def spill(self, axes: Axes, spill: Floats) -> None:
        time = self._time
        base = np.zeros(len(time.edges) - 1)
        layers = [(spill[s], colour) for s, _, colour in self._named] + [(spill[self._rest].sum(axis=0), _REST)]
        for flow, colour in layers:
            top = base + time.bins.mean(flow)
            patch = axes.stairs(top, time.edges, baseline=base, fill=True, color=colour, linewidth=0)
            patch.sticky_edges.y[:] = [0]
            base = top
        dress(axes, f"Spill{', stacked' * (len(spill) > 1)}{time.note}", "MW")

    def water_values(self, axes: Axes, values: Floats) -> None:
        time = self._time
        means = time.bins.mean(values)
        if len(self._rest):
            low, high = means[self._rest].min(axis=0), means[self._rest].max(axis=0)
            band = axes.stairs(high, time.edges, baseline=low, fill=True, color=_REST, alpha=0.3, linewidth=0)
            legend(axes, [(band, f"{self._others},\nleast to most")])
        for s, _, colour in reversed(self._named):
            axes.stairs(means[s], time.edges, baseline=None, color=colour, linewidth=1.2)
        axes.use_sticky_edges = False
        axes.margins(y=0.1)
        dress(axes, f"Water value{time.note}", "per MWh")
