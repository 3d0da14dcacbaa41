"""The picture of the branches: the most loaded lines, the limits that bind, and the links."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ucfast.problem.fields import Floats
from ucfast.report.network import Limit, binding_limits, loading
from ucfast.report.noise import flow_noise
from ucfast.report.plots.frame import TimeAxis, as_label, stacked_panels
from ucfast.report.plots.heatmap import ONE_SIGN, TWO_SIGNS, Heatmap, about_zero, usual_reach
from ucfast.report.timeline import period_count, time_mean
from ucfast.result import Result

_MOST_LINES, _MOST_LIMITS, _MOST_LINKS = 20, 12, 12
#: The percentage shown for a flow on a line whose limit is 0, and for any above it.
_OFF_THE_SCALE = 999.0


def draw_lines(figure: Figure, result: Result) -> None:
    time = TimeAxis(result)
    maps = list(_heatmaps(result, time))
    panels = stacked_panels(figure, [heatmap.height for heatmap in maps])
    for heatmap, axes in zip(maps, panels, strict=True):
        heatmap.draw(axes, time)
    time.mark(panels[-1])


def _heatmaps(result: Result, time: TimeAxis) -> Iterator[Heatmap]:
    shares, limits = loading(result), binding_limits(result)
    if shares is not None and not np.isnan(shares).all():
        yield _loadings(result, time, shares, limits[:_MOST_LIMITS])
    elif result.flow is not None and result.flow.size:
        yield _flows(result, time, result.flow, result.line_names, "lines", _MOST_LINES)
    if limits:
        yield _shadow_prices(result, time, limits)
    if result.link_flow is not None and result.link_flow.size:
        yield _flows(result, time, result.link_flow, result.link_names, "links", _MOST_LINKS)


def _loadings(result: Result, time: TimeAxis, shares: Floats, limits: list[Limit]) -> Heatmap:
    """A line that binds only after an outage may look idle, so those of ``limits`` are shown in any case."""
    assert result.flow is not None
    assert result.flow_limit is not None
    percent = np.minimum(100 * shares, _OFF_THE_SCALE)
    # Rounding must not show as an overload.
    percent[(percent > 100) & (np.abs(result.flow) <= result.flow_limit * (1 + 1e-9) + flow_noise(result))] = 100.0
    peaks = np.fmax.reduce(percent, axis=1)
    ranked = np.lexsort((-time_mean(result, np.nan_to_num(percent)), -peaks.round(6)))
    ranked = ranked[~np.isnan(peaks[ranked])]
    binding = {limit.line for limit in limits}
    first = np.argsort([result.line_names[line] not in binding for line in ranked], kind="stable")
    shown = ranked[np.sort(first[:_MOST_LINES])]
    which = f"the {len(shown)} most loaded{' or binding' * bool(limits)} of {len(shares):,} lines"
    if len(shown) == len(ranked):
        which = "the lines" if len(ranked) == len(shares) else "the lines that have a limit"
    return Heatmap(
        f"Loading of {which}, without outages{time.note.replace('means', 'peaks')}",
        "% of limit",
        np.fmax.reduceat(percent[shown], time.bins.firsts, axis=1),
        [as_label(result.line_names[line]) for line in shown],
        ONE_SIGN,
        Normalize(0, 100),
    )


def _shadow_prices(result: Result, time: TimeAxis, limits: list[Limit]) -> Heatmap:
    shown = limits[:_MOST_LIMITS]
    prices = time.bins.mean([limit.shadow_prices(period_count(result)) for limit in shown])
    which = "the limits" if len(shown) == len(limits) else f"the {len(shown)} dearest of {len(limits):,} limits"
    labels = [as_label(line) + ("" if out is None else f" with {as_label(out)} out") for line, out, _ in shown]
    values, scale = np.where(prices > 0, prices, np.nan), Normalize(0, usual_reach(prices))
    return Heatmap(f"Shadow prices of {which} that bind{time.note}", "per MWh", values, labels, ONE_SIGN, scale)


def _flows(result: Result, time: TimeAxis, flows: Floats, names: Sequence[str], kind: str, most: int) -> Heatmap:
    shown = np.argsort(-time_mean(result, np.abs(flows)), kind="stable")[:most]
    which = f"the {kind}" if len(shown) == len(flows) else f"the {len(shown)} busiest of {len(flows):,} {kind}"
    steps, labels = time.bins.mean(flows[shown]), [as_label(names[row]) for row in shown]
    title = f"Flow on {which}, from source to target{time.note}"
    return Heatmap(title, "MW", steps, labels, TWO_SIGNS, about_zero(float(np.abs(np.nan_to_num(steps)).max())))
