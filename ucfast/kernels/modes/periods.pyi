import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.modes.graphs import Graphs
from ucfast.kernels.modes.ties import Ties
from ucfast.kernels.resources.units import Units

class Periods:
    stores: int
    offers: int
    slots: int
    rows: int
    def __init__(
        self,
        graphs: Graphs,
        continuous: Floats,
        gain: Floats,
        requirements: Floats,
        stores: tuple[Floats | States, ...],
        slots: tuple[Floats, Floats, NDArray[np.intc], NDArray[np.intc], int, float],
        products: tuple[Floats | States | NDArray[np.uintc], ...],
        ties: Ties,
        burners: Units | None,
        accuracy: float,
    ) -> None: ...
    def level_costs(self, multipliers: Floats) -> Floats: ...
    def mode_multipliers(self, prices: Floats, multipliers: Floats) -> None: ...
