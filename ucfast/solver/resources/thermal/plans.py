"""What the thermal units deliver to the rows of one system."""

from __future__ import annotations

import numpy as np

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.resources.pricing import Services
from ucfast.kernels.resources.units import Units
from ucfast.solver.couplings import FUEL, OFF, ON, START
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.resources.resource import MW_TOLERANCE, Plan
from ucfast.solver.resources.thermal.fleet import Fleet
from ucfast.solver.resources.thermal.offers import OfferTables


class Plans:
    """Makes and costs plans, which have each service of the ``incidence`` but OFF.

    Attributes:
        offers: If there are reserve products.
        burners: The units with their fuel in place of its cost, if a row counts that.
        curved: (units, periods): whether the cost or the fuel is quadratic.
        width: How many services a plan has.
    """

    def __init__(self, fleet: Fleet, incidence: Incidence) -> None:
        self.fleet, wanted = fleet, incidence.services
        self.offers = OfferTables(fleet) if fleet.problem.reserve_products else None
        self.burners: Units | None = None
        self.curved = fleet.quadratic > 0
        if FUEL in wanted:
            self.burners, quadratic = fleet.burners()
            self.curved |= quadratic > 0
        offers = None if self.offers is None else self.offers.compiled
        self.services = Services(fleet.units, offers, ON in wanted, START in wanted, self.burners, OFF in wanted)
        self.width = len(wanted) - (OFF in wanted)

    def plan(self, on: States, power: Floats, awards: Floats | None = None) -> Plan:
        """Of outputs that keep the units' limits. It is valid if they also keep the ramps.

        The units hold as much as they can of ``awards`` (products, units, periods).
        """
        delivery, broken = self.fleet.units.deliver(on, power)
        if self.width > len(delivery):
            delivery = np.concatenate([delivery, np.zeros((self.width - len(delivery), *on.shape))])
            self.services.count_uses(on, delivery)
        if self.offers is not None and awards is not None:
            self.offers.compiled.deliver(on, np.ascontiguousarray(awards.transpose(1, 2, 0)), delivery)
        return Plan(delivery, on, broken <= MW_TOLERANCE)

    def costs(self, plan: Plan) -> Floats:
        """Of fuel, starts, stops, banking, and any offers: (parts, units)."""
        costs = self.fleet.units.costs(plan.decisions, plan.delivery[0])
        return costs if self.offers is None else np.vstack([costs, self.offers.costs(plan.delivery)])
