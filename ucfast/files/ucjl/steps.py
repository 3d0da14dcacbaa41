"""The horizon of a file, and its values by time step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucfast.files import limits
from ucfast.files.entry import REQUIRED, Entry, show
from ucfast.files.unmodelled import Unmodelled

_HORIZONS = {"Time horizon (min)": 1, "Time horizon (h)": 60, "Time (h)": 60}
_STEP = "Time step (min)"


@dataclass(frozen=True)
class Steps:
    """``count`` time steps of ``hours`` each."""

    count: int
    hours: float

    @classmethod
    def read(cls, parameters: Entry) -> Steps:
        stated = {key: parameters.number(key, None, low=0) for key in _HORIZONS}
        minutes = {key: value * _HORIZONS[key] for key, value in stated.items() if value is not None}
        if not minutes:
            raise parameters.fail("Time horizon (h)", "is missing")
        key, *others = minutes
        for other in others:
            if minutes[other] != minutes[key]:
                raise parameters.fail(key, f"and {other} disagree")
        step = parameters.number(_STEP, 60.0, low=0)
        if step == 0:
            raise parameters.fail(_STEP, "must be above 0")
        count = minutes[key] / step
        if count > limits.MAX_PERIODS:
            raise parameters.fail(key, f"makes more than the limit of {limits.MAX_PERIODS:,} periods")
        if round(count) < 1 or abs(count - round(count)) > 1e-6:
            raise parameters.fail(key, f"must be one or more whole time steps of {step:g} minutes")
        return cls(round(count), step / 60)

    def series(self, entry: Entry, key: str, default: Any = REQUIRED) -> Any:
        return entry.series(key, self.count, default)

    def hourly(self, entry: Entry, key: str, default: Any = REQUIRED) -> Any:
        """A cost per step, as a cost per hour."""
        return self.series(entry, key, default) / self.hours

    def penalty(self, entry: Entry, key: str, default: float, unmodelled: Unmodelled) -> Any:
        """A penalty per hour. A negative one makes the rule hard, which is None."""
        price = self.hourly(entry, key, default)
        if np.any(price < 0) and np.any(price >= 0):
            unmodelled.add(f"{key} in some periods only", entry.place)
        return None if np.any(price < 0) else price

    def flags(self, entry: Entry, key: str, default: bool | None) -> Any:
        """One flag for all steps, or a list of them. Null is allowed in the list only where it is the default."""
        values = entry.get(key, default)
        if not isinstance(values, list):
            return entry.flag(key) if key in entry else default
        entry.check_length(key, values, self.count)
        for t, value in enumerate(values, 1):
            if value not in (0, 1, default):
                raise entry.fail(f"{key} item {t}", f"must be true or false, not {show(value)}")
        return values
