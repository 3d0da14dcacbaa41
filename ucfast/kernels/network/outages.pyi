from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.network.factors import Factors

class Outages:
    rest: Floats
    def __init__(
        self, factors: Factors, ends: Indices, susceptance: Floats, outages: Indices, watched: Indices
    ) -> None: ...
    def prepare(self, start: int, end: int) -> None: ...
    def expect(self, usual: Floats, unmoved: Bools) -> None: ...
    def greatest_flows(self, flows: Floats, most: Floats) -> None: ...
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
