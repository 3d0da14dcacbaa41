"""How the members ran: their energy, hours and starts, and what they burnt and emitted."""

from __future__ import annotations

import numpy as np

from ucfast.checker.amounts import Amounts
from ucfast.problem import Problem
from ucfast.problem.budgets import pollutants
from ucfast.problem.fields import Floats
from ucfast.report.accounts.ledger import Ledger, over_time
from ucfast.report.accounts.matching import Matched
from ucfast.report.accounts.tags import KINDS
from ucfast.report.network import link_losses
from ucfast.report.noise import power_noise
from ucfast.report.tables import sources
from ucfast.report.timeline import period_count
from ucfast.report.wording import counted
from ucfast.result import Result

#: The field that caps what each kind of plant gives. A market has no capacity, since its limit often stands for none.
_LIMITS = {"thermal": "p_max", "renewable": "p_max", "storage": "discharge_max"}


def hours_of(result: Result) -> Floats:
    """NaN where the result does not tell, so that no energy is made up."""
    return np.full(period_count(result), np.nan) if result.hours is None else np.asarray(result.hours)


def other_flows(result: Result) -> dict[str, Floats]:
    """The MW into the grid that belong to no member, where they are more than rounding."""
    flows = {"unserved": (1, result.unserved), "surplus": (-1, result.surplus), "links": (-1, link_losses(result))}
    noise = power_noise(result)
    return {kind: sign * mw for kind, (sign, mw) in flows.items() if mw is not None and np.abs(mw).max() > noise}


def add_operation(ledger: Ledger, result: Result, matched: Matched | None, others: dict[str, Floats]) -> None:
    hours, figures = hours_of(result), ledger.figures
    flows = {kind: power for kind, _, power in sources(result) if kind in KINDS} | others
    energy = {kind: over_time(power, hours) for kind, power in flows.items()}
    on = np.asarray(result.on, dtype=bool) if ledger.members and result.names else np.zeros((0, len(hours)), dtype=bool)
    fleet = matched.audit.fleet if matched else None
    starts = fleet.starts() if fleet else on[:, 1:] & ~on[:, :-1]

    figures["capacity"] = _capacity(ledger, matched) if matched else ledger.unknown()
    figures["energy"] = ledger.column(np.nan, **energy)
    if np.isnan(figures["energy"][: len(ledger.members)]).any():
        figures["energy"] = ledger.unknown()
        ledger.notes.append(
            "the result lacks the hours of its periods or the power of some members, so energy is empty"
        )
    figures["hours_on"] = ledger.column(np.nan, thermal=over_time(on, hours))
    figures["starts"] = ledger.column(np.nan, thermal=starts.sum(axis=1))
    if "renewable" in flows:
        unused = over_time(_curtailment(matched, flows["renewable"]), hours) if matched else np.nan
        figures["curtailed"] = ledger.column(np.nan, renewable=unused)
    if "storage" in flows:
        figures["charged"] = ledger.column(np.nan, storage=over_time(np.asarray(result.charge), hours))
        figures["discharged"] = ledger.column(np.nan, storage=over_time(np.asarray(result.discharge), hours))
    if "market" in flows:
        figures["bought"] = ledger.column(np.nan, market=over_time(flows["market"].clip(0.0), hours))
        figures["sold"] = ledger.column(np.nan, market=over_time((0.0 - flows["market"]).clip(0.0), hours))


def given(figures: dict[str, Floats]) -> Floats:
    """The MWh that each row with a capacity gave to the grid, whatever it took."""
    discharged = figures.get("discharged", np.nan)
    energy = np.where(np.isnan(discharged), figures["energy"], discharged)
    return np.where(np.isnan(figures["capacity"]), np.nan, energy)


def _curtailment(matched: Matched, output: Floats) -> Floats:
    available = [np.broadcast_to(source.p_max, matched.problem.periods) for source in matched.problem.renewables]
    return np.maximum(np.array(available) - output, 0.0)


def _capacity(ledger: Ledger, matched: Matched) -> Floats:
    most = {
        kind: [np.max(getattr(record, limit)) for record in getattr(matched.problem, KINDS[kind][0])]
        for kind, limit in _LIMITS.items()
    }
    return ledger.column(np.nan, **most)


def add_amounts(ledger: Ledger, matched: Matched) -> Floats:
    """Fuel and emissions at the problem's rates. Returns what each row pays for its emissions."""
    problem, audit = matched.problem, matched.audit
    paid, burners = ledger.column(0.0), [k for k, unit in enumerate(problem.units) if unit.fuel_use is not None]
    if not burners and not pollutants(problem):
        return paid
    amounts = audit.amounts or Amounts(problem, audit.schedule, audit.fleet)
    names = np.array([member.name for member in amounts.members], dtype=object)
    if burners:
        burnt = amounts.of("fuel").sum(axis=1)
        ledger.figures[_heading(problem, "fuel")] = ledger.named(names[burners].tolist(), burnt[burners], np.nan)
        if lacking := len(problem.units) - len(burners):
            ledger.notes.append(f"fuel_burnt leaves out {counted(lacking, 'unit')} without a heat rate or fuel_use")
    for pollutant in pollutants(problem):
        rows, table = [k for k, rates in enumerate(amounts.rates) if pollutant in rates], amounts.of(pollutant)
        ledger.figures[_heading(problem, pollutant)] = ledger.named(
            names[rows].tolist(), table.sum(axis=1)[rows], np.nan
        )
        if (price := (problem.emission_prices or {}).get(pollutant)) is not None:
            paid += ledger.named(names.tolist(), over_time(table, price), 0.0)
    return paid


def add_stated_emissions(ledger: Ledger, result: Result) -> None:
    """Those of a result without a problem."""
    if result.on is not None and result.emitter_names:
        for pollutant, table in (result.emissions or {}).items():
            ledger.figures[f"{pollutant}_emitted"] = ledger.named(result.emitter_names, np.sum(table, axis=1), np.nan)


def _heading(problem: Problem, of: str) -> str:
    heading, measure = "fuel_burnt" if of == "fuel" else f"{of}_emitted", (problem.measures or {}).get(of)
    return f"{heading} ({measure})" if measure else heading
