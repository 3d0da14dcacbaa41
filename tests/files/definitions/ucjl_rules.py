"""UnitCommitment.jl's model, written from problem.md and format.md of its version 0.4.

Its source code settles what those pages leave open: the reserve rows, the start categories that the initial status
allows, and step 1, where a unit that was off has no ramp rows and one above its shutdown limit cannot stop.

Two rules are eased: the shedding at a bus with a negative load is 0, where the printed bounds would cross; and a
negative flow penalty forbids overflow, as version 0.5 has it. Shift factors are exact, and those of an outage are the
network's without that line.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from tests.files.definitions.milp import Milp

NO_LIMIT = 1e4


def at(value, t):
    return value[t - 1] if isinstance(value, list) else value


def ucjl_milp(document):
    model, parameters = Milp(), document["Parameters"]
    minutes = parameters.get("Time step (min)", 60)
    steps = range(1, parameters["Time horizon (min)"] // minutes + 1)
    injections, reserves = defaultdict(list), defaultdict(list)
    for name, unit in document["Generators"].items():
        if unit["Type"] == "Thermal":
            on, start, stop = _states(model, unit, steps, 60 // minutes)
            _start_categories(model, unit, start, stop, steps, 60 // minutes)
            output = _production(model, unit, on, start, stop, steps, reserves)
            model.on |= {(name, t): on[t] for t in steps}
            model.output |= {(name, t): output[t] for t in steps}
        else:
            low, high, cost = unit.get("Minimum power (MW)", 0), unit["Maximum power (MW)"], unit["Cost ($/MW)"]
            output = {t: model.real(at(low, t), at(high, t), at(cost, t)) for t in steps}
        for t in steps:
            injections[unit["Bus"], t].append(output[t])
    for store in document.get("Storage units", {}).values():
        for t, injection in _storage(model, store, steps, minutes / 60):
            injections[store["Bus"], t].append(injection)
    for load in document.get("Price-sensitive loads", {}).values():
        for t in steps:
            served = model.real(high=at(load["Demand (MW)"], t), cost=-at(load["Revenue ($/MW)"], t))
            injections[load["Bus"], t].append(-1.0 * served)
    for t in steps:
        loads = {name: at(bus["Load (MW)"], t) for name, bus in document["Buses"].items()}
        penalty = at(parameters.get("Power balance penalty ($/MW)", 1000), t)
        net = [
            model.sum(injections[bus, t]) + model.real(high=max(load, 0), cost=penalty) - load
            for bus, load in loads.items()
        ]
        model.add(model.sum(net) == 0)
        _flow_limits(model, document, net, t)
        for name, product in document.get("Reserves", {}).items():
            penalty = at(product.get("Shortfall penalty ($/MW)", -1), t)
            shortfall = [model.real(cost=penalty)] if penalty >= 0 else []
            model.add(model.sum(reserves[name, t] + shortfall) >= at(product["Amount (MW)"], t))
    return model


def _flow_limits(model, document, net, t):
    """One overflow of a line serves the intact network and every contingency."""
    lines = document.get("Transmission lines", {})
    outages = [case["Affected lines"][0] for case in document.get("Contingencies", {}).values()]
    for name, line in lines.items():
        penalty = at(line.get("Flow limit penalty ($/MW)", 5000), t)
        overflow = model.real(cost=penalty) if penalty >= 0 else 0
        for outage in (None, *outages):
            limit = at(line.get("Emergency flow limit (MW)" if outage else "Normal flow limit (MW)"), t)
            if limit is not None and name in (factors := _shift_factors(list(document["Buses"]), lines, outage)):
                flow = model.sum(factor * mw for factor, mw in zip(factors[name], net, strict=True) if factor)
                model.add(flow - overflow <= limit)
                model.add(flow + overflow >= -limit)


def _shift_factors(buses, lines, outage):
    """By line, with the first bus as the slack; none if the outage splits the network."""
    left = {name: line for name, line in lines.items() if name != outage}
    ends = [[(bus == line["Source bus"]) - (bus == line["Target bus"]) for bus in buses] for line in left.values()]
    if not left or np.linalg.matrix_rank(ends) < len(buses) - 1:
        return {}
    incidence = np.array(ends)[:, 1:]
    weighted = np.array([[line["Susceptance (S)"]] for line in left.values()]) * incidence
    factors = (weighted @ np.linalg.inv(incidence.T @ weighted)).round(12)
    return {name: [0.0, *row] for name, row in zip(left, factors.tolist(), strict=True)}


def _states(model, unit, steps, per_hour):
    on = {t: model.binary(at(unit["Production cost curve ($)"][0], t)) for t in steps}
    start, stop = ({t: model.binary() for t in steps} for _ in range(2))
    status = round(unit["Initial status (h)"] * per_hour)
    up, down = (round(unit.get(f"Minimum {way}time (h)", 1) * per_hour) for way in ("up", "down"))
    for t in steps:
        model.add(on[t] - (on[t - 1] if t > 1 else int(status > 0)) == start[t] - stop[t])
        model.add(start[t] + stop[t] <= 1)
        model.add(model.sum(start[i] for i in steps if t - up < i <= t) <= on[t])
        model.add(model.sum(stop[i] for i in steps if t - down < i <= t) <= 1 - on[t])
        if status > 0 and t <= up - status:
            model.add(stop[t] == 0)
        if status < 0 and t <= down + status:
            model.add(start[t] == 0)
        model.add(on[t] >= int(at(unit.get("Must run?", False), t)))
        if (fixed := at(unit.get("Commitment status"), t)) is not None:
            model.add(on[t] == int(fixed))
    return on, start, stop


def _start_categories(model, unit, start, stop, steps, per_hour):
    status = round(unit["Initial status (h)"] * per_hour)
    delays = [round(delay * per_hour) for delay in unit.get("Startup delays (h)", [1])]
    for t in steps:
        chosen = [model.binary(cost) for cost in unit.get("Startup costs ($)", [0])]
        model.add(model.sum(chosen) == start[t])
        for category, (delay, following) in zip(chosen, pairwise(delays), strict=False):
            window = range(t - following + 1, t - delay + 1)
            initially = int(status < 0 and status + 1 in window)
            model.add(category <= initially + model.sum(stop[i] for i in window if i >= 1))


def _production(model, unit, on, start, stop, steps, reserves):
    ramp_up, ramp_down, start_limit, stop_limit = (
        unit.get(f"{key} limit (MW)", NO_LIMIT) for key in ("Ramp up", "Ramp down", "Startup", "Shutdown")
    )
    above, output = {}, {}
    if unit["Initial status (h)"] > 0:
        above[0] = unit["Initial power (MW)"] - at(unit["Production cost curve (MW)"][0], 1)
    if unit["Initial power (MW)"] > stop_limit:
        model.add(stop[1] == 0)
    for t in steps:
        mw, cost = ([at(point, t) for point in unit[f"Production cost curve ({axis})"]] for axis in ("MW", "$"))
        above[t] = model.sum(
            model.real(high=x1 - x0, cost=(y1 - y0) / (x1 - x0))
            for (x0, y0), (x1, y1) in pairwise(zip(mw, cost, strict=True))
            if x1 > x0
        )
        output[t] = above[t] + mw[0] * on[t]
        offers = {product: model.real() for product in unit.get("Reserve eligibility", [])}
        for product, offer in offers.items():
            reserves[product, t].append(offer)
        available, span = above[t] + model.sum(offers.values()), (mw[-1] - mw[0]) * on[t]
        model.add(available <= span - max(0, mw[-1] - start_limit) * start[t])
        if t + 1 in steps:
            model.add(above[t] <= span - max(0, mw[-1] - stop_limit) * stop[t + 1])
        if t - 1 in above:
            model.add(available <= above[t - 1] + ramp_up)
            model.add(above[t] >= above[t - 1] - ramp_down)
    return output


def _storage(model, store, steps, hours):
    """Yields each step with the store's net output."""
    before = store.get("Initial level (MWh)", 0)
    for t in steps:
        now = {key: at(value, t) for key, value in store.items()}
        rate, active = {}, []
        for way in ("charge", "discharge"):
            rate[way], works = model.real(cost=now[f"{way.title()} cost ($/MW)"]), model.binary()
            model.add(rate[way] >= now.get(f"Minimum {way} rate (MW)", 0) * works)
            model.add(rate[way] <= now[f"Maximum {way} rate (MW)"] * works)
            active.append(works)
        if not now.get("Allow simultaneous charging and discharging", True):
            model.add(model.sum(active) <= 1)
        level = model.real(now.get("Minimum level (MWh)", 0), now["Maximum level (MWh)"])
        gain = now.get("Charge efficiency", 1) * rate["charge"]
        drain = 1 / now.get("Discharge efficiency", 1) * rate["discharge"]
        model.add(level == (1 - now.get("Loss factor", 0)) * before + hours * (gain - drain))
        before = level
        yield t, rate["discharge"] - rate["charge"]
    model.add(before >= store.get("Last period minimum level (MWh)", 0))
    model.add(before <= store.get("Last period maximum level (MWh)", NO_LIMIT))
