"""What steers the search. No value here can make a result wrong, only slow; tolerances stand beside their code.

``python -m bench settings`` switches off each device that can be, and measures what it was worth. The *price level* is
the mean magnitude of the price of energy, and the *gap* is the one that the caller asked for.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class BundleSettings:
    """The proximal bundle method. A row's *step size* is the inverse of its proximal weight."""

    #: At first, a requirement that is wholly unmet moves its price by this many price levels.
    first_step: float = 2.0
    #: The factor on all step sizes after a step that gains half of what the subproblem predicted.
    growth: float = 1.5
    #: The factor after a null step, which does not raise the bound.
    shrinkage: float = 0.7
    #: A further factor for each row whose residual a serious step has left about as it was.
    row_growth: float = 2.0
    #: The most passes of coordinate descent on one subproblem.
    passes: int = 21
    #: The passes end sooner when this share of the last predicted gain is left.
    settled: float = 0.05
    #: The most stores that one pass moves.
    stores_a_pass: int = 10
    #: The most steps towards one accuracy.
    most_steps: int = 60
    #: The last responses that are kept as the master's first columns.
    memory: int = 8
    #: In a dive, a unit that is within this share of on or off counts as decided, until all others are.
    integrality: float = 0.05


@dataclass(frozen=True)
class MasterSettings:
    """Column generation. Prices stay in a box around the best ones, whose width is a share of the price level."""

    first_width: float = 0.015
    least_width: float = 0.005
    #: The factor on the width for a row whose price reaches the box, and for any other.
    growth: float = 2.0
    shrinkage: float = 0.8
    #: Columns that have been unused for this many iterations are dropped.
    most_age: int = 6


@dataclass(frozen=True)
class DispatchSettings:
    """The exact dispatch of a commitment."""

    #: The first windows hold what the units do when merit order's price of energy moves by this share, either way.
    nudge: float = 0.02
    #: The first width of the box around the prices, as a share of the price level.
    first_width: float = 0.1
    #: The factor on the width for a row whose price reaches the box, and in the first rounds for any other.
    growth: float = 8.0
    easing: float = 2.0
    #: The largest stores that a linear programme has in full. The others mix a plan with their responses.
    first_stores: int = 4
    #: All stores join them once one has had this many responses and needs more.
    store_columns: int = 14
    #: Past this many periods responses are such dense columns that the programme has all stores from the start.
    long_horizon: int = 100
    #: Where merit order cannot give the prices, up to this many steps of the bundle method estimate them.
    bundle_steps: int = 5
    #: From a guess of the prices, they begin at this share of the usual step size.
    bundle_first_step: float = 0.1
    #: A dispatch that cannot close the gap pauses when it is within this share of the gap of its optimum.
    rough: float = 0.1
    #: While it still breaks a row, it ends once it is sure to cost this share, or the gap, more than the bound.
    far_off: float = 0.05


@dataclass(frozen=True)
class RoundingSettings:
    """Rounding a fractional commitment, and committing more units where capacity is short."""

    #: The first reward for capacity in a period that lacks it, as a share of the price level.
    reward: float = 0.05
    #: The factor on that reward while the period stays short, and the most times that it is applied.
    reward_growth: float = 3.0
    most_rewards: int = 10
    #: The price of energy is taken to fall by this many price levels for a further output of the whole demand.
    price_impact: float = 2.0
    #: How often a commitment is dispatched and topped up before it is given up.
    most_dispatches: int = 3
    #: Stores count as capacity at their planned output, plus this share of the way to their greatest.
    store_share: float = 0.2


@dataclass(frozen=True)
class DiveSettings:
    """Fixing the fractional units of a relaxation, largest first."""

    #: The share of the fractional units that one step switches on, and the iterations of the relaxation after it.
    batch: float = 0.25
    iterations: int = 2
    #: If a step raises the relaxed cost by this share of the gap, on and off are both tried, with so many iterations.
    costly: float = 0.1
    careful_iterations: int = 5
    #: A later dive frees a stretch of this many periods, and keeps the incumbent elsewhere.
    stretch: int = 14
    #: The spread of the log-normal noise on the order of the units in a later dive.
    noise: float = 0.7
    #: The step at which a dive first rounds its commitment, and the least steps between two roundings.
    first_rounding: int = 2
    rounding_interval: int = 3
    #: A rounding has a unit on where the relaxation has it on by more than this.
    threshold: float = 0.3


