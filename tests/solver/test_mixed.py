"""A quick slice of the mixed problems, and proof that their judge sees what it should."""

import pytest

from tests import mixed
from ucfast.solver.search import Search

#: Rare among the seeds: reserve that is met to the last digit beside a steep price, a start that upsets HiGHS, surplus
#: behind a line whose row leaves out shedding, a cover in a system above 262 GW, a cost of spilling as the only one
#: beside a steep price, a vast unit and a vast renewable that mislead HiGHS on a network, a dispatch that
#: takes a trace from the box around its prices, and a start beyond a budget that has a penalty.
RARE_SEEDS = [258, 30929, 101198, 116144, 119992, 108106, 2000941, 3003907, 4010423, 6001137, 1966]


@pytest.mark.parametrize("seed", [*range(200), *RARE_SEEDS])
def test_every_method_agrees_with_the_oracle(seed):
    assert mixed.faults(seed)[0] == []


def test_a_bound_that_is_too_high_is_seen_although_the_result_hides_it(monkeypatch):
    prove = Search.prove
    monkeypatch.setattr(Search, "prove", lambda search, bound: prove(search, bound + 1.8e-7 * abs(bound)))
    found = [fault for seed in range(4) for fault in mixed.faults(seed)[0]]
    assert found
    assert all("raw bound" in fault for fault in found)
