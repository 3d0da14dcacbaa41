from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.network.factors import Factors

class Outages:
    rest: Floats
    def __init__(
        self, factors: Factors, ends: Indices, susceptance: Floats, outages: Indices, watched: Indices
    ) -> None: ...
    def expect(self, usual: Floats, unmoved: Bools) -> None: ...
    def screen(
        self,
        first: int,
        last: int,
        flows: Floats,
        most: Floats,
        noise: float,
        limits: Floats,
        worst: Floats,
        cause: Indices,
    ) -> None: ...
