"""A coarse plan for the reservoirs over the whole horizon, which tells a window what lies beyond its end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ucfast.checker.tolerances import MW_ROUNDING
from ucfast.planning.amounts import most_taken
from ucfast.planning.levels import Levels, spill_limit
from ucfast.planning.merit_order import band_prices, dearest
from ucfast.planning.slicing import Slicer, altered
from ucfast.planning.windows import Window, period_edges
from ucfast.planning.zones import Zones
from ucfast.problem import Bus, Link, Problem, Renewable, Storage
from ucfast.problem.fields import Floats, Series
from ucfast.problem.grid import by_period

#: The blocks into which the time between the ends of two windows is split, so that day and night differ.
_PIECES = 6
#: The most blocks, and the most blocks times reservoirs. Limits keep a run linear in the horizon.
_MOST_BLOCKS, _MOST_CELLS = 1500, 20_000
#: Each zone after the first counts as this many reservoirs.
_ZONE_CELLS = 4
_BANDS = 24
#: A shortage or a surplus costs at most this many times the greatest other price, which keeps the plan well scaled.
_PENALTY = 100.0


def is_reservoir(store: Storage) -> bool:
    """Whether anything but the grid fills or empties a store, or its last level has a value."""
    return bool(store.final_value or np.any(store.inflow) or np.any(store.release_min) or np.any(spill_limit(store)))


def block_borders(windows: Sequence[Window], reservoirs: int, zones: int) -> list[int]:
    """The edges between the periods of the plan. The windows end at some of them, unless there are too many."""
    most = min(_MOST_BLOCKS, -(-_MOST_CELLS // (reservoirs + _ZONE_CELLS * (zones - 1))))
    ends = sorted({window.end for window in windows} | {windows[0].seam}, reverse=True)
    ends = [0, *reversed(ends[:: -(-len(ends) // most)])]
    pieces = min(_PIECES, most // (len(ends) - 1))
    return sorted({a + (b - a) * k // pieces for a, b in pairwise(ends) for k in range(pieces + 1)})


def coarse_problem(
    problem: Problem, zones: Zones, reservoirs: Sequence[tuple[Storage, Levels]], borders: list[int]
) -> Problem:
    """The reservoirs against the merit order of each zone, with one period from each border to the next.

    It has a schedule if each reservoir can keep its own limits. Its levels count from :attr:`Levels.bottom`, so that
    a lake's depth does not cost it digits.
    """
    hours, edges, firsts = np.asarray(problem.hours), period_edges(problem), borders[:-1]
    widths = np.add.reduceat(hours, firsts)
    left = np.repeat(edges[borders[1:]], np.diff(borders)) - edges[1:]

    def mean(values: Series) -> Floats:
        return np.add.reduceat(values * hours, firsts) / widths

    def coarse(store: Storage, levels: Levels) -> Storage:
        # A flow counts as what is left of it at the end of its block, so every true schedule has its image here.
        share = (1 - store.standing_loss) ** left
        flows = {field: getattr(store, field) for field in ("charge_max", "discharge_max", "inflow", "release_min")}
        flows["spill_max"] = spill_limit(store)
        least, most = np.array([levels.viable[edge] for edge in borders[1:]]).T
        series = {field: mean(flow * share) for field, flow in flows.items()}
        series |= {field: mean(getattr(store, field)) for field in ("charge_cost", "discharge_cost", "spill_cost")}
        floor = levels.bottom
        series["inflow"] -= (1 - (1 - store.standing_loss) ** widths) * floor / widths
        series |= {"energy_min": least * (1 - MW_ROUNDING) - floor, "energy_max": most * (1 + MW_ROUNDING) - floor}
        initial = 0.0 if store.cyclic else store.initial_energy - floor
        # An exclusive store, too, may charge in one part of a block and discharge in another.
        unbound = {"final_energy": None, "final_energy_max": None, "exclusive": False}
        return altered(store, **series, initial_energy=initial, **unbound)

    stores = [store for store, _ in reservoirs]
    ceiling, is_split = _ceiling(problem, stores), len(zones.problems) > 1
    buses: list[Bus] = []
    bands: list[Renewable] = []
    for zone in zones.problems:
        given, taken = _reach(zone, [store for store in stores if zones.of_bus[store.bus] == zone.name], zones.links)
        slicer, bus = Slicer(zone), zone.name if is_split else None
        prices = [band_prices(slicer(a, b), given[a:b], taken[a:b], _BANDS, ceiling) for a, b in pairwise(borders)]
        size = mean(given + taken).clip(0.0) / _BANDS
        for price in np.transpose(prices):
            bands.append(Renewable(f"band {len(bands)}", p_max=size, linear_cost=price, bus=bus))
        buses.append(Bus(zone.name, mean(given)))
    storage = [
        altered(coarse(store, levels), name=f"store {k}", bus=zones.of_bus[store.bus] if is_split else None)
        for k, (store, levels) in enumerate(reservoirs)
    ]
    if not is_split:
        return Problem([], buses[0].demand, widths, renewables=bands, storage=storage)
    links = [
        altered(
            link, name=f"link {k}", **{field: mean(getattr(link, field)) for field in ("p_min", "p_max", "linear_cost")}
        )
        for k, link in enumerate(zones.links)
    ]
    return Problem([], hours=widths, renewables=bands, storage=storage, buses=buses, links=links)


def _ceiling(problem: Problem, stores: Sequence[Storage]) -> float:
    prices = [price for s in stores for price in (s.charge_cost, s.discharge_cost, s.spill_cost, s.final_value)]
    prices += [link.linear_cost for link in problem.links]
    return min(_PENALTY * max(dearest(problem), *(float(np.abs(price).max()) for price in prices)), 1e14) or 1.0


def _reach(zone: Problem, stores: Sequence[Storage], links: Sequence[Link]) -> tuple[Floats, Floats]:
    """The most MW that a zone's reservoirs and links give to it, and take from it.

    Beyond the flows that they have to carry, links count only as far as the zone has demand to meet or power to send.
    A link without a real limit would otherwise make the bands too wide to tell its prices apart.
    """

    def total(series: Iterable[Series]) -> Floats:
        return np.sum(by_period(series, zone.periods), axis=0)

    given, taken = total(store.discharge_max for store in stores), total(store.charge_max for store in stores)
    ends = [(link, link.efficiency) for link in links if link.target == zone.name]
    ends += [(link, -1.0) for link in links if link.source == zone.name]
    if not ends:
        return given, taken
    limits = [(np.multiply(link.p_min, share), np.multiply(link.p_max, share)) for link, share in ends]
    least, most = total(np.minimum(*pair) for pair in limits), total(np.maximum(*pair) for pair in limits)
    forced = total(np.clip(0.0, link.p_min, link.p_max) * share for link, share in ends)
    supply = total(source.p_max for sources in (zone.units, zone.renewables) for source in sources)
    supply = supply + total(market.buy_max for market in zone.markets)
    imports = np.clip(zone.demand + most_taken(zone) - given, forced, most)
    exports = np.clip(supply - zone.demand - taken, -forced, -least)
    return given + imports, taken + exports
