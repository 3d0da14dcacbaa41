"""What a Problem calls the members of a network. PyPSA lets kinds of component share a name, and a Problem does not."""

from __future__ import annotations

from typing import Any


def storage_name(network: Any, name: str) -> str:
    """Of a storage unit."""
    return f"{name} (storage)" if name in network.generators.index else name


def store_name(network: Any, name: str) -> str:
    is_shared = name in network.generators.index or name in network.storage_units.index
    return _unused(network, name, "store") if is_shared else name


def unweighted_name(name: str) -> str:
    """Of the Storage that acts for a storage unit where the stores weighting is 0."""
    return f"{name} (unweighted)"


def intake_name(network: Any, name: str) -> str:
    """Of the member that takes a fixed power, of which the unit with the generator's own name gives some back."""
    return _unused(network, name, "intake")


def charge_name(network: Any, name: str) -> str:
    """Of the market that charges a storage unit, where the one with its own name discharges it."""
    return _unused(network, name, "charge")


def _unused(network: Any, name: str, word: str) -> str:
    name += f" ({word})"
    while any(name in static.index for static in (network.generators, network.storage_units, network.stores)):
        name += f" ({word})"
    return name
