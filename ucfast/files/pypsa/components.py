"""The attributes of a network's components, as arrays by snapshot."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.conventions import plain, steady
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

#: Inputs that bear only on power flow, on investment, or on an attribute that is refused by its own name.
_IRRELEVANT = frozenset(
    {
        *("name", "bus", "carrier", "type", "active", "control", "q_set", "weight", "efficiency", "spill_cost"),
        *("p_nom_min", "p_nom_max", "p_nom_set", "p_nom_mod", "build_year", "lifetime"),
        *("capital_cost", "overnight_cost", "discount_rate", "fom_cost"),
        *("maintenance_duration", "maintenance_pu", "maintenance_events"),
        *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    }
)


def check_network(network: Any) -> None:
    if not isinstance(network, require("pypsa", "pypsa").Network):
        raise InputError(f"expected a pypsa.Network, not {type(network).__name__}")
    if network.has_scenarios:
        raise InputError("the network has scenarios; pass each network.get_scenario(name) on its own")
    if network.has_investment_periods:
        raise InputError("the network has investment periods; pass a network of one period's snapshots")


def storage_name(network: Any, name: str) -> str:
    """PyPSA lets a storage unit share its name with a generator, and a Problem does not."""
    return f"{name} (storage)" if name in network.generators.index else name


class Components:
    """The active components of one kind. It remembers the attributes asked for, so that no other is dropped unseen."""

    def __init__(self, network: Any, kind: str, word: str, unmodelled: Unmodelled) -> None:
        self.word, self.unmodelled = word, unmodelled
        self._network, self._kind = network, network.components[kind]
        static = self._kind.static
        self._static = static[static["active"].astype(bool)]
        self._tables: dict[str, Floats] = {}
        self.buses = list(self._static["bus"])
        for name, bus in self._static["bus"].items():
            if bus not in network.buses.index:
                raise InputError(f"{word} {name!r}: bus {bus!r} is not a bus of the network")

    def __iter__(self) -> Iterator[Component]:
        return (Component(self, row, name) for row, name in enumerate(self._static.index))

    def table(self, attribute: str) -> Floats:
        """(components, snapshots), or (components, 1) if none varies. NaN if this PyPSA has no such attribute."""
        if attribute not in self._tables:
            self._tables[attribute] = self._dense(attribute)
        return self._tables[attribute]

    def breakpoints(self, attribute: str, name: str) -> Any:
        """A component's piecewise data, as a DataFrame, or None."""
        frame = getattr(self._kind, "piecewise", {}).get(attribute)
        if frame is None or frame.empty or name not in frame.columns.get_level_values(0):
            return None
        return None if (points := frame[name].dropna()).empty else points

    def report_unread(self, *harmless: str) -> None:
        """Report every other input that is not at PyPSA's default."""
        defaults = self._kind.defaults
        inputs = defaults.loc[defaults["status"].str.startswith("Input"), "default"]
        for attribute, default in inputs.items():
            if attribute in _IRRELEVANT or attribute in self._tables or attribute in harmless:
                continue
            if isinstance(default, str):
                differs = self._static[attribute].to_numpy() != default
            else:
                table = self._dense(attribute)
                differs = ((table != default) & ~np.isnan(table)).any(axis=1)
            for name in self._static.index[differs]:
                self.unmodelled.add(attribute, f"{self.word} {name!r}")

    def _dense(self, attribute: str) -> Floats:
        names = self._static.index
        if attribute not in self._static:
            return np.full((len(names), 1), np.nan)
        varying = self._kind.dynamic.get(attribute)
        try:
            if varying is None or varying.empty:
                return self._static[[attribute]].to_numpy(dtype=np.float64)
            return self._network.get_switchable_as_dense(self._kind.name, attribute)[names].to_numpy(np.float64).T
        except (TypeError, ValueError) as error:
            raise InputError(f"the {attribute} of a {self.word} is not a number ({error})") from None


@dataclass(frozen=True)
class Component:
    """One generator, load or storage unit."""

    owner: Components
    row: int
    name: str

    @property
    def place(self) -> str:
        return f"{self.owner.word} {self.name!r}"

    def series(self, attribute: str) -> Any:
        """A finite float, or an array with one a snapshot."""
        values = self.optional(attribute)
        if not (finite := np.isfinite(values)).all():
            t = int(finite.argmin())
            when = f" in snapshot {t + 1}" if finite.any() else ""
            raise InputError(f"{self.place}: {attribute} must be a finite number, not {values[t]}{when}")
        return plain(values)

    def optional(self, attribute: str) -> Floats:
        """An array with one value, or one a snapshot, that is NaN where nothing is set."""
        return self.owner.table(attribute)[self.row]

    def constant(self, attribute: str, values: Any = None) -> float:
        """An attribute that ucfast does not let vary, or the ``values`` made from it."""
        return steady(
            self.series(attribute) if values is None else values, attribute, self.place, self.owner.unmodelled
        )

    def report(self, what: str) -> None:
        self.owner.unmodelled.add(what, self.place)

    def feeds_its_bus(self) -> bool:
        """Whether its sign is the usual one. If that is ignored, the component is left out."""
        if not (usual := self.series("sign") == 1):
            self.report("sign")
        return usual
