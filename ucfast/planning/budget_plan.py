"""A coarse plan for the budgets over the whole horizon: the linear relaxation of the commitment, on blocks.

It has one bus and one upward reserve. It knows forced states, starts and stores, but no ramps or minimum times.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ucfast.checker.tolerances import system_size
from ucfast.kernels.arrays import Indices
from ucfast.planning.amounts import (
    direction,
    emission_charge,
    fuel_cost,
    greatest_rate,
    hourly,
    limits,
    most_taken,
    terms,
)
from ucfast.planning.blocks import Blocks
from ucfast.planning.levels import Levels, spill_limit
from ucfast.planning.merit_order import dearest, full_price, uncommitted, with_pooled_reserve
from ucfast.planning.slicing import Slicer
from ucfast.planning.windows import period_edges
from ucfast.problem import Budget, Cooling, Problem, Storage, Unit
from ucfast.problem.budgets import counted
from ucfast.problem.fields import Floats, Series
from ucfast.problem.unit import has_straight_cost
from ucfast.solver.lp.highs import LinearProgram, SolverFailure, Vertex
from ucfast.solver.lp.model import Model

#: The outputs that stand for a unit whose cost bends.
_POINTS = 4
#: A hard budget may be missed at this many times the greatest price, and a hard balance at its square.
_ELASTIC = 100.0
#: The hours of a run, over which a start is spread to compare it with output; and the hours off before one.
_RUN = 8.0


class _Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.perf_counter() + seconds

    @property
    def seconds_left(self) -> float:
        return self._end - time.perf_counter()

    def tick(self) -> None:
        if self.seconds_left <= 0:
            raise SolverFailure("the time limit was reached")


class Scales:
    """The sizes of a problem's figures.

    Attributes:
        power: The system's size.
        price, highest: The greatest of a member's MWh; and of that and the penalties on a MWh.
        rates: By name, the most that a budget counts for a MWh.
    """

    def __init__(self, problem: Problem) -> None:
        self.power = system_size(problem) or 1.0
        fines = [problem.unserved_price, problem.surplus_price, problem.reserve_shortfall_price]
        fine = max((float(np.max(price)) for price in fines if price is not None), default=0.0)
        self.price = dearest(problem) or fine or 1.0
        self.highest = max(self.price, fine)
        self.rates = {budget.name: greatest_rate(problem, budget, self.power, _RUN) for budget in problem.budgets}

    def penalty(self, budget: Budget) -> float:
        """For a measure beyond a limit. It is finite, so that the plan always has a solution."""
        elastic = _ELASTIC * self.highest / self.rates[budget.name]
        return elastic if budget.penalty is None else min(budget.penalty, elastic)


class BudgetPlan:
    """Power is in the system's size, time in the mean block, and money in what both cost at ``Scales.price``."""

    def __init__(
        self,
        problem: Problem,
        blocks: Blocks,
        scales: Scales,
        forced: Mapping[str, Any],
        levels: Sequence[Levels],
        seconds: float,
    ) -> None:
        self._problem = problem = with_pooled_reserve(problem)
        self._blocks, self._scales, self._clock, self._model = blocks, scales, _Deadline(seconds), Model()
        self._width = float(blocks.hours.mean())
        self._energy = scales.power * self._width
        self._money = scales.price * self._energy
        taken = most_taken(problem) + sum(np.asarray(store.charge_max) for store in problem.storage)
        self._most = np.maximum(problem.demand + taken, 0.0) + problem.reserve
        demand = blocks.mean(problem.demand) / scales.power
        self._balance = self._model.rows(demand, demand)
        self._reserve = self._model.rows(blocks.mean(problem.reserve) / scales.power, np.inf)
        # By name: the weights of a member's outputs, (outputs, blocks); a unit's starts by move; and where it can run.
        self._weights: dict[str, Indices] = {}
        self._starts: dict[str, Indices] = {}
        self._usable: dict[str, Any] = {}
        for unit in problem.units:
            self._add_unit(unit, forced[unit.name])
        self._add_others()
        for store, own in zip(problem.storage, levels, strict=True):
            self._add_store(store, own)
        slicer = Slicer(problem)
        self._accounts = {budget.name: self._add_budget(budget, slicer) for budget in problem.budgets}
        self._program = LinearProgram(self._model)

    def solve(self, prices: Mapping[str, float]) -> dict[str, tuple[float, Floats]]:
        """The shadow price of each budget, and what it counts in each period of its span.

        With ``prices``, only of those budgets, which then have that price in place of their limits.
        """
        accounts = [self._accounts[name] for name in prices]
        for account, price in zip(accounts, prices.values(), strict=True):
            self._program.set_costs(account.total, price * account.measure / self._money * np.array([1.0, 1.0, -1.0]))
        vertex = self._program.solve(self._clock, primal=False)
        for account in accounts:
            self._program.set_costs(account.total, account.costs)
        if vertex is None:
            raise SolverFailure("it has no solution")
        return {
            name: (self._accounts[name].price(vertex) * self._money, self._usage(self._accounts[name], vertex))
            for name in prices or self._accounts
        }

    def _usage(self, account: _Account, vertex: Vertex) -> Floats:
        blocks, span = self._blocks, account.budget.span
        usage = np.zeros(len(blocks.of_period[span]))
        for entries, slot, weight in (
            (account.running, blocks.of_period[span], np.asarray(self._problem.hours)[span]),
            (account.starting, blocks.move_of_period[span], np.ones(len(usage))),
        ):
            slots, place = np.unique(slot, return_inverse=True)
            total = sum(((vertex.values[columns] * amounts).sum(axis=0) for columns, amounts in entries), 0.0 * slots)
            usage += weight * (total / np.bincount(place, weight))[place]
        return usage

    def _outputs(self, unit: Unit, periods: slice) -> Floats:
        """(outputs, periods), of a unit that has been cut to those periods."""
        top = np.clip(self._most[periods], unit.p_min, unit.p_max)
        shares = np.linspace(0, 1, len(self._weights[unit.name]))[:, None]
        return unit.p_min + shares * (top - unit.p_min)

    def _add_unit(self, unit: Unit, forced: Any) -> None:
        model, blocks, power = self._model, self._blocks, self._scales.power
        self._usable[unit.name] = usable = forced != 0
        self._weights[unit.name] = np.empty((2 if has_straight_cost(unit) else _POINTS, 0), dtype=np.intp)
        mw, charge = self._outputs(unit, slice(None)), emission_charge(self._problem, unit)
        cost = unit.fuel_price * fuel_cost(unit, mw) + unit.vom * mw - unit.banking_cost + hourly(unit, charge, mw)
        mw, cost = (np.array([blocks.mean(row, usable) for row in values]) for values in (mw, cost))
        self._weights[unit.name] = weights = model.columns(cost * blocks.hours / self._money, 0.0, 1.0)
        model.rows(blocks.mean(forced == 1), blocks.mean(usable), *((row, 1.0) for row in weights))
        model.add(self._balance, weights, mw / power)
        model.add(self._reserve, weights, (mw[-1] - mw) / power)

        before, after = blocks.moves
        real = (before != after) & ((before >= 0) | ((unit.initial_hours or 0.0) < 0))
        each = np.broadcast_to(_start_cost(unit) + unit.stop_cost + charge.per_start, forced.shape).clip(0.0)
        by_move = np.bincount(blocks.move_of_period, each)
        self._starts[unit.name] = starts = model.columns(by_move / self._money, 0.0, real)
        rows = model.rows(0.0, np.inf, (starts[real], 1.0))
        model.add(rows, weights[:, after[real]], -1.0)
        model.add(rows, np.where(before[real] < 0, -1, weights[:, before[real]]), 1.0)

    def _add_others(self) -> None:
        problem, model = self._problem, self._model
        for source in uncommitted(problem):
            low, high = limits(source, problem.periods)
            self._weights[source.name] = self._flow(full_price(problem, source), low, high)[None]
            model.add(self._balance, self._weights[source.name], direction(source))
        for rows, price, sign in (
            (self._balance, problem.unserved_price, 1.0),
            (self._balance, problem.surplus_price, -1.0),
            (self._reserve, problem.reserve_shortfall_price, 1.0),
        ):
            price = _ELASTIC**2 * self._scales.highest if price is None else price
            model.add(rows, model.columns(self._costs(price), 0.0, np.inf), sign)

    def _costs(self, price: Series | Floats) -> Floats:
        return self._blocks.total(np.multiply(price, self._problem.hours)) * self._scales.power / self._money

    def _flow(self, price: Series | Floats, low: Any, high: Any, weights: Any = 1.0) -> Indices:
        least, most = (self._blocks.mean(limit, weights) / self._scales.power for limit in (low, high))
        return self._model.columns(self._costs(price), least, most)

    def _add_store(self, store: Storage, levels: Levels) -> None:
        """Its level is known at the ends of the stretches, and within one it can be filled once in each cycle."""
        model, blocks, edges, ends = self._model, self._blocks, period_edges(self._problem), self._blocks.borders[1:]
        # A flow counts as what is left of it at the end of its stretch, so every true schedule has its image here.
        share = (1 - store.standing_loss) ** (np.repeat(edges[ends], np.diff(blocks.borders)) - edges[1:])
        hours = blocks.total(share * self._problem.hours) / self._width
        retained = (1 - store.standing_loss) ** np.diff(edges[blocks.borders])
        charge = self._flow(store.charge_cost, 0.0, store.charge_max, share)
        discharge = self._flow(store.discharge_cost, 0.0, store.discharge_max, share)
        spill = self._flow(store.spill_cost, 0.0, spill_limit(store), share)
        model.add(self._balance, np.array([charge, discharge]), [[-1.0], [1.0]])
        due, inflow = (blocks.mean(flow, share) / self._scales.power for flow in (store.release_min, store.inflow))
        model.rows(due, np.inf, (discharge, 1 / store.discharge_efficiency), (spill, 1.0))

        viable = np.array([(levels.initial,) * 2, *(levels.viable[edge] for edge in ends)])
        viable[-1] = levels.initial if store.cyclic else viable[-1]
        value = np.append(np.zeros(len(ends)), -store.final_value / self._scales.price)
        level = model.columns(value, *(viable.T - levels.bottom) / self._energy)
        gain = np.bincount(blocks.stretch, inflow * hours) - (1 - retained) * levels.bottom / self._energy
        rows = model.rows(gain, gain, (level[1:], 1.0), (level[:-1], -retained))
        rates = np.array([[-store.charge_efficiency], [1 / store.discharge_efficiency], [1.0]])
        model.add(rows[blocks.stretch], np.array([charge, discharge, spill]), rates * hours)
        if np.any(store.charge_max):
            lost = np.bincount(blocks.stretch, (due - inflow.clip(max=0.0)) * hours)
            room = (blocks.cycles + 1 - retained) * np.max(store.energy_max) / self._energy + lost
            model.add(model.rows(-np.inf, room)[blocks.stretch], charge, store.charge_efficiency * hours)

    def _add_budget(self, budget: Budget, slicer: Slicer) -> _Account:
        blocks, span = self._blocks, budget.span
        part = slicer(*span.indices(self._problem.periods)[:2])
        account = _Account(self._model, budget, self._scales, self._energy, self._money)
        slots, place = np.unique(blocks.of_period[span], return_inverse=True)
        moves, counts = np.unique(blocks.move_of_period[span], return_counts=True)
        for member in counted(part, budget):
            rate = terms(member, budget.of)
            if isinstance(member, Unit):
                usable = self._usable[member.name]
                # A weight is a share of all the hours of its block, also where the unit can run in only some.
                available = blocks.mean(usable)[slots]
                spread = np.divide(1.0, available, out=np.zeros_like(available), where=available > 0)
                by_period = hourly(member, rate, self._outputs(member, span)) * usable[span] * spread[place]
                if rate.per_start:
                    account.starting.append((self._starts[member.name][None, moves], rate.per_start * counts[None]))
            else:
                by_period = np.broadcast_to(rate.per_mwh * self._scales.power, (1, part.periods))
            amounts = np.array([np.bincount(place, row * part.hours) for row in by_period])
            account.running.append((self._weights[member.name][:, slots], amounts))
        for columns, amounts in (*account.running, *account.starting):
            self._model.add(account.row, columns, amounts / account.measure)
        return account


