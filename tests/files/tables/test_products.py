"""Reserve products: their table, and their columns in the tables of units and of demand."""

import pandas as pd
import pytest

import ucfast
from tests.files.tables.cases import read_files, refused
from ucfast import ReserveProduct

UNITS = """\
name,kind,p_min,p_max,linear_cost,start_time (min),charge_max,discharge_max,energy_max
Coal,,0,200,20,,,,
"Gas, new",,0,100,50,10,,,
Cell,storage,,,,,10,20,40
"""
DEMAND = "demand\n100\n200\n"
SPIN = "name,requirement\nSpin,30\n"


def with_columns(headings, *cells):
    return "".join(f"{line},{more}\n" for line, more in zip(UNITS.splitlines(), (headings, *cells), strict=True))


def test_a_table_of_products(read_case, caplog):
    products = """\
Product,Direction,Requirement (MW),Response time (min),Shortfall price ($/MW),Eligible,Spinning,Counts towards,Duration
Fast,Up,10,30 s,,"cell; Gas, new",,Slow,0:15
Slow,up,10%,30,900,,no,,
Lower,Down,by period,,,"Coal, Cell",,,
"""
    demand = "demand,Lower (MW),Fast.shortfall_price\n100,5,70\n200,6,80\n"
    problem = read_case(units=UNITS, demand=demand, reserve_products=products)
    fast = {"members": ["Cell", "Gas, new"], "counts_towards": ["Slow"], "shortfall_price": [70, 80]}
    assert problem.reserve_products == (
        ReserveProduct("Fast", 10, response_time=1 / 120, duration=0.25, **fast),
        ReserveProduct("Slow", [10, 20], response_time=0.5, shortfall_price=900, spinning=False),
        ReserveProduct("Lower", [5, 6], direction="down", members=["Coal", "Cell"]),
    )
    assert problem.units[1].start_time == 1 / 6
    assert not caplog.records


def test_eligibility_and_offers_in_the_rows_of_the_members(read_case, caplog):
    units = with_columns("Spin,Spin.offer_max (%),Spin.offer_price", "yes,10,", "no,0,0", "x,50,4")
    demand = "demand,Coal.Spin.offer_price\n100,1\n200,2\n"
    (product,) = read_case(units=units, demand=demand, reserve_products=SPIN).reserve_products
    offers = {"offer_max": {"Coal": 20, "Cell": 10}, "offer_price": {"Coal": [1, 2], "Cell": 4}}
    assert product == ReserveProduct("Spin", 30, members=["Coal", "Cell"], **offers)
    assert not caplog.records


def test_the_offer_of_a_product_holds_for_those_without_their_own():
    units, products = with_columns("Spin.offer_price", "7", "", ""), "name,requirement,offer_price\nSpin,30,3\n"
    (product,) = read_files(units=units, demand=DEMAND, reserve_products=products).reserve_products
    assert product.offer_price == {"Coal": 7, "Gas, new": 3}


def test_a_list_goes_on_in_further_rows_and_may_name_buses():
    units = with_columns("bus", "N", "S", "S")
    products = "name,requirement,members,zone\nSpin,5,Coal,S\nSpin,,Cell,\n"
    tables = {"buses": "name,share\nN,1\nS,0\n", "lines": "from,to,x\nN,S,0.1\n", "reserve_products": products}
    problem = read_files(units=units, demand="demand,Spin\n100,7\n", **tables)
    assert problem.reserve_products == (ReserveProduct("Spin", [7], members=["Coal", "Cell"], buses=["S"]),)


