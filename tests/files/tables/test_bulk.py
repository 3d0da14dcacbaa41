"""Whole columns give exactly what their cells give one by one."""

import random
from fractions import Fraction

import numpy as np

from ucfast import InputError
from ucfast.files.tables import bulk, scaling
from ucfast.files.tables.cells import Column
from ucfast.files.tables.doubts import Doubts
from ucfast.files.tables.grid import Grid, Row, filled_columns
from ucfast.files.tables.numerals import decimal_marks, read_numeral
from ucfast.files.tables.timeline import demand_table
from ucfast.files.unmodelled import Unmodelled

ODD = (
    *(None, True, 10**400, 1e16, float("nan"), float("inf"), -0.0, 7, "", "-", "+", ".", ",", "e", "%", "5%", "5%%"),
    *("1.", ".5", "+5", "5-", "--5", "007", "1e3", "1.234e2", "1e", "1e999", "1_000", "nan", "inf", "1\n2", "1%\n2"),
    *("1.250", "1,250", "0.125", "1.234.567", "1,234.5", "1 000", "١٢", "１２", "−5", "5 kW", "5 MWh", "0" * 90 + "1"),
)
MEASURES = ("", "", " (MW)", " (kW)", " (%)", " (pu)", " (MWh)", " (GWh)", " (kg)")


def random_cells(rng, count):
    places, mark, sign = rng.choice([0, 1, 3, 3, 6, 15]), rng.choice("..,"), rng.choice(["", "", "", "%"])
    cells = [round(rng.uniform(-0.02, 1) * rng.choice([1, 100, 1e4]), places) for _ in range(count)]
    if rng.random() < 0.7:
        cells = [f"{cell:.{places}f}".replace(".", mark) + sign for cell in cells]
    if rng.random() < 0.4:
        cells[rng.randrange(count)] = rng.choice(ODD)
    return cells


def outcome(grid, low, wholes):
    try:
        table = demand_table(grid, doubts := Doubts(), Unmodelled(()))
        return [(type(value), value) for value in table.columns["reserve"].series(low, wholes)], doubts.found
    except InputError as error:
        return str(error)


def test_a_series_has_the_numbers_and_the_errors_of_its_cells(monkeypatch):
    rng, cases = random.Random(3), []
    for _ in range(1500):
        widths = rng.choice([[1] * 4, [1 / 12] * 4, [0.5, 1, 2, 0.1]])
        rows = zip(widths, random_cells(rng, 4), strict=True)
        grid = Grid.of("t", enumerate([("duration", f"reserve{rng.choice(MEASURES)}"), *rows], 1), rng.choice(",;\t"))
        cases.append(
            (grid, rng.choice([0, -np.inf]), rng.choice([None, [250.0] * 4, [0.1, 7.0, 33.3, 0.0], [None] * 4]))
        )
    at_once, served = Column._series_at_once, []
    monkeypatch.setattr(Column, "_series_at_once", lambda *given: served.append(at_once(*given)) or served[-1])
    fast = [outcome(*case) for case in cases]
    monkeypatch.setattr(Column, "_series_at_once", lambda *given: None)
    assert fast == [outcome(*case) for case in cases]
    assert sum(not isinstance(found, str) for found in fast) > 400 < sum(isinstance(found, str) for found in fast)
    assert sum(bool(values) and max(values) > 2 for values in served) > 300


def test_products_are_those_of_the_numbers_as_they_are_written():
    rng = random.Random(4)
    for _ in range(500):
        values = [round(rng.uniform(-1, 1) * 10 ** rng.randint(-3, 9), places := rng.randint(0, 9)) for _ in range(3)]
        factor = Fraction(rng.choice([1, 60, 10**6, 2501, 333_333_333]), rng.choice([1, 3, 100, 10**places]))
        assert scaling.all_times(np.array(values), factor) == [float(Fraction(repr(v)) * factor) for v in values]


def test_the_decimal_marks_are_those_that_single_cells_prove():
    rng = random.Random(5)
    for _ in range(1000):
        cells = [cell for cell in random_cells(rng, 3) + rng.sample(ODD, 1) if cell is not None]
        numerals = [read_numeral(cell) for cell in cells if isinstance(cell, str)]
        assert decimal_marks(cells) == {mark for n in numerals if n and len(n.readings) == 1 for mark in n.readings}


def test_words_are_found_among_numbers():
    assert bulk.words(["1.5", "2e3", "5%"]) == bulk.words([1, 2.5]) == set()
    assert bulk.words(["1.5", "Total"]) == bulk.words([1.5, None, "Total", "2025-01-06T10:00"]) == {"Total"}


def test_rows_of_any_length_give_their_columns():
    rows = [Row(1, [1, None]), Row(2, [2]), Row(3, [3, None]), Row(4, [None, None, None, 0, None])]
    assert list(filled_columns(rows)) == [(0, [1, 2, 3, None]), (3, [None, None, None, 0])]
