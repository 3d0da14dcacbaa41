"""Storage as markets and budgets, for a global constraint that counts its level.

A budget cannot count a Storage. But with A[t] the share of a MWh that is left of the start after period t, and x the
power into the bus,

    level[t] = A[t] * (initial + sum over k <= t of hours[k] * (inflow[k] - drain * x[k]) / A[k])

So the level is a weighted sum of what a market trades, and each limit on it is a budget over the periods up to its own.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ucfast.files.conventions import plain
from ucfast.files.pypsa.names import charge_name
from ucfast.files.pypsa.storage import Stock
from ucfast.files.pypsa.tallies import Tallies
from ucfast.problem import Market
from ucfast.problem.fields import Floats

#: With less of the initial level left at the end, the weights of early periods are lost in a budget's tolerance.
_LEAST_KEPT = 1e-2


def has_ledger(stock: Stock, hours: Floats) -> bool:
    """Spill passes no bus, so no market can stand for it."""
    has_inflow = np.nan_to_num(stock.member.optional("inflow")).any()
    return not has_inflow and (1 - stock.storage.standing_loss) ** hours.sum() >= _LEAST_KEPT


class Ledger:
    """Of storage that is not cyclic.

    Attributes:
        markets: One for a store; one to discharge and one to charge for a storage unit.
        drains: By market, the MWh by which the last level falls for each MWh into the bus.
        idle: The last level if the markets trade nothing.
    """

    def __init__(self, network: Any, stock: Stock, hours: Floats) -> None:
        self._stock, self._hours, storage = stock, hours, stock.storage
        kept = np.cumprod((1 - storage.standing_loss) ** hours)
        #: What is left at the end of a MWh that is held after each period.
        self._left = kept[-1] / kept
        self._idle = kept[-1] * storage.initial_energy + np.cumsum(self._left * hours * storage.inflow)
        self.idle = float(self._idle[-1])
        out: dict[str, Any] = {"price": storage.discharge_cost, "buy_max": storage.discharge_max}
        if stock.member.owner.kind == "Store":
            self.markets = [Market(storage.name, sell_max=storage.charge_max, **out)]
        else:
            into = Market(charge_name(network, storage.name), price=0.0, sell_max=storage.charge_max)
            self.markets = [Market(storage.name, **out), into]
        shares = (1 / storage.discharge_efficiency, storage.charge_efficiency)
        self.drains = {
            market.name: plain(share * self._left) for market, share in zip(self.markets, shares, strict=False)
        }

    def limit_levels(self, tallies: Tallies) -> None:
        """Add a budget for each period in which a limit on the level can bind."""
        storage, power = self._stock.storage, self._stock.power
        falls = self._left * self._hours * power.gives / storage.discharge_efficiency
        rises = self._left * self._hours * power.takes * storage.charge_efficiency
        most = _needed(self._idle - self._left * storage.energy_min, falls, rises)
        least = -_needed(self._left * storage.energy_max - self._idle, rises, falls)
        fields = tallies.count(f"drain of {storage.name}", self.drains)
        for t in np.flatnonzero(np.isfinite(least) | np.isfinite(most)).tolist():
            name = tallies.unused(f"{storage.name} level {t + 1}")
            tallies.limit(name, least[t], most[t], last_period=t + 1, **fields)


def _needed(limits: Floats, up: Floats, down: Floats) -> Floats:
    """Upper limits on a running total that moves by at most ``up`` and ``down`` a period, with inf for the implied."""
    needed = np.where(np.cumsum(up) > limits, limits, np.inf)
    implied = np.inf
    for t in reversed(range(len(limits))):
        if needed[t] >= implied:
            needed[t] = np.inf
        implied = min(implied, needed[t]) + down[t]
    return needed
