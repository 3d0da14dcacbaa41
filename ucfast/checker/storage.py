"""The rules and costs of storage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.checker.report import Array, Findings, figure
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import MW_ROUNDING, SHARE_TOLERANCE, level_tolerance
from ucfast.problem import Storage

_FIELDS = (
    *("charge_max", "discharge_max", "energy_max", "energy_min", "charge_cost", "discharge_cost"),
    *("charge_efficiency", "discharge_efficiency", "standing_loss"),
    *("initial_energy", "final_energy", "final_energy_max", "cyclic"),
    *("inflow", "spill_max", "spill_cost", "release_min", "final_value", "exclusive"),
)


def check_storage(
    storage: Sequence[Storage], hours: Array, flows: tuple[Array, Array, Array], spill: Array | None, findings: Findings
) -> tuple[Array, float]:
    """Check charge, discharge and energy, which are the ``flows``, and the spill. Returns each cost, and the noise.

    A spill that the schedule leaves out is taken to be what the levels have lost, as far as a store may spill.
    """
    charge, discharge, energy = flows
    stores = Columns(storage, len(hours), *_FIELDS)
    names, inflow, release_min, initial = (
        stores.names,
        stores["inflow"],
        stores["release_min"],
        stores["initial_energy"],
    )
    spill_max = np.maximum(inflow, release_min)
    if (given := stores.given("spill_max")) is not None:
        spill_max = np.where(np.isnan(given), spill_max, given)

    before = np.hstack((np.where(stores["cyclic"], energy[:, -1:], initial), energy[:, :-1]))
    turbined = discharge / stores["discharge_efficiency"]
    unspilled = (1 - stores["standing_loss"]) ** hours * before
    unspilled += hours * (stores["charge_efficiency"] * charge - turbined + inflow)
    # The tolerance is in MW, which a wide period multiplies.
    allowed = findings.tolerance * np.maximum(hours, 1) + SHARE_TOLERANCE * hours * np.abs(inflow)
    allowed = allowed + level_tolerance(np.maximum(np.abs(before), np.abs(energy)), findings.size)

    final_value, last = stores["final_value"], energy[:, -1:]
    noise = MW_ROUNDING * float((np.abs(final_value) * np.maximum(initial, last)).sum())
    if spill is None:
        lost, owed = (unspilled - energy) / hours, release_min - turbined
        spill = np.where(owed <= lost + allowed / hours, np.maximum(lost, owed), lost).clip(0.0, spill_max)
        noise += float((np.abs(stores["spill_cost"]) * np.minimum(allowed, hours * spill_max)).sum())

    for word, flow, most in (
        ("charge", charge, stores["charge_max"]),
        ("discharge", discharge, stores["discharge_max"]),
        ("spill", spill, spill_max),
    ):
        findings.at_least(word, f"{word} {{}} MW is negative", flow, 0.0, names)
        findings.at_most(f"{word}_max", f"{word} {{}} MW is above {word}_max {{}}", flow, most, names)
    if any(stores.raw["exclusive"]):
        both = np.minimum(charge, discharge) * stores["exclusive"]
        findings.at_most("exclusive", "is exclusive, but both charges and discharges {} MW", both, 0.0, names)
    if np.count_nonzero(release_min):
        released = np.where(release_min > 0, turbined + spill, 0.0)
        findings.at_least("release_min", "release {} MW is below release_min {}", released, release_min, names)
    _check_level_limits(stores, energy, findings)

    expected = unspilled - hours * spill
    error = np.abs(energy - expected)
    for s, t in np.argwhere(error > allowed):
        stated, true = figure(energy[s, t], findings.tolerance), figure(expected[s, t], findings.tolerance)
        text = f"level is {stated} MWh, but the level before and the flows give {true}"
        findings.add("energy", text, names[s], t, error[s, t])

    hourly = stores["charge_cost"] * charge + stores["discharge_cost"] * discharge + stores["spill_cost"] * spill
    return (hourly * hours).sum(axis=1) + (final_value * (initial - last))[:, 0], noise


def _check_level_limits(stores: Columns, energy: Array, findings: Findings) -> None:
    last = np.full(energy.shape, np.nan)
    last[:, -1] = energy[:, -1]
    for field, text, level, sign in (
        ("energy_min", "level {} MWh is below energy_min {}", energy, -1),
        ("energy_max", "level {} MWh is above energy_max {}", energy, 1),
        ("final_energy", "ends at {} MWh, below final_energy {}", last, -1),
        ("final_energy_max", "ends at {} MWh, above final_energy_max {}", last, 1),
    ):
        if (limit := stores.given(field)) is not None:
            findings.at_most(field, text, level, limit, stores.names, sign, is_level=True)
