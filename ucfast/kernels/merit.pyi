from ucfast.kernels.units import Units
from ucfast.problem.fields import Floats
from ucfast.solver.fleet import States

def dispatch(
    units: Units, on: States, limits: Floats, flex: Floats, needs: Floats
) -> tuple[Floats, Floats, Floats]: ...