class _Account:
    """A budget in the programme.

    Attributes:
        total: The columns of the part of its total that is within its limits, above them and below them.
        measure: What 1 in those stands for.
        running, starting: Columns and what each counts, (outputs, the span's blocks) and (1, the span's moves).
    """

    def __init__(self, model: Model, budget: Budget, scales: Scales, energy: float, money: float) -> None:
        self.budget, self.measure = budget, scales.rates[budget.name] * energy
        self.costs = np.array([0.0, 1.0, 1.0]) * scales.penalty(budget) * self.measure / money
        low = -np.inf if budget.minimum is None else budget.minimum / self.measure
        high = np.inf if budget.maximum is None else budget.maximum / self.measure
        self.total = model.columns(self.costs, [low, 0.0, 0.0], [high, np.inf, np.inf])
        self.row = model.rows(0.0, 0.0)
        model.add(self.row, self.total, [-1.0, -1.0, 1.0])
        self.running: list[tuple[Indices, Any]] = []
        self.starting: list[tuple[Indices, Any]] = []

    def price(self, vertex: Vertex) -> float:
        return -float(vertex.duals[self.row]) / self.measure


def _start_cost(unit: Unit) -> float:
    """After :data:`_RUN` hours off, or ``min_down``."""
    cost, off = unit.start_cost, max(_RUN, unit.min_down)
    if isinstance(cost, Cooling):
        return cost.fixed - cost.cold * float(np.expm1(-off / cost.time_constant))
    if isinstance(cost, Sequence):
        return next((price for hours, price in reversed(cost) if hours <= off), cost[0][1])
    return cost
