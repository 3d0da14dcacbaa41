"""Resources that need no commitment: renewables and storage."""

from __future__ import annotations

import dataclasses
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ucfast.problem.fields import Fields, Record, Series, Tags
from ucfast.problem.rates import Emissions, check_emissions


@dataclass(frozen=True, eq=False)
class Renewable(Record):
    """A source that can be curtailed from ``p_max`` down to ``p_min``, at ``linear_cost`` per MWh produced.

    Each value may be by period. It provides only the reserve products that name it. ``bus`` names its bus, in a problem
    that has buses. ``emissions`` gives the amount of each pollutant per MWh. ``tags`` are as for a unit.
    """

    name: str
    _: KW_ONLY
    p_max: Series
    p_min: Series = 0.0
    linear_cost: Series = 0.0
    bus: str | None = None
    emissions: Emissions | None = None
    tags: Tags | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        fields = Fields.named(self, "renewable")
        fields.bus("bus")
        fields.tags()
        fields.series("p_min", 0.0)
        fields.series("p_max", 0.0)
        fields.ordered("p_min", "p_max")
        fields.series("linear_cost")
        check_emissions(fields, is_unit=False)


@dataclass(frozen=True, eq=False)
class Storage(Record):
    """A battery, pumped storage or a reservoir. It provides only the reserve products that name it.

    Water counts as the MWh that it adds to the level, and a flow of it in MW.

    Attributes:
        charge_max, discharge_max: MW taken from and given to the grid; one value, or one a period.
        energy_max, energy_min: Limits in MWh on the level at the end of each period; each may be by period.
        charge_efficiency, discharge_efficiency: In (0, 1].
        standing_loss: Share of the level lost in an hour.
        charge_cost, discharge_cost: Per MWh at the grid; each may be by period.
        initial_energy: Level before period 1.
        final_energy: Least level after the last period.
        final_energy_max: Greatest level after the last period.
        cyclic: The level before period 1 is free and equals the level after the last period.
        inflow: MW that reach the store from outside the grid, or leave it if negative; one value, or one a period.
        spill_max: MW that may leave past the turbine; one value, or one a period. None allows the greater of
            ``inflow`` and ``release_min``, so a store without either cannot spill.
        spill_cost: Per MWh spilled; one value, or one a period.
        release_min: MW that have to leave the store, through the turbine or as spill; one value, or one a period.
        final_value: Per MWh left after the last period. The cost gains this much for each MWh by which the level
            ends below ``initial_energy``, and loses it for each MWh above.
        bus: The name of its bus, in a problem that has buses.
        exclusive: It may not charge and discharge in the same period.
        tags: As for a unit.
    """

    name: str
    _: KW_ONLY
    charge_max: Series
    discharge_max: Series
    energy_max: Series
    energy_min: Series = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standing_loss: float = 0.0
    charge_cost: Series = 0.0
    discharge_cost: Series = 0.0
    initial_energy: float = 0.0
    final_energy: float | None = None
    final_energy_max: float | None = None
    cyclic: bool = False
    inflow: Series = 0.0
    spill_max: Series | None = None
    spill_cost: Series = 0.0
    release_min: Series = 0.0
    final_value: float = 0.0
    bus: str | None = None
    exclusive: bool = False
    tags: Tags | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        fields = Fields.named(self, "storage")
        fields.bus("bus")
        fields.tags()
        for field in ("charge_max", "discharge_max", "energy_max", "energy_min"):
            fields.series(field, 0.0)
        fields.ordered("energy_min", "energy_max")
        for field in ("charge_efficiency", "discharge_efficiency"):
            if fields.number(field, 0.0, 1.0) == 0:
                raise fields.fail(field, "must be above 0")
        fields.number("standing_loss", 0.0, 1.0)
        fields.series("charge_cost")
        fields.series("discharge_cost")
        fields.series("inflow")
        if self.spill_max is not None:
            fields.series("spill_max", 0.0)
        fields.series("spill_cost")
        fields.series("release_min", 0.0)
        fields.flag("exclusive")
        self._check_ends(fields)

    def _check_ends(self, fields: Fields) -> None:
        initial = fields.number("initial_energy", 0.0)
        if fields.flag("cyclic") and initial:
            raise fields.fail("initial_energy", "cannot be given with cyclic, which leaves the first level free")
        if fields.number("final_value") and self.cyclic:
            raise fields.fail("final_value", "cannot be given with cyclic, which ends at the level that it began with")
        if isinstance(self.energy_max, float):
            fields.ordered("initial_energy", "energy_max")
        least, most = fields.optional("final_energy", 0.0), fields.limit("final_energy_max")
        floor, ceiling = float(np.ravel(self.energy_min)[-1]), float(np.ravel(self.energy_max)[-1])
        if least is not None and least > ceiling:
            raise fields.fail("final_energy", f"{least:g} is above energy_max {ceiling:g}")
        if most is not None and most < floor:
            raise fields.fail("final_energy_max", f"{most:g} is below energy_min {floor:g}")
        if least is not None and most is not None:
            fields.ordered("final_energy", "final_energy_max")
