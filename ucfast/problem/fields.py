"""Validation of single fields, shared by the input classes."""

from __future__ import annotations

import dataclasses
import difflib
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ucfast.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
#: One value for all periods, or one value a period. Stored as a float or a read-only array.
Series: TypeAlias = float | Sequence[float] | Floats
Flags: TypeAlias = bool | Sequence[bool] | Bools
Tags: TypeAlias = Mapping[str, str]

#: Larger magnitudes are refused: sums of them lose the precision that a proof of optimality needs.
LARGEST = 1e15

#: These pass for whole numbers, but a duration would be read in its own measure, not in hours.
_NO_NUMBERS = (bool, np.timedelta64)

_Value = TypeVar("_Value")


class ByName(dict[str, _Value]):
    """A mapping as a record stores it, which cannot be changed."""

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise TypeError("a record cannot be changed; dataclasses.replace makes a new one")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, _Value]]]:
        return ByName, (dict(self),)


class Record:
    """Base of the frozen input classes: equality by value, and arrays that stay read-only."""

    def _values(self) -> Iterator[tuple[str, Any]]:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            if field.compare:
                yield field.name, getattr(self, field.name)

    def _by_period(self) -> dict[str, NDArray[Any]]:
        """The fields that hold one value a period, also within a mapping or a rate."""
        arrays: dict[str, NDArray[Any]] = {}
        for field, value in vars(self).items():
            if isinstance(value, _HOLDERS):
                arrays.update(_arrays(field, value))
        return arrays

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record) or type(other) is not type(self):
            return NotImplemented
        return all(_same(value, getattr(other, name)) for name, value in self._values())

    def __hash__(self) -> int:
        return hash((type(self).__name__, getattr(self, "name", None)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in self._by_period().values():
            array.flags.writeable = False


_HOLDERS = (np.ndarray, ByName, Record)


def _arrays(place: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, np.ndarray):
        yield place, value
    elif isinstance(value, ByName):
        for name, item in value.items():
            yield from _arrays(f"{place} of {name!r}", item)
    elif isinstance(value, Record):
        yield from ((place, array) for array in value._by_period().values())


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, ByName) and isinstance(b, ByName):
        return a.keys() == b.keys() and all(_same(value, b[name]) for name, value in a.items())
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return type(a) is type(b) and np.array_equal(a, b)
    if type(a) is tuple and type(b) is tuple:
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(a == b)


class Fields:
    """Checks the fields of one record and stores each in its normal form."""

    def __init__(self, record: Record, place: str) -> None:
        self._values = vars(record)
        self._place = place

    @classmethod
    def named(cls, record: Record, kind: str) -> Fields:
        name = vars(record)["name"]
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{kind} name must be a non-empty string, not {name!r}")
        vars(record)["name"] = name = str(name)
        return cls(record, f"{kind} {name!r}")

    def fail(self, field: str, cause: str) -> InputError:
        return InputError(f"{self._place}: {field} {cause}")

    def store(self, field: str, value: Any) -> None:
        self._values[field] = value

    def as_number(self, field: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if type(value) is not float and (isinstance(value, _NO_NUMBERS) or not isinstance(value, Real | Decimal)):
            raise self.fail(field, f"must be a number, not {_short(value)}")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise self.fail(field, f"must be a finite number, not {number}")
        if abs(number) > LARGEST:
            raise self.fail(field, f"is {number:g}; magnitudes above {LARGEST:g} are not supported")
        if number < low:
            raise self.fail(field, f"must be at least {low:g}, not {number:g}")
        if number > high:
            raise self.fail(field, f"must be at most {high:g}, not {number:g}")
        return number

    def number(self, field: str, low: float = -math.inf, high: float = math.inf) -> float:
        self._values[field] = number = self.as_number(field, self._values[field], low, high)
        return number

    def optional(self, field: str, low: float = -math.inf) -> float | None:
        return None if self._values[field] is None else self.number(field, low)

    def limit(self, field: str) -> float | None:
        """A limit that may be missing. Infinity is stored as None, since both mean no limit."""
        if isinstance(self._values[field], float) and self._values[field] == math.inf:
            self._values[field] = None
        return self.optional(field, 0.0)

    def series(self, field: str, low: float = -math.inf) -> float | Floats:
        self._values[field] = series = self.as_series(field, self._values[field], low)
        return series

    def as_series(self, field: str, value: Any, low: float = -math.inf) -> float | Floats:
        if not is_sequence(value):
            return self.as_number(field, value, low)
        array = self._array(field, value, "numbers")
        if array.dtype.kind not in "iuf" or holds_flags(value):
            array = np.array([self.as_number(f"{field} in period {t}", v) for t, v in enumerate(value, 1)])
        array = array.astype(np.float64)
        bad = ~((array >= low) & (np.abs(array) <= LARGEST))
        if bad.any():
            t = int(bad.argmax())
            self.as_number(f"{field} in period {t + 1}", array[t], low)
        array.flags.writeable = False
        return array

    def bus(self, field: str, required: bool = False) -> str | None:
        name = self._values[field]
        if name is None and not required:
            return None
        if not isinstance(name, str) or not name.strip():
            raise self.fail(field, f"must be the name of a bus, not {_short(name)}")
        self._values[field] = name = str(name)
        return name

    def count(self, field: str, low: int) -> int:
        if not (number := self.number(field, low)).is_integer():
            raise self.fail(field, f"must be a whole number, not {number:g}")
        self._values[field] = int(number)
        return int(number)

    def names(self, field: str) -> tuple[str, ...]:
        given, names = self._values[field], dict[str, None]()
        if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
            raise self.fail(field, f"must be a list of names, not {_short(given)}")
        for name in sorted(given, key=str) if isinstance(given, Set) else given:
            if not isinstance(name, str) or not name.strip():
                raise self.fail(field, f"must be a list of names, but holds {_short(name)}")
            if name in names:
                raise self.fail(field, f"names {name!r} twice")
            names[str(name)] = None
        self._values[field] = tuple(names)
        return tuple(names)

    def by_name(self, field: str, what: str, convert: Callable[[Fields, str, Any], _Value]) -> ByName[_Value] | None:
        """A mapping from the names of a ``what``, or None."""
        if (given := self._values[field]) is None:
            return None
        if not isinstance(given, Mapping) and is_by_name(given):
            self.store(field, list(given.keys()))
            given = dict(zip(self.names(field), given, strict=True))
        if not isinstance(given, Mapping):
            raise self.fail(field, f"must map the name of each {what} to its value, not be {_short(given)}")
        for name in given:
            if not isinstance(name, str) or not name.strip():
                raise self.fail(field, f"has the key {_short(name)}, which is not the name of a {what}")
        values = ByName({str(name): convert(self, f"{field} of {name!r}", value) for name, value in given.items()})
        self._values[field] = values
        return values

    def tags(self) -> None:
        """None stands for no tags."""
        if self._values["tags"] is not None:
            self.store("tags", self.by_name("tags", "tag", Fields.as_text) or None)

    def as_text(self, field: str, value: Any) -> str:
        if not isinstance(value, str) or not value.strip():
            raise self.fail(field, f"must be a non-empty string, not {_short(value)}")
        return str(value)

    def known(self, field: str, names: Collection[str], what: str) -> None:
        """Require that each name in a field is among ``names``."""
        given = self._values[field]
        for name in [given] if isinstance(given, str) else given or ():
            if name not in names:
                raise self.fail(field, f"names {name!r}, which is not {what}{advice(name, names)}")

    def flag(self, field: str) -> bool:
        self._values[field] = flag = self.as_flag(field, self._values[field])
        return flag

    def as_flag(self, field: str, value: Any) -> bool:
        if isinstance(value, Real | np.bool_) and value in (0, 1):
            return bool(value)
        raise self.fail(field, f"must be true or false, not {_short(value)}")

    def flags(self, field: str) -> bool | Bools:
        value = self._values[field]
        if not is_sequence(value):
            return self.flag(field)
        array = self._array(field, value, "true or false values")
        if array.dtype.kind != "b":
            array = np.array([self.as_flag(f"{field} in period {t}", v) for t, v in enumerate(value, 1)])
        self._values[field] = array = array.astype(np.bool_)
        array.flags.writeable = False
        return array

    def pairs(self, field: str, first: str, second: str, by_period: bool = False) -> tuple[tuple[float, Any], ...]:
        """Points whose first coordinates rise strictly. With ``by_period``, the second ones may be series."""
        value = self._values[field]
        if not is_sequence(value) or not len(value) or not all(is_sequence(p) and len(p) == 2 for p in value):
            raise self.fail(field, f"must be a list of ({first}, {second}) pairs, not {_short(value)}")
        as_second = self.as_series if by_period else self.as_number
        points = tuple(
            (self.as_number(f"{field} point {k} {first}", x, 0.0), as_second(f"{field} point {k} {second}", y))
            for k, (x, y) in enumerate(value, 1)
        )
        for k in range(1, len(points)):
            if points[k][0] <= points[k - 1][0]:
                raise self.fail(
                    field, f"must rise in {first}, but point {k + 1} has {points[k][0]:g} after {points[k - 1][0]:g}"
                )
        self._values[field] = points
        return points

    def ordered(self, lower: str, upper: str) -> None:
        """Require ``lower <= upper`` in every period; both are already in normal form."""
        low, high = self._values[lower], self._values[upper]
        if type(low) is float and type(high) is float:
            if low > high:
                raise self.fail(lower, f"{low:g} is above {upper} {high:g}")
            return
        if np.ndim(low) and np.ndim(high) and len(low) != len(high):
            raise self.fail(lower, f"has {len(low)} values but {upper} has {len(high)}")
        low, high = np.broadcast_arrays(low, high)
        if (low > high).any():
            t = int((low > high).argmax())
            raise self.fail(lower, f"{low[t]:g} is above {upper} {high[t]:g} in period {t + 1}")

    def _array(self, field: str, value: Any, what: str) -> NDArray[Any]:
        try:
            array = np.asarray(value)
        except ValueError:
            array = np.empty((0, 0))
        if array.ndim != 1 or not array.size:
            raise self.fail(field, f"must be a flat, non-empty list of {what}, one a period")
        if np.ma.is_masked(value):
            raise self.fail(field, f"is masked in period {int(value.mask.argmax()) + 1}")
        return array


def kind_of(record: Record) -> str:
    """As a message calls it."""
    name = type(record).__name__
    return {"FlexibleLoad": "load", "ReserveProduct": "reserve product"}.get(name, name.lower())


def advice(name: str, names: Collection[str]) -> str:
    """The end of a message about an unknown name, if one of ``names`` is near it."""
    alike = [other for other in names if other.casefold() == name.casefold()]
    return "".join(f"; did you mean {meant!r}?" for meant in alike[:1] or difflib.get_close_matches(name, names, 1))


def is_by_name(value: Any) -> bool:
    """Whether it is a mapping, or a pandas Series whose index holds names and so no periods."""
    if isinstance(value, Mapping):
        return True
    return getattr(value, "ndim", 0) == 1 and hasattr(value, "keys") and all(isinstance(k, str) for k in value.index)


def holds_flags(values: Any) -> bool:
    """Whether a flat list holds True or False, which NumPy would turn into 1 and 0 among numbers."""
    return not hasattr(values, "dtype") and not {bool, np.bool_}.isdisjoint(map(type, values))


def is_sequence(value: Any) -> bool:
    if type(value) is float or isinstance(value, str | bytes | Mapping | Set):
        return False
    return hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
