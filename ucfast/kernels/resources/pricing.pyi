from ucfast.kernels.arrays import Floats, States
from ucfast.kernels.resources.offers import Offers
from ucfast.kernels.resources.units import Units

class Services:
    count: int
    def __init__(
        self,
        units: Units,
        offers: Offers | None = None,
        on: bool = False,
        start: bool = False,
        burners: Units | None = None,
        off: bool = False,
    ) -> None: ...
    def count_uses(self, on: States, delivery: Floats) -> None: ...
