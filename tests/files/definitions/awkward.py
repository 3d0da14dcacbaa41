"""Seeded random files of pglib-uc and UnitCommitment.jl, small, and rich in what published cases lack."""

import random
from itertools import accumulate


class Dice(random.Random):
    def chance(self, share):
        return self.random() < share

    def pick(self, *values):
        return self.choice(values)

    def by_step(self, count, low, high, share=0.4):
        """One whole number, or with probability ``share`` a list of them."""
        return [self.randint(low, high) for _ in range(count)] if self.chance(share) else self.randint(low, high)


def _thermal(dice):
    """What both formats say of a unit, with times in periods."""
    low = dice.pick(0, 10, 10, 20, 30)
    widths = [dice.pick(10, 20, 30) for _ in range(dice.pick(0, 1, 1, 2, 2, 3))]
    slopes = sorted(dice.randint(5, 40) for _ in widths)
    mw = list(accumulate(widths, initial=low))
    high, down = mw[-1], dice.pick(1, 1, 1, 2, 3)
    ramp_up, ramp_down = (dice.pick(0, 5, 10, 10, 20, 20, 35, 200, 200) for _ in range(2))
    start_limit, stop_limit = (
        max(low - 5, 0) if dice.chance(0.06) else dice.pick(low, low + ramp // 2, low + ramp + 10, high, high + 50)
        for ramp in (ramp_up, ramp_down)
    )
    first = dice.pick(down, down, down, down + 1, down + 2, down - 1)
    lags = list(accumulate((dice.randint(1, 3) for _ in range(dice.pick(0, 1, 1, 2, 3))), initial=first))
    start_costs = [dice.randrange(0, 600, 20) for _ in lags]
    was_on = dice.chance(0.55)
    power = dice.pick(max(low - 5, 0), 0, high + 10) if dice.chance(0.08) else dice.pick(low, dice.randint(low, high))
    return {
        "mw": mw,
        "cost": list(accumulate((w * s for w, s in zip(widths, slopes, strict=True)), initial=dice.randint(0, 700))),
        "ramps": (ramp_up, ramp_down),
        "limits": (start_limit, stop_limit),
        "up": dice.pick(1, 1, 1, 2, 3),
        "down": down,
        "lags": lags,
        "start_costs": start_costs if dice.chance(0.1) else sorted(start_costs),
        "was_on": was_on,
        "held": dice.pick(1, 1, 2, 3, 5, 20),
        "power": power if was_on else 0,
        "must_run": dice.chance(0.06),
    }


def _loads(dice, periods, units):
    """Peaks and troughs in quick turns, so that units stop and start again; mostly above what they must produce."""
    capacity = sum(unit["mw"][-1] for unit in units)
    loads = [round(capacity * dice.pick(0.05, 0.15, 0.3, 0.5, 0.8)) for _ in range(periods)]
    if dice.chance(0.93):
        loads = [max(load, sum(_least_output(unit, t) for unit in units)) for t, load in enumerate(loads, 1)]
    return [load + dice.randint(0, 9) for load in loads]


def _least_output(unit, t):
    low, ramp, limit = unit["mw"][0], unit["ramps"][1], unit["limits"][1]
    held_on = t + unit["held"] <= unit["up"] or limit < low or unit["power"] - (t - 1) * ramp > min(limit, low + ramp)
    return max(low, unit["power"] - t * ramp) if unit["must_run"] or (unit["was_on"] and held_on) else 0


def pglib_document(seed):
    dice = Dice(seed)
    periods = dice.randint(1, 9)
    units = [_thermal(dice) for _ in range(dice.pick(0, 1, 2, 2, 3, 3, 3))]
    demand = _loads(dice, periods, units)
    generators = {f"g{k}": _pglib_unit(dice, unit) for k, unit in enumerate(units)}
    if not units or dice.chance(0.9):
        # The format has no shedding, so most files would be infeasible without a dear unit that is free to move.
        free = {"mw": [0, dice.pick(100, 300, 300)], "ramps": (300, 300), "limits": (300, 300), "lags": [1], "power": 0}
        free |= {"cost": [dice.pick(0, 300), 100 * free["mw"][1]], "start_costs": [0], "was_on": True}
        generators["peak"] = _pglib_unit(dice, _thermal(dice) | free, plain=True)
    wind = [dice.randint(0, 30) for _ in range(periods)]
    limits = {"power_output_minimum": [dice.pick(0, 0, mw // 4) for mw in wind], "power_output_maximum": wind}
    return {
        "time_periods": periods,
        "demand": demand,
        "reserves": [dice.pick(0, 5, 15, 30) for _ in range(periods)] if dice.chance(0.6) else [0] * periods,
        "thermal_generators": generators,
        "renewable_generators": {"wind": limits} if dice.chance(0.3) else {},
    }


def _pglib_unit(dice, unit, plain=False):
    def odd(share):
        return not plain and dice.chance(share)

    low, high = unit["mw"][0], unit["mw"][-1]
    if odd(0.05):
        low = min(max(low + dice.pick(-5, 5, 5), 0), high)
    if odd(0.08):
        high = max(high + dice.pick(-5, -5, -5, 5), low)
    held, other = 0 if odd(0.15) else unit["held"], dice.randint(1, 4) if odd(0.05) else 0
    categories = [{"lag": lag, "cost": cost} for lag, cost in zip(unit["lags"], unit["start_costs"], strict=True)]
    return {
        "must_run": int(unit["must_run"]),
        "power_output_minimum": low,
        "power_output_maximum": high,
        "ramp_up_limit": unit["ramps"][0],
        "ramp_down_limit": unit["ramps"][1],
        "ramp_startup_limit": unit["limits"][0],
        "ramp_shutdown_limit": unit["limits"][1],
        "time_up_minimum": 0 if odd(0.04) else unit["up"],
        "time_down_minimum": 0 if odd(0.04) else unit["down"],
        "power_output_t0": low if odd(0.03) else unit["power"],
        "unit_on_t0": int(unit["was_on"]),
        "time_up_t0": held if unit["was_on"] else other,
        "time_down_t0": other if unit["was_on"] else held,
        "startup": [] if odd(0.005) else categories,
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in zip(unit["mw"], unit["cost"], strict=True)],
    }


def ucjl_document(seed):
    dice = Dice(seed)
    count, minutes = dice.randint(1, 9), dice.pick(60, 60, 30, 20, 15)
    products = _ucjl_reserves(dice, count)
    units = [_thermal(dice) for _ in range(dice.pick(0, 1, 2, 2, 3, 3, 3))]
    generators = {f"g{k}": _ucjl_unit(dice, unit, count, minutes, list(products)) for k, unit in enumerate(units)}
    if not units or dice.chance(0.3):
        generators["sun"] = {
            "Bus": "b1",
            "Type": "Profiled",
            "Minimum power (MW)": dice.by_step(count, 0, 3),
            "Maximum power (MW)": dice.by_step(count, 3, 40, 0.8),
            "Cost ($/MW)": dice.by_step(count, -5, 30),
        }
    buses = {"b1": {"Load (MW)": _loads(dice, count, units)}}
    stores = {f"s{k}": _ucjl_store(dice, count) for k in range(dice.pick(0, 0, 0, 1, 1, 2))}
    if dice.chance(0.3):
        buses["b2"] = {"Load (MW)": dice.by_step(count, -15 if stores else -4, 10, 0.7)}
    parameters = {"Version": "0.4", "Time horizon (min)": count * minutes, "Time step (min)": minutes}
    if dice.chance(0.7):
        parameters["Power balance penalty ($/MW)"] = dice.by_step(count, 30, 200)
    sections = {"Buses": buses, "Generators": generators, "Storage units": stores, "Reserves": products}
    return {"Parameters": parameters} | {key: section for key, section in sections.items() if section}


def ucjl_network_document(seed):
    """The file of :func:`ucjl_document`, spread over a few buses."""
    document, dice = ucjl_document(seed), Dice(f"network {seed}")
    count, buses = len(document["Buses"]["b1"]["Load (MW)"]), document["Buses"]
    for k in range(len(buses), dice.randint(2, 5)):
        share = dice.pick(0, 0.25, 0.5)
        buses[f"b{k + 1}"] = {"Load (MW)": [share * mw for mw in buses["b1"]["Load (MW)"]]}
        buses["b1"]["Load (MW)"] = [(1 - share) * mw for mw in buses["b1"]["Load (MW)"]]
    names = list(buses)
    for member in (*document["Generators"].values(), *document.get("Storage units", {}).values()):
        member["Bus"] = dice.choice(names)
    tree = [(dice.choice(names[:k]), names[k]) for k in range(1, len(names))]
    pairs, limited = tree + [dice.sample(names, 2) for _ in range(dice.randint(0, 3))], dice.pick(0, 0.5, 0.5, 0.8, 0.8)
    lines = {f"l{k}": _ucjl_line(dice, count, *pair, limited) for k, pair in enumerate(pairs)}
    if dice.chance(0.2):
        dice.choice(list(lines.values()))["Susceptance (S)"] = -0.37
    cases = {
        f"c{k}": {"Affected lines": dice.choices(list(lines), k=dice.pick(1, 1, 2))} for k in range(dice.randint(0, 4))
    }
    return document | {"Transmission lines": lines, "Contingencies": cases}


def ucjl_products_document(seed):
    """A file with or without lines that has unlike reserve products, price-sensitive loads and exclusive stores."""
    document, dice = (ucjl_network_document if seed % 3 == 0 else ucjl_document)(seed), Dice(f"products {seed}")
    count, buses = len(document["Buses"]["b1"]["Load (MW)"]), list(document["Buses"])
    products = {
        f"r{k}": {
            "Type": "spinning",
            "Amount (MW)": [dice.pick(0, 3, 8, 20) for _ in range(count)],
            "Shortfall penalty ($/MW)": -1 if dice.chance(0.05) else dice.by_step(count, 0, 150),
        }
        for k in range(dice.pick(0, 2, 2, 3))
    }
    for unit in document["Generators"].values():
        if unit["Type"] == "Thermal":
            unit["Reserve eligibility"] = [name for name in products if dice.chance(0.65)]
    loads = {
        f"p{k}": {
            "Bus": dice.choice(buses),
            "Demand (MW)": dice.by_step(count, 0, 40),
            "Revenue ($/MW)": dice.by_step(count, -20, dice.pick(40, 40, 300)),
        }
        for k in range(dice.pick(0, 1, 2))
    }
    for store in document.get("Storage units", {}).values():
        store["Allow simultaneous charging and discharging"] = dice.chance(0.2)
        store["Charge cost ($/MW)"] = dice.by_step(count, -8, 4)
    return document | {"Reserves": products, "Price-sensitive loads": loads}


def _ucjl_line(dice, count, source, target, limited):
    line = {"Source bus": source, "Target bus": target, "Susceptance (S)": dice.randint(2, 30), "Reactance (ohms)": 1}
    line |= {
        f"{kind} flow limit (MW)": dice.by_step(count, 0, 30)
        for kind in ("Normal", "Emergency")
        if dice.chance(limited)
    }
    if dice.chance(0.75):
        line["Flow limit penalty ($/MW)"] = -1 if dice.chance(0.25) else dice.by_step(count, 0, 60)
    return line


def _ucjl_reserves(dice, count):
    products, penalty = {}, dice.pick(None, -1, 0, *[20, 60, 300] * 4)
    for k in range(dice.pick(0, 0, 1, 1, 1, 2)):
        products[f"r{k}"] = {"Type": "spinning", "Amount (MW)": dice.by_step(count, dice.pick(-3, 0, 0), 20, 0.7)}
        own = dice.by_step(count, 10, 90) if dice.chance(0.12) else penalty
        if own is not None:
            products[f"r{k}"]["Shortfall penalty ($/MW)"] = own
    return products


def _ucjl_unit(dice, unit, count, minutes, products):
    mw, cost = _ucjl_curve(dice, unit["mw"], unit["cost"], count)
    hours = minutes / 60
    optional = {
        "Minimum uptime (h)": 0 if dice.chance(0.04) else unit["up"] * hours,
        "Minimum downtime (h)": 0 if dice.chance(0.04) else unit["down"] * hours,
        "Ramp up limit (MW)": unit["ramps"][0],
        "Ramp down limit (MW)": unit["ramps"][1],
        "Startup limit (MW)": unit["limits"][0],
        "Shutdown limit (MW)": unit["limits"][1],
        "Reserve eligibility": products[:1] if dice.chance(0.05) else products,
        "Must run?": [dice.chance(0.2) for _ in range(count)] if dice.chance(0.04) else unit["must_run"],
    }
    entry = {key: value for key, value in optional.items() if dice.chance(0.85)}
    if dice.chance(0.1):
        entry["Commitment status"] = [dice.pick(*[None] * 8, True, False) for _ in range(count)]
    if dice.chance(0.9):
        entry |= {"Startup delays (h)": [lag * hours for lag in unit["lags"]], "Startup costs ($)": unit["start_costs"]}
    return entry | {
        "Bus": "b1",
        "Type": "Thermal",
        "Production cost curve (MW)": mw,
        "Production cost curve ($)": cost,
        "Initial status (h)": unit["held"] * hours * (1 if unit["was_on"] else -1),
        "Initial power (MW)": unit["power"],
    }


def _ucjl_curve(dice, mw, cost, count):
    """The curve as it is, or with a fuel price, a maximum or a minimum by step."""
    kind = dice.random()
    if kind < 0.1:
        prices = [dice.pick(0.5, 1, 2) for _ in range(count)]
        return mw, [[price * point for price in prices] for point in cost]
    if kind > 0.24 or len(mw) == 1:
        return mw, cost
    end, inner = (-1, -2) if kind < 0.2 else (0, 1)
    shares = [dice.pick(0, 0, 0.5, 1) for _ in range(count)]
    mw, cost = list(mw), list(cost)
    mw[end] = [mw[end] + share * (mw[inner] - mw[end]) for share in shares]
    if dice.chance(0.85) or set(shares) == {1}:
        cost[end] = [cost[end] + share * (cost[inner] - cost[end]) for share in shares]
    return mw, cost


def _ucjl_store(dice, count):
    required = {
        "Bus": "b1",
        "Maximum level (MWh)": dice.by_step(count, 15, 40, 0.3),
        "Charge cost ($/MW)": dice.by_step(count, -2, 4),
        "Discharge cost ($/MW)": dice.by_step(count, 0, 4),
        "Maximum charge rate (MW)": dice.by_step(count, 5, 30),
        "Maximum discharge rate (MW)": dice.by_step(count, 5, 40),
    }
    optional = {
        "Minimum level (MWh)": dice.by_step(count, 0, 2),
        "Charge efficiency": dice.pick(0.5, 0.9),
        "Discharge efficiency": dice.pick(0.8, 0.9),
        "Loss factor": dice.pick(0.01, 0.01, 0.1, 0.3, 1),
        "Initial level (MWh)": dice.randint(0, 35),
        "Last period minimum level (MWh)": dice.randint(0, 10),
        "Last period maximum level (MWh)": dice.randint(10, 45),
    }
    rare = {"Allow simultaneous charging and discharging": False, "Minimum charge rate (MW)": 4}
    chosen = ((optional, 0.5), (rare, 0.03))
    return required | {key: value for keys, share in chosen for key, value in keys.items() if dice.chance(share)}
