from ucfast.kernels.arrays import Floats, Forced, Indices, States
from ucfast.kernels.resources.pricing import Services

def respond(
    services: Services,
    prices: Floats,
    site: Indices,
    forced: Forced,
    chosen: Indices,
    twin: Indices,
    on: States,
    delivery: Floats,
    value: Floats,
) -> None: ...
def reduced_cost(
    services: Services,
    prices: Floats,
    site: Indices,
    forced: Forced,
    chosen: Indices,
    first: int,
    last: int,
    enough: float,
    out: Floats,
) -> None: ...
