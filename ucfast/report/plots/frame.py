"""What all pictures share: the figure, its title, the time axis and the look of a panel."""

from __future__ import annotations

from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ucfast.problem.fields import Floats
from ucfast.report.timeline import Bins
from ucfast.report.trade import is_self_schedule
from ucfast.report.wording import counted, money, percent, shortened
from ucfast.result import Result

INK = "#22262b"
#: For the few stores or buses that have a line each.
COLOURS = ("#8266b3", "#2a9d8f", "#e08a3c", "#3f7cac", "#c9557a", "#8c7a3c")
#: Beyond this many steps, a step is thinner than two pixels.
_MOST_STEPS = 400
#: Fonts for the names that matplotlib's own font cannot show, on Linux, macOS and Windows.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Arial Unicode MS", "Yu Gothic", "Microsoft YaHei")


def new_figure(result: Result, *, shown: bool) -> Figure:
    """An empty, titled figure. pyplot, with its global state, is used only for one that is to be shown."""
    if shown:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained", dpi=110)
    else:
        figure = Figure(layout="constrained", dpi=110)
    status = "first periods only" if result.status == "no_solution" else result.status.replace("_", " ")
    parts = [counted(len(result.names), "unit") if result.names else "no thermal units", status]
    if result.cost is not None:
        parts.append(f"profit {money(-result.cost)}" if is_self_schedule(result) else f"cost {money(result.cost)}")
    if result.gap is not None and result.status != "optimal":
        parts.append(f"gap {percent(result.gap)}")
    figure.suptitle("  ·  ".join(parts), fontsize=12, fontweight="bold", color=INK)
    return figure


def stacked_panels(figure: Figure, heights: list[float]) -> list[Axes]:
    """Panels of these heights in inches, over one time axis."""
    figure.set_size_inches(10, sum(heights) + 0.35 * len(heights) + 0.8)
    return list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])


def as_label(name: str) -> str:
    """A name for matplotlib, which takes what stands between dollar signs for mathematics."""
    return shortened(name, 24).replace("$", r"\$")


def name_font(size: float) -> dict[str, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {"family": [*rcParams["font.family"], *(f for f in _FALLBACK_FONTS if f in installed)], "size": size}


def dress(axes: Axes, title: str, unit: str = "") -> None:
    axes.set_title(title, loc="left", fontsize=10, color=INK)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    if unit:
        axes.set_ylabel(unit, fontsize=9)
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(partial(_tick, axes)))
        axes.grid(axis="y", color="#e4e6e9", linewidth=0.6)
        axes.set_axisbelow(True)


def _tick(axes: Axes, value: float, _position: int | None) -> str:
    """On an axis of small figures, the tick at 0 can come out as rounding noise."""
    return "0" if abs(value) < 1e-9 * np.ptp(axes.get_ylim()) else f"{value:,.10g}"


def legend(axes: Axes, entries: list[tuple[Any, str]]) -> None:
    handles, labels = zip(*entries, strict=True)
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False, prop=name_font(8.5))


class TimeAxis:
    """Where the steps of a picture lie: on a calendar if the timestamps allow it, else in hours or periods."""

    def __init__(self, result: Result) -> None:
        self.bins = Bins.at_most(_MOST_STEPS, result)
        self._in_hours = result.hours is not None
        self._start = _first_moment(result)
        self.edges: Floats = self.bins.edges
        if self._start is not None:
            self.edges = dates.date2num(self._start) + self.edges / 24
        elif not self._in_hours:
            self.edges = self.edges + 0.5

    @property
    def note(self) -> str:
        """What a title has to add where a step is more than a period."""
        if self.bins.size == 1:
            return ""
        spans = np.diff(self.bins.edges)
        if self._in_hours and np.allclose(spans[:-1], spans[0]):
            return f" (means over {spans[0]:g} h)"
        return f" (means over {self.bins.size} periods)"

    def mark(self, axes: Axes) -> None:
        axes.set_xlim(self.edges[0], self.edges[-1])
        if self._start is not None:
            locator = dates.AutoDateLocator(maxticks=14)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
            axes.set_xlabel(f"from {self._start:%Y-%m-%d %H:%M}", fontsize=9)
            return
        span = self.edges[-1] - self.edges[0]
        step = next((step for step in (1, 2, 3, 6, 12, 24, 48, 168, 336, 720) if 3 <= span <= 13 * step), None)
        if step is not None:
            axes.xaxis.set_major_locator(ticker.MultipleLocator(step))
        axes.set_xlabel("hours from the start" if self._in_hours else "period", fontsize=9)

    def spread(self, axes: Axes, values: Floats, colour: str) -> Any:
        """Shade from the least to the greatest value within each step."""
        low, high = self.bins.extremes(values)
        return axes.stairs(high, self.edges, baseline=low, fill=True, color=colour, alpha=0.16, linewidth=0)


def _first_moment(result: Result) -> datetime | None:
    """The start of the horizon, if the timestamps are moments that follow each other as the hours say."""
    if not result.timestamps or result.hours is None:
        return None
    try:
        first, last = (datetime.fromisoformat(result.timestamps[k]) for k in (0, -1))
        drift = last - first - timedelta(hours=float(result.hours[:-1].sum()))
    except (ValueError, TypeError, OverflowError):
        return None
    return first.replace(tzinfo=None) if abs(drift) < timedelta(minutes=1) else None
