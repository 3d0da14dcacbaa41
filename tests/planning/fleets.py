"""Small problems, and assertions about their schedules."""

import dataclasses
import warnings

import numpy as np

import ucfast
from tests.generate import random_problem
from ucfast import Bus, Line, Link, Problem, Rate, Renewable, Result, Storage, Unit

ARRAYS = (
    *("on", "power", "price", "reserve_price", "renewable_power", "charge", "discharge", "energy"),
    *("unserved", "surplus", "reserve_shortfall", "spill", "water_value"),
)
NETWORK_ARRAYS = (
    "bus_price",
    "bus_demand",
    "bus_unserved",
    "bus_surplus",
    "flow",
    "flow_limit",
    "overload",
    "link_flow",
)
_RECORDS = ("units", "renewables", "storage", "buses", "lines", "links", "markets", "loads", "reserve_products")


def backup(price=100.0, **fields):
    """A unit that can always make up the rest, at a price."""
    return Unit("backup", 0, 1000, linear_cost=price, **fields)


def daily(days=3, scale=1.0, **options):
    """Three units with minimum times and start costs under a load that differs from day to day."""
    units = [
        Unit("coal", 80, 300, 900, 18, 0.01, start_cost=[(1, 900), (8, 2500)], min_up=6, min_down=5, initial_hours=9),
        Unit("gas", 40, 160, 500, 31, 0.02, start_cost=ucfast.Cooling(700, 4, 90), min_up=3, min_down=2, stop_limit=70),
        Unit("oil", 10, 120, 200, 62, start_cost=80, banking_cost=3, initial_hours=-4),
    ]
    hour = np.arange(24 * days)
    demand = scale * np.round(290 - 140 * np.cos(hour * np.pi / 12) + 35 * np.sin(hour / 7))
    return Problem(units, demand, reserve=0.08 * demand, **options)


def seasonal(seed, days=28, units=None, **ends):
    """Two lakes that a flood fills once, under a load with a season. By default, one convex unit gives the rest."""
    rng, hour = np.random.default_rng(seed), np.arange(24 * days)
    turn, stores = 2 * np.pi * hour / len(hour), []
    for k in range(2):
        power = rng.uniform(150, 300)
        inflow = 0.4 * power * (0.25 + 2 * np.cos((turn - rng.uniform(0, 6)) / 2) ** 8)
        size = inflow.sum() * rng.uniform(0.15, 0.5)
        fields = {"charge_max": rng.choice([0, 0, 0.3]) * power, "discharge_max": power, "energy_max": size}
        fields |= {"charge_efficiency": 0.8, "inflow": inflow, "release_min": 0.08 * power}
        level = {} if ends.get("cyclic") else {"initial_energy": size / 2}
        stores.append(Storage(f"lake {k}", **fields, **level, **ends))
    demand = (1050 - 300 * np.cos(hour * np.pi / 12)) * (1 + 0.2 * np.sin(turn + rng.uniform(0, 6)))
    curve = [(mw, 5 * mw + 0.01 * mw**2) for mw in range(0, 1801, 150)]
    return Problem(
        units or [Unit("G", 0, 1800, cost_curve=curve, must_run=True)], demand, storage=stores, unserved_price=1e3
    )


def island():
    """No thermal unit, and a store that takes the negative demand."""
    store = Storage("S", charge_max=30, discharge_max=30, energy_max=50)
    wind = Renewable("W", p_max=20, linear_cost=2)
    return Problem([], [-20, -10, 30, 40], renewables=[wind], storage=[store], unserved_price=100)


def triangle(periods=12, **changes):
    """Every series of a network, and nothing that ties one period to the next. An isle hangs on a lossy link."""
    t = np.arange(periods)
    fields = {
        "buses": [
            Bus("A"),
            Bus("B", 10),
            Bus("C", 100 + 27 * (t % 5)),
            Bus("isle", 5 + 3.5 * (t % 7), unserved_price=400 + t),
        ],
        "lines": [
            Line("AB", "A", "B", 0.1, phase_shift=0.1 * (t % 3)),
            Line("BC", "B", "C", 0.1, limit=200),
            # No flow meets a limit by chance, which would leave its price open.
            Line("AC", "A", "C", 0.1, limit=85 + t, emergency_limit=130.5 - 2 * t, overload_price=300 + 2 * t),
        ],
        "links": [Link("cable", "A", "isle", p_min=0.1 * t, p_max=21 + 0.3 * t, efficiency=0.8, linear_cost=1 + t)],
        "contingencies": ["AB"],
        "hours": 1 + t % 2,
        "unserved_price": 2000,
    }
    units = [Unit("coal", 0, 400, 0, 20, must_run=True, bus="A"), Unit("gas", 0, 70, 0, 50, must_run=True, bus="B")]
    return Problem(units, **fields | changes)


