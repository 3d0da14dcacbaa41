from ucfast.kernels.arrays import Floats, Indices

class Entries:
    plain: bool
    def __init__(
        self,
        row_count: int,
        periods: int,
        plain: bool,
        weights: Floats,
        first: Indices,
        rows: Indices,
        terms: Indices,
        shares: Floats,
    ) -> None: ...
    def add_prices(self, prices: Floats, members: Indices, local: Floats) -> None: ...
    def add_activity(self, delivery: Floats, activity: Floats) -> None: ...
    def spelt_out(self, members: Indices, cells: Indices) -> tuple[Indices, Indices, Floats]: ...
