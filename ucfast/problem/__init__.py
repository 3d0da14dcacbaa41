"""The input model: validated, immutable, and unaware of solvers and files."""

from ucfast.problem.network import Bus, Line, Link
from ucfast.problem.problem import Problem
from ucfast.problem.resources import Renewable, Storage
from ucfast.problem.unit import Cooling, Unit

__all__ = ["Bus", "Cooling", "Line", "Link", "Problem", "Renewable", "Storage", "Unit"]
