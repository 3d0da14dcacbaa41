"""PyPSA's attributes: which of them bear on the schedule, and which one a misspelt name stands for."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ucfast.extras import require
from ucfast.files.conventions import ROUNDING
from ucfast.files.tables.headings import field_of, key, without_measure
from ucfast.files.unmodelled import Unmodelled

#: The kinds of component that are read, and what messages call them.
MEMBERS = {"Generator": "generator", "StorageUnit": "storage unit", "Store": "store", "Load": "load"}
BRANCHES = {"Line": "line", "Transformer": "transformer", "Link": "link"}
GRID = {"Bus": "bus", "LineType": "line type", "TransformerType": "transformer type", **BRANCHES}
WORDS = MEMBERS | GRID | {"GlobalConstraint": "global constraint"}
#: The column that names a link's third or later bus.
FURTHER_PORT = re.compile(r"bus([2-9]|[1-9]\d+)")
#: Inputs that bear only on power flow, on investment, on emissions, or on an attribute that is refused by its own name.
IRRELEVANT = frozenset(
    {
        *("name", "bus", "carrier", "type", "control", "q_set", "weight", "efficiency"),
        *("p_nom_min", "p_nom_max", "p_nom_set", "p_nom_mod", "build_year", "lifetime"),
        *("e_nom_min", "e_nom_max", "e_nom_set", "e_nom_mod", "e_initial_per_period", "e_cyclic_per_period"),
        *("capital_cost", "overnight_cost", "discount_rate", "fom_cost"),
        *("maintenance_duration", "maintenance_pu", "maintenance_events"),
        *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    }
)
#: Attributes that PyPSA uses for committable generators only.
COMMITMENT = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost"),
    *("min_up_time", "min_down_time", "up_time_before", "down_time_before"),
)
_IRRELEVANT_TO_BRANCHES = (IRRELEVANT - {"efficiency"}) | {
    *("bus0", "bus1", "model", "g", "b", "tap_side", "v_ang_min", "terrain_factor", "cyclic_delay", "p_init"),
    *("s_nom_min", "s_nom_max", "s_nom_set", "s_nom_mod", *COMMITMENT),
}
#: Of these kinds, the only inputs that bear on the schedule.
_RELEVANT = {
    "Bus": ["v_nom"],
    "GlobalConstraint": ["constant", "investment_period"],
    "LineType": ["x_per_length", "r_per_length"],
    "TransformerType": ["s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step"],
}

#: Other words for an attribute. Each of ucfast's own fields brings its synonyms from the table reader.
_OTHER_WORDS = {
    "p_nom": ("p_max", "discharge_max", "charge_max", "nominal_power", "installed_capacity"),
    "p_min_pu": ("p_min", "min_pu", "min_stable_level"),
    "p_max_pu": ("p_max", "max_pu", "availability", "capacity_factor", "profile"),
    "marginal_cost": ("linear_cost", "discharge_cost", "cost", "costs", "fuel_cost", "vom_cost"),
    "marginal_cost_quadratic": ("quadratic_cost",),
    "stand_by_cost": ("no_load_cost",),
    "start_up_cost": ("start_cost",),
    "shut_down_cost": ("stop_cost",),
    "min_up_time": ("min_up",),
    "min_down_time": ("min_down",),
    "ramp_limit_up": ("ramp_up", "ramp_limit", "ramp_rate"),
    "ramp_limit_down": ("ramp_down", "ramp_limit", "ramp_rate"),
    "ramp_limit_start_up": ("start_limit", "ramp_limit_start", "ramp_start_up"),
    "ramp_limit_shut_down": ("stop_limit", "ramp_limit_stop", "ramp_shut_down"),
    "up_time_before": ("initial_hours", "initial_status"),
    "p_init": ("initial_power", "p_initial"),
    "max_hours": ("energy_max", "e_nom", "hours", "duration"),
    "efficiency_store": ("charge_efficiency", "efficiency", "efficiency_charge"),
    "efficiency_dispatch": ("discharge_efficiency", "efficiency", "efficiency_discharge"),
    "state_of_charge_initial": ("initial_energy", "e_initial", "soc_initial", "initial_soc"),
    "state_of_charge_set": ("soc_set", "final_energy"),
    "cyclic_state_of_charge": ("cyclic", "e_cyclic", "cyclic_soc"),
    "e_nom": ("energy_max",),
    "e_min_pu": ("energy_min",),
    "e_initial": ("initial_energy", "state_of_charge_initial"),
    "e_cyclic": ("cyclic", "cyclic_state_of_charge"),
    "e_sum_min": ("energy_min",),
    "e_sum_max": ("energy_max",),
    "constant": ("limit", "cap"),
    "inflow": ("inflow", "influx"),
    "spill_cost": ("spill_cost",),
    "p_set": ("demand", "load", "p_nom"),
    "s_nom": ("p_nom", "limit", "rating", "rate_a", "capacity"),
    "s_max_pu": ("p_max_pu", "max_pu"),
    "tap_ratio": ("tap", "ratio"),
    "phase_shift": ("shift", "angle"),
}
#: A name of at least this many letters is still recognised with two slips, a shorter one with one.
_LONG_NAME = 8


def inputs(kind: Any) -> Any:
    """The defaults of the inputs that bear on the schedule, as a Series by attribute."""
    defaults = kind.defaults
    if kind.name in _RELEVANT:
        return defaults.loc[_RELEVANT[kind.name], "default"]
    irrelevant = defaults.index.isin(_IRRELEVANT_TO_BRANCHES if kind.name in BRANCHES else IRRELEVANT)
    if kind.name == "Link":  # A further port, whose attributes end in its number, is refused as a whole.
        irrelevant |= defaults.index.str.contains(r"\d$") | (defaults.index == "length")
    return defaults.loc[defaults["status"].str.startswith("Input") & ~irrelevant, "default"]


def active(kind: Any) -> Any:
    """Whether each component is active, as a Series. Buses and types always are."""
    static = kind.static
    if "active" in kind.defaults.index:
        return static["active"].astype(bool)
    return require("pandas", "pypsa").Series(True, static.index, dtype=bool)


def spilling(kind: Any, unmodelled: Unmodelled) -> list[str]:
    """The active storage units that an inflow lets spill. Only their spill_cost bears on the schedule."""
    if kind.name != "StorageUnit" or "inflow" not in kind.static or unmodelled.ignores("inflow"):
        return []
    pandas, series = require("pandas", "pypsa"), kind.dynamic.get("inflow", ())
    return [
        name
        for name in kind.static.index[active(kind)]
        for given in [series[name] if name in series else kind.static.at[name, "inflow"]]
        if (pandas.to_numeric(np.ravel(given), errors="coerce") > ROUNDING).any()
    ]


def respelt(text: str, names: Iterable[str]) -> str | None:
    """The name that differs from ``text`` in letter case, blanks and punctuation at most."""
    wanted = key(text)
    return next((name for name in names if key(name) == wanted), None)


def nearest(text: str, names: Iterable[str]) -> str | None:
    """The name that ``text`` misses by a slip or two: a letter added, dropped, changed or swapped."""
    slips, wanted = require("rapidfuzz.distance", "pypsa").OSA.distance, key(text)
    name = min(names, key=lambda name: slips(wanted, key(name)), default=None)
    return name if name is not None and slips(wanted, key(name)) <= 1 + (len(key(name)) >= _LONG_NAME) else None


def meant(text: str, kind: Any) -> list[str]:
    """The inputs of this kind of component that a name which is no attribute may stand for."""
    known, relevant = list(kind.defaults.index), inputs(kind).index
    bare = without_measure(text)[0].casefold().removesuffix("_mw").removesuffix("_mwh").removesuffix("_t")
    words = {key(bare), key(field_of(text, "units") or bare)}
    if name := respelt(bare, known):
        found = [name]
    else:
        found = [name for name, others in _OTHER_WORDS.items() if name in known and words & set(map(key, others))]
        found = found or [name for name in known if sorted(name.split("_")) == sorted(bare.split("_"))]
        # Reactive power and voltage have names that are one letter from those of active power.
        if not found and not bare.startswith(("q_", "v_")) and (name := nearest(bare, known)):
            found = [name]
    # A generator's or link's p_set fixes its output, which is never what "p_nom" or "load" stands for.
    return [name for name in found if name in relevant and (name != "p_set" or kind.name == "Load" or "set" in bare)]


def meant_weighting(text: str) -> bool:
    """Whether a custom column among the snapshots looks like their weightings."""
    words = ("objective", "stores", "storage", "weightings", "weight", "hours", "duration", "objective_weightings")
    return nearest(without_measure(text)[0], words) is not None
