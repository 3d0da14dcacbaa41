from typing import Any

from ucfast.kernels.arrays import Floats

class Factors:
    size: int
    def __init__(self, lower: Any, upper: Any) -> None: ...
    def solve(self, sides: Floats) -> None: ...
