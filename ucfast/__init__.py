"""Fast unit commitment with proven bounds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ucfast.errors import InputError, MethodError
from ucfast.problem import (
    Budget,
    Bus,
    Cooling,
    FlexibleLoad,
    Line,
    Link,
    Market,
    Problem,
    Rate,
    Renewable,
    ReserveProduct,
    Storage,
    Unit,
)
from ucfast.result import Interrupted, Progress, Result

if TYPE_CHECKING:
    from ucfast.checker import check
    from ucfast.explanation import explain
    from ucfast.files import example, read, read_result, write
    from ucfast.files.pypsa import from_pypsa, to_pypsa
    from ucfast.files.tables import from_dataframes
    from ucfast.planning import carry_over, solve_many, solve_rolling
    from ucfast.pypsa_solving import solve_pypsa
    from ucfast.report.comparison import compare
    from ucfast.settlement import settle
    from ucfast.solver.entry import solve

__version__ = "0.1.0"

__all__ = [
    "Budget",
    "Bus",
    "Cooling",
    "FlexibleLoad",
    "InputError",
    "Interrupted",
    "Line",
    "Link",
    "Market",
    "MethodError",
    "Problem",
    "Progress",
    "Rate",
    "Renewable",
    "ReserveProduct",
    "Result",
    "Storage",
    "Unit",
    "carry_over",
    "check",
    "compare",
    "example",
    "explain",
    "from_dataframes",
    "from_pypsa",
    "read",
    "read_result",
    "settle",
    "solve",
    "solve_many",
    "solve_pypsa",
    "solve_rolling",
    "to_pypsa",
    "write",
]

# Functions are imported on first use, so that `import ucfast` loads little more than NumPy.
_HOMES = {
    "checker": ("check",),
    "explanation": ("explain",),
    "files": ("example", "read", "read_result", "write"),
    "files.pypsa": ("from_pypsa", "to_pypsa"),
    "files.tables": ("from_dataframes",),
    "planning": ("carry_over", "solve_many", "solve_rolling"),
    "pypsa_solving": ("solve_pypsa",),
    "report.comparison": ("compare",),
    "settlement": ("settle",),
    "solver.entry": ("solve",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"ucfast.{module}"), name)
            return value
    raise AttributeError(f"module 'ucfast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
