from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.modes.graphs import Graphs

def ramp_multipliers(
    graphs: Graphs, prices: Floats, on: States, power: Floats, margins: Floats | None = None
) -> Floats: ...
