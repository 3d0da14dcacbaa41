"""Global constraints, and what each of them counts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.pypsa.attributes import nearest
from ucfast.files.pypsa.components import Component
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import LARGEST

CO2 = "co2_emissions"
_OPERATION = ("primary_energy", "operational_limit")
#: These limit only what is extendable, and that is refused by its own name.
_EXPANSION = (
    "tech_capacity_expansion_limit",
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
)
#: Whether the constant is a least total, and whether it is a most. PyPSA passes any of these on to linopy.
_SENSES = {"<=": (False, True), "<": (False, True), ">=": (True, False), ">": (True, False)}
_SENSES |= {"==": (True, True), "=": (True, True)}


@dataclass(frozen=True)
class Measure:
    """What a MWh counts for, by carrier.

    With an ``attribute`` of the carriers, that is a MWh of primary energy; without, one of output.
    """

    factors: Mapping[str, float]
    attribute: str | None = None

    @classmethod
    def of_primary_energy(cls, network: Any, attribute: str) -> Measure:
        """As in PyPSA, a carrier with no value counts for nothing."""
        given = network.carriers[attribute].replace("", None).dropna()
        values = require("pandas", "pypsa").to_numeric(given, errors="coerce").astype(float)
        for carrier in values.index[~np.isfinite(values)]:
            raise InputError(f"carrier {carrier!r}: {attribute} must be a finite number, not {given[carrier]!s:.40}")
        return cls(values[values != 0].to_dict(), attribute)

    def factor(self, member: Component) -> float:
        """Storage counts for each MWh by which its level falls over the horizon, so not at all if it is cyclic."""
        factor = self.factors.get(member.carrier, 0.0)
        return 0.0 if factor and member.owner.kind != "Generator" and member.is_cyclic else factor


@dataclass(frozen=True)
class Constraint:
    """A limit on a total. An end that is open is infinite."""

    name: str
    measure: Measure
    least: float
    most: float

    @property
    def place(self) -> str:
        return f"global constraint {self.name!r}"


def read_constraints(network: Any, unmodelled: Unmodelled) -> list[Constraint]:
    """Those that limit operation. If they are ignored, :func:`report_left_out` names them."""
    if unmodelled.ignores("global_constraints"):
        return []
    constraints = []
    for name, row in network.global_constraints.iterrows():
        if row["type"] in _OPERATION:
            constraints.append(read_constraint(network, name))
        elif row["type"] not in _EXPANSION:  # PyPSA passes over it, unless the user's own code adds it to the model.
            close = nearest(str(row["type"]), _OPERATION)
            advice = f"; did you mean {close!r}?" if close else ""
            unmodelled.add("global_constraints of another type", f"{name!r} has the type {row['type']!r}{advice}")
    return constraints


def read_constraint(network: Any, name: str) -> Constraint:
    pandas, row, place = require("pandas", "pypsa"), network.global_constraints.loc[name], f"global constraint {name!r}"
    if pandas.notna(row["investment_period"]):
        raise InputError(f"{place}: has an investment_period, but the network has none; leave it empty")
    if row["sense"] not in _SENSES:
        raise InputError(f"{place}: sense must be <=, >= or ==, not {row['sense']!r:.40}")
    is_least, is_most = _SENSES[row["sense"]]
    constant = float(pandas.to_numeric(row["constant"], errors="coerce"))
    if np.isnan(constant) or (is_least and constant > LARGEST) or (is_most and constant < -LARGEST):
        raise InputError(f"{place}: constant must be a finite number, not {row['constant']!s:.40}")
    attribute = str(row["carrier_attribute"])
    if row["type"] == "operational_limit":
        measure = Measure({attribute: 1.0})
    elif attribute in network.carriers:
        measure = Measure.of_primary_energy(network, attribute)
    else:
        close = nearest(attribute, map(str, network.carriers.columns))
        advice = (
            f"did you mean {close!r}?" if close else "to limit one carrier's output, use the type operational_limit"
        )
        raise InputError(f"{place}: carrier_attribute {attribute!r} is not a column of the carriers; {advice}")
    return Constraint(name, measure, constant if is_least else -np.inf, constant if is_most else np.inf)


def energy_limits(generator: Component) -> tuple[float, float]:
    """``e_sum_min`` and ``e_sum_max``. One that is ignored stays unread, and so is reported."""
    least, most = (
        default
        if generator.owner.unmodelled.ignores(attribute) or np.isnan(given := generator.optional(attribute)[0])
        else float(given)
        for attribute, default in (("e_sum_min", -np.inf), ("e_sum_max", np.inf))
    )
    if least > LARGEST or most < -LARGEST or least > most:
        generator.demand(least <= LARGEST, "e_sum_min", "a finite number")
        generator.demand(most >= -LARGEST, "e_sum_max", "a finite number")
        generator.demand(False, "e_sum_min", f"at most the e_sum_max of {most:.10g}")
    return least, most
