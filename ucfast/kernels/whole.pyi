from ucfast.problem.fields import Floats
from ucfast.solver.paths import Groups

def sweep_table(table: Floats, start: Floats, stop: Floats, initial: int, isa: int) -> tuple[float, Groups]: ...
