from ucfast.problem.fields import Bools, Floats
from ucfast.solver.fleet import Indices, States

class Units:
    count: int
    periods: int
    ramped: Bools
    capped: Bools
    def __init__(
        self,
        hours: Floats,
        edges: Floats,
        series: Floats,
        scalars: Floats,
        start_limit: Floats,
        outage: States,
        curves: tuple[Indices, Floats],
        start_costs: tuple[Indices, Floats],
        surcharges: tuple[Indices, Floats, Floats] | tuple[()],
    ) -> None: ...
    def start_terms(self) -> Floats: ...
    def start_costs(self, i: int, periods: Indices, hours_off: Floats) -> Floats: ...
    def price_levels(self, size: float) -> list[float]: ...
    def fuel_at(self, units: Indices, periods: Indices, power: Floats) -> Floats: ...
    def costs(self, on: States, power: Floats) -> Floats: ...
    def envelope(self, on: States) -> Floats: ...
    def available(self, on: States, power: Floats) -> Floats: ...
