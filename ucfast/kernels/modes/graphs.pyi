import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats, Forced, Indices, States
from ucfast.kernels.resources.units import Units

class Graphs:
    kinds: int
    periods: int
    count: int
    modes: int
    nodes: int
    arcs: int
    def __init__(
        self,
        units: Units,
        example: Indices,
        copies: Indices,
        forced: Forced,
        traits: States,
        standby: Floats,
        depth: int,
        most: int,
    ) -> None: ...
    def costs_to_go(self, multipliers: Floats) -> Floats: ...
    def layers(self) -> NDArray[np.intc]: ...
    def share_slack(self, multipliers: Floats, first_kind: int, last_kind: int, share: float) -> None: ...
    def mode_table(self) -> Indices: ...
