"""The input model: validated, immutable, and unaware of solvers and files."""

from ucfast.problem.problem import Problem
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.unit import Cooling, Unit

__all__ = ["Cooling", "Problem", "Renewable", "Storage", "Unit"]