def test_frames_may_hold_lists_and_prices_may_be_a_dict():
    units = pd.DataFrame({"p_min": 0, "p_max": 9, "linear_cost": 2, "CO2 (t/MWh)": 1, "other": 1}, index=["A", "B"])
    products = pd.DataFrame({"requirement": [1, 2], "members": [["B", "A"], None]}, index=["R", "S"])
    problem = ucfast.from_dataframes(units, [5], reserve_products=products, emission_prices={"CO2": 8}, ignore=True)
    assert [product.members for product in problem.reserve_products] == [("B", "A"), None]
    assert problem.emission_prices == {"CO2": 8}


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"reserve_products": "name,requirement,members\nSpin,30,Cell; Cola\n"},
            "case.reserve_products.csv, row 2 (reserve product 'Spin'), column C (members): "
            "no unit, renewable or storage is called 'Cola'; did you mean 'Coal'?",
        ),
        ({"reserve_products": "name,requirement,counts_towards\nSpin,3,Slow\n"}, "no reserve product is called 'Slow'"),
        ({"reserve_products": "name,requirement,buses\nSpin,3,N\n"}, "no bus is called 'N'"),
        ({"reserve_products": "name,requirement,members\nSpin,3,Coal;coal\n"}, "names 'Coal' twice"),
        ({"reserve_products": SPIN + "Spin,40\n"}, "'Spin' is a duplicate of the name in"),
        ({"reserve_products": "name,direction\nSpin,up\n"}, "needs a requirement, here or as 'Spin.requirement'"),
        ({"reserve_products": "name,requirement\nSpin,by period\n"}, "has no column 'Spin.requirement'"),
        ({"reserve_products": "name,requirement\nSpin,-1\n"}, "column B (requirement): requirement must be at least 0"),
        ({"reserve_products": "name,requirement,direction\nSpin,3,both\n"}, "must be up or down, not 'both'"),
        ({"reserve_products": "name,requirement,offer_max\nSpin,3,5%\n"}, "cannot be a share here"),
        ({"reserve_products": "name,requirement,offer_price\nSpin,3,-5\n"}, "column C (offer_price): offer_price must"),
        ({"reserve_products": "name,requirement,respnse_time\nSpin,3,1\n"}, "did you mean 'response_time'?"),
        (
            {"reserve_products": "name,requirement,direction,counts_towards\nA,3,up,\nB,3,down,A\n"},
            "row 3 (reserve product 'B'), column D (counts_towards): counts_towards names 'A', which has the other",
        ),
        (
            {"units": with_columns("Spni.offer_max", 1, 1, "")},
            "no reserve product is called 'Spni'; did you mean 'Spin'?",
        ),
        (
            {"units": with_columns("Spin.offer_max", 1, 1, 1)},
            "row 4, column J (Spin.offer_max): 'Cell' is not eligible",
        ),
        ({"units": with_columns("Spin.offer_max", -1, 1, "")}, "row 2, column J (Spin.offer_max): must be at least 0"),
        ({"demand": "demand,Slow.requirement\n5,5\n"}, "no reserve product is called 'Slow'"),
        ({"demand": "demand,Cola.Spin.offer_max\n5,5\n"}, "no unit, renewable or storage is called 'Cola'"),
        ({"demand": "demand,Coal.Slow.offer_max\n5,5\n"}, "no reserve product is called 'Slow'"),
        ({"demand": "demand,Spin.response_time\n5,5\n"}, "response_time cannot change with time"),
        (
            {"units": with_columns("Spin", 1, 1, 0), "reserve_products": "name,requirement,members\nSpin,3,Coal\n"},
            "are given by case.csv, column J (Spin) too",
        ),
    ],
)
def test_refusals_name_the_place(tables, cause):
    assert cause in refused(**{"units": UNITS, "demand": DEMAND, "reserve_products": SPIN} | tables)


@pytest.mark.parametrize(
    ("products", "demand", "warning"),
    [
        ("name,requirement,response_time\nSpin,30,10\n", DEMAND, "is read as 10 h, but may be minutes"),
        ("name,requirement,response_time\nSpin,30,10:00\n", DEMAND, "10 h, but may be minutes and seconds"),
        ("name,requirement\nREGDN,30\n", DEMAND, "is read as upward, despite its name"),
        ("name,requirement\nNSPIN,30\n", DEMAND, "is read as spinning, despite its name"),
        ("name,requirement\nReg_Down,30\n", DEMAND, "is read as upward, despite its name"),
        ("name,requirement\nNon-spin,30\n", DEMAND, "is read as spinning, despite its name"),
        ("name,requirement\nSpin,0.1\n", DEMAND, "may be a share of demand"),
        ("name,requirement (%)\nSpin,0.1\n", DEMAND, "is read as 0.1%"),
        ("name,requirement\nSpinning reserve,9\n", "demand,Spinning reserve\n90,9\n", "a reserve of its own"),
    ],
)
def test_doubts(products, demand, warning, caplog):
    read_files(units=UNITS, demand=demand, reserve_products=products)
    assert warning in caplog.text


def test_the_offers_are_paid(optimum):
    units = with_columns("Spin.offer_max,Spin.offer_price", "20,1", ",3", ",")
    assert optimum(read_files(units=units, demand="demand\n100\n", reserve_products=SPIN)) == 2000 + 20 + 30
