"""The input model: validated, immutable, and unaware of solvers and files."""

from ucfast.problem.budgets import Budget
from ucfast.problem.network import Bus, Line, Link
from ucfast.problem.problem import Problem
from ucfast.problem.products import ReserveProduct
from ucfast.problem.rates import Rate
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.trade import FlexibleLoad, Market
from ucfast.problem.unit import Cooling, Unit

__all__ = [
    "Budget",
    "Bus",
    "Cooling",
    "FlexibleLoad",
    "Line",
    "Link",
    "Market",
    "Problem",
    "Rate",
    "Renewable",
    "ReserveProduct",
    "Storage",
    "Unit",
]
