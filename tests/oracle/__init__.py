"""docs/model.md written out naively, sharing no code with the solvers: one binary for each on/off pattern of a unit.

A network has angles, and a full copy of its flows for each outage.
"""

from tests.oracle.model import minimum, new_model
from tests.oracle.programme import PENALTIES, STEEP, optimum, with_market
from tests.oracle.stores import add_store
from tests.oracle.units import add_unit

__all__ = ["PENALTIES", "STEEP", "add_store", "add_unit", "minimum", "new_model", "optimum", "with_market"]
