"""What members burn and emit: the headings of such columns, the one measure of each amount, and the cost of fuel."""

from ucfast.files.tables.rates.reading import Rates

__all__ = ["Rates"]
