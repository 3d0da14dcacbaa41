"""An audit of a result against docs/model.md. It shares no code with the solvers, so that their faults show."""

from ucfast.checker.audit import check
from ucfast.checker.report import Report, Violation

__all__ = ["Report", "Violation", "check"]
