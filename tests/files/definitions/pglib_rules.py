"""pglib-uc's model, written from its MODEL.tex. The numbers in the comments are those of its equations."""

from itertools import pairwise

from tests.files.definitions.milp import Milp


def pglib_milp(document):
    model, last = Milp(), document["time_periods"]
    periods = range(1, last + 1)
    supply, spare = {t: [] for t in periods}, {t: [] for t in periods}
    for name, unit in document["thermal_generators"].items():
        u, v, w = _states(model, unit, last)
        _start_categories(model, unit, v, w, last)
        p, r = _production(model, unit, u, v, w, last)
        for t in periods:
            model.on[name, t], model.output[name, t] = u[t], p[t] + unit["power_output_minimum"] * u[t]
            supply[t].append(model.output[name, t])
            spare[t].append(r[t])
    for source in document["renewable_generators"].values():
        for t, low, high in zip(periods, source["power_output_minimum"], source["power_output_maximum"], strict=True):
            supply[t].append(model.real(low, high))  # 24
    for t in periods:
        model.add(model.sum(supply[t]) == document["demand"][t - 1])  # 2
        model.add(model.sum(spare[t]) >= document["reserves"][t - 1])  # 3
    return model


def _states(model, unit, last):
    periods = range(1, last + 1)
    u, v, w = ({t: model.binary() for t in periods} for _ in range(3))
    was_on, up, down = unit["unit_on_t0"], unit["time_up_minimum"], unit["time_down_minimum"]
    owed = up - unit["time_up_t0"] if was_on else down - unit["time_down_t0"]
    up, down = min(up, last), min(down, last)
    for t in periods:
        if t <= owed:
            model.add(u[t] == was_on)  # 4, 5
        model.add(u[t] - (u[t - 1] if t > 1 else was_on) == v[t] - w[t])  # 6, 12
        model.add(u[t] >= unit["must_run"])  # 11
        if t >= up:
            model.add(model.sum(v[i] for i in range(t - up + 1, t + 1)) <= u[t])  # 13
        if t >= down:
            model.add(model.sum(w[i] for i in range(t - down + 1, t + 1)) <= 1 - u[t])  # 14
    return u, v, w


def _start_categories(model, unit, v, w, last):
    lags = [category["lag"] for category in unit["startup"]]
    for t in range(1, last + 1):
        chosen = [model.binary(category["cost"]) for category in unit["startup"]]
        model.add(model.sum(chosen) == v[t])  # 16
        for delta, (lag, following) in zip(chosen, pairwise(lags), strict=False):
            if t >= following:
                model.add(delta <= model.sum(w[t - i] for i in range(lag, following)))  # 15
            elif t >= following - unit["time_down_t0"] + 1:
                model.add(delta == 0)  # 7


def _production(model, unit, u, v, w, last):
    low, high, points = unit["power_output_minimum"], unit["power_output_maximum"], unit["piecewise_production"]
    start_cut, stop_cut = (max(high - unit[key], 0) for key in ("ramp_startup_limit", "ramp_shutdown_limit"))
    p, r = {0: unit["unit_on_t0"] * (unit["power_output_t0"] - low)}, {}
    model.add(stop_cut * w[1] + p[0] <= (high - low) * unit["unit_on_t0"])  # 10
    for t in range(1, last + 1):
        p[t], r[t] = model.real(), model.real()
        model.add(p[t] + r[t] <= (high - low) * u[t] - start_cut * v[t])  # 17
        if t < last:
            model.add(p[t] + r[t] <= (high - low) * u[t] - stop_cut * w[t + 1])  # 18
        model.add(p[t] + r[t] - p[t - 1] <= unit["ramp_up_limit"])  # 8, 19
        model.add(p[t - 1] - p[t] <= unit["ramp_down_limit"])  # 9, 20
        # The shares add up to u, so that 22 and the cost of the first point in 1 come to each point's own cost.
        shares = [model.real(high=1.0, cost=point["cost"]) for point in points]
        widths = (point["mw"] - points[0]["mw"] for point in points)
        model.add(model.sum(width * share for width, share in zip(widths, shares, strict=True)) == p[t])  # 21
        model.add(model.sum(shares) == u[t])  # 23
    return p, r
