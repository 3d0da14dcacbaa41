from ucfast.kernels.arrays import Floats, Indices
from ucfast.kernels.couplings.entries import Entries

class Block: ...

class SegmentBlock(Block):
    def __init__(
        self, entries: Entries, output: Floats, low: Floats, high: Floats, costs: Floats, idle: bool
    ) -> None: ...

class ShortfallBlock(Block):
    def __init__(self, row_count: int, first: Indices, rows: Indices, amounts: Floats) -> None: ...

def solve(
    blocks: list[Block],
    requirement: Floats,
    centre: Floats,
    step: Floats,
    low: Floats,
    high: Floats,
    passes: int,
    enough: float,
) -> tuple[float, Floats]: ...