def forgiving(seed, features, periods=(6, 14)):
    """A random problem in which every imbalance has a price, so that a window can meet any demand."""
    problem = random_problem(seed, features, units=(2, 4), periods=periods)
    fine = problem.reserve_shortfall_price
    return dataclasses.replace(
        problem, unserved_price=1e3, surplus_price=1e3, reserve_shortfall_price=200.0 if fine is None else fine
    )


def checked(problem, result):
    report = ucfast.check(problem, result)
    assert report.ok, f"{result!r}\n{report}"
    return result


def rolled(problem, window, step, **options):
    return checked(problem, ucfast.solve_rolling(problem, window, step, **{"threads": 1} | options))


def solved(problem, **options):
    return checked(problem, ucfast.solve(problem, **{"threads": 1} | options))


def part(problem, first, end):
    """Some periods of a problem, through the constructors, and without its budgets."""

    def inner(value):
        if isinstance(value, dict):
            return {name: inner(item) for name, item in value.items()}
        return cut(value) if isinstance(value, Rate) else value[first:end] if np.ndim(value) else value

    def cut(record):
        by_period = {
            name: inner(value)
            for name, value in vars(record).items()
            if isinstance(value, np.ndarray | dict | Rate) or (name in ("commitment", "timestamps") and value)
        }
        if steps := getattr(record, "start_surcharge", None):
            by_period["start_surcharge"] = [(h, extra[first:end] if np.ndim(extra) else extra) for h, extra in steps]
        members = {k: [cut(m) for m in getattr(record, k)] for k in _RECORDS if isinstance(record, Problem)}
        return dataclasses.replace(record, **by_period, **members)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return cut(dataclasses.replace(problem, budgets=()))


def check_unfinished(problem, result, periods):
    """The result of a run that ended early claims nothing, and holds a schedule of the first periods."""
    assert (result.status, result.cost, result.bound) == ("no_solution", None, None)
    assert result.on.shape == (len(problem.units), periods)
    assert len(result.demand) == len(result.hours) == len(result.price) == periods
    checked(part(problem, 0, periods), dataclasses.replace(result, status="feasible"))


def joined(parts):
    """The schedule that pairs of a result and its number of periods kept make."""
    fields = ("on", "power", "renewable_power", "charge", "discharge", "energy", "spill")
    if parts[0][0].bus_names:
        fields += ("bus_unserved", "bus_surplus", "overload", "link_flow")
    arrays = {field: np.hstack([getattr(result, field)[:, :kept] for result, kept in parts]) for field in fields}
    first = parts[0][0]
    for field in ("market_power", "load_power"):
        if getattr(first, field) is not None:
            arrays[field] = np.hstack([getattr(result, field)[:, :kept] for result, kept in parts])
    if first.awards:
        arrays["awards"] = {name: np.hstack([r.awards[name][:, :kept] for r, kept in parts]) for name in first.awards}
    return Result(status="feasible", method="joined", **arrays)


def assert_same(result, other):
    """Equal bit for bit, but for the time taken."""
    for field in (
        "status",
        "method",
        "reason",
        "cost",
        "costs",
        "bound",
        "names",
        "timestamps",
        "bus_names",
        "binding",
        "budgets",
    ):
        assert getattr(result, field) == getattr(other, field), field
    for field in ARRAYS + NETWORK_ARRAYS * bool(result.bus_names):
        assert getattr(result, field).tobytes() == getattr(other, field).tobytes(), field
    for field in ("market_power", "load_power", "awards", "product_price", "product_shortfall", "emissions"):
        np.testing.assert_equal(getattr(result, field), getattr(other, field), field)
