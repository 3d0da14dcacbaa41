"""Some snapshots, windows, and options that solve_pypsa does not have."""

import pytest

import ucfast
from tests.files.networks import checked_cost, pd, small_network
from ucfast import InputError

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def test_later_snapshots_go_on_from_the_earlier_ones():
    limits = {"ramp_limit_up": 0.2, "ramp_limit_start_up": 0.6, "up_time_before": 0, "min_up_time": 4}
    hours = pd.date_range("2030", periods=5, freq="h")
    n = small_network([10, 50, 90, 60, 60], hours, marginal_cost=[10, 10, 10, 200, 200], start_up_cost=7, **limits)
    assert checked_cost(n, snapshots=hours[:2]) == 1000 + 7 + 500
    assert n.generators_t.p["coal"].tolist() == pytest.approx([0, 50, 0, 0, 0])
    # It ramps from 50 MW, pays for no second start, and has to stay on to the end.
    assert checked_cost(n, snapshots=hours[2:]) == 700 + 2000 + 2 * (8000 + 2000)
    assert n.generators_t.p["coal"].tolist() == pytest.approx([0, 50, 70, 40, 40])
    assert n.generators_t.start_up["coal"].tolist() == [0, 1, 0, 0, 0]
    assert n.buses_t.marginal_price["bus"].tolist() == pytest.approx([100, 10, 100, 100, 100])

    n.generators_t.status.loc[hours[2], "coal"] = 0
    with pytest.raises(InputError, match="'earlier status against minimum times'"):
        ucfast.from_pypsa(n, snapshots=hours[3:])


def test_windows_write_one_schedule():
    n = small_network([50, 90, 10, 60, 70, 80], start_up_cost=7)
    for options in ({"window": 4}, {"window": 3, "step": 1, "gap": 0}):
        result = ucfast.solve_pypsa(n, threads=1, **options)
        assert ucfast.check(ucfast.from_pypsa(n), result).ok
        assert (result.status, n.objective) == ("feasible", pytest.approx(3500 + 1000 + 7))
        assert n.generators_t.status["coal"].tolist() == [1, 1, 0, 1, 1, 1]


def test_windows_that_end_early_write_nothing():
    n = small_network([50, 90, 60, 900])
    assert ucfast.solve_pypsa(n, window=2, threads=1).cost is None
    assert not n.is_solved


def test_wrong_options_are_named():
    n = small_network()
    for options, message in [
        ({"solver_name": "highs"}, "no option 'solver_name' .ucfast is the solver.; its options are reserve, "),
        ({"timelimit": 5}, "is time_limit meant"),
        ({"step": 1}, "takes step only together with window"),
        ({"window": 2, "warm_start": None}, "does not take warm_start together with window"),
        ({"window": "day"}, "window must be a number of hours"),
        ({"snapshots": [0, 5]}, "5 is not a snapshot of the network"),
        ({"snapshots": [True, False]}, "True is not a snapshot of the network"),
        ({"snapshots": [1, 1]}, "holds 1 twice"),
        ({"snapshots": []}, "snapshots is empty"),
        ({"snapshots": slice(0, 1)}, "such as snapshots=network.snapshots"),
        ({"ramp_floors": "no"}, "must be True or False"),
    ]:
        with pytest.raises(InputError, match=message):
            ucfast.solve_pypsa(n, **options)
