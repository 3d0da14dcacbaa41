from ucfast.kernels.arrays import Floats, Indices, States

class Entries:
    cells: int
    weighted: bool
    def __init__(
        self,
        row_count: int,
        shape: tuple[int, int, int],
        plain: int,
        dense: tuple[Floats, Indices, Indices, Indices, Floats] | None = None,
        listed: tuple[Indices, Indices, Indices, Floats, Floats] | None = None,
    ) -> None: ...
    def add_prices(self, prices: Floats, members: Indices, local: Floats) -> None: ...
    def add_activity(self, delivery: Floats, activity: Floats) -> None: ...
    def spelt_out(self, members: Indices, cells: Indices, wanted: States) -> tuple[Indices, Indices, Floats]: ...
