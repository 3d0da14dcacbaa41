"""Pictures of a result. Only this module can be imported without matplotlib."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.report.timeline import period_count
from ucfast.report.trade import is_self_schedule
from ucfast.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("schedule", "load", "storage", "prices", "lines")
_ENDINGS = (".png", ".svg", ".pdf")


def picture_format(path: str | PathLike[str]) -> str:
    ending = Path(path).suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(f"{path}: a picture is saved as {', '.join(_ENDINGS)}; end the name with one of them")
    return ending[1:]


def plot(result: Result, path: str | PathLike[str] | None, kind: str) -> Figure:
    if kind not in KINDS:
        raise InputError(f"kind must be {' or '.join(KINDS)}, not {kind!r}")
    form = None if path is None else picture_format(path)
    if result.on is None or not period_count(result):
        raise InputError(f"there is no schedule to plot: the status is {result.status}")
    if lack := _lack(result, kind):
        raise InputError(lack)
    require("matplotlib", "plot")
    from ucfast.files.atomic import atomic_write
    from ucfast.report.plots.bus_prices import draw_bus_prices
    from ucfast.report.plots.frame import new_figure
    from ucfast.report.plots.lines import draw_lines
    from ucfast.report.plots.load import draw_load
    from ucfast.report.plots.schedule import draw_schedule

    figure = new_figure(result, shown=path is None)
    if kind == "load":
        draw_load(figure, result, result.on)
    elif kind == "prices":
        draw_bus_prices(figure, result, np.asarray(result.bus_price))
    elif kind == "lines":
        draw_lines(figure, result)
    else:
        draw_schedule(figure, result, result.on, storage=kind == "storage")
    if path is not None:
        with atomic_write(path) as file:
            figure.savefig(file, format=form)
    return figure


def _lack(result: Result, kind: str) -> str:
    """Why a result with a schedule cannot give a picture, or nothing."""
    if kind == "load" and result.demand is None:
        return "there is no load curve to plot: the result does not hold the demand"
    if kind == "load" and is_self_schedule(result):
        return "there is no load curve to plot: there is no demand; the kind schedule shows what is sold"
    if kind == "storage" and (result.energy is None or not result.energy.size):
        return "there is no storage to plot: the result holds no levels"
    if kind == "prices" and not result.bus_names:
        return "there are no bus prices to plot: the result has no network; the kind schedule shows its one price"
    if kind == "prices" and (result.bus_price is None or not np.isfinite(result.bus_price).any()):
        return "there are no bus prices to plot: the result does not hold them"
    if kind == "lines" and not any(flow is not None and flow.size for flow in (result.flow, result.link_flow)):
        cause = "holds no flows on lines or links" if result.bus_names else "has no network"
        return f"there are no lines to plot: the result {cause}"
    return ""
