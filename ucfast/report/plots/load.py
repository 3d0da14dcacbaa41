"""The paper's figure: the load curve, with the group of units that runs under each part of it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ucfast.problem.fields import Bools, Floats
from ucfast.report.plots.frame import INK, TimeAxis, as_label, dress, name_font
from ucfast.result import Result

_SHADES = LinearSegmentedColormap.from_list("units on", ["#fdf6dc", "#f2cf66", "#de7a3a"])
_MOST_LISTED = 14
#: The share of the horizon that a stretch needs to hold a number of two digits.
_NARROWEST = 0.016


def draw_load(figure: Figure, result: Result, on: Bools) -> None:
    assert result.demand is not None
    figure.set_size_inches(10, 5)
    axes, time = figure.subplots(), TimeAxis(result)
    load, running = time.bins.mean(result.demand), time.bins.mean(on.sum(axis=0))
    scale = ScalarMappable(Normalize(running.min() - 0.5, running.max() + 0.5), _SHADES)
    axes.bar(time.edges[:-1], load, np.diff(time.edges), align="edge", color=scale.to_rgba(running), linewidth=0)
    axes.stairs(load, time.edges, baseline=None, color=INK, linewidth=1.6 if len(load) < 100 else 0.9)
    if not len(on):
        dress(axes, f"Load curve{time.note}", "MW")
        time.mark(axes)
        return
    figure.colorbar(scale, ax=axes, label="units on", pad=0.02, ticks=MaxNLocator(integer=True, min_n_ticks=1))
    listed = time.bins.size == 1 and _list_groups(axes, time.edges, load, result, on)
    dress(axes, f"Load curve and the {'units' if listed else 'number of units'} that run{time.note}", "MW")
    time.mark(axes)


def _list_groups(axes: Axes, edges: Floats, load: Floats, result: Result, on: Bools) -> bool:
    """Write each group under its stretch of the curve, if they all fit. A unit keeps one height throughout."""
    used = np.flatnonzero(on.any(axis=1))
    cuts = [0, *(np.flatnonzero((on[:, 1:] != on[:, :-1]).any(axis=0)) + 1), on.shape[1]]
    narrowest = np.diff(edges[cuts]).min() / (edges[-1] - edges[0])
    if not 0 < len(used) <= _MOST_LISTED or narrowest < _NARROWEST:
        return False
    labels = {unit: as_label(result.names[unit]) for unit in used}
    if max(map(len, labels.values())) * _NARROWEST * 0.6 > narrowest:
        key = [f"{unit + 1}  {label}" for unit, label in labels.items()]
        labels = {unit: str(unit + 1) for unit in used}
        axes.figure.legend(
            [axes.plot([], [], linestyle="")[0] for _ in key],
            key,
            loc="outside lower center",
            ncols=min(len(key), 5),
            handlelength=0,
            frameon=False,
            prop=name_font(9),
        )
    ranked = used[np.argsort(-on[used].sum(axis=1), kind="stable")]
    across, font = axes.get_xaxis_transform(), name_font(9)
    for first, end in pairwise(cuts):
        if first:
            shared = np.median([0.0, load[first - 1], load[first]])  # How far both bars reach, on either side of 0.
            axes.vlines(edges[first], 0, shared, color="white", linewidth=1.2)
        middle = (edges[first] + edges[end]) / 2
        for row, unit in enumerate(ranked):
            if on[unit, first]:
                axes.text(middle, 0.025 + 0.05 * row, labels[unit], font, transform=across, ha="center", color=INK)
    return True
