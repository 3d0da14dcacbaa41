"""Numbers as people write them: "1,234.5", "1 234,5", "$20", "85%", "30 min"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from ucfast.files.tables.measures import CURRENCY, parse_measure

#: No longer text is a number.
LONGEST = 80

_SPELT = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<currency>{CURRENCY})? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’][0-9])*)(?P<exponent>e[-+]?[0-9]+)?"
    r"(?P<last_sign>-?) ?(?P<measure>[^\d.,].*)?",
    re.IGNORECASE,
)
_FORMS = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other} '’])(?:[0-9]{{2,3}}\1)*[0-9]{{3}})(?:[{mark}][0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_TWICE = {mark: re.compile(rf"[{mark}]\d\d\d?[{mark}]") for mark in ".,"}
_BATCH = 2048


class Numeral(NamedTuple):
    """``readings`` has the value under each decimal mark that makes sense of the text."""

    readings: dict[str, float]
    measure: str

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_numeral(text: str) -> Numeral | None:
    if len(text) > LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if text.startswith("(") and text.endswith(")"):  # How accounts show a negative number.
        text = "-" + text[1:-1]
    match = _SPELT.fullmatch(text)
    if match is None or len(sign := match["sign"] + match["late_sign"] + match["last_sign"]) > 1:
        return None
    readings = {
        mark: float(sign + re.sub(f"[^0-9{mark}]", "", match["digits"]).replace(",", ".") + (match["exponent"] or ""))
        for mark, form in _FORMS.items()
        if form.fullmatch(match["digits"])
    }
    currency, measure = match["currency"] or "", match["measure"] or ""
    if currency and (parsed := parse_measure(currency + measure)) and not parse_measure(measure) and parsed[1][0] == 1:
        measure = currency + measure  # As in "$5k" and "€20/MWh".
    return Numeral(readings, measure or currency) if readings else None


def is_numeral(cell: Any) -> bool:
    """Whether a cell that is not empty holds something other than words."""
    return not isinstance(cell, str) or read_numeral(cell) is not None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove to be in use, as "0,5" does and "1,500" does not."""
    marks: set[str] = set()
    rest = iter(cells)
    while len(marks) < 2 and (batch := list(islice(rest, _BATCH))):
        try:
            texts, joined = batch, "\n".join(batch)
        except TypeError:
            texts = [] if set(map(type, batch)) <= {float, int} else [c for c in batch if isinstance(c, str)]
            joined = "\n".join(texts)
        for text in set(texts) if _may_prove(joined, marks) else ():
            if _may_prove(text, marks) and (numeral := read_numeral(text)) and len(numeral.readings) == 1:
                marks.update(numeral.readings)
    return marks


def _may_prove(text: str, marks: set[str]) -> bool:
    """A mark can prove the other one only by standing twice in a cell, between thousands."""
    return any(mark in text and (mark not in marks or _TWICE[mark].search(text)) for mark in ".,")
