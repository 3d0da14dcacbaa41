"""Panels with a row for each bus or line, in which colour gives a value over time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ucfast.problem.fields import Floats
from ucfast.report.plots.frame import INK, TimeAxis, dress, name_font

_WARM = LinearSegmentedColormap.from_list("one sign", ["#fdf0c2", "#f7d678", "#eda13c", "#d9602f"])
_COLD_TO_WARM = LinearSegmentedColormap.from_list("two signs", ["#27598c", "#86b6d8", "#ffffff", "#f2b14e", "#c4452a"])
ONE_SIGN = _WARM.with_extremes(bad="#f4f5f6", over="#7a0f2b")
TWO_SIGNS = _COLD_TO_WARM.with_extremes(bad="#b9bfc6", under="#12294a", over="#7a0f2b")
#: Up to this many steps, each cell has room for its figure.
_MOST_FIGURES = 12


@dataclass(frozen=True)
class Heatmap:
    """``values`` are (rows, steps of the time axis). Without ``labels``, the rows are too many to name."""

    title: str
    unit: str
    values: Floats
    labels: Sequence[str] | None
    colours: Colormap
    scale: Normalize

    @property
    def height(self) -> float:
        """In inches."""
        return 2.4 if self.labels is None else max(0.18 * len(self.labels), 1.0)

    def draw(self, axes: Axes, time: TimeAxis) -> None:
        borders = np.arange(len(self.values) + 1) - 0.5
        mesh = axes.pcolormesh(time.edges, borders, self.values, cmap=self.colours, norm=self.scale, rasterized=True)
        shares = np.ma.filled(self.scale(self.values[np.isfinite(self.values)]))
        extend = ("neither", "min", "max", "both")[int((shares < 0).any()) + 2 * int((shares > 1).any())]
        bar = axes.figure.colorbar(
            mesh,
            cax=axes.inset_axes((1.015, 0, 0.015, 1)),
            extend=extend,
            ticks=MaxNLocator(4),
            format=FuncFormatter(lambda value, _: _figure(value, self.scale)),
        )
        bar.set_label(self.unit, fontsize=9)
        bar.ax.tick_params(labelsize=8)
        dress(axes, self.title)
        axes.set_ylim(borders[-1], borders[0])
        if self.labels is None:
            axes.set_yticks([])
            return
        axes.hlines(borders, time.edges[0], time.edges[-1], color="white", linewidth=1.5)
        axes.set_yticks(borders[:-1] + 0.5, self.labels)
        axes.tick_params(axis="y", length=0, labelsize=8.5, labelfontfamily=name_font(9)["family"])
        if np.diff(time.edges).min() * _MOST_FIGURES > 0.99 * np.ptp(time.edges):
            self._write_figures(axes, (time.edges[1:] + time.edges[:-1]) / 2)

    def _write_figures(self, axes: Axes, middles: Floats) -> None:
        for row, step in np.argwhere(np.isfinite(self.values)):
            value = float(self.values[row, step])
            colour = "white" if np.mean(self.colours(float(self.scale(value)))[:3]) < 0.5 else INK
            text = _figure(value, self.scale)
            axes.text(middles[step], row, text, fontsize=8, ha="center", va="center", color=colour)


def about_zero(reach: float) -> Normalize:
    return Normalize(-(reach or 1.0), reach or 1.0)


def usual_reach(values: Floats) -> float:
    """Where a scale for these values ends. A few extremes go off it, rather than leave all else one colour."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 1e-9 * sizes.max()]
    return float(min(sizes.max(), 3 * np.quantile(sizes, 0.9))) if sizes.size else 1.0


def _figure(value: float, scale: Normalize) -> str:
    if abs(value) < 1e-9 * (scale.vmax or 0.0):
        return "0"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
