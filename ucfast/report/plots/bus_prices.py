"""The picture of nodal prices: their range over time, and the buses that differ from the mean."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator
from numpy.typing import NDArray

from ucfast.problem.fields import Floats
from ucfast.report.plots.frame import COLOURS, INK, TimeAxis, as_label, dress, legend, stacked_panels
from ucfast.report.plots.heatmap import TWO_SIGNS, Heatmap, about_zero, usual_reach
from ucfast.report.wording import counted
from ucfast.result import Result

_MOST_NAMED_ROWS, _FURTHEST = 30, 16
_MOST_DRAWN_ROWS = 240
#: The axis turns logarithmic where the extremes are this many times the usual prices.
_SPIKE = 12


def draw_bus_prices(figure: Figure, result: Result, prices: Floats) -> None:
    time = TimeAxis(result)
    steps = time.bins.mean(prices)
    known = np.isfinite(steps)
    plain = np.where(known, steps, 0.0).sum(axis=0) / np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    mean = plain if result.price is None else time.bins.mean(result.price)
    few = len(prices) <= len(COLOURS)
    noise = 1e-9 * np.abs(steps[known]).max(initial=0.0)
    differ = (np.abs(steps - plain) > noise).any()
    maps = _differences(result, steps - mean, noise, time) if differ and not few else []
    top, *others = stacked_panels(figure, [3.4 if few else 2.6, *(heatmap.height for heatmap in maps)])

    entries = _each_bus(top, time, result, steps) if few else _ranges(top, time, steps) if differ else []
    line = top.stairs(mean, time.edges, baseline=None, color=INK, linewidth=1.1, linestyle=":" if few else "-")
    top.use_sticky_edges = False
    top.margins(y=0.08)
    same = "" if differ or len(prices) == 1 else ", the same at all"
    title = f"Prices at {counted(len(prices), 'bus')}{same}{time.note}"
    dress(top, title, "per MWh" + _compress_spikes(top, steps[known]))
    legend(top, [*entries, (line, "mean" if result.price is None else "mean by demand")])
    for heatmap, axes in zip(maps, others, strict=True):
        heatmap.draw(axes, time)
    time.mark([top, *others][-1])


def _each_bus(axes: Axes, time: TimeAxis, result: Result, steps: Floats) -> list[tuple[Any, str]]:
    """Each line is thinner than the one below it, so that buses with one price all show."""
    widths = np.linspace(1.4 + (0.9 if len(time.edges) < 100 else 0.3) * len(steps), 1.8, len(steps))
    return [
        (axes.stairs(prices, time.edges, baseline=None, color=colour, linewidth=width), as_label(name))
        for name, prices, colour, width in zip(result.bus_names, steps, COLOURS, widths, strict=False)
    ]


def _ranges(axes: Axes, time: TimeAxis, steps: Floats) -> list[tuple[Any, str]]:
    ranked, last = np.sort(steps, axis=0), np.isfinite(steps).sum(axis=0) - 1
    entries: list[tuple[Any, str]] = []
    for share, colour, label in ((0, "#d3e3f0", "all buses"), (0.05, "#9cc0dd", "90%"), (0.25, "#5b93c0", "50%")):
        skipped = (share * last).astype(np.intp)
        low, high = np.take_along_axis(ranked, np.array([skipped, last - skipped]), axis=0)
        band = axes.stairs(high, time.edges, baseline=low, fill=True, color=colour, linewidth=0)
        entries.append((band, f"the middle {label}" if share else label))
    return entries


def _compress_spikes(axes: Axes, prices: Floats) -> str:
    """Keep a few extreme prices from flattening the rest. Returns what the axis has to say about it."""
    usual = float(np.quantile(np.abs(prices), 0.75)) if prices.size else 0.0
    if not usual or np.abs(prices).max() <= _SPIKE * usual:
        return ""
    decade = 10.0 ** np.floor(np.log10(usual))
    limit = next(step * decade for step in (2, 5, 10, 20) if step * decade > 1.2 * usual)
    axes.set_yscale("symlog", linthresh=limit, linscale=1.5)
    ticks = np.append(limit / 2, limit * 10.0 ** np.arange(np.log10(np.abs(prices).max() / limit) + 1))
    axes.yaxis.set_major_locator(FixedLocator([*-ticks[::-1], 0, *ticks]))
    return f", log scale beyond {limit:,.10g}"


def _differences(result: Result, excess: Floats, noise: float, time: TimeAxis) -> list[Heatmap]:
    """The dearest buses are on top. A large network has the furthest from the mean by name, then all that differ."""
    filled, hours = np.nan_to_num(excess), np.diff(time.edges)
    ranked = np.argsort(-filled @ hours, kind="stable")

    def heatmap(which: str, values: Floats, buses: NDArray[np.intp] | None) -> Heatmap:
        labels = None if buses is None else [as_label(result.bus_names[bus]) for bus in buses]
        scale = about_zero(usual_reach(np.nan_to_num(values)))
        return Heatmap(f"Price less the mean{which}{time.note}", "per MWh", values, labels, TWO_SIGNS, scale)

    if len(ranked) > _MOST_NAMED_ROWS:
        ranked = ranked[np.abs(filled[ranked]).max(axis=1) > noise]
    which = "" if len(ranked) == len(excess) else f" at the {counted(len(ranked), 'bus')} where they differ"
    if len(ranked) <= _MOST_NAMED_ROWS:
        return [heatmap(which, excess[ranked], ranked)]
    furthest = ranked[np.sort(np.argsort(-np.abs(filled[ranked]) @ hours, kind="stable")[:_FURTHEST])]
    firsts = np.arange(0, len(ranked), -(-len(ranked) // _MOST_DRAWN_ROWS))
    blended = np.add.reduceat(filled[ranked], firsts) / np.diff(firsts, append=len(ranked))[:, None]
    rows = f", {firsts[1]:,} to a row" if firsts[1] > 1 else ""
    return [
        heatmap(f" at the {_FURTHEST} buses furthest from it", excess[furthest], furthest),
        heatmap(f"{which or ' at all buses'}, dearest on top{rows}", blended, None),
    ]
