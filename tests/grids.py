"""Seeded random networks under any problem, and their power flow written plainly."""

import warnings
from dataclasses import replace

import numpy as np

from ucfast import Bus, Line, Link

GRID_FEATURES = frozenset(
    {"islands", "links", "parallel", "shifts", "negative", "series", "priced", "outages", "injections", "shedding"}
)
_MEMBERS = ("units", "renewables", "storage", "markets", "loads")


def with_network(problem, seed, features=GRID_FEATURES, buses=(1, 6)):
    """``problem``, of ordinary MW and prices, with its members and its demand spread over a network.

    Each feature is in about half of the networks. The limits lie around the flows of a dispatch in proportion to
    capacity, so that many bind and most problems stay feasible.
    """
    rng = np.random.default_rng([seed, 3])
    used = {feature for feature in sorted(features) if rng.random() < (0.3 if feature == "islands" else 0.5)}

    def has(feature, chance=1.0):
        return feature in used and rng.random() < chance

    def series(low, high):
        return rng.uniform(low, high, problem.periods if has("series", 0.5) else None)

    count = max(rng.integers(buses[0], buses[1] + 1, 2))
    island = rng.integers(0, rng.integers(2, 4) if has("islands") else 1, count)
    names = [f"B{k}" for k in range(count)]
    members = {field: [replace(m, bus=rng.choice(names)) for m in getattr(problem, field)] for field in _MEMBERS}
    supply = np.zeros(count)
    for member in (*members["units"], *members["renewables"]):
        supply[names.index(member.bus)] += np.mean(member.p_max)
    size = max(np.abs(problem.demand).max(), 10.0)

    links = [_link(rng, series, f"K{k}", names, size) for k in range(rng.integers(1, 4) * (count > 1) * has("links"))]
    loads = _loads(rng, has, problem.demand, island, supply)
    injection = np.outer(supply / (supply.sum() or 1), problem.demand) - loads
    lines = _lines(rng, has, series, names, island, size)
    outages = ()
    if has("outages"):
        outages = True if rng.random() < 0.5 else [line.name for line in lines if rng.random() < 0.4]
    lines = _with_limits(rng, has, series, names, lines, outages, injection, size)
    prices = [series(1, 1.5) * rng.choice([0, 30, 200, 2e3]) if has("shedding", 0.6) else None for _ in names]
    surplus_price = problem.surplus_price
    if surplus_price is None and (has("shedding", 0.3) or has("injections", 0.3)):
        surplus_price = rng.choice([0, 15, 1e3])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return replace(
            problem,
            **members,
            demand=np.array(problem.demand),
            buses=[Bus(*own, unserved_price=price) for *own, price in zip(names, loads, prices, strict=True)],
            lines=lines,
            links=links,
            contingencies=outages,
            surplus_price=surplus_price,
        )


def power_flow(buses, lines, injection):
    """The (lines, periods) MW, for a list of the buses' names. An island's imbalance is spread over its buses."""
    incidence, periods = _incidence(buses, lines), injection.shape[1]
    susceptance = np.array([100 / line.reactance for line in lines])[:, None]
    shift = np.radians([np.broadcast_to(line.phase_shift, periods) for line in lines]).reshape(-1, periods)
    matrix = incidence.T @ (susceptance * incidence)
    angles = np.linalg.lstsq(matrix, injection + incidence.T @ (susceptance * shift), rcond=1e-11)[0]
    return susceptance * (incidence @ angles - shift)


def islands(buses, lines):
    """The sets of the names of the buses that lines join."""
    groups = [{bus} for bus in buses]
    for line in lines:
        joined = [group for group in groups if group & {line.source, line.target}]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return groups


def after_outages(buses, lines, contingencies):
    """The lines that are left after each outage that splits no island, by the name of the line that is out."""
    chosen = [line.name for line in lines] if contingencies is True else contingencies
    left = {name: [line for line in lines if line.name != name] for name in chosen}
    whole = len(islands(buses, lines))
    return {name: others for name, others in left.items() if len(islands(buses, others)) == whole}


def _incidence(buses, lines):
    rows = [[(bus == line.source) - (bus == line.target) for bus in buses] for line in lines]
    return np.array(rows, dtype=float).reshape(len(lines), len(buses))


