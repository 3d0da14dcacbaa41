"""CSV and TSV as people save them."""

import re

import pytest

from ucfast import Unit
from ucfast.files import limits

CLEAN = """\
name,p_min,p_max,no_load_cost,linear_cost,quadratic_cost,ramp_up,must_run
Base,150,1200,1000.5,16.19,0.002,100,true
Peak,20,130,700,16.125,0,,false
"""
UNITS = (Unit("Base", 150, 1200, 1000.5, 16.19, 0.002, ramp_up=100, must_run=True), Unit("Peak", 20, 130, 700, 16.125))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and thousands": EUROPEAN.replace("1200", "1.200").replace("1000,5", "1\xa0000,5"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"').replace("1000.5", '"$1,000.50"'),
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "all quoted": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "capitals": CLEAN.upper().replace("BASE", "Base").replace("PEAK", "Peak"),
    "title and empty rows": "Fleet, as of March\n\n,,,\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "comment": CLEAN.replace("Peak", "# The rest, for peaks\nPeak"),
    "pasted from Markdown": f"```csv\n{CLEAN}```\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "pandas index": "".join(f"{k},{line}\n" for k, line in zip(("", 0, 1), CLEAN.splitlines(), strict=True)),
    "words for no limit": CLEAN.replace(",,", ",inf,"),
    "full-width digits": CLEAN.replace("150", "１５０"),
    "row of measures": CLEAN.replace("\nBase", "\n,MW,MW,$/h,$/MWh,$/MW^2h,MW/h,-\nBase"),
    "usual headings": "Unit,Pmin (MW),Pmax [MW],No-load cost (€/h),Marginal cost,Quadratic Cost,"
    + "ramp_up_mw_per_h,Must run"
    + CLEAN[CLEAN.index("\n") :],
    "a, b, c with measures": CLEAN.replace("no_load_cost,linear_cost,quadratic_cost", "c ($/h),b ($/MWh),a ($/MW²h)"),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_units_however_saved(read, caplog, form):
    assert read(SAME[form]).units == UNITS
    assert not caplog.records


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["苫東厚真", "奈井江２号"]),
        ("cp932", ["1号機", "2号機"]),
        ("cp932", ["ガスタービン", "B"]),
        ("cp1252", ["Séville", "Müller"]),
        ("cp1252", ["Cordemais Émile", "B"]),
        ("cp1252", ["Saint–Ouen", "B"]),
        ("cp1251", ["Костромская станция", "Сургутская станция"]),
    ],
)
def test_a_code_page_is_inferred_and_named(read, caplog, encoding, names):
    problem = read(CLEAN.replace("Base", names[0]).replace("Peak", names[1]).encode(encoding))
    assert [unit.name for unit in problem.units] == names
    assert f"read as {encoding}" in caplog.text


@pytest.mark.parametrize(
    ("heading", "cell", "field", "value"),
    [
        ("start_limit (kW)", "75000", "start_limit", 75),
        ("start_limit_gw", "0.07", "start_limit", 70),
        ("ramp_up (MW/min)", "0.7", "ramp_up", 42),
        ("Min up time (min)", "90", "min_up", 1.5),
        ("min_down [days]", "2", "min_down", 48),
        ("min_down", "30 min", "min_down", 0.5),
        ("min_down", "2:30", "min_down", 2.5),
        ("start_cost (k$)", "$1.5", "start_cost", 1500),
        ("fuel_price", "110%", "fuel_price", 1.1),
        ("initial_hours", "−5", "initial_hours", -5),
        ("initial_hours", "(5)", "initial_hours", -5),
        ("stop_cost", "1E+03", "stop_cost", 1000),
    ],
)
def test_measures_are_converted(read, heading, cell, field, value):
    unit = read(f"name,p_min,p_max,linear_cost,{heading}\nA,10,100,20,{cell}\n").units[0]
    assert getattr(unit, field) == value


