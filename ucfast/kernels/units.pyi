import numpy as np
from numpy.typing import NDArray

from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Indices, States

class Units:
    count: int
    periods: int
    def __init__(
        self,
        hours: Floats,
        edges: Floats,
        series: Floats,
        scalars: Floats,
        outage: States,
        ramped: NDArray[np.uint8],
        capped: NDArray[np.uint8],
        first_piece: Indices,
        pieces: Floats,
        first_step: Indices,
        steps: Floats,
    ) -> None: ...
    def start_terms(self) -> Floats: ...
    def start_costs(self, i: int, hours_off: Floats) -> Floats: ...
    def fuel_at(self, units: Indices, periods: Indices, power: Floats) -> Floats: ...
    def costs(self, on: States, power: Floats) -> Floats: ...
    def envelope(self, on: States) -> Floats: ...
    def available(self, on: States, power: Floats) -> Floats: ...