@dataclass(frozen=True)
class NeighbourhoodSettings:
    """Local search by the group recursion on some marginal units."""

    #: The shapes that take turns: the least and the most units freed, and for how many periods.
    shapes: tuple[tuple[int, int, int], ...] = ((10, 20, 8), (4, 7, 48), (10, 14, 16), (4, 7, 48))
    #: The groups and labels kept in each period.
    width: int = 64
    #: Units are chosen by their least reduced cost within this many periods of a random one.
    reach: int = 6
    #: The most identical units with the same states that are freed together.
    most_alike: int = 2
    #: Past this many units, those far from the margin are left out of the dispatch tables.
    large_fleet: int = 150
    #: A repair prices what is missing at these multiples of the highest price, for so many turns each.
    repair_penalties: tuple[float, ...] = (4.0, 100.0)
    repair_turns: int = 40


@dataclass(frozen=True)
class DecompositionSettings:
    """The order of the stages."""

    #: The bundle method pauses for a rounding when a step predicts less than each of these shares of the gap.
    pauses: tuple[float, ...] = (0.5, 0.05)
    #: That rounding is not dispatched if it is sure to cost this many gaps more than the bound.
    most_gaps: float = 2.0
    #: The gap times the units, from which the roundings and the first dive come before the recursion on modes.
    dive_first: float = 0.06
    #: The same with limits on lines, products or budgets, which make the many dispatches of a dive dearer.
    network_dive_first: float = 0.15
    #: Below either, one rounding still comes first if it moves less capacity than so many gaps of the demand.
    nearly_whole: float = 10.0
    #: From this figure on, they come between its first few passes for a schedule and the others.
    dive_between: float = 0.028
    first_guesses: int = 3
    #: The first dive is made up to so many times, while it meets new line limits and leaves more than this gap.
    first_dives: int = 4
    far_off: float = 0.015
    #: The work of the recursion on modes before local search has a turn, and in all.
    first_work: float = 1e8
    most_work: float = 5e8
    #: Past this many periods the master is so slow that local search comes before it.
    long_horizon: int = 100
    #: The most neighbourhoods, and the most dives, in a row that may bring nothing.
    patience: int = 40
    dive_patience: int = 25


@dataclass(frozen=True)
class RecursionSettings:
    """The group recursion. Its *work* is counted in steps of about a nanosecond."""

    #: The work that ``auto`` gives it before the decomposition.
    first_work: float = 4e8
    #: The work up to which it goes on to the optimum, if the gap is at most the default.
    polish_work: float = 2e9
    #: The group-periods up to which sweeping them all is faster than finding prices.
    swept_at_once: int = 1 << 19
    #: The most free units that are swept at all.
    most_swept: int = 25
    #: The free units up to which all groups are listed without prices.
    listed_at_once: int = 7
    #: ``auto`` leaves it out if identical units can be swapped in more than 2 to this power ways.
    most_symmetry: float = 16.0
    #: The bundle method, whose prices give the first commitment multipliers, ends at this predicted gain.
    price_gain: float = 3e-4
    #: The search for groups is bounded by prices that lie this share of a typical price apart.
    price_step: float = 0.08
    #: The nodes that this search may visit for each group that is asked for.
    nodes_a_group: int = 100
    #: While the multipliers are optimised: the groups that join each period's pool at a time, and the passes between.
    joining: int = 8
    passes: int = 3
    #: Trust region: a multiplier moves by at most this multiple of the gap per period.
    trust: float = 2.5
    #: The multipliers are left as they are once a try gains less than this share of the gap.
    stall: float = 0.05
    #: The labels in each period of a first, quick pass for a schedule.
    first_width: int = 16


