import pytest

import ucfast
from ucfast import InputError


@pytest.mark.parametrize(
    ("name", "units", "periods", "optimum"),
    [("yamashiro", 6, 19, 11_614.28), ("kazarlis", 10, 24, 563_937.69), ("wood-wollenberg", 4, 8, 73_804.64)],
)
def test_each_example_has_its_known_optimum(name, units, periods, optimum):
    problem = ucfast.example(name)
    assert (problem.name, len(problem.units), problem.periods) == (name, units, periods)
    result = ucfast.solve(problem, gap=0, threads=1)
    assert ucfast.check(problem, result).ok
    assert result.cost == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("name", ["../kazarlis", None])
def test_an_unknown_example_lists_the_choices(name):
    with pytest.raises(InputError, match="choose from yamashiro, kazarlis, wood-wollenberg"):
        ucfast.example(name)
