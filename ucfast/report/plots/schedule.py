"""The picture of a schedule: dispatch, commitment, prices and stores over one time axis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from ucfast.problem.fields import Bools, Floats
from ucfast.report.network import link_losses
from ucfast.report.noise import power_noise
from ucfast.report.plots.frame import INK, TimeAxis, as_label, dress, legend, name_font, stacked_panels
from ucfast.report.plots.stores import store_panels
from ucfast.report.timeline import time_mean
from ucfast.report.trade import is_self_schedule, purchases_and_sales
from ucfast.report.wording import counted
from ucfast.result import Result

#: From base load to peak. Green, violet and red are kept for renewables, storage and unserved demand.
_UNIT_COLOURS = (
    *("#27496d", "#3f7cac", "#86b6d8", "#f2cf66", "#eda13c", "#cf6a32"),
    *("#8c5a3c", "#c9a98d", "#d98ca6", "#7c848c", "#4fb0ae", "#b9bfc6"),
)
#: How a large fleet is stacked: the least share of the time on, the label and the colour.
_CLASSES = (
    (0.75, "on over 75% of the time", "#3f7cac"),
    (0.5, "on 50 to 75% of the time", "#86b6d8"),
    (0.25, "on 25 to 50% of the time", "#f2cf66"),
    (0.0, "on up to 25% of the time", "#cf6a32"),
)
_PRODUCT_COLOURS = ("#8266b3", "#2a9d8f", "#3f7cac", "#c9557a", "#8c7a3c")
_STORE_HEIGHTS = {"levels": 1.6, "spill": 0.9, "water value": 1.3}
_MOST_NAMED_ROWS = 40
#: Beyond this many rows, some would fall between two pixels and vanish, so neighbours are blended.
_MOST_DRAWN_ROWS = 380


@dataclass(frozen=True)
class _Band:
    label: str
    colour: str
    units: NDArray[np.intp]


def draw_schedule(figure: Figure, result: Result, on: Bools, storage: bool = False) -> None:
    """With ``storage``, the stores' panels come last, in place of the commitment."""
    time, bands = TimeAxis(result), _bands(result, on)
    rows, left_out = _commitment_rows(bands, on)
    commitment = max(0.16 * len(rows), 0.6) if len(rows) <= _MOST_NAMED_ROWS else 3.6
    heights = {"dispatch": 3.2, "commitment": commitment, "price": 1.3}
    power = result.power if len(on) else np.zeros(on.shape)
    if power is None:
        del heights["dispatch"]
    if storage or not len(on):
        del heights["commitment"]
    if result.price is None or not np.isfinite(result.price).any():
        del heights["price"]
    stores = store_panels(result, time) if storage else {}
    heights |= {name: _STORE_HEIGHTS[name] for name in stores}
    stack = stacked_panels(figure, list(heights.values()))
    panels = dict(zip(heights, stack, strict=True))
    if power is not None:
        _dispatch(panels["dispatch"], time, result, power, bands)
    if "commitment" in panels:
        _commitment(panels["commitment"], time, result, on, rows)
        dress(panels["commitment"], f"Commitment{left_out}{time.note}")
    if "price" in panels:
        _prices(panels["price"], time, result)
    for name, draw in stores.items():
        draw(panels[name])
    time.mark(stack[-1])


def _bands(result: Result, on: Bools) -> list[_Band]:
    """The units that run, most used first: one a band if colours can tell them apart, otherwise by time on."""
    share = time_mean(result, on).round(12)
    output = np.zeros(len(on)) if result.power is None else time_mean(result, result.power)
    ranked = np.lexsort((-output, -share))
    ranked = ranked[on[ranked].any(axis=1)]
    if len(ranked) <= len(_UNIT_COLOURS):
        return [_Band(as_label(result.names[u]), _UNIT_COLOURS[k], ranked[k : k + 1]) for k, u in enumerate(ranked)]
    ranked = ranked[np.lexsort((on[ranked].argmax(axis=1), -share[ranked]))]
    classes = np.array([sum(s <= least for least, _, _ in _CLASSES[:-1]) + 1 for s in share[ranked]])
    classes[on[ranked].all(axis=1)] = 0
    looks = [("always on", _UNIT_COLOURS[0]), *((label, colour) for _, label, colour in _CLASSES)]
    return [
        _Band(f"{counted(len(units), 'unit')} {label}", colour, units)
        for k, (label, colour) in enumerate(looks)
        if len(units := ranked[classes == k])
    ]


