"""A load column for each zone, as in "Load (North)". Without a network they are added up."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from ucfast.errors import InputError
from ucfast.files.tables.cells import Column
from ucfast.files.tables.headings import Heading, key, read_heading, without_measure
from ucfast.files.tables.measures import parse_measure
from ucfast.files.tables.names import Names, bare_name
from ucfast.files.tables.table import Table
from ucfast.files.tables.totals import is_just_total
from ucfast.problem.topology import some_names

_LOAD = r"(?:(?:actual|day[- ]ahead)[ _])?(?:(?:total|zonal|system)[ _])?(?:load|demand)(?:[ _]forecast)?"
_FORMS = [
    re.compile(rf"{_LOAD}\s*[(\[](?P<zone>.+)[)\]]", re.IGNORECASE),
    re.compile(rf"{_LOAD}[\s_.:–-]+(?:(?:in|at|of|for) )?(?P<zone>.+)", re.IGNORECASE),
    re.compile(rf"(?P<zone>.+?)[\s_.:–-]+{_LOAD}", re.IGNORECASE),
]
_MEASURE = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]|[\s_]([kmg]wh?)$", re.IGNORECASE)
#: Words that tell versions of one load apart, which must never be added up.
VERSIONS = re.compile(
    r"(?<![a-z0-9])(?:forecast|fc(?:st)?|actuals?|real|metered|measured|day[- _]?ahead|intraday|da|rt|net|gross"
    r"|residual|base(?:line)?|high|low|mid|medium|ref(?:erence)?|peak|min|max|mean|av(?:g|erage)|scenario\w*"
    r"|case|old|new|adjusted|p[159]0|(?:19|20)\d\d|factor|growth|shed\w*|share|error)(?![a-z0-9])",
    re.IGNORECASE,
)
#: A total may differ from the sum of its parts by this share, for their rounding.
_ROUNDED = 0.01


def zone_heading(text: str) -> Heading | None:
    """The zone and the measure of a heading such as "Load (North)", "North load [MW]" or "load_north_mw"."""
    if len(text) > 200:
        return None
    stated = next((m for m in _MEASURE.finditer(text) if parse_measure(m[1] or m[2])), None)
    words = text if stated is None else text[: stated.start()] + text[stated.end() :]
    if re.fullmatch(_LOAD, words := words.strip(), re.IGNORECASE):
        return None
    match = next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)
    return match and Heading("demand", stated[1] or stated[2] if stated else "", match["zone"].strip())


class Zones:
    """The zones' columns of a case without a network.

    ``known`` are the zones of the plants. A heading that begins with one of the ``taken`` names is that plant's or
    product's.
    """

    def __init__(self, known: Iterable[str], taken: Iterable[str]) -> None:
        self._known, self._taken = Names(known), Names(taken)

    def claim(self, text: str) -> Heading | None:
        owners = (text[: dot.start()].strip() for dot in re.finditer(r"\.", text))
        if bare_name(text, self._taken) or any(map(self._taken.find, owners)):
            return None
        usual = read_heading(text, "demand")
        if usual.field is None and (bare := bare_name(text, self._known)):
            return Heading("demand", bare[1], bare[0])
        if usual.field not in (None, "demand") or (heading := zone_heading(text)) is None:
            return None
        name = self._known.find(zone := str(heading.owner))
        return None if name is None and VERSIONS.search(zone) else heading._replace(owner=name or zone)

    def add_up(self, table: Table, ignores: Callable[[str], bool], names: Callable[[str], bool]) -> list[float] | None:
        """The system's demand, if only the zones give it. ``names`` tells the headings that are ignored by name."""
        total = table.columns.get("demand")
        for column in [c for c in table.claimed if (ignores if total else names)(c.text)]:
            _give_back(column)
        if total is not None:
            self._check_total(total, table.claimed)
            return None
        if len(table.claimed) == 1 and not self._is_sure(table.claimed[0]):
            _give_back(table.claimed[0])
        if not table.claimed:
            return None
        _check_once(table.claimed)
        loads = {column: np.array(column.series()) for column in table.claimed}
        if (total := _total_among(loads)) is not None:
            reading = "adds up the other zones, so it is read as the system's demand and not added to them"
            if not is_just_total(str(total.owner)):
                total.doubt(None, "zone", f"{reading}; head it 'demand'")
            table.claimed.remove(total)
            total.owner, table.columns["demand"] = None, total
            return None
        self._review(table, loads)
        return np.sum(list(loads.values()), axis=0).tolist()

    def _is_sure(self, column: Column) -> bool:
        """A lone "Load 2" may be anything, but "Load (North)" and ENTSO-E's "Total Load [MW] - France" are loads."""
        return column.owner in self._known.all or re.search(r"[)\]]\s*(?:$|[-–(\[])", column.text) is not None

    def _check_total(self, total: Column, parts: Sequence[Column]) -> None:
        """Beside the system's demand, they are zones only if they add up to it."""
        with suppress(InputError):
            if parts and _adds_up(np.array(total.series()), [np.array(part.series()) for part in parts]):
                return
        for column in list(parts):
            _give_back(column)

    def _review(self, table: Table, loads: dict[Column, np.ndarray]) -> None:
        stated = next((c for c in loads if is_just_total(str(c.owner))), None)
        if stated is not None and len(loads) > 1:
            raise stated.fail(None, "is called a total, but the zones beside it do not add up to it; ignore it or them")
        for column in [c for c in table.unknown if is_just_total(without_measure(c.text)[0])]:
            with suppress(InputError):
                column.field, column.measure = "demand", column.measure or without_measure(column.text)[1]
                if _adds_up(np.array(column.series()), list(loads.values())):
                    table.unknown.remove(column)
                    table.notes.append(column)
        zones = [str(column.owner) for column in loads]
        if len(zones) > 1 and not self._known.all.keys() >= set(zones):
            reading = f"the loads of {some_names(zones)} are read as those of zones, and are added up"
            mend = "name the zones in a column 'zone' of the units, or ignore all but one if they are alternatives"
            table.doubts.add("zone", f"{table.source}: {reading}; {mend}")


def hint(column: Column) -> str:
    """For an unknown column of the demand table."""
    if (heading := zone_heading(column.text)) is None or VERSIONS.search(str(heading.owner)):
        return ""
    total = column.table.columns.get("demand")
    return f"; if it is the load of a zone, all zones have to add up to column {total.label}" if total else ""


def _give_back(column: Column) -> None:
    column.table.claimed.remove(column)
    column.table.unknown.append(column)
    column.field, column.owner = "", None


def _check_once(parts: Sequence[Column]) -> None:
    seen: dict[str, Column] = {}
    for column in parts:
        if (first := seen.setdefault(key(str(column.owner)), column)) is not column:
            cause = f"gives the load of {column.owner!r} a second time, after column {first.label}"
            raise column.fail(None, f"{cause}; leave one out with --ignore, or ignore= in Python")


def _adds_up(total: np.ndarray, parts: Sequence[np.ndarray]) -> bool:
    return bool(np.allclose(np.sum(parts, axis=0), total, rtol=_ROUNDED, atol=0))


def _total_among(loads: dict[Column, np.ndarray]) -> Column | None:
    """A zone may be as large as the others together, so one that is not called a total has to fit closely."""
    everything = np.sum(list(loads.values()), axis=0)
    for column, load in loads.items() if len(loads) > 1 else ():
        is_exact = len(loads) > 2 and len(set(load)) > 3 and np.allclose(everything - load, load, rtol=1e-3, atol=0)
        if is_exact or (is_just_total(str(column.owner)) and _adds_up(load, [everything - load])):
            return column
    return None
