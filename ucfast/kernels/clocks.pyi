from ucfast.kernels.units import Units
from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Forced, Indices

class Clocks:
    size: int
    bits: int
    periods: int
    def __init__(self, units: Units, free_units: Indices, forced: Forced, pay: Floats, most: int) -> None: ...
    def refresh(self) -> float: ...
    def margins(self) -> Floats: ...
