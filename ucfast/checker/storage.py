"""The rules and costs of storage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.checker.report import Array, Findings, figure
from ucfast.checker.tables import Columns
from ucfast.checker.tolerances import SHARE_TOLERANCE
from ucfast.problem import Storage

_FIELDS = (
    *("charge_max", "discharge_max", "energy_max", "energy_min", "charge_cost", "discharge_cost"),
    *("charge_efficiency", "discharge_efficiency", "standing_loss"),
    *("initial_energy", "final_energy", "final_energy_max", "cyclic"),
)


def check_storage(
    storage: Sequence[Storage], hours: Array, charge: Array, discharge: Array, energy: Array, findings: Findings
) -> float:
    """Check limits and levels, and return the cost of charging and discharging."""
    stores = Columns(storage, len(hours), *_FIELDS)
    names = stores.names
    for word, flow in (("charge", charge), ("discharge", discharge)):
        findings.at_least(word, f"{word} {{}} MW is negative", flow, 0.0, names)
        findings.at_most(f"{word}_max", f"{word} {{}} MW is above {word}_max {{}}", flow, stores[f"{word}_max"], names)
    findings.at_least("energy_min", "level {} MWh is below energy_min {}", energy, stores["energy_min"], names)
    findings.at_most("energy_max", "level {} MWh is above energy_max {}", energy, stores["energy_max"], names)

    last = np.full(energy.shape, np.nan)
    last[:, -1] = energy[:, -1]
    if (least := stores.given("final_energy")) is not None:
        findings.at_least("final_energy", "ends at {} MWh, below final_energy {}", last, least, names)
    if (most := stores.given("final_energy_max")) is not None:
        findings.at_most("final_energy_max", "ends at {} MWh, above final_energy_max {}", last, most, names)

    before = np.hstack((np.where(stores["cyclic"], energy[:, -1:], stores["initial_energy"]), energy[:, :-1]))
    inflow = stores["charge_efficiency"] * charge - discharge / stores["discharge_efficiency"]
    expected = (1 - stores["standing_loss"]) ** hours * before + hours * inflow
    error = np.abs(energy - expected)
    # The tolerance is in MW, which a wide period multiplies.
    allowed = findings.tolerance * np.maximum(hours, 1) + SHARE_TOLERANCE * np.maximum(np.abs(before), np.abs(energy))
    for s, t in np.argwhere(error > allowed):
        stated, true = figure(energy[s, t], findings.tolerance), figure(expected[s, t], findings.tolerance)
        text = f"level is {stated} MWh, but the level before and the flows give {true}"
        findings.add("energy", text, names[s], t, error[s, t])

    return float(((stores["charge_cost"] * charge + stores["discharge_cost"] * discharge) * hours).sum())
