"""Random files against each format's own rules. ``python -m tests.files.definitions.compare`` runs any number."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

import ucfast
from tests.files.definitions.compare import FORMATS, outcome
from tests.files.documents import saved
from tests.files.test_pglib_rules import case as pglib_case
from tests.files.test_pglib_rules import unit as pglib_unit
from tests.files.test_ucjl_rules import case as ucjl_case
from tests.files.test_ucjl_rules import unit as ucjl_unit

PERIODS = 7


@pytest.mark.parametrize("name", FORMATS)
def test_random_files(name, tmp_path):
    outcomes = Counter(outcome(name, seed, tmp_path) for seed in range(40))
    assert outcomes["same optimum"] >= 15


def cheapest_start(name, categories, held, start, stops):
    """The cost of a start in period ``start`` after ``stops``, by the format's rule."""
    if name == "UnitCommitment.jl" and held < 0:
        stops = [held + 1, *stops]
    allowed = [categories[-1][1]]
    for (lag, cost), (following, _) in itertools.pairwise(categories):
        if name == "pglib-uc" and start < following:
            allowed += [cost] if start <= following + min(held, 0) else []
        else:
            allowed += [cost for stop in stops if lag <= start - stop < following]
    return min(allowed)


@pytest.mark.parametrize("name", ["pglib-uc", "UnitCommitment.jl"])
def test_start_costs_of_every_commitment(name, tmp_path):
    """A surcharge is set, and a file refused, exactly where some commitment is priced wrongly without that."""
    dice, seen = random.Random(1), Counter()
    for _ in range(25):
        lags = list(itertools.accumulate(dice.randint(1, 3) for _ in range(dice.randint(2, 3))))
        categories = list(zip(lags, dice.choice([[10, 20, 40], [10, 20, 40], [20, 10, 40]]), strict=False))
        up, down, held = dice.randint(1, 2), dice.randint(1, 3), dice.choice([-9, -2, -1, 1, 9])
        if name == "pglib-uc":
            state = {"unit_on_t0": int(held > 0), "time_up_t0": max(held, 0), "time_down_t0": max(-held, 0)}
            unit = pglib_unit(0, 1, 0, categories, time_up_minimum=up, time_down_minimum=down, **state)
            path = saved(pglib_case([0] * PERIODS, unit), tmp_path)
        else:
            fields = {"Minimum uptime (h)": up, "Minimum downtime (h)": down, "Production cost curve (MW)": [0, 50]}
            path = saved(ucjl_case([0] * PERIODS, ucjl_unit(fields, 0, held, categories)), tmp_path)
        problem = ucfast.read(path, ignore=True)
        surcharged = mispriced = False
        for states in itertools.product([0, 1], repeat=PERIODS):
            changes = np.diff([int(held > 0), *states])
            starts, stops = (np.flatnonzero(changes == way) + 1 for way in (1, -1))
            schedule = ucfast.Result(
                status="feasible", method="test", on=np.array([states]), power=np.zeros((1, PERIODS))
            )
            if (report := ucfast.check(problem, schedule)).ok:
                befores = [stops[stops < start].tolist() for start in starts]
                by_last, by_any = (
                    sum(
                        cheapest_start(name, categories, held, t, b[cut:]) for t, b in zip(starts, befores, strict=True)
                    )
                    for cut in (-1, 0)
                )
                assert report.cost == by_last
                hours_off = [t - (b[-1] if b else held + 1) for t, b in zip(starts, befores, strict=True)]
                plain = sum(categories[max(np.searchsorted(lags, h, "right") - 1, 0)][1] for h in hours_off)
                surcharged, mispriced = surcharged or plain != by_last, mispriced or by_any != by_last
        assert (problem.units[0].start_surcharge is not None) == surcharged
        if mispriced:
            with pytest.raises(ucfast.InputError, match="start category of an earlier stop"):
                ucfast.read(path)
        else:
            assert ucfast.read(path) == problem
        seen[surcharged, mispriced] += 1
    assert len(seen) >= 3
