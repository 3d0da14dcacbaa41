"""Empty cells in the component tables of a saved network, which PyPSA fills with its defaults without a word."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ucfast.files.pypsa.attributes import COMMITMENT, GRID, WORDS, active, inputs, spilling
from ucfast.files.pypsa.constraints import CO2
from ucfast.files.pypsa.doubts import listed, warn
from ucfast.files.unmodelled import Unmodelled


def warn_of_gaps(
    network: Any, kind: Any, attribute: str, places: Mapping[str, str], source: object, unmodelled: Unmodelled
) -> None:
    """``places`` has, by component, where its cell is empty. Cells whose value would not be used pass."""
    if kind.name not in WORDS or (default := inputs(kind).get(attribute)) is None or default != default:
        return
    if attribute in ("e_sum_min", "e_sum_max"):  # An empty cell says what the default does: there is no limit.
        return
    used = active(kind)
    if kind.name in GRID:
        used = used & _is_used_in_grid(network, kind, attribute)
    elif attribute in COMMITMENT:
        used = used & kind.static["committable"].astype(bool)
    elif attribute == "spill_cost":
        used = used & used.index.isin(spilling(kind, unmodelled))
    _warn(kind, attribute, places, used, source)


def warn_of_missing_efficiency(network: Any, places: Mapping[str, str], source: object) -> None:
    """That of a generator is used if its carrier has a figure that a constraint on primary energy may count."""
    kind, carriers = network.components["Generator"], network.carriers
    figures = carriers.filter([CO2, *network.global_constraints["carrier_attribute"]]).select_dtypes("number")
    emits = kind.static["carrier"].isin(carriers.index[figures.fillna(0).any(axis=1)])
    _warn(kind, "efficiency", places, active(kind) & emits, source)


def _warn(kind: Any, attribute: str, places: Mapping[str, str], used: Any, source: object) -> None:
    elsewhere = kind.dynamic.get(attribute, ()), getattr(kind, "piecewise", {}).get(attribute, ())
    if gaps := [place for name, place in places.items() if used[name] and not any(name in t for t in elsewhere)]:
        warn(
            f"{source}: {attribute} is empty for {WORDS[kind.name]} {listed(gaps)}, and is read as PyPSA's default, "
            f"{kind.defaults.at[attribute, 'default']}; fill in the value that is meant"
        )


def _is_used_in_grid(network: Any, kind: Any, attribute: str) -> Any:
    """An impedance of 0 is refused where it is used, and a limit on the angle or the phase shift is an exception."""
    static = kind.static
    if attribute in ("x", "r", "x_per_length", "r_per_length", "v_ang_max", "phase_shift_min", "phase_shift_max"):
        return False
    if kind.name == "Bus":
        return static.index.isin(network.lines["bus0"])
    if kind.name == "TransformerType":
        return static.index.isin(network.transformers["type"])
    if attribute in ("length", "num_parallel", "tap_position"):
        return static["type"] != ""
    if kind.name == "Transformer" and attribute in ("s_nom", "tap_ratio", "phase_shift"):
        return static["type"] == ""
    return True
