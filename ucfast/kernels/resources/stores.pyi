from ucfast.kernels.arrays import Bools, Floats, Indices
from ucfast.kernels.couplings.entries import Entries
from ucfast.kernels.lagrangian.subproblem import Block

class Stores:
    count: int
    periods: int
    def __init__(
        self,
        low: Floats,
        high: Floats,
        cost: Floats,
        rate: Floats,
        kept: Floats,
        inflow: Floats,
        release: Floats,
        initial: Floats,
        final_value: Floats,
        cyclic: Bools,
    ) -> None: ...
    def respond(self, prices: Floats, site: Indices) -> tuple[Floats, Floats, Floats]: ...

class StoreBlock(Block):
    def __init__(
        self, entries: Entries, output: Floats, stores: Stores, flows: Floats, batch: int, floor: Floats | None = None
    ) -> None: ...
