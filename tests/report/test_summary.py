from dataclasses import replace

import pytest
from rich.cells import cell_len

import ucfast
from ucfast.report.overview import overview
from ucfast.report.wording import percent


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_figures_and_chart_of_a_small_schedule(small):
    lines = rows(small.summary())
    for line in (
        "cost 20,220.00",
        "fuel 10,000.00",
        "starts 200.00",
        "banking 20.00",
        "penalties 10,000.00",
        "bound 20,000.00",
        "gap 1.09%",
        "horizon 4 periods, 8 h",
        "units 3, of which 1 to 2 on at a time",
        "renewables 50.0 MWh",
        "unserved 10 MWh in 1 period; most in period 3, 5 MW",
        "Base ████████ 100% 65",  # On at 0 MW in period 1.
        "=1+1 ··████·· 50% 20",
        "_$idle^$ ········ 0% 0",
    ):
        assert line in lines
    assert not any(line.startswith("stops") for line in lines)


@pytest.mark.parametrize("periods", [48, 2000])
@pytest.mark.parametrize("width", [40, 80, 120])
def test_a_thousand_units_fit_one_screen(fleet, periods, width):
    lines = fleet(1000, periods).summary(width=width).splitlines()
    assert len(lines) <= 44
    assert max(map(cell_len, lines)) <= width
    assert {line.partition("  ")[0] for line in lines} >= {"300 always on", "200 never on"}


def test_rows_sets_the_height_of_the_chart(fleet):
    result = fleet(50, 24)
    assert sum(line.startswith("G") for line in result.summary(rows=None).splitlines()) == 50
    assert "█" not in result.summary(rows=0)
    with pytest.raises(ucfast.InputError, match="width of at least 40"):
        result.summary(width=10)


def test_wide_and_hostile_names_keep_the_chart_aligned(small):
    text = replace(small, names=("苫東厚真", "a\nb\x1b[2J", "x" * 99)).summary()
    assert "\x1b" not in text
    assert len({cell_len(line) for line in text.splitlines()[-4:-1]}) == 1


def test_no_schedule_gives_the_reason(none):
    assert rows(none.summary())[:2] == ["status infeasible: proven to have no schedule", f"reason {none.reason}"]


def test_only_no_gap_is_shown_as_zero():
    assert [percent(gap) for gap in (0, 1e-9, 0.001)] == ["0%", "<0.0001%", "0.1000%"]


def test_the_overview_of_a_problem():
    lines = rows(overview(ucfast.example("kazarlis"), 100, 2))
    assert "units 10, with 1,662 MW" in lines
    assert lines[-3:] == [
        "G1 150 455 18.61 4,500 to 9,000 8 8 - - on 8 h",
        "G2 150 455 19.53 5,000 to 10,000 8 8 - - on 8 h",
        "and 8 more",
    ]
