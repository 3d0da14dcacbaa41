"""The markets, flexible loads, reserve products, emissions and budgets in the overview of a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ucfast.problem import Budget, FlexibleLoad, Market, Problem, ReserveProduct
from ucfast.problem.budgets import counted as budget_members
from ucfast.problem.budgets import emission_rate, emitters, pollutants
from ucfast.problem.products import eligible
from ucfast.report.wording import FIGURE, counted, limits, listed, span


def terms(problem: Problem, most: int | None) -> Iterator[tuple[str, str]]:
    """A line for each of the first ``most`` of each kind."""
    kinds: list[tuple[str, str, Sequence[Any], Callable[[Problem, Any], str]]] = [
        ("markets", "market", problem.markets, _market),
        ("loads", "load", problem.loads, _load),
        ("products", "product", problem.reserve_products, _product),
        ("emissions", "pollutant", pollutants(problem), _pollutant),
        ("budgets", "budget", problem.budgets, _budget),
    ]
    for label, noun, records, described in kinds:
        texts = [described(problem, record) for record in records[:most]]
        yield from listed(label, texts, len(records), noun, "the list with --rows all")


def _market(_: Problem, market: Market) -> str:
    amounts = f"buy_max {span(market.buy_max)} MW, sell_max {span(market.sell_max)} MW"
    return f"{_named(market)}: {span(market.price)} per MWh; {amounts}"


def _load(_: Problem, load: FlexibleLoad) -> str:
    return f"{_named(load)}: worth {span(load.value)} per MWh; p_min {span(load.p_min)} MW, p_max {span(load.p_max)} MW"


def _named(member: Market | FlexibleLoad) -> str:
    return repr(member.name) + ("" if member.bus is None else f" at {member.bus!r}")


def _product(problem: Problem, product: ReserveProduct) -> str:
    within = "" if product.response_time is None else f" within {60 * product.response_time:,.6g} min"
    parts = [
        f"{span(product.requirement)} MW {product.direction}{within}" + ", spinning or not" * (not product.spinning),
        counted(len(eligible(problem, product)), "eligible member"),
        "hard" if product.shortfall_price is None else f"shortfall at {span(product.shortfall_price)} per MWh",
    ]
    if product.counts_towards:
        parts.append(f"counts towards {', '.join(map(repr, product.counts_towards))}")
    return f"{product.name!r}: {'; '.join(parts)}"


def _pollutant(problem: Problem, name: str) -> str:
    count = sum(emission_rate(member, name) is not None for member in emitters(problem))
    price = (problem.emission_prices or {}).get(name)
    return f"{name!r} from {counted(count, 'member')}" + ("" if price is None else f", at a price of {span(price)}")


def _budget(problem: Problem, budget: Budget) -> str:
    first, last = budget.first_period, budget.last_period or problem.periods
    periods = f"period {first}" if first == last else f"periods {first} to {last}"
    members = counted(len(budget_members(problem, budget)), "member")
    penalty = "hard" if budget.penalty is None else f"penalty {budget.penalty:{FIGURE}}"
    return (
        f"{budget.name!r}: {budget.of} of {members} in {periods}, {limits(budget.minimum, budget.maximum)}; {penalty}"
    )
