from typing import Any

from ucfast.kernels.arrays import Floats, Indices

BATCH: int

class Outages:
    def __init__(
        self, lower: Any, upper: Any, ends: Indices, susceptance: Floats, outages: Indices, watched: Indices
    ) -> None: ...
    def screen(self, first: int, last: int, flows: Floats, limits: Floats, worst: Floats, cause: Indices) -> int: ...
