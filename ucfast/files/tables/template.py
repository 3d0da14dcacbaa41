"""The cases that ``ucfast init`` writes: a made-up day that shows each kind of column in use."""

from __future__ import annotations

from dataclasses import replace

from ucfast.problem import Bus, Line, Link, Problem, Renewable, Storage, Unit

_DEMAND = (
    *(340, 310, 290, 280, 300, 360, 500, 640, 720, 750, 760, 770),
    *(750, 740, 730, 740, 800, 920, 990, 950, 820, 690, 580, 500),
)
_SOLAR = (*[0] * 6, 10, 40, 90, 140, 180, 200, 200, 180, 140, 90, 40, 10, *[0] * 6)


def template() -> Problem:
    units = [
        Unit(
            "Coal",
            *(150, 400, 900, 18, 0.004),
            start_cost=6000,
            stop_cost=500,
            min_up=8,
            min_down=8,
            ramp_up=100,
            ramp_down=100,
            start_limit=200,
            stop_limit=200,
            must_run=True,
            initial_hours=24,
            initial_power=320,
        ),
        Unit(
            "Gas CC",
            *(100, 300),
            cost_curve=[(100, 3600), (200, 6500), (300, 9800)],
            start_cost=[(3, 1500), (8, 2500)],
            min_up=4,
            min_down=3,
            ramp_up=150,
            ramp_down=150,
            initial_hours=-2,
        ),
        Unit(
            "Gas steam", 40, 150, 450, 39, 0.01, start_cost=600, banking_cost=15, min_up=3, min_down=2, initial_hours=-5
        ),
        Unit(
            "Peaker 1",
            15,
            80,
            250,
            55,
            start_cost=150,
            outage=[8 <= hour < 12 for hour in range(24)],
            initial_hours=-10,
        ),
        Unit("Peaker 2", 10, 60, 200, 68, start_cost=100, initial_hours=-10),
    ]
    battery = Storage(
        "Battery",
        charge_max=50,
        discharge_max=50,
        energy_max=200,
        charge_efficiency=0.95,
        discharge_efficiency=0.95,
        initial_energy=50,
        final_energy=50,
    )
    return Problem(
        units,
        _DEMAND,
        reserve=40,
        renewables=[Renewable("Solar", p_max=_SOLAR)],
        storage=[battery],
    )


def network_template() -> Problem:
    """The same day on a ring of three buses, with a fourth behind a cable."""
    plain = template()
    at = {"Coal": "North", "Gas CC": "South", "Solar": "South", "Peaker 2": "Island"}
    placed = {
        field: [replace(member, bus=at.get(member.name, "City")) for member in getattr(plain, field)]
        for field in ("units", "renewables", "storage")
    }
    south, island = [0.3 * demand // 1 for demand in _DEMAND], 20
    city = [demand - there - island for demand, there in zip(_DEMAND, south, strict=True)]
    warm = [260 if 11 <= hour < 17 else 300 for hour in range(24)]
    return Problem(
        placed["units"],
        reserve=plain.reserve,
        renewables=placed["renewables"],
        storage=placed["storage"],
        buses=[Bus("North"), Bus("City", city), Bus("South", south), Bus("Island", island)],
        lines=[
            Line("North-City", "North", "City", 0.04, limit=warm, emergency_limit=420),
            Line("North-South", "North", "South", 0.08, limit=200, emergency_limit=380),
            Line("South-City", "South", "City", 0.06, limit=200, emergency_limit=400, overload_price=2000),
        ],
        links=[Link("Cable", "South", "Island", p_min=-40, p_max=40)],
        contingencies=["North-City", "North-South"],
    )