@pytest.mark.parametrize(
    ("demand", "values"),
    [
        ("demand\n450,5\n530\n", [450.5, 530]),
        ('demand\n700\n"1,100"\n', [700, 1100]),
        ("Demand\n\nload (GW)\n0.125\n1.125\n", [125, 1125]),
        ("hour;demand\n1;712,125\n2;700\n", [712.125, 700]),
    ],
)
def test_the_decimal_mark_of_a_short_table(read, demand, values):
    assert read(demand=demand).demand.tolist() == values


@pytest.mark.parametrize("demand", ["demand\n700\n1.100\n", "demand\n700\n1,100\n", "hour;demand\n1;70\n2;1.100\n"])
def test_a_mark_that_could_be_either_is_refused(refusal, demand):
    assert re.match(r"demand.csv, row 3, column . \(demand\): '1.100' could be 1.1 or 1100", refusal(demand=demand))


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (CLEAN.replace("700", "NaN"), "units.csv, row 3, column D (no_load_cost): 'NaN' is not a number"),
        (CLEAN.replace("700", "#REF!"), "row 3, column D (no_load_cost): '#REF!' is not a number"),
        (CLEAN.replace("700", "1e999"), "row 3, column D (no_load_cost): '1e999' is not a finite number"),
        (CLEAN.replace("130", "130 MWh"), "row 3, column C (p_max): '130 MWh' is not a number in MW"),
        (CLEAN.replace("true", "maybe"), "row 2, column H (must_run): 'maybe' is not yes or no"),
        (CLEAN.replace("ramp_up", "ramp_up (%)"), "column G (ramp_up (%)): cannot be given in '%'"),
        (CLEAN.replace("no_load_cost,linear_cost,quadratic_cost", "a,b,c"), "units.csv, column D (a): is ambiguous"),
        (CLEAN.replace("ramp_up", "Capacity"), "gives p_max a second time, after column C (p_max)"),
        (CLEAN.replace("ramp_up", ""), "row 2, column G: '100' has no heading"),
        (CLEAN.replace("16.19", "16,19"), "row 2: has 9 cells, but the header has 8"),
        (CLEAN[:-16], "row 3: has 5 of the 8 cells that the other rows have; the file seems to be cut off"),
        (CLEAN.replace("Peak", '"Peak'), "row 3: is not valid CSV: a quotation mark is not closed"),
        (CLEAN.partition("\n")[2], "units.csv: has no header row"),
        (CLEAN.partition("\n")[0], "units.csv: has a header but no rows"),
        (CLEAN.replace("Peak", "\x1b[1mPeak"), "line 3 holds the control character"),
        ("\n\n", "units.csv: is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "units.csv: is not text"),
        (CLEAN.encode("utf-16")[:-1], "units.csv: is cut off or damaged"),
        (CLEAN.replace("Base", "Čéščě").encode().replace(b"Peak", b"P\xe9ak"), "line 3 is not UTF-8"),
    ],
)
def test_a_refusal_names_place_and_cause(refusal, units, message):
    assert message in refusal(units)


def test_an_unknown_column_is_refused_with_the_nearest_name_unless_ignored(read, refusal, caplog):
    units = CLEAN.replace("ramp_up", "rampupp")
    assert "'rampupp' (unknown column G of units.csv; did you mean 'ramp_up'?)" in refusal(units)
    assert read(units, ignore=["rampupp"]).units[0].ramp_up is None
    assert "ignoring 'rampupp'" in caplog.text


def test_a_row_of_totals_is_left_out_with_a_warning(read, caplog):
    problem = read(CLEAN + "Total,170,1330,,,,,\n", "time,hours,demand\nday,12,50\nnight,12,40\nTotal,24,90\n")
    assert (problem.units, problem.periods) == (UNITS, 2)
    assert "units.csv, row 4: is left out" in caplog.text


def test_data_above_the_header_is_pointed_out(read, caplog):
    header, base, peak = CLEAN.splitlines()
    assert read(f"{base}\n{header}\n{peak}").units == UNITS[1:]
    assert "units.csv, row 1: holds numbers but is above the header" in caplog.text


def test_a_unit_may_be_called_total(read):
    assert read(CLEAN.replace("Peak", "Total")).units[1].name == "Total"


def test_a_file_past_the_limit_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 50)
    assert "units.csv: is more than the limit" in refusal(CLEAN)
