"""Fast unit commitment with proven bounds."""

from ucfast.errors import InputError, Interrupted, MethodError
from ucfast.problem import Cooling, Problem, Renewable, Storage, Unit
from ucfast.result import Progress, Result

__version__ = "0.1.0"

__all__ = [
    "Cooling",
    "InputError",
    "Interrupted",
    "MethodError",
    "Problem",
    "Progress",
    "Renewable",
    "Result",
    "Storage",
    "Unit",
]