@dataclass(frozen=True)
class ModeSettings:
    """The recursion on modes and its ascent. Their *work* is counted in steps of about 70 nanoseconds."""

    #: It is tried on up to so many units, stores, and nodes of the units' graphs.
    most_units: int = 150
    most_stores: int = 12
    most_nodes: int = 2_000_000
    #: With a network, its ascent is on up to so many units, and so many weights of its rows in all periods.
    most_network_units: int = 1500
    most_weights: int = 60_000_000
    #: The rows of a network that each period has room for: beyond those known at first, and in all.
    spare_slots: int = 12
    most_slots: int = 100
    #: It is given up if pricing the ramps loses this share of the Lagrangian bound.
    most_loss: float = 0.03
    #: Its work is at most this times the square of the unit-periods, because the MILP of a small problem is quick.
    small_work: float = 500.0
    #: A start or a stop limits a unit's range in up to this many periods.
    depth: int = 3
    #: The bundle method, whose prices give the first multipliers, ends at this predicted gain.
    price_gain: float = 1e-4
    #: A mode that only one side uses moves its multiplier by this share of the unit's revenue at full load.
    step: float = 0.035
    #: The factor on that for a tie, whose residual is a mean over its periods.
    tie_step: float = 12.0
    #: With a network, it falls in inverse proportion beyond this many units.
    step_units: int = 50
    #: The multipliers move this often between two searches, each time after so many passes over both sides.
    rounds: int = 3
    passes: int = 2
    #: The share of its slack that a unit hands to the periods before each search.
    share: float = 0.15
    #: The share of the gap that the searches of all periods may leave unproven, and the first limit on their nodes.
    tolerance: float = 0.04
    nodes: int = 50_000
    #: The first climb takes at least so many steps, and ends when half as many gain less than this share of the gap.
    first_steps: int = 8
    stall: float = 0.3
    #: The labels in each period of the first pass for a schedule, and of the first pass for a bound.
    first_width: int = 16
    first_proof: int = 128
    #: The most labels with the same nodes, at first.
    alike: int = 4
    #: In a pass for a schedule, the search after a label ends at about this many nodes a unit and label.
    nodes_a_unit: int = 4
    #: Such passes take turns to charge these shares of a unit's revenue for a mode that is used 1/e as much.
    leanings: tuple[float, ...] = (0.005, 0.015, 0.002)
    #: The share in a pass that stays near a commitment whose dispatch has cost more than expected.
    mending: float = 0.05
    #: With products or budgets, one that fails is repaired if its pass took it to save so many gaps.
    promise: float = 2.0
    #: The most cuts from dispatches: up to so many unit-periods, and above. With the others they must stay below 64.
    most_cuts: tuple[int, int] = (48, 16)
    few_cells: int = 1000
    #: With stores, further cuts shift all water values by these multiples of the price level.
    shifts: tuple[float, ...] = (-0.05, 0.05, -0.2, 0.2, -1.0, 1.0)
    #: With cyclic stores, so many of the last cuts come a second time, with their own price on the first levels.
    closed_cuts: int = 6
    #: With products, a group's cost under a further cut may be understated by this share of a period's gap.
    leeway: float = 0.2
    #: A re-solve keeps this share of the way that the multipliers had come, and so many cuts.
    kept: float = 0.3
    saved_cuts: int = 4


@dataclass(frozen=True)
class BranchingSettings:
    """Branch and bound around the recursion on modes, whose work it counts in."""

    #: It takes turns with the root once that has had this work, and so many times that of its first climb.
    root_work: float = 1.5e7
    root_climbs: float = 3.0
    #: After its own first climb a node gets as much work again, and at least this.
    least_work: float = 3e6
    #: That doubles below a node that has closed less than this share of its parent's gap, or cannot be split.
    stall: float = 0.05
    #: The factor at which one that cannot be split is given up.
    most_effort: float = 64.0


@dataclass(frozen=True)
class NetworkSettings:
    """Which of the broken line limits become rows."""

    #: Those of so many lines in each period, the worst first.
    lines_a_period: int = 10
    #: A new row comes in every period in which the flow is within this share of its limit.
    near: float = 0.03
    #: A fractional commitment may break a limit by this share of the system's size.
    rough: float = 1e-5


@dataclass(frozen=True)
class Settings:
    bundle: BundleSettings = BundleSettings()
    master: MasterSettings = MasterSettings()
    dispatch: DispatchSettings = DispatchSettings()
    rounding: RoundingSettings = RoundingSettings()
    dive: DiveSettings = DiveSettings()
    neighbourhood: NeighbourhoodSettings = NeighbourhoodSettings()
    decomposition: DecompositionSettings = DecompositionSettings()
    recursion: RecursionSettings = RecursionSettings()
    modes: ModeSettings = ModeSettings()
    branching: BranchingSettings = BranchingSettings()
    network: NetworkSettings = NetworkSettings()


DEFAULTS = Settings()
