"""Trade, reserve products, emissions and budgets in text, tables, files and pictures."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucfast
from ucfast import Result, Storage
from ucfast.report.overview import overview
from ucfast.result import BudgetUse

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TABLES = ("products", "awards", "emissions", "budgets")


def words(text):
    return " ".join(text.split())


def labels(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


@pytest.fixture
def owner():
    """A unit that sells 50 MW at 30, and is off in the second hour."""
    arrays = {"power": np.array([[50.0, 0]]), "market_power": np.array([[-50.0, 0]]), "demand": np.zeros(2)}
    fields = {"names": ("G",), "market_names": ("spot",), "hours": np.ones(2), "on": arrays["power"] > 0} | arrays
    result = Result(status="feasible", method="given", cost=-500.0, costs={"fuel": 1e3, "markets": -1.5e3}, **fields)
    market = ucfast.Market("spot", price=[30, 10], sell_max=99)
    assert ucfast.check(ucfast.Problem([ucfast.Unit("G", 0, 50, 0, 20)], markets=[market]), result).ok
    return result


def test_the_summary(traded):
    assert words(traded.summary(rows=0)).endswith(
        "bought 40.0 MWh sold 80.0 MWh flexible load 20.0 MWh "
        "products 'slow': 0 to 10 MW held at 0.00 to 9.00 per MWh; short by 10 MWh in 1 period; most in period 3, 5 MW "
        "'=fast': 10 MW held at 2.00 to 11.00 per MWh "
        "emissions 620.0 of 'CO2' "
        "budgets 'must take': 80 MWh (at least 100), 20 under; shadow price -3.00 "
        "'cap': 620 of 'CO2' (at most 620); shadow price 12.50 'starts': 1 start (at most 1)"
    )
    assert "profit" not in traded.summary()


def test_of_many_budgets_those_that_matter_are_shown_and_rounding_is_no_miss(traded):
    budgets = {f"B{k}": BudgetUse("energy", 1e-11, 0.0, 0.0, 0.0) for k in range(30)}
    text = words(replace(traded, budgets=budgets | {"last": BudgetUse("fuel", 7.5, 1.0, 5.0, 0.0)}).summary(rows=0))
    assert "budgets 'last': 7.5 of fuel (1 to 5), 2.5 over 'B0': 0 MWh (exactly 0) 'B1'" in text
    assert text.endswith("and 23 more budgets; the budgets table has all")


def test_a_self_schedule_gives_its_profit_and_no_demand(owner, tmp_path):
    text = words(owner.summary())
    assert "markets -1,500.00 gap unknown profit 500.00" in text
    assert "demand" not in text
    figure = owner.plot(tmp_path / "p.png")
    assert figure.get_suptitle().endswith("profit 500.00")
    assert labels(figure.axes[0]) == ["G", "sales"]
    with pytest.raises(ucfast.InputError, match="there is no demand"):
        owner.plot(tmp_path / "p.png", kind="load")
    owner.write(tmp_path / "r.xlsx")
    assert ("profit", 500) in openpyxl.load_workbook(tmp_path / "r.xlsx")["summary"].values


def test_each_period_adds_up_to_its_demand(traded):
    assert traded.to_dataframe("power").sum(axis=1).tolist() == traded.demand.tolist()
    assert traded.to_dataframe().groupby("kind")["power"].sum().to_dict() == {
        "load": -10,
        "market": -20,
        "thermal": 330,
    }


def test_trade_is_not_taken_for_the_losses_of_links(triangle, traded):
    trade = {name: getattr(traded, name) for name in ("market_names", "market_power", "load_names", "load_power")}
    result = replace(triangle, **trade, power=triangle.power + np.array([[30, 20, -20], [0, 0, 0]]))
    assert result.to_dataframe("power")["link losses"].tolist() == pytest.approx([-2, -2, -4])


def test_the_tables(traded):
    products, awards, emissions, budgets = map(traded.to_dataframe, TABLES)
    assert products.iloc[-1].to_dict() == {"period": 3, "name": "slow", "awarded": 10, "shortfall": 5, "price": 9}
    assert list(awards) == ["period", "product", "name", "award"]
    assert awards.set_index(["product", "name", "period"]).award["slow", "gas"].to_dict() == {1: 0, 2: 5, 3: 10}
    assert emissions.groupby(["pollutant", "name"]).amount.sum().to_dict() == {("CO2", "coal"): 580, ("CO2", "gas"): 40}
    assert list(budgets) == ["name", *BudgetUse._fields]
    assert budgets.iloc[-1].tolist() == pytest.approx(["must take", "energy", 80, 100, np.nan, -3], nan_ok=True)


@pytest.mark.parametrize("table", TABLES)
def test_a_table_with_nothing_to_hold_keeps_its_columns(traded, fleet, none, table):
    for result in (fleet(2, 3), none):
        frame = result.to_dataframe(table)
        assert (len(frame), list(frame)) == (0, list(traded.to_dataframe(table)))


def test_what_a_result_leaves_out_is_unknown(traded):
    result = replace(
        traded, product_price=None, provider_names=(), awards={name: np.zeros(0) for name in traded.awards}
    )
    frame = result.to_dataframe("products")
    assert (frame.price.isna().all(), frame.awarded.any(), len(result.to_dataframe("awards"))) == (True, False, 0)
    assert words(result.summary()).count("0 MW held") == 2


def test_files_hold_the_tables_and_names_stay_text(traded, small, tmp_path):
    traded.write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames[-7:] == [*TABLES, "units", "fuels", "warnings"]
    assert (book["awards"]["B2"].value, book["awards"]["B2"].data_type) == ("=fast", "s")
    assert list(book["budgets"].values)[-1] == ("must take", "energy", 80, 100, None, -3)
    traded.write(tmp_path / "r.csv")
    assert pd.read_csv(tmp_path / "r.csv", index_col="name").power["'@pump"].tolist() == [-10, 0, 0]
    small.write(tmp_path / "plain.xlsx")
    assert set(TABLES).isdisjoint(openpyxl.load_workbook(tmp_path / "plain.xlsx").sheetnames)


def test_the_picture_stacks_trade_and_draws_the_prices_of_products(traded, tmp_path):
    dispatch, _, prices = traded.plot(tmp_path / "p.png").axes
    assert labels(dispatch) == ["demand", "purchases", "gas", "coal", "sales", "flexible loads"]
    *_, supply, _, sinks, demand = (patch.get_data().values for patch in dispatch.patches)
    assert supply + sinks == pytest.approx(demand)
    assert labels(prices) == ["energy", "=fast", "slow"]
    many = {f"P{k}": np.full(3, float(k)) for k in range(8)}
    prices = replace(traded, product_price=many).plot(tmp_path / "p.png").axes[2]
    assert labels(prices) == ["energy", "P7", "P6", "P5", "P4", "P3"]
    assert prices.get_title("left").endswith("not shown: 2 cheaper reserve products")


def test_the_overview_lists_what_was_read(trading):
    store = Storage("S", charge_max=1, discharge_max=1, energy_max=1, exclusive=True)
    assert words(overview(replace(trading, storage=[store]), 100, 0)).endswith(
        "exclusive 1 store "
        "markets 'spot': 30 to 50 per MWh; buy_max 20 MW, sell_max 30 MW "
        "loads '@pump': worth 35 per MWh; p_min 0 MW, p_max 10 MW "
        "products '=fast': 10 MW up within 10 min; 2 eligible members; hard; counts towards 'slow' "
        "'slow': 10 to 25 MW up, spinning or not; 2 eligible members; shortfall at 9 per MWh "
        "emissions 'CO2' from 2 members, at a price of 1 "
        "budgets 'starts': starts of 1 member in periods 1 to 3, at most 1; hard "
        "'cap': CO2 of 2 members in periods 1 to 3, at most 620; hard "
        "'must take': energy of 1 member in periods 2 to 3, at least 100; penalty 3"
    )
    many = replace(trading, budgets=[replace(trading.budgets[0], name=f"B{k}") for k in range(30)])
    assert "and 6 more budgets; the list with --rows all has all" in overview(many, 100, 24)
    assert "'B29'" in overview(many, 100, None)
