from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.modes.periods import Periods

class Beam:
    def __init__(
        self,
        periods: Periods,
        multipliers: Floats,
        more: Floats,
        closed: int,
        lanes: Floats,
        to_go: Floats,
        later: Floats,
        width: int,
        shards: int,
        alike: int,
        merges: bool,
        tolerance: float,
        leeway: float,
    ) -> None: ...
    def begin(self, limit: float) -> None: ...
    def expand(self, number: int, nodes: int, most: int) -> int | None: ...
    def gather(self) -> tuple[int, float, float, float]: ...
    def advance(self) -> None: ...
    def states(self, label: int) -> States: ...
