"""What a member produces, burns, emits and starts in a period."""

from tests.oracle.model import at
from ucfast import Unit


def is_counted(member, budget):
    if budget.members is not None:
        return member.name in budget.members
    return isinstance(member, Unit) if budget.of in ("energy", "fuel", "starts") else budget.of in _rates(member)


def amount(of, member, t, width, power, part):
    """``power`` is the output, the net purchase or what a load takes. ``part`` is a unit's model, and else None."""
    if of == "energy":
        return width * power
    if of == "starts":
        return part.starting[t]
    if of == "fuel" and member.fuel_use is None:
        return width * part.fuel[t]
    rate = member.fuel_use if of == "fuel" else _rates(member).get(of)
    if rate is None:
        return 0.0
    counted = width * at(rate.per_mwh, t) * power
    if part is not None:
        counted = counted + width * rate.per_hour * part.running[t] + rate.per_start * part.starting[t]
    if not rate.per_fuel:
        return counted
    fuel = width * part.fuel[t] if of == "fuel" else amount("fuel", member, t, width, power, part)
    return counted + rate.per_fuel * fuel


def _rates(member):
    return getattr(member, "emissions", None) or {}
