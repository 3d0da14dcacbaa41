"""The interface of a resource. Power and money are in the units of the solve's :class:`Scale`."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.lagrangian.subproblem import Block
from ucfast.solver.couplings.coupled import CoupledModel
from ucfast.solver.couplings.incidence import Incidence
from ucfast.solver.couplings.rows import Rows

#: A solver accepts this much imbalance or excess, in its own MW: at most half of what docs/model.md promises.
MW_TOLERANCE = 5e-7


@dataclass(frozen=True)
class Plan:
    """What the members of one resource do.

    Attributes:
        delivery: (services, members, periods), which is all that the couplings see.
        decisions: The resource's own variables: the states of units, or the flows and levels of stores.
        valid: Whether it keeps the resource's own rules.
    """

    delivery: Floats
    decisions: NDArray[Any]
    valid: bool


@dataclass(frozen=True)
class Response(Plan):
    """The best plan at some prices. ``value`` is each member's least cost less revenue; infinite if it has no plan."""

    value: Floats


class Part(ABC):
    """A resource's variables and own rows in a programme. They may allow only some of its plans.

    Attributes:
        approximate: Whether it replaces curves by straight pieces, and so needs a new model for finer ones.
        outgrown: Whether it is about to change so much that a new model is solved faster than the old one.
    """

    approximate = False
    outgrown = False

    @property
    def mixes(self) -> bool:
        """Whether it takes in whole plans as columns."""
        return False

    @abstractmethod
    def update(self, model: CoupledModel) -> None:
        """Add what the model lacks. That is everything, if it is another model than last time."""

    @abstractmethod
    def read(self, values: Floats) -> Plan:
        """The plan in a solution."""

    def include(self, plan: Plan, gain: Floats) -> bool:
        """From the next update, allow this plan to the members with a ``gain`` above 0. Tell whether that is news."""
        return False

    def integers(self, plan: Plan) -> tuple[Indices, Floats]:
        """The integer columns, and their values in a plan."""
        return np.empty(0, dtype=np.intp), np.empty(0)


class Resource(ABC):
    """Members of one kind, each of which answers its local prices on its own.

    Attributes:
        cost_parts: The parts of ``Result.costs`` that it adds to.
    """

    incidence: Incidence
    cost_parts: tuple[str, ...]

    def in_rows(self, rows: Rows) -> Self:
        """The same members, once the couplings have grown."""
        other = copy.copy(self)
        other.incidence = self.incidence.in_rows(rows)
        return other

    @abstractmethod
    def respond(self, local_prices: Floats) -> Response:
        """The exact optimum of each member. The Lagrangian bound is only as true as its values."""

    @abstractmethod
    def costs(self, plan: Plan) -> Floats:
        """(cost parts, members)."""

    @abstractmethod
    def cost_ceiling(self) -> float:
        """No plan costs more."""

    @abstractmethod
    def whole(self, accuracy: float, tick: Callable[[], object]) -> Part:
        """A part that allows every plan. It never overstates a cost, and understates it by about ``accuracy``."""

    @abstractmethod
    def near(self, plan: Plan, nearby: Sequence[Plan]) -> Part:
        """A linear part that allows at least ``plan``. The answer is expected among the ``nearby`` plans.

        Without any, it allows every plan that the commitment does.
        """

    @abstractmethod
    def report(self, plan: Plan, local_prices: Callable[[], Floats]) -> dict[str, Any]:
        """Its fields of a result, in the problem's MW and money."""

    @abstractmethod
    def reach(self) -> float:
        """A limit on what all members together deliver of any service in a period, whatever their signs."""

    def conflict(self) -> str:
        """Why some member cannot keep its own rules, or nothing."""
        return ""

    def time_links(self) -> list[str]:
        """The names of its rules that tie periods together."""
        return []


class Proximal(NamedTuple):
    """A resource's block of the bundle subproblem, and a way to read the block's present plan."""

    block: Block
    plan: Callable[[], Plan]


class ConvexResource(Resource):
    """A resource without commitment decisions. The bundle subproblem and the master hold it exactly, not by columns.

    Attributes:
        obstacle: What ties its periods together, for a message; or nothing.
        relaxed: Whether it has a rule that is not convex, which only its whole part keeps.
    """

    obstacle, relaxed = "", False

    @abstractmethod
    def proximal(self, plan: Plan) -> Proximal:
        """Starting from a valid plan."""

    @abstractmethod
    def output_range(self) -> Floats:
        """(2, periods): the least and the most output of all members together."""

    def narrowed(self, plan: Plan, like: Plan | None = None) -> Self | None:
        """The same members with a narrower range, if ``plan`` breaks a rule that is not convex; otherwise None.

        The range leaves out that plan, and keeps the plan ``like``, which breaks no such rule.
        """
        return None

    @abstractmethod
    def segments(self, held: Plan | None) -> Floats:
        """(3, segments, periods): the least output, most output and price that one period on its own may use.

        What ties periods together stays as in ``held``, or without that at a typical output.
        """

    @abstractmethod
    def from_segments(self, output: Floats, held: Plan | None) -> Plan:
        """The plan in which those segments have this output."""
