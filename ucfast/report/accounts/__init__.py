"""What each member gave, cost and earned over the horizon, by name or by tag. docs/results.md defines the columns."""

from ucfast.report.accounts.table import Accounts, by_tag, by_unit, reconciled, totals
from ucfast.report.accounts.tags import groups, measures, tags_of

__all__ = ["Accounts", "by_tag", "by_unit", "groups", "measures", "reconciled", "tags_of", "totals"]
