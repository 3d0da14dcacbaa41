"""The attributes of a network's components, as arrays by snapshot."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.conventions import ROUNDING, plain, steady
from ucfast.files.pypsa.attributes import BRANCHES, WORDS, active, inputs
from ucfast.files.pypsa.snapshots import Rows
from ucfast.files.unmodelled import Unmodelled
from ucfast.problem.fields import Floats

#: A per-unit value may miss a limit by this much. It covers the rounding of profiles saved in single precision.
NOISE = 1e-7


def check_network(network: Any) -> None:
    if not isinstance(network, require("pypsa", "pypsa").Network):
        raise InputError(f"expected a pypsa.Network, not {type(network).__name__}")
    if network.has_scenarios:
        raise InputError("the network has scenarios; pass each network.get_scenario(name) on its own")
    if network.has_investment_periods:
        raise InputError("the network has investment periods; pass a network of one period's snapshots")


def denoised(values: Any, low: Any, high: Any = np.inf, scale: Any = 1.0) -> Any:
    """``values``, with those moved onto a limit that only rounding has put beyond it."""
    inside = np.clip(values, low, high)
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values - inside) <= NOISE * scale, inside, values)


def times(per_unit: Any, nominal: Any) -> Any:
    """The product, in which 0 times infinity is 0, as in PyPSA's limits."""
    with np.errstate(invalid="ignore"):
        return np.where((per_unit == 0) | (nominal == 0), 0.0, per_unit * nominal)


def branch_name(network: Any, kind: str, name: str) -> str:
    """PyPSA lets a line, a transformer and a link share a name, and a Problem does not. The first keeps it."""
    indices = [network.components[other].static.index for other in BRANCHES]
    if any(name in index for index in indices[: list(BRANCHES).index(kind)]):
        while any(name in index for index in indices):
            name += f" ({BRANCHES[kind]})"
    return name


def frame_of(index: Any, names: Any, rows: Any, columns: Any) -> Any:
    """Snapshots by ``columns``, from the rows of ``names``, with 0 for the others."""
    values = np.array(rows if len(names) else np.empty((0, len(index))), dtype=np.float64)
    frame = require("pandas", "pypsa").DataFrame(values.T, index=index, columns=list(names))
    return frame.reindex(columns=columns, fill_value=0.0)


def in_own_measure(mw: Any, static: Any) -> Any:
    """From MW into the bus to the measure that each component's sign stands for."""
    return mw / static["sign"].where(static["sign"] != 0, 1.0) + 0.0


class Components:
    """The active components of one kind. It remembers the attributes asked for, so that no other is dropped unseen."""

    def __init__(self, network: Any, kind: str, rows: Rows, unmodelled: Unmodelled) -> None:
        self.kind, self.word, self.rows, self.unmodelled = kind, WORDS[kind], rows, unmodelled
        self.network, self._kind = network, network.components[kind]
        static = self._kind.static
        for name, flag in static["active"].items() if "active" in self._kind.defaults.index else ():
            if flag not in (True, False):
                raise InputError(f"{self.word} {name!r}: active must be True or False, not {flag!r}")
        self._static = static[active(self._kind)]
        self._tables: dict[str, Floats] = {}
        self._texts: dict[str, list[str]] = {}
        known = set(network.buses.index)
        for port in self._kind.defaults.index.intersection(["bus", "bus0", "bus1"]):
            for name, bus in self._static[port].items():
                if bus not in known:
                    raise InputError(f"{self.word} {name!r}: {port} {bus!r} is not a bus of the network")

    def __iter__(self) -> Iterator[Component]:
        return (Component(self, row, name) for row, name in enumerate(self._static.index))

    def table(self, attribute: str) -> Floats:
        """(components, snapshots), or (components, 1) if none varies. NaN if this PyPSA has no such attribute."""
        if attribute not in self._tables:
            self._tables[attribute] = self._dense(attribute)
        return self._tables[attribute]

    def texts(self, attribute: str) -> list[str]:
        """One a component, and "" where nothing is set."""
        if attribute not in self._texts:
            column = self._static[attribute]
            self._texts[attribute] = list(column.astype(str).where(column.notna(), ""))
        return self._texts[attribute]

    def breakpoints(self, attribute: str, name: str) -> Any:
        """A component's piecewise data, as a DataFrame, or None."""
        frame = getattr(self._kind, "piecewise", {}).get(attribute)
        if frame is None or frame.empty or name not in frame.columns.get_level_values(0):
            return None
        return None if (points := frame[name].dropna()).empty else points

    def earlier(self, attribute: str, name: str) -> Floats:
        """What an earlier solve left in the snapshots before the first that is solved now, if anything."""
        frame = self._kind.dynamic[attribute]
        if not self.rows[0] or name not in frame:
            return np.empty(0)
        return frame[name].reindex(self.network.snapshots[: self.rows[0]]).to_numpy(dtype=np.float64)

    def report_unread(self, *harmless: str) -> None:
        """Report every other input that is not at PyPSA's default."""
        for attribute, default in inputs(self._kind).items():
            if attribute in self._tables or attribute in (*harmless, "active"):
                continue
            if isinstance(default, str):
                differs = self._static[attribute].to_numpy() != default
            else:
                table = self._dense(attribute)
                differs = (~np.isclose(table, default, rtol=0, atol=ROUNDING) & ~np.isnan(table)).any(axis=1)
            for name in self._static.index[differs]:
                self.unmodelled.add(attribute, f"{self.word} {name!r}")

    def _dense(self, attribute: str) -> Floats:
        names = self._static.index
        if attribute not in self._kind.defaults.index:
            return np.full((len(names), 1), np.nan)
        if attribute not in self._static:
            raise InputError(f"{self._kind.list_name} has lost its column {attribute!r}")
        varying = self._kind.dynamic.get(attribute)
        if varying is None or varying.empty:
            return self._numbers(self._static[[attribute]], attribute)
        self._check_series(varying, f"{self._kind.list_name}_t.{attribute}")
        dense = self.network.get_switchable_as_dense(self._kind.name, attribute)
        return self._numbers(dense[names].iloc[self.rows].T, attribute)

    def _check_series(self, table: Any, place: str) -> None:
        for labels in (table.index, table.columns):
            if labels.has_duplicates:
                raise InputError(f"{place} holds {labels[labels.duplicated()][0]} twice")
        snapshots = self.network.snapshots[self.rows]
        if len(missing := snapshots[~snapshots.isin(table.index)]):
            raise InputError(f"{place} has no row for snapshot {missing[0]}; index it by network.snapshots")

    def _numbers(self, table: Any, attribute: str) -> Floats:
        try:
            return table.to_numpy(dtype=np.float64, na_value=np.nan)
        except (TypeError, ValueError):
            numbers = table.apply(require("pandas", "pypsa").to_numeric, errors="coerce")
            row, column = np.argwhere((numbers.isna() & table.notna()).to_numpy()).flat[:2]
            raise InputError(
                f"{self.word} {table.index[row]!r}: {attribute} is not a number: {table.iat[row, column]!r:.40}"
            ) from None


