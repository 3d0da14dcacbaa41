"""The tables of reserve products, budgets and emission prices, and their columns in the other tables."""

from ucfast.files.tables.rules.reading import Rules

__all__ = ["Rules"]
