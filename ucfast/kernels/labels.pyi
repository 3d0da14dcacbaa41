from collections.abc import Callable

from ucfast.kernels.clocks import Clocks
from ucfast.kernels.market import Markets
from ucfast.problem.fields import Floats
from ucfast.solver.paths import Groups

class Labels:
    dropped: float
    work: int
    def __init__(
        self, clocks: Clocks, markets: Markets, limit: float, width: int, tick: Callable[[], object]
    ) -> None: ...
    def step(self, groups: Groups, fuel: Floats, ahead: Floats, rest: float) -> int: ...
    def best(self) -> tuple[float, Groups] | None: ...