@dataclass(frozen=True)
class Component:
    """One component, of any kind that is read."""

    owner: Components
    row: int
    name: str

    @property
    def place(self) -> str:
        return f"{self.owner.word} {self.name!r}"

    def series(self, attribute: str, *, unlimited: bool = False) -> Any:
        """A float, or an array with one a snapshot. It is finite, unless it may be ``unlimited``."""
        values = self.optional(attribute)
        self.demand(np.isfinite(values) | (unlimited & (values > 0)), attribute, "a finite number")
        return plain(values)

    def optional(self, attribute: str) -> Floats:
        """An array with one value, or one a snapshot, that is NaN where nothing is set."""
        return self.owner.table(attribute)[self.row]

    def text(self, attribute: str) -> str:
        return self.owner.texts(attribute)[self.row]

    def constant(self, attribute: str, values: Any = None) -> float:
        """An attribute that ucfast does not let vary, or the ``values`` made from it."""
        values = np.ravel(self.series(attribute) if values is None else values)
        if len(values) == 1 or np.allclose(values, values[0], rtol=ROUNDING, atol=0):
            return float(values[0])
        return steady(values, attribute, self.place, self.owner.unmodelled)

    def count(self, attribute: str) -> int:
        """A number of snapshots."""
        value = self.constant(attribute)
        self.demand(abs(value - round(value)) <= NOISE, attribute, "a whole number of snapshots")
        return round(value)

    def demand(self, holds: Any, attribute: str, rule: str) -> None:
        """Refuse the attribute unless ``holds`` is true in every snapshot."""
        if not (holds := np.ravel(holds)).all():
            t, values = int(holds.argmin()), self.optional(attribute)
            when = f" in snapshot {self.owner.rows[t] + 1}" if holds.any() else ""
            raise InputError(f"{self.place}: {attribute} must be {rule}, not {values[t % len(values)]:.10g}{when}")

    def report(self, what: str, more: str = "") -> None:
        self.owner.unmodelled.add(what, self.place + more)

    def report_negative_output(self) -> None:
        """Of a generator whose negative p_min_pu is not read."""
        why = ", which is committable" if self.constant("committable") else ", whose marginal_cost is piecewise"
        self.report("negative p_min_pu", "" if self.owner.unmodelled.ignores("negative p_min_pu") else why)

    @property
    def carrier(self) -> str:
        """A store without one has that of its bus."""
        if (own := self.text("carrier")) or self.owner.kind != "Store":
            return own
        return str(self.owner.network.buses.at[self.text("bus"), "carrier"])

    @cached_property
    def is_cyclic(self) -> bool:
        """Of a store or a storage unit."""
        return bool(self.constant("e_cyclic" if self.owner.kind == "Store" else "cyclic_state_of_charge"))

    @cached_property
    def sign(self) -> float:
        """MW at the bus for each unit of its own power, such as 0.001 if that is in kW."""
        return self.constant("sign")

    @cached_property
    def p_nom(self) -> Any:
        """In MW at the bus, whichever way those go. It may be infinite."""
        p_nom = denoised(self.series("p_nom", unlimited=True), 0.0)
        self.demand(p_nom >= 0, "p_nom", "at least 0")
        return plain(p_nom * abs(self.sign))

    def is_read(self) -> bool:
        """Of a member. One with a sign other than 1 is left out if that is ignored by name."""
        if self.sign == 1:
            return True
        if (
            self.owner.unmodelled.ignores("sign")
            or not self.sign
            or (self.sign < 0 and self.owner.kind == "StorageUnit")
        ):
            self.report("sign")
        elif self.sign < 0 and self.owner.kind == "Generator" and self.constant("committable"):
            self.report("sign", ", which is committable")
        else:
            return True
        return False

    @property
    def ends(self) -> tuple[str, str]:
        """The buses of a branch."""
        return self.text("bus0"), self.text("bus1")

    def joins_two_buses(self) -> bool:
        """Whether a branch is read. Any other is left out if that is ignored by name."""
        if is_loop := self.text("bus0") == self.text("bus1"):
            self.report("branches from a bus to itself")
        return not is_loop
