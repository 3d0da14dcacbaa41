"""Results side by side, and what their gaps prove."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucfast
from tests.generate import random_problem
from tests.report.studies import rows, solved, study
from ucfast import Result
from ucfast.report.comparison import compare

NAMES = ["=1+1", "</script><b>", "@x", "-1"]


@pytest.fixture(scope="module")
def base():
    return solved(study(name="base"))


@pytest.fixture(scope="module")
def flat():
    """Without the peak, the open-cycle unit stays off: it saves 32 MWh at 70 and a start, and banks for 2 h more."""
    return solved(study(name="flat", demand=[60, 164, 80]))


def claim(cost, bound, **fields):
    return Result(status="feasible", method="given", cost=cost, bound=bound, **fields)


def test_what_changed(base, flat):
    comparison = compare([base, flat])
    assert [heading for heading, _ in comparison.columns()] == ["item", "base", "flat", "flat change"]
    table = rows(comparison.columns())
    changes = {item: row["flat change"] for item, row in table.items() if row["flat change"] and "price" not in item}
    assert changes == pytest.approx(
        {"cost": -2736, "bound": -2736, "fuel cost": -2240, "start cost": -500, "banking cost": 4, "starts": -1}
        | {"fuel burnt (MMBtu)": -384, "energy from Gas (MWh)": -32, "demand (MWh)": -32}
    )
    assert (table["CO2 emitted (t)"]["base"], table["mean price (per MWh)"]["base"]) == pytest.approx((371.5, 171 / 4))
    (verdict,) = comparison.verdicts
    assert (verdict.outcome, verdict.low, verdict.high) == ("cheaper", pytest.approx(-2736), pytest.approx(-2736))
    assert "'flat' is proven cheaper, by 2,736.00." in verdict.text
    assert comparison.to_dataframe().loc["starts"].tolist() == [2, 1, -1]


@pytest.mark.parametrize(
    ("first", "second", "outcome", "proven"),
    [
        ((100, 95), (90, 80), "cheaper", (-20, -5)),
        ((100, 95), (120, 101), "dearer", (1, 25)),
        ((100, 95), (96, 90), "undecided", (-10, 1)),
        ((100, 95), (95, 90), "undecided", (-10, 0)),
        ((100, 95), (100, 95), "undecided", (-5, 5)),
        ((-100, -105), (-110, -120), "cheaper", (-20, -5)),
        ((1e6, 1e6), (1e6 - 0.5, 1e6 - 0.5), "equal", (-0.5, -0.5)),
        ((1e6, 1e6 - 1), (1e6, 1e6 - 1), "equal", (-1, 1)),
        ((1e6, 1e6), (1e6 - 3, 1e6 - 3), "cheaper", (-3, -3)),
        ((1e-6, 1e-6), (2e-6, 2e-6), "dearer", (1e-6, 1e-6)),
        ((0, 0), (0, 0), "equal", (0, 0)),
        ((100, 100.001), (100, 100), "equal", (0, 0)),
        ((100, None), (50, 50), "unknown", (None, None)),
        ((100, 100), (50, -np.inf), "unknown", (None, None)),
    ],
)
def test_a_case_is_cheaper_only_if_its_cost_is_below_the_other_bound(first, second, outcome, proven):
    (verdict,) = compare([claim(*first), claim(*second)]).verdicts
    assert (verdict.outcome, (verdict.low, verdict.high), verdict.change) == (outcome, proven, second[0] - first[0])
    assert ("is proven " + outcome in verdict.text) == (outcome in ("cheaper", "dearer"))


def test_parts_that_cancel_prove_nothing_by_their_rounding():
    parts = {"fuel": 1e6, "markets": -1e6}
    assert compare([claim(0.0, 0.0, costs=parts), claim(1e-9, 1e-9, costs=parts)]).verdicts[0].outcome == "equal"


def test_the_proven_range_holds_the_difference_of_the_optima():
    problems = [random_problem(seed, units=(3, 5), periods=(3, 5)) for seed in range(7)]
    pairs = [(ucfast.solve(each, gap=0.2, threads=1), ucfast.solve(each, gap=0, method="milp")) for each in problems]
    pairs = [(rough, exact) for rough, exact in pairs if exact.cost is not None]
    assert all(ucfast.check(result.problem, result).ok for pair in pairs for result in pair)
    for verdict, (_, exact) in zip(compare([rough for rough, _ in pairs]).verdicts, pairs[1:], strict=True):
        noise = 2e-6 * max(abs(exact.cost), abs(pairs[0][1].cost))
        assert verdict.low - noise <= exact.cost - pairs[0][1].cost <= verdict.high + noise
    assert {compare(pair).verdicts[0].outcome for pair in pairs} <= {"equal", "undecided"}


def test_nothing_is_claimed_without_a_bound_or_a_schedule(base, none):
    problem = study(storage=())
    rolled, stopped = (ucfast.solve_rolling(problem, 1, 1, progress=lambda _, s=stop: s) for stop in (False, True))
    assert ucfast.check(problem, rolled).ok
    comparison = compare({"base": base, "rolled": rolled, "stopped": stopped, "none": none})
    assert [verdict.outcome for verdict in comparison.verdicts] == ["unknown"] * 3
    reasons = ("no bound for 'rolled'", "its first periods only. The horizons differ", "'none' is infeasible")
    assert all(reason in verdict.text for reason, verdict in zip(reasons, comparison.verdicts, strict=True))
    frame = comparison.to_dataframe()
    assert frame[["none", "none change"]].isna().all(axis=None)
    assert frame.loc["energy from storage (MWh)", "rolled"] == 0


def test_other_horizons_are_named(base):
    def text(other, first=base):
        return compare([first, other]).verdicts[0].text

    assert "covers 3 h, and 'base' 4 h" in text(solved(study(hours=1)))
    assert "horizons" not in text(base)
    may, june, berlin = (
        replace(base, timestamps=(stamp,) * 3)
        for stamp in ("2025-05-01 00:00Z", "2025-06-01 00:00Z", "2025-05-01 02:00+02:00")
    )
    assert "4 h from 2025-06-01" in text(june, may)
    assert "horizons" not in text(berlin, may)


def test_a_result_without_its_problem_is_compared_like_with_like(base):
    comparison = compare({"new": base, "old": replace(base, problem=None)})
    frame = comparison.to_dataframe()
    assert frame.loc["energy from thermal (MWh)", "new"] == pytest.approx(462)
    assert not frame["old change"].any()
    assert "by kind instead of by fuel" in " ".join(str(comparison).split())


def test_names(base, flat):
    assert compare([base, flat, base, claim(1, 1)]).names == ("base 1", "flat", "base 3", "case 4")
    assert compare({2030: base, 2040: flat}).names == ("2030", "2040")
    for given, cause in (
        ([base], "two or more"),
        (base, "takes a list of results"),
        ([base, "r.json"], "item 2 is a str"),
        ({1: base, "1": flat}, "a name of its own"),
        ({"a": base, "b": replace(base, problem=flat.problem)}, "'b': the result does not fit"),
    ):
        with pytest.raises(ucfast.InputError, match=cause):
            compare(given)


@pytest.mark.parametrize("width", [40, 100])
def test_the_summary_keeps_its_width(base, flat, width):
    text = compare({"a" * 90: base, "b\x1b[2J": flat, "c": flat, "d": base}).summary(width=width)
    assert max(map(len, text.splitlines())) <= width
    assert (text.count("-2,736.00"), "\x1b" in text) == (4, False)


def test_names_stay_text_in_files_and_notebooks(base, flat, tmp_path):
    comparison = compare(dict(zip(NAMES, [base, flat] * 2, strict=True)))
    comparison.write(tmp_path / "c.xlsx")
    book = openpyxl.load_workbook(tmp_path / "c.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type not in "sn"]
    assert next(book["comparison"].values)[1:5] == tuple(NAMES)
    assert list(book["verdicts"].values)[1:] == [tuple(verdict) for verdict in comparison.verdicts]

    comparison.write(tmp_path / "c.csv")
    saved = pd.read_csv(tmp_path / "c.csv", index_col="item")
    assert list(saved)[:4] == ["'=1+1", "</script><b>", "'@x", "'-1"]
    assert np.allclose(saved.iloc[:, :-1], comparison.to_dataframe())
    assert comparison.verdicts[0].text in saved.verdict["cost"]

    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(comparison._repr_html_())
    assert (tags, texts[:4]) == ({"div", "table", "thead", "tbody", "tr", "th", "td", "p"}, NAMES)
    with pytest.raises(ucfast.InputError, match="a comparison is saved as"):
        comparison.write(tmp_path / "c.json")
