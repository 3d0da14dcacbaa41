"""What the summary, the tables and the plots show of a network."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.patches import StepPatch

import ucfast
from tests.report.test_plots import legend, titles
from ucfast import Bus, Line, Link, Problem, Unit
from ucfast.report import export
from ucfast.report.overview import overview
from ucfast.result import Binding

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def network_part(result):
    lines = result.summary(width=200, rows=0).splitlines()
    return [" ".join(line.split()) for line in lines[[line[:7] for line in lines].index("network") :]]


def rows(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def cells(axes):
    return np.ma.filled(axes.collections[0].get_array(), np.nan)


def test_the_summary_names_what_binds_and_where_power_is_short(triangle, small):
    assert network_part(triangle) == [
        "network 4 buses, 3 lines, 1 link",
        "bus prices 20.00 to 1,000.00 per MWh; lowest at '=A1' in period 1, highest at '007' in period 3",
        "link losses 16.0 MWh",
        "binding '+AC' in periods 2 to 3; shadow price up to 300.00 per MWh",
        "overload '+AC': 46.66667 MWh in 1 period; most in period 3, 23.33333 MW",
        "unserved at '007': 8 MWh in 1 period; most in period 3, 4 MW",
    ]
    assert "network" not in small.summary()


def test_the_summary_of_a_network_without_congestion(triangle):
    free = replace(triangle, bus_price=np.tile([20.0, 30, 40], (4, 1)), binding=(), overload=np.full((3, 3), 1e-7))
    assert network_part(free)[1] == "bus prices 20.00 to 40.00 per MWh, the same at every bus"
    assert network_part(free)[3] == "binding no line's limit has a shadow price"
    assert "overload" not in free.summary()


def test_the_summary_of_a_large_network_stays_short(grid):
    part = network_part(grid(10_000, 24))
    assert part[2] == "binding 'L0' with 'L1' out in periods 10 to 16; shadow price up to 400.00 per MWh"
    assert part[7] == "and 10 more limits; the binding table has all"
    assert [line.split(":")[0] for line in part[8:]] == [
        "unserved at 'B8'",
        "'B7'",
        "'B6'",
        "and 5 more buses; the buses table has all",
    ]


def test_power_adds_up_to_demand_with_a_lossy_link(triangle, tmp_path):
    frame = triangle.to_dataframe()
    assert frame.groupby("period")["power"].sum().tolist() == triangle.demand.tolist()
    assert frame.query("kind == 'losses'")["power"].tolist() == (-0.2 * triangle.link_flow[0]).tolist()
    assert triangle.to_dataframe("power").sum(axis=1).tolist() == triangle.demand.tolist()
    dispatch = triangle.plot(tmp_path / "p.png").axes[0]
    steps = [patch.get_data() for patch in dispatch.patches if isinstance(patch, StepPatch)]
    assert sum(s.values - s.baseline for s in steps if s.baseline is not None).tolist() == triangle.demand.tolist()
    assert "link losses" in legend(dispatch)
    lossless = replace(triangle, demand=triangle.demand + 0.2 * triangle.link_flow[0])
    assert "link losses" not in lossless.to_dataframe("power")


def test_the_tables_of_the_network(triangle):
    buses = triangle.to_dataframe("buses").set_index(["name", "period"])
    assert buses.loc["007", 3].to_dict() == {"price": 1000, "demand": 20, "unserved": 4, "surplus": 0}
    lines = triangle.to_dataframe("lines").set_index(["name", "period"])
    assert lines.loc["+AC", 2].to_dict() == {"flow": 90, "limit": 90, "loading": 1, "overload": 0}
    assert lines.loc["AB"]["loading"].isna().all()
    assert triangle.to_dataframe("links").to_numpy().tolist() == [[1, "cable", 10], [2, "cable", 10], [3, "cable", 20]]
    after = Binding("BC", "AB", 0, -60.0, 60.0, 7.0)
    binding = replace(triangle, binding=(after, *triangle.binding), timestamps=("a", "b", "c")).to_dataframe("binding")
    assert list(binding) == ["period", "timestamp", "line", "outage", "flow", "limit", "shadow_price"]
    assert binding.iloc[0].tolist() == [1, "a", "BC", "AB", -60, 60, 7]
    assert binding["outage"].isna().tolist() == [False, True, True]


@pytest.mark.parametrize("table", ["buses", "lines", "links", "binding"])
def test_they_are_empty_without_a_network_or_a_schedule(triangle, small, none, table):
    copied = ("bus_names", "line_names", "link_names", "bus_demand", "flow_limit", "demand")
    for result in (replace(small, timestamps=None), replace(none, **{f: getattr(triangle, f) for f in copied})):
        assert result.to_dataframe(table).empty
        assert list(result.to_dataframe(table)) == list(triangle.to_dataframe(table))


def test_xlsx_keeps_names_as_text_and_no_limit_as_an_empty_cell(triangle, tmp_path):
    triangle.write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[-7:] == ["buses", "lines", "links", "binding", "units", "fuels", "warnings"]
    assert [(cell.value, cell.data_type) for cell in book["buses"]["B"][1::3]] == [(n, "s") for n in triangle.bus_names]
    assert list(book["lines"].values)[1] == (1, "AB", 20, None, None, 0)
    assert list(book["binding"].values)[1] == (2, "+AC", None, 90, 90, 90)
    replace(triangle, binding=()).write(tmp_path / "r.xlsx")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["binding"].max_row == 1


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(triangle, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_A_SHEET", 5)
    triangle.write(tmp_path / "r.xlsx")
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None, engine="openpyxl", dtype={"name": str})
    assert list(sheets)[4:-3] == ["buses", "buses 2", "buses 3", "lines", "lines 2", "links", "binding"]
    whole = pd.concat([sheets[name] for name in ("buses", "buses 2", "buses 3")])
    assert whole.to_numpy().tolist() == triangle.to_dataframe("buses").to_numpy().tolist()


def test_a_few_buses_have_a_line_each(triangle, tmp_path):
    (axes,) = triangle.plot(tmp_path / "p.png", kind="prices").axes
    assert legend(axes) == ["=A1", "B", r"\$C^\$", "007", "mean by demand"]
    assert np.allclose([patch.get_data().values for patch in axes.patches], [*triangle.bus_price, triangle.price])


def test_prices_of_a_large_network_name_the_outliers(grid, tmp_path):
    result = grid(10_000, 36)
    ranges, named, everywhere = result.plot(tmp_path / "p.svg", kind="prices").axes
    outer = ranges.patches[0].get_data()
    assert np.allclose([outer.baseline, outer.values], [result.bus_price.min(axis=0), result.bus_price.max(axis=0)])
    assert ranges.get_yscale() == "symlog"
    assert (rows(named)[0], rows(named)[-1]) == (f"B{result.bus_price[:, 12].argmax()}", "B7")
    assert np.allclose(cells(named)[-1], result.bus_price[7] - result.price)
    assert (np.diff(cells(everywhere)[:, 9]) <= 0).all()
    assert (tmp_path / "p.svg").stat().st_size < 300_000


def test_buses_at_the_mean_price_are_left_out_of_a_large_network(grid, tmp_path):
    result = grid(500, 24)
    result.bus_price[8:] = result.bus_price[:6] = result.price
    _, named = result.plot(tmp_path / "p.png", kind="prices").axes
    assert (rows(named), named.get_title("left")[-32:]) == (["B6", "B7"], "at the 2 buses where they differ")


def test_prices_that_are_equal_or_partly_unknown(grid, tmp_path):
    result = grid(12, 24)
    equal = replace(result, bus_price=np.tile(result.price, (12, 1)))
    assert titles(equal.plot(tmp_path / "p.png", kind="prices")) == ["Prices at 12 buses, the same at all"]
    result.bus_price[3] = result.bus_price[:, 5] = np.nan
    assert len(rows(replace(result, price=None).plot(tmp_path / "p.png", kind="prices").axes[1])) == 12
    assert "lowest at 'B7'" in result.summary(width=200)


def test_lines_show_their_loading_shadow_prices_and_links(triangle, tmp_path):
    loads, shadows, links = triangle.plot(tmp_path / "p.png", kind="lines").axes
    assert (rows(loads), rows(shadows), rows(links)) == (["+AC", "BC"], ["+AC"], ["cable"])
    assert cells(loads).round().tolist() == [[44, 100, 126], [10, 30, 43]]
    assert [text.get_text() for text in shadows.texts] == ["90", "300"]


def test_a_line_that_binds_after_an_outage_is_shown_however_idle(grid, tmp_path):
    result = replace(grid(2000, 8760 // 12), binding=(Binding("L2999", "L5", 3, 220.0, 220.0, 12.0),))
    loads, shadows = result.plot(tmp_path / "p.png", kind="lines").axes
    assert rows(loads) == [*(f"L{k}" for k in range(19)), "L2999"]
    assert loads.get_title("left").endswith("of 3,000 lines, without outages (peaks over 2 h)")
    assert rows(shadows) == ["L2999 with L5 out"]


def test_lines_without_limits_show_their_flows(triangle, tmp_path):
    free = replace(triangle, flow_limit=np.full((3, 3), np.inf), binding=())
    flows, _ = free.plot(tmp_path / "p.png", kind="lines").axes
    assert cells(flows).tolist() == triangle.flow[[1, 2, 0]].tolist()
    closed = replace(free, flow_limit=np.outer([0, np.inf, np.inf], np.ones(3)))
    assert cells(closed.plot(tmp_path / "p.png", kind="lines").axes[0]).min() > 100


def test_what_a_result_lacks_is_named(triangle, small):
    unjoined = replace(triangle, flow=np.zeros((0, 3)), link_flow=np.zeros((0, 3)))
    for result, kind, message in (
        (small, "prices", "no bus prices to plot: the result has no network"),
        (small, "lines", "no lines to plot: the result has no network"),
        (replace(triangle, bus_price=np.full((4, 3), np.nan)), "prices", "does not hold them"),
        (unjoined, "lines", "holds no flows on lines or links"),
    ):
        with pytest.raises(ucfast.InputError, match=message):
            result.plot(kind=kind)


def test_the_overview_of_a_problem_counts_its_network():
    lines = [Line("a", "A", "B", 1, limit=[5, 9], overload_price=100), Line("b", "A", "B", 1), Line("c", "B", "C", 1)]
    with pytest.warns(UserWarning, match="splits the network"):
        problem = Problem(
            [Unit("G", 0, 9, bus="B")],
            buses=[Bus(name, [1, 2]) for name in "ABCD"],
            lines=lines,
            links=[Link("dc", "A", "D", p_max=3)],
            contingencies=True,
        )
    shown = [" ".join(line.split()) for line in overview(problem, 100, 5).splitlines()]
    assert shown[4:8] == [
        "network 4 buses, 3 lines, 1 link; 2 islands that no line joins",
        "line limits 5 to 9 MW on 1 line",
        "overloads at 100 per MWh on 1 line",
        "contingencies 2 line outages; 1 more would split the network",
    ]
    assert (shown[-2].split()[-1], shown[-1].split()[-1]) == ("bus", "B")
