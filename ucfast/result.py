"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from ucfast.labels import Labels
from ucfast.problem.fields import Bools, Floats

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ucfast.problem import Problem

Status: TypeAlias = Literal["optimal", "within_gap", "feasible", "infeasible", "no_solution"]

#: The relative gap at or below which a schedule is called optimal.
OPTIMAL_GAP = 1e-6
#: The arrays of a result that hold one value a period.
BY_PERIOD = (
    "hours",
    "demand",
    "price",
    "reserve_price",
    "bound_price",
    "bound_reserve_price",
    "unserved",
    "surplus",
    "reserve_shortfall",
)


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """``(cost - bound) / |cost|``, or None where that is unknown or infinite."""
    if cost is None or bound is None:
        return None
    if bound >= cost:
        return 0.0
    return (cost - bound) / abs(cost) if cost else None


class Binding(NamedTuple):
    """A limit of a line that has a shadow price in some period.

    Attributes:
        outage: The line that is out; None for the intact network.
        period: Counted from 0.
        flow: MW on ``line``, after the outage if there is one. Beyond ``limit``, an overload is paid for.
        shadow_price: What one more MW of the limit would save in an hour, with the commitment fixed.
    """

    line: str
    outage: str | None
    period: int
    flow: float
    limit: float
    shadow_price: float


