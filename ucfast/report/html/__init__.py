"""The HTML report, and a result's summary in a notebook. Importing this needs no extra."""

from ucfast.report.html.document import require_report, write_report
from ucfast.report.html.notebook import notebook_summary

__all__ = ["notebook_summary", "require_report", "write_report"]
