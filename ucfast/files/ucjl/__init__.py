"""The JSON format of UnitCommitment.jl: unversioned, 0.3 and 0.4. It gives costs, ramps and losses per time step."""

from ucfast.files.ucjl.system import problem_from_ucjl

__all__ = ["problem_from_ucjl"]
