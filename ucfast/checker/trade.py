"""The limits and costs of markets and flexible loads."""

from __future__ import annotations

from ucfast.checker.report import Findings
from ucfast.checker.schedule import Schedule
from ucfast.checker.tables import Columns
from ucfast.problem import Problem


def check_trade(problem: Problem, schedule: Schedule, findings: Findings) -> dict[str, float]:
    """Returns their parts of the cost."""
    costs = {}
    if (bought := schedule.market_power) is not None:
        markets = Columns(problem.markets, problem.periods, "buy_max", "sell_max", "price")
        findings.at_most("buy_max", "buys {} MW, above buy_max {}", bought, markets["buy_max"], markets.names)
        findings.at_most("sell_max", "sells {} MW, above sell_max {}", -bought, markets["sell_max"], markets.names)
        costs["markets"] = float((markets["price"] * bought * problem.hours).sum())
    if (taken := schedule.load_power) is not None:
        loads = Columns(problem.loads, problem.periods, "p_min", "p_max", "value")
        findings.at_least("p_min", "takes {} MW, below p_min {}", taken, loads["p_min"], loads.names)
        findings.at_most("p_max", "takes {} MW, above p_max {}", taken, loads["p_max"], loads.names)
        costs["loads"] = -float((loads["value"] * taken * problem.hours).sum())
    return costs