def _loads(rng, has, demand, island, supply):
    """Each island has about the share of the demand that it has of the supply."""
    weights = rng.uniform(0.2, 1, (len(island), len(demand) if has("series") else 1))
    weights *= np.where(rng.random((len(island), 1)) < 0.25, 0.0, 1.0)
    for k in np.unique(island):
        own = island == k
        if not weights[own].any():
            weights[own.argmax()] = 1.0
        weights[own] *= (supply[own].sum() if supply.any() else 1.0) * rng.uniform(0.9, 1.1) / weights[own].sum(axis=0)
    loads = weights / weights.sum(axis=0) * demand
    if has("injections"):
        giver = rng.integers(len(island))
        taker = rng.choice(np.flatnonzero(island == island[giver]))
        moved = (np.abs(loads[giver]) + np.abs(demand).max() * rng.uniform(0, 0.3, len(demand))) * (giver != taker)
        loads[giver] -= moved
        loads[taker] += moved
    return loads


def _lines(rng, has, series, names, island, size):
    """A tree in each island, and up to as many lines again."""
    pairs = []
    for k in np.unique(island):
        own = rng.permutation(np.flatnonzero(island == k))
        pairs += [(own[rng.integers(i)], own[i]) for i in range(1, len(own))]
        extra = int(rng.choice([0, 0.5, 0.5, 1]) * len(own)) * (len(own) > 2)
        for _ in range(extra):
            ends = tuple(rng.choice(own, 2, replace=False))
            pairs += [ends] * (has("parallel") or not {ends, ends[::-1]} & set(pairs))
    pairs += [ends[:: rng.choice([1, -1])] for ends in pairs if has("parallel", 0.25)]
    lines = []
    for k, (source, target) in enumerate(rng.permutation(pairs)):
        reactance = rng.choice([0.1, rng.uniform(0.02, 0.4), 10 ** rng.uniform(-3, 0)], p=[0.3, 0.6, 0.1])
        # On its own, such a shift drives up to a fifth of the system's size around a loop.
        shift = np.degrees(series(-0.2, 0.2) * size * reactance / 100) if has("shifts", 0.3) else 0.0
        lines.append(Line(f"L{k}", names[source], names[target], reactance, phase_shift=shift))
    for k, line in enumerate(lines):
        if has("negative", min(0.3, 3 / len(lines))):
            changed = [*lines[:k], replace(line, reactance=line.reactance * -rng.uniform(0.1, 0.6)), *lines[k + 1 :]]
            if all(_is_regular(names, left) for left in (changed, *after_outages(names, changed, True).values())):
                lines[k] = changed[k]
    return lines


def _is_regular(buses, lines):
    """Whether the grid is far from singular: no transfer puts more than five times its MW on a line."""
    incidence = _incidence(buses, lines)
    flows = power_flow(buses, [replace(line, phase_shift=0.0) for line in lines], incidence.T)
    return np.allclose(incidence.T @ flows, incidence.T) and np.abs(flows).max() < 5


def _with_limits(rng, has, series, names, lines, outages, injection, size):
    normal = np.abs(power_flow(names, lines, injection))
    worst = normal.copy()
    for out, left in after_outages(names, lines, outages).items():
        rows = [line.name != out for line in lines]
        worst[rows] = np.maximum(worst[rows], np.abs(power_flow(names, left, injection)))

    def around(flow, low):
        limit = (flow if has("series", 0.5) else flow.max()) * series(low, 1.4) + size * rng.choice([0.01, 0.05, 0.1])
        return np.ceil(limit) if rng.random() < 0.5 else limit

    limited, share = [], rng.choice([0, 0.4, 0.7, 1], p=[0.06, 0.24, 0.4, 0.3])
    for line, flow, after in zip(lines, normal, worst, strict=True):
        price = series(1, 1.5) * rng.choice([0, 3, 20, 5e3], p=[0.05, 0.3, 0.35, 0.3]) if has("priced", 0.7) else None
        low, fields = 0.85 if price is None else 0.3, {}
        if rng.random() < share:
            fields = [
                {"limit": around(after, low)},
                {"limit": around(flow, low), "emergency_limit": around(after, low)},
                {"limit": around(flow, low), "emergency_limit": np.inf},
                {"emergency_limit": around(after, low)},
                {"limit": 0.0 if price is not None else around(after, low)},
            ][rng.choice(5, p=[0.3, 0.45, 0.1, 0.1, 0.05])]
        limited.append(replace(line, **fields, overload_price=price))
    return limited


def _link(rng, series, name, buses, size):
    most = np.round(size * series(0.02, 0.3))
    return Link(
        name,
        *rng.choice(buses, 2, replace=False),
        p_max=most,
        p_min=most * rng.choice([0, -1, -0.4, 0.1], p=[0.4, 0.35, 0.2, 0.05]),
        efficiency=rng.choice([1, 1, 0.97, 0.8]),
        linear_cost=series(1, 2) * rng.choice([0, 0, 0.5, 4, -1]),
    )