class BudgetUse(NamedTuple):
    """What a schedule has used of a budget. ``of``, ``minimum`` and ``maximum`` are copied from that.

    Attributes:
        shadow_price: What raising its limits by one measure would save, with the commitment fixed. It is negative where
            the minimum binds.
    """

    of: str
    used: float
    minimum: float | None
    maximum: float | None
    shadow_price: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A schedule, its cost and what is proven about it. Whatever is unknown is None.

    Attributes:
        status: ``optimal`` (proven to 1e-6), ``within_gap``, ``feasible`` (stopped first), ``infeasible`` (proven)
            or ``no_solution`` (stopped first).
        method: The method that ran.
        cost: Cost of the schedule.
        bound: A lower bound on the cost of every schedule of the problem.
        seconds: Time spent solving.
        reason: Why there is no schedule, or why the solve ended short of the gap; otherwise empty.
        costs: ``cost`` split into ``fuel``, ``start``, ``stop``, ``banking``, ``renewables``, ``storage`` and
            ``penalties``; and ``links``, ``markets``, ``loads``, ``reserve`` (the offers of products) and
            ``emissions``, if the problem has links, markets, loads, reserve products or prices of emissions.
        names, renewable_names, storage_names: The rows of the arrays, in the problem's order.
        on, power: State and MW of the thermal units, (units, periods).
        price, reserve_price: Marginal prices per MWh with the commitment fixed, (periods,). With a network,
            ``price`` is the mean of the buses' prices, weighted by their demand where that is above 0.
        bound_price, bound_reserve_price: The prices behind the Lagrangian bound, (periods,). They approach the
            convex-hull prices as far as the gap asked for needed; :func:`ucfast.settle` converges them.
        renewable_power: MW, (renewables, periods).
        charge, discharge, energy: MW at the grid and MWh at the end of the period, (storage, periods).
        spill: MW that leave a store past its turbine, (storage, periods).
        water_value: What one more MWh in a store would save, with the commitment fixed, (storage, periods).
        unserved, surplus, reserve_shortfall: MW, (periods,).
        demand, hours, timestamps: Copied from the problem, so that a result can be shown on its own.
        labels: The (δ, γ) labels, from ``method="labeling"`` only. They are not saved to files.
        bus_names, line_names, link_names: The rows of the network's arrays. Without buses, those are None.
        bus_price: Nodal prices per MWh with the commitment fixed, (buses, periods).
        bus_demand, bus_unserved, bus_surplus: MW, (buses, periods). They add up to the system's.
        flow: MW from source to target in the intact network, (lines, periods).
        flow_limit: The lines' normal limits, copied from the problem; infinite for none. (lines, periods).
        overload: MW by which both limits of a line are raised at its ``overload_price``, (lines, periods).
        link_flow: MW taken from the source, (links, periods).
        binding: The limits that have a shadow price, by period and then by line.
        market_names, load_names: The rows of the next two, which are None in a problem without any.
        market_power, load_power: MW bought less MW sold, (markets, periods); and MW taken, (loads, periods).
        provider_names: The units, renewables and stores that may provide some reserve product, in the problem's order.
        awards: By product, the MW that each holds, (providers, periods). This and the following mappings are None in a
            problem that has nothing for them.
        product_price, product_shortfall: By product, (periods,). The price is per MWh held with the commitment fixed,
            and includes that of each product which it counts towards.
        emitter_names: The units, renewables and markets that have a rate of some pollutant, in the problem's order.
        emissions: By pollutant, the amount in each period, starts included, (emitters, periods).
        budgets: By name, what is used of each budget, and its shadow price.
        problem: The problem that was solved, from which the tables by unit and the report take costs and tags, and
            against which the report checks the schedule. None in a file that does not hold it.
        warnings, ignored: Those of the problem, and the warnings of the solve.
    """

    status: Status
    method: str
    cost: float | None = None
    bound: float | None = None
    seconds: float | None = None
    reason: str = ""
    costs: dict[str, float] | None = None
    names: tuple[str, ...] = ()
    on: Bools | None = None
    power: Floats | None = None
    price: Floats | None = None
    reserve_price: Floats | None = None
    bound_price: Floats | None = None
    bound_reserve_price: Floats | None = None
    renewable_names: tuple[str, ...] = ()
    renewable_power: Floats | None = None
    storage_names: tuple[str, ...] = ()
    charge: Floats | None = None
    discharge: Floats | None = None
    energy: Floats | None = None
    unserved: Floats | None = None
    surplus: Floats | None = None
    reserve_shortfall: Floats | None = None
    demand: Floats | None = None
    hours: Floats | None = None
    timestamps: tuple[str, ...] | None = None
    labels: Labels | None = None
    spill: Floats | None = None
    water_value: Floats | None = None
    bus_names: tuple[str, ...] = ()
    line_names: tuple[str, ...] = ()
    link_names: tuple[str, ...] = ()
    bus_price: Floats | None = None
    bus_demand: Floats | None = None
    bus_unserved: Floats | None = None
    bus_surplus: Floats | None = None
    flow: Floats | None = None
    flow_limit: Floats | None = None
    overload: Floats | None = None
    link_flow: Floats | None = None
    binding: tuple[Binding, ...] = ()
    market_names: tuple[str, ...] = ()
    load_names: tuple[str, ...] = ()
    market_power: Floats | None = None
    load_power: Floats | None = None
    provider_names: tuple[str, ...] = ()
    awards: dict[str, Floats] | None = None
    product_price: dict[str, Floats] | None = None
    product_shortfall: dict[str, Floats] | None = None
    emitter_names: tuple[str, ...] = ()
    emissions: dict[str, Floats] | None = None
    budgets: dict[str, BudgetUse] | None = None
    problem: Problem | None = None
    warnings: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """``(cost - bound) / |cost|``."""
        return relative_gap(self.cost, self.bound)

    def summary(self, *, width: int = 100, rows: int | None = 24) -> str:
        """The status, the cost and its parts, the gap and an on/off chart, as text ``width`` columns wide.

        Where there are more than ``rows`` units, those with like hours on share a row of the chart. None gives
        every unit its own row, and 0 leaves the chart out. A network adds the range of its prices, the limits that
        bind, and the greatest overloads and shedding. Trade, reserve products, emissions and budgets add their totals
        and prices. With a market and no demand, it gives the profit.
        """
        from ucfast.report.summary import summary

        return summary(self, width, rows)

    def to_dataframe(self, table: str = "schedule", *, by: str | None = None) -> DataFrame:
        """One of the result's tables. Needs the extra ``pandas``. docs/results.md defines their columns.

        ``units`` has a row for each member, with its energy, starts, costs, fuel, emissions and revenue over the
        horizon. ``fuels``, ``technologies`` and ``zones`` add those up by group, and so does ``units`` ``by`` any tag.

        ``schedule`` has a row for each source and period, and is empty if there is no schedule. ``periods``
        (demand and prices), ``power``, ``on`` and ``storage`` have a row a period, indexed by timestamp if there
        are any and otherwise from 1. Power is into the grid, so that each period's adds up to its demand: sales
        and flexible loads are negative, and what all links lose is one source, ``link losses``. The price in these
        tables is the system's.

        ``buses`` (price, demand, unserved, surplus), ``lines`` (flow, limit, loading as a share of it, overload) and
        ``links`` (flow) have a row for each name and period. ``binding`` has a row for each item of
        :attr:`binding`, with periods counted from 1. All four are empty without a network or a schedule.

        ``products`` (awarded, shortfall, price) has a row for each reserve product and period, and ``awards`` one for
        each product, provider and period. ``emissions`` has a row for each pollutant, emitter and period, and
        ``budgets`` one for each budget. Each is empty if the result has nothing for it.

        Timestamps that are dates come out as dates, with a time zone if they have UTC offsets.
        """
        from ucfast.report.frames import dataframe

        return dataframe(self, table, by)

    def write(self, path: str | PathLike[str], table: str | None = None, *, by: str | None = None) -> None:
        """Save the result, atomically, in the format that the file's ending names.

        ``.json`` holds everything and is what :func:`ucfast.read_result` reads. ``.csv`` holds the ``schedule``
        table of :meth:`to_dataframe`; ``.xlsx`` (extra ``excel``) holds a summary and the other tables, a sheet
        each. A table with over a million rows goes on in further sheets, such as ``lines 2``. With ``table``
        and ``by`` as for :meth:`to_dataframe`, either holds just that table. ``.html`` is the :meth:`report`.
        """
        from ucfast.report.export import write

        write(self, path, table, by)

    def report(self, path: str | PathLike[str]) -> None:
        """Save a report, atomically, as one HTML file that works offline. Needs the extra ``report``."""
        from ucfast.report.html import write_report

        write_report(self, path)

    def plot(self, path: str | PathLike[str] | None = None, *, kind: str = "schedule") -> Figure:
        """Draw the schedule and return the matplotlib figure. Needs the extra ``plot``.

        ``kind="schedule"`` is the dispatch under the demand line, with sales and flexible loads below 0, the
        commitment, and the prices of energy, reserve and reserve products; ``kind="load"`` is the load curve
        with the units that run; ``kind="storage"`` is the dispatch and the prices with the stores'
        levels, spill and water values. Of a network, ``kind="prices"`` is the prices by bus, and ``kind="lines"`` is
        the most loaded lines, the shadow prices of the limits that bind, and the flows on links. With ``path`` (.png,
        .svg or .pdf) the figure is saved there; without, it is left open in pyplot, for a notebook or
        ``pyplot.show()``.
        """
        from ucfast.report.plots import plot

        return plot(self, path, kind)

    def _repr_html_(self) -> str:
        from ucfast.report.html import notebook_summary

        return notebook_summary(self)

    def __repr__(self) -> str:
        from ucfast.report.wording import money

        figures = (("cost", self.cost, money), ("bound", self.bound, money), ("gap", self.gap, "{:.4%}".format))
        parts = [f"{name} {shown(value)}" for name, value, shown in figures if value is not None]
        return f"<Result {', '.join([self.status, *parts])}{': ' if self.reason else ''}{self.reason}>"


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, as passed to its ``progress`` callback."""

    seconds: float
    stage: str
    cost: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        """``(cost - bound) / |cost|``."""
        return relative_gap(self.cost, self.bound)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. ``result`` holds the best schedule and bound found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the solve was interrupted; its best result is this exception's `result`"
