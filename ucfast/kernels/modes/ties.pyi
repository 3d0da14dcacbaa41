import numpy as np
from numpy.typing import NDArray

from ucfast.kernels.arrays import Floats

class Ties:
    count: int
    width: int
    def __init__(
        self,
        terms: int,
        row: NDArray[np.intc],
        last: NDArray[np.intc],
        limits: Floats,
        entries: tuple[NDArray[np.intc], NDArray[np.intc], NDArray[np.intc], Floats],
        levels: tuple[NDArray[np.intc], NDArray[np.intc], Floats],
    ) -> None: ...
