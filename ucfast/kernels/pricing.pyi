from ucfast.kernels.units import Units
from ucfast.problem.fields import Floats
from ucfast.solver.fleet import Forced, Indices, States

def respond(
    units: Units,
    prices: Floats,
    forced: Forced,
    chosen: Indices,
    twin: Indices,
    on: States,
    power: Floats,
    spare: Floats,
    value: Floats,
) -> None: ...
def regret(
    units: Units, prices: Floats, forced: Forced, chosen: Indices, first: int, last: int, enough: float, out: Floats
) -> None: ...
