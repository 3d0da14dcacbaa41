from collections.abc import Callable

from ucfast.kernels.clocks import Clocks
from ucfast.problem.fields import Floats
from ucfast.solver.paths import Groups

def balance(
    clocks: Clocks,
    groups: list[Groups],
    fuel: list[Floats],
    floors: Floats,
    limit: float,
    most: float,
    tick: Callable[[], object],
) -> None: ...
