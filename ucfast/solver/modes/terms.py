"""The entries of some rows, by the terms that a period's problem adds up."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.solver.couplings import ENERGY
from ucfast.solver.resources.resource import Resource
from ucfast.solver.resources.storage.resource import Stores
from ucfast.solver.system.system import System


def term_count(system: System, example: Indices, services: Sequence[int]) -> int:
    """As in :func:`entries_of`."""
    return len(services) * len(example) + sum(resource.incidence.shape[1] for resource in system.convex)


def entries_of(system: System, example: Indices, services: Sequence[int], rows: Bools) -> tuple[Indices, Floats]:
    """The row, period and term of each entry in the ``rows``, and its value.

    The terms are each of the ``services`` of each ``example`` unit, and then the output of each continuous member and
    of each store.
    """
    convex = sorted(system.convex, key=lambda resource: isinstance(resource, Stores))
    parts: list[tuple[Resource, int, Indices]] = [(system.committed, service, example) for service in services]
    parts += [(resource, ENERGY, np.arange(resource.incidence.shape[1])) for resource in convex]
    numbers, values, first = [], [], 0
    for resource, service, members in parts:
        (row, period, member), value = service_entries(resource, service, members, rows)
        numbers.append(np.array([row, period, first + member]))
        values.append(value)
        first += len(members)
    return np.hstack(numbers), np.concatenate(values)


def service_entries(resource: Resource, service: int, members: Indices, rows: Bools) -> tuple[Indices, Floats]:
    """The row, the period and the place among the ``members`` of each entry of one service, and its value."""
    incidence, periods = resource.incidence, resource.incidence.shape[2]
    if service not in incidence.services or not rows.any():
        return np.empty((3, 0), dtype=np.intp), np.empty(0)
    k, t = np.divmod(np.arange(len(members) * periods), periods)
    cells = incidence.services.index(service) * periods + t
    row, pair, value = incidence.entries.spelt_out(members[k], cells, rows.view(np.uint8))
    return np.array([row, t[pair], k[pair]]), value
