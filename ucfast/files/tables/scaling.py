"""What the measure of a heading or a cell does to its numbers."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ucfast.files.tables import measures as m
from ucfast.problem.fields import Floats

#: Whole numbers up to here are exact as floats.
_EXACT = 2**53


class Scale(NamedTuple):
    """A number is multiplied by ``factor``. A share is also multiplied by its whole, and the energy of a period
    divided by its width."""

    factor: Fraction = Fraction(1)
    is_share: bool = False
    is_energy: bool = False


AS_WRITTEN = Scale()


@lru_cache(maxsize=1024)
def scale_of(measure: str, quantity: m.Quantity, whole: str | None, by_period: bool) -> Scale | None:
    """None if a column of this quantity cannot be given in the measure. It may hold shares of the field ``whole``."""
    if (factor := quantity.scale(measure)) is not None:
        return Scale(factor)
    if by_period and quantity.dimensions == m.POWER.dimensions and (factor := m.energy_of_period(measure)):
        return Scale(factor, is_energy=True)
    factor = quantity.share_scale(measure) if whole and m.may_be_share_of(measure, whole) else None
    return None if factor is None else Scale(factor, is_share=True)


def described(measure: str, scale: Scale | None, quantity: m.Quantity, whole: str | None) -> str:
    """In a few words, for the user."""
    own = re.split(",| or ", quantity.measure)[0]
    if not measure or scale is None or scale == AS_WRITTEN:
        return measure or own
    factor = f"(× {float(scale.factor):,.10g})"
    if scale.is_energy:
        return f"{m.without_period(measure)} a period to MW" + f" {factor}" * (scale.factor != 1)
    if not scale.is_share:
        return f"{measure} to {own} {factor}"
    if quantity is m.MONEY:
        return f"{measure} × {whole}" + f" {factor}" * (scale.factor != 1)
    return f"{m.split_whole(measure)[0]} of {whole}" + f" to {own}" * (quantity is m.RAMP)


@lru_cache(maxsize=1024)
def as_written(value: float) -> Fraction:
    """The shortest decimal that gives this float."""
    return Fraction(Decimal(repr(float(value))))


@lru_cache(maxsize=64)
def as_hours(width: float) -> Fraction:
    """Five minutes are a twelfth of an hour, and not 0.0833."""
    seconds = Fraction(round(width * 3600), 3600)
    return seconds if float(seconds) == width else as_written(width)


def times(value: float, factor: Fraction) -> float:
    """The product with the number as it is written, rounded once: 46.8% of 250 is 117, not 116.99999999999999."""
    top, bottom = Decimal(repr(value)).as_integer_ratio()
    return top * factor.numerator / (bottom * factor.denominator)


def all_times(values: Floats, factor: Fraction) -> list[float]:
    """As :func:`times`. Where the digits of all allow it, one division of exact whole numbers gives the same."""
    if factor == 1:
        return values.tolist()
    top, bottom = factor.as_integer_ratio()
    for power in (10**places for places in range(16)):
        digits = np.rint(values * power)
        most = max(int(np.abs(digits).max()), 1)
        if most >= 10**15 or most * abs(top) > _EXACT or power * bottom > _EXACT:
            break
        if (digits / power == values).all():
            return (digits * top / (power * bottom) + 0.0).tolist()
    return [times(value, factor) for value in values.tolist()]
