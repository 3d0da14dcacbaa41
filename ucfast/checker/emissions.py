"""The cost of emissions, and what a result says about them."""

from __future__ import annotations

import numpy as np

from ucfast.checker.amounts import Amounts
from ucfast.checker.forms import as_array, by_name, same_names
from ucfast.checker.report import Findings, figure
from ucfast.checker.tolerances import SHARE_TOLERANCE, rate_per_mwh
from ucfast.problem import Problem
from ucfast.result import Result


def check_emissions(problem: Problem, result: Result, amounts: Amounts, findings: Findings) -> float:
    """Returns their cost."""
    if result.emissions is not None:
        _check_stated(problem, result, amounts, findings)
    prices = problem.emission_prices or {}
    return sum((float((amounts.of(pollutant) * price).sum()) for pollutant, price in prices.items()), 0.0)


def _check_stated(problem: Problem, result: Result, amounts: Amounts, findings: Findings) -> None:
    row = {amounts.members[k].name: k for k, rates in enumerate(amounts.rates) if rates}
    pollutants = list(dict.fromkeys(pollutant for rates in amounts.rates for pollutant in rates))
    names, hours = tuple(result.emitter_names) or tuple(row), np.asarray(problem.hours)
    tables = by_name(result.emissions, "emissions", pollutants, "pollutant", findings)
    if tables is None or not same_names(list(row), names, "emitter", findings):
        return
    rows = [row[name] for name in names]
    for pollutant in pollutants:
        stated = as_array(tables[pollutant], f"emissions[{pollutant!r}]", (len(rows), len(hours)), names, findings)
        if stated is None:
            continue
        true = amounts.of(pollutant)[rows]
        error = np.abs(stated - true)
        for k, t in np.argwhere(np.isfinite(error) & (error > SHARE_TOLERANCE * np.abs(true))):
            rate = rate_per_mwh(amounts.members[rows[k]], pollutant, findings.size, hours[t])
            if error[k, t] > (allowed := findings.tolerance * hours[t] * rate) + SHARE_TOLERANCE * abs(true[k, t]):
                given, found = figure(stated[k, t], allowed), figure(true[k, t], allowed)
                text = f"its {pollutant!r} is given as {given}, but comes to {found}"
                findings.add("emissions", text, names[k], t, error[k, t])
