import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.resources.units import Units

class Offers:
    products: int
    def __init__(
        self,
        units: Units,
        direction: NDArray[np.intc],
        time: Floats,
        counts: Floats,
        most: Floats,
        price: Floats,
        offline: States,
        standby: Floats,
        reach: Floats,
    ) -> None: ...
    def deliver(self, on: States, awards: Floats, delivery: Floats) -> None: ...
    def room(self, on: States) -> Floats: ...