def _dispatch(axes: Axes, time: TimeAxis, result: Result, power: Floats, bands: list[_Band]) -> None:
    noise, losses = power_noise(result), link_losses(result)
    lost, gained = (None, None) if losses is None else (losses.clip(0.0), (-losses).clip(0.0))
    bought, sold = purchases_and_sales(result)

    def stack(layers: list[tuple[str, str, Floats | None]], sign: int) -> list[tuple[Any, str]]:
        entries, base = [], np.zeros(len(time.edges) - 1)
        for label, colour, values in layers:
            if values is not None and values.max(initial=0.0) > noise:
                top = base + sign * time.bins.mean(np.atleast_2d(values).sum(axis=0))
                patch = axes.stairs(top, time.edges, baseline=base, fill=True, color=colour, linewidth=0)
                patch.sticky_edges.y[:] = [0]
                entries.append((patch, label))
                base = top
        return entries

    supply = stack(
        [
            *((band.label, band.colour, power[band.units]) for band in bands),
            ("renewables", "#7dbb72", result.renewable_power),
            ("storage discharge", "#8266b3", result.discharge),
            ("purchases", "#9c9a3e", bought),
            ("link gains", "#a9d6cf", gained),
            ("unserved", "#e3182d", result.unserved),
        ],
        1,
    )
    sinks = stack(
        [
            ("sales", "#d9d79a", sold),
            ("flexible loads", "#1f6f6b", result.load_power),
            ("storage charge", "#c3b3e0", result.charge),
            ("link losses", "#565c64", lost),
            ("surplus", "#f59aa3", result.surplus),
        ],
        -1,
    )
    lines: list[tuple[Any, str]] = []
    if result.demand is not None and not is_self_schedule(result):
        width = 1.6 if len(time.edges) < 100 else 0.9
        line = axes.stairs(time.bins.mean(result.demand), time.edges, baseline=None, color=INK, linewidth=width)
        if len(time.edges) < 100:  # An edge lifts the line off the darkest band, but would hide narrow steps.
            line.set_path_effects([withStroke(linewidth=3, foreground="white")])
        lines.append((line, "demand"))
        if time.bins.size > 1:
            lines.append((time.spread(axes, result.demand, INK), "demand, least to most"))
    dress(axes, f"Dispatch{time.note}", "MW")
    if entries := lines + supply[::-1] + sinks:
        legend(axes, entries)


def _commitment_rows(bands: list[_Band], on: Bools) -> tuple[list[tuple[int, str]], str]:
    """The unit and colour of each row, and a note on the units left out so that the others can be seen."""
    rows = [(int(unit), band.colour) for band in bands for unit in band.units]
    never = np.flatnonzero(~on.any(axis=1))
    if len(on) <= _MOST_NAMED_ROWS or not rows:
        return rows + [(int(unit), INK) for unit in never], ""
    cycling = [row for row in rows if not on[row[0]].all()]
    shown = cycling or rows
    counts = {"always on": len(rows) - len(shown), "never on": len(never)}
    hidden = " and ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    return shown, f"; not shown: {hidden}" if hidden else ""


def _commitment(axes: Axes, time: TimeAxis, result: Result, on: Bools, rows: list[tuple[int, str]]) -> None:
    units = [unit for unit, _ in rows]
    colours = np.array([to_rgb(colour) for _, colour in rows])[:, None]
    off = np.array(to_rgb("#f4f5f6"))
    image = off + time.bins.mean(on[units])[..., None] * (colours - off)
    firsts = np.arange(0, len(rows), -(-len(rows) // _MOST_DRAWN_ROWS))
    borders = np.append(firsts, len(rows)) + 0.5
    image = np.clip(np.add.reduceat(image, firsts) / np.diff(borders)[:, None, None], 0, 1)
    axes.pcolormesh(time.edges, borders, image, rasterized=True)
    if len(rows) <= _MOST_NAMED_ROWS:
        axes.hlines(borders, time.edges[0], time.edges[-1], color="white", linewidth=1.5)
        axes.set_yticks(borders[:-1] + 0.5, [as_label(result.names[unit]) for unit in units])
        axes.tick_params(axis="y", length=0, labelfontfamily=name_font(9)["family"])
    else:
        axes.set_ylabel("units, least used on top", fontsize=9)
    axes.set_ylim(borders[0], borders[-1])


def _prices(axes: Axes, time: TimeAxis, result: Result) -> None:
    entries: list[tuple[Any, str]] = []
    products = [(name, price) for name, price in (result.product_price or {}).items() if price.any()]
    products.sort(key=lambda product: -time_mean(result, product[1]))
    prices = [("energy", INK, result.price), ("reserve", "#cf6a32", result.reserve_price)]
    prices += [
        (as_label(name), colour, price) for (name, price), colour in zip(products, _PRODUCT_COLOURS, strict=False)
    ]
    for label, colour, price in prices:
        if price is not None and (colour == INK or price.any()):
            line = axes.stairs(time.bins.mean(price), time.edges, baseline=None, color=colour, linewidth=1.2)
            entries.append((line, label))
            if time.bins.size > 1 and colour == INK:
                entries.append((time.spread(axes, price, colour), "energy, least to most"))
    axes.use_sticky_edges = False
    axes.margins(y=0.1)
    mean = ", mean of the buses by demand" * (len(result.bus_names) > 1)
    rest = len(products[len(_PRODUCT_COLOURS) :])
    left_out = f"; not shown: {counted(rest, 'cheaper reserve product')}" if rest else ""
    dress(axes, f"Marginal price{mean}{left_out}{time.note}", "per MWh")
    if len(entries) > 1:
        legend(axes, entries)
