"""Many solves as one job: long horizons in windows, and scenarios side by side. docs/planning.md is the manual."""

from ucfast.planning.rolling import RollingProgress, solve_rolling
from ucfast.planning.scenarios import solve_many
from ucfast.planning.stepping import carry_over

__all__ = ["RollingProgress", "carry_over", "solve_many", "solve_rolling"]
