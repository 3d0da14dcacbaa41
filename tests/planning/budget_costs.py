"""What a rolling run with budgets costs beside the whole solve: ``python -m tests.planning.budget_costs [SEEDS]``."""

import sys
from dataclasses import replace

import numpy as np

import ucfast
from tests.planning.fleets import checked, rolled
from ucfast import Budget, Problem, Rate, Unit

#: MW, least share of it, marginal cost, start cost per MW, minimum hours, and tonnes of CO2 per MWh.
_KINDS = {"coal": (300, 0.45, 18, 18, 8, 0.95), "gas": (200, 0.35, 27, 9, 4, 0.38), "oil": (70, 0.25, 45, 3, 1, 0.7)}


def seasonal_fleet(seed, units=20, days=14):
    """Coal, gas and oil under a load with days, weekends and one season."""
    rng, fleet, hour = np.random.default_rng(seed), [], np.arange(24 * days)
    for i in range(units):
        size, share, marginal, start, hours, co2 = _KINDS[kind := ("coal", "gas", "oil", "gas", "coal")[i % 5]]
        high, (price, no_load, cold, rate) = round(size * rng.uniform(0.7, 1.3)), rng.uniform(0.85, 1.15, 4)
        emissions = {"CO2": Rate(co2 * rate, per_hour=0.04 * co2 * high, per_start=0.3 * co2 * high)}
        costs = (3 * no_load * high, marginal * price)
        fields = {"start_cost": start * cold * high, "min_up": hours, "min_down": hours, "emissions": emissions}
        fleet.append(Unit(f"{kind} {i}", round(share * high), high, *costs, **fields))
    season = 1 + 0.22 * np.sin(2 * np.pi * hour / len(hour) + rng.uniform(0, 2 * np.pi))
    shape = (1 - 0.22 * np.cos(hour * np.pi / 12)) * np.where(hour // 24 % 7 > 4, 0.87, 1) * season
    demand = np.round(0.88 * sum(unit.p_max for unit in fleet) * shape / shape.max())
    return Problem(fleet, demand, reserve=0.06 * demand)


def budgets_of(problem, free):
    """Cases by name, which bind beside the schedule ``free`` that has no budgets."""

    def named(kind):
        return [unit.name for unit in problem.units if unit.name.startswith(kind)]

    def energy(names):
        return sum(mw.sum() for name, mw in zip(free.names, free.power, strict=True) if name in names)

    co2, coal, gas, week = free.emissions["CO2"], named("coal"), named("gas"), 168
    starts = dict(zip(free.names, (np.diff(free.on.astype(int)) > 0).sum(axis=1).tolist(), strict=True))
    return {
        "CO2 5% under": [Budget("cap", of="CO2", maximum=0.95 * co2.sum())],
        "CO2 15% under": [Budget("cap", of="CO2", maximum=0.85 * co2.sum())],
        "CO2 15% under, with a penalty": [Budget("cap", of="CO2", maximum=0.85 * co2.sum(), penalty=12)],
        "CO2 8% under in each week": [
            Budget(
                f"week {t}", of="CO2", maximum=0.92 * co2[:, t : t + week].sum(), first_period=t + 1, last_period=end
            )
            for t in range(0, problem.periods, week)
            if (end := min(t + week, problem.periods))
        ],
        "CO2 1% over": [Budget("cap", of="CO2", maximum=1.01 * co2.sum())],
        "two coal units at half": [Budget(name, maximum=0.5 * energy([name]), members=[name]) for name in coal[:2]],
        "gas at least 30% more": [Budget("take or pay", minimum=1.3 * energy(gas), members=gas)],
        "half the starts of gas": [
            Budget(name, of="starts", maximum=starts[name] // 2, members=[name]) for name in gas if starts[name] > 1
        ],
    }


def main(seeds):
    for seed in range(seeds):
        plain = seasonal_fleet(seed)
        free = checked(plain, ucfast.solve(plain, 0.002, 20))
        for name, budgets in {"no budget": [], **budgets_of(plain, free)}.items():
            problem = replace(plain, budgets=budgets)
            whole, run = checked(problem, ucfast.solve(problem, 0.002, 20)), rolled(problem, 48, 24, gap=0.002)
            above = f"{run.cost / whole.cost - 1:7.2%} above the whole solve, {run.cost / whole.bound - 1:.2%}"
            print(f"{seed} {name:32} {above} above its bound; {run.seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)
