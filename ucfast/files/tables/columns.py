"""The columns that tables may have: the fields of the input classes, under the same names."""

from __future__ import annotations

import re

from ucfast.files.tables import electrical
from ucfast.files.tables import measures as m
from ucfast.files.tables.measures import Quantity
from ucfast.files.tables.time_columns import TIME_SYNONYMS
from ucfast.problem import FlexibleLoad, Market, Renewable, Storage, Unit

#: The words of the ``kind`` column, and the class of each.
KINDS: dict[str, type] = {
    "thermal": Unit,
    "renewable": Renewable,
    "storage": Storage,
    "market": Market,
    "load": FlexibleLoad,
}
#: The tables of members, which are also the fields of Problem, and the kind of a row that states none.
FLEET = {"units": "thermal", "renewables": "renewable", "storage": "storage", "markets": "market", "loads": "load"}

#: The columns of the unit table that hold numbers. A name that ends in ``_`` is followed by 1, 2, 3, ...
MEMBER_NUMBERS = {
    "p_min": m.POWER,
    "p_max": m.POWER,
    "no_load_cost": m.HOURLY_COST,
    "linear_cost": m.PRICE,
    "quadratic_cost": m.CURVATURE,
    "start_cost": m.MONEY,
    "stop_cost": m.MONEY,
    "banking_cost": m.HOURLY_COST,
    "min_up": m.HOURS,
    "min_down": m.HOURS,
    "ramp_up": m.RAMP,
    "ramp_down": m.RAMP,
    "start_limit": m.POWER,
    "stop_limit": m.POWER,
    "stop_output_limit": m.POWER,
    "start_min": m.POWER,
    "stop_min": m.POWER,
    "initial_hours": m.HOURS,
    "initial_power": m.POWER,
    "curve_mw_": m.POWER,
    "curve_cost_": m.HOURLY_COST,
    "fuel_price": m.FACTOR,
    "start_hours_": m.HOURS,
    "start_cost_": m.MONEY,
    "surcharge_hours_": m.HOURS,
    "surcharge_cost_": m.MONEY,
    "cooling_cost": m.MONEY,
    "cooling_hours": m.HOURS,
    "charge_max": m.POWER,
    "discharge_max": m.POWER,
    "energy_max": m.ENERGY,
    "energy_min": m.ENERGY,
    "charge_efficiency": m.FACTOR,
    "discharge_efficiency": m.FACTOR,
    "standing_loss": m.LOSS,
    "charge_cost": m.PRICE,
    "discharge_cost": m.PRICE,
    "initial_energy": m.ENERGY,
    "final_energy": m.ENERGY,
    "final_energy_max": m.ENERGY,
    "inflow": m.POWER,
    "spill_max": m.POWER,
    "spill_cost": m.PRICE,
    "release_min": m.POWER,
    "final_value": m.PRICE,
}
#: Flows of water. They are in MW, though they are more often kept in m³/s or as the energy of a period.
FLOWS = ("inflow", "spill_max", "release_min")
#: The columns of a reservoir. Unlike other known columns, they are left out if the user asks to ignore them.
RESERVOIR = (*FLOWS, "spill_cost", "final_value")
MEMBER_FLAGS = ("must_run", "outage", "commitment", "provides_reserve", "cyclic", "exclusive")
#: Further columns of the unit table, which are left out too if the user asks to ignore them. So is ``exclusive``.
EXTRA_NUMBERS = {
    "start_time": m.DELAY,
    "vom": m.PRICE,
    "vom_extra": m.PRICE,
    "fuel_cost": m.PRICE,
    "heat_content": m.AMOUNT,
    "ramp_limit": m.RAMP,
    "max_starts": m.COUNT,
    "min_energy": m.ENERGY,
    "max_energy": m.ENERGY,
}
EXTRAS = (*EXTRA_NUMBERS, "exclusive")
#: The columns of markets and flexible loads. They are unknown in a table that has no such row.
TRADE_NUMBERS = {"price": m.PRICE, "buy_max": m.POWER, "sell_max": m.POWER, "value": m.PRICE}
#: The headings of a market's limits that say that a negative one is meant.
NET_LIMITS = {"buy_max": "net_buy_max", "sell_max": "net_sell_max"}
#: The numbered pairs of columns that make up a field.
PAIRS = {
    "cost_curve": ("curve_mw_", "curve_cost_"),
    "start_cost": ("start_hours_", "start_cost_"),
    "start_surcharge": ("surcharge_hours_", "surcharge_cost_"),
}
#: The sizes of a plant, line or bus. By period, each may be given as a share of its value in the row.
CAPACITIES = ("p_max", "charge_max", "discharge_max", "energy_max", "limit", "demand")
#: The columns that may be given as a share, and what they are then a share of.
SHARE_OF = {
    **dict.fromkeys(("p_min", "ramp_up", "ramp_down", "ramp_limit", "initial_power", "curve_mw_"), "p_max"),
    **dict.fromkeys(("start_limit", "stop_limit", "stop_output_limit", "start_min", "stop_min"), "p_max"),
    **dict.fromkeys(("energy_min", "initial_energy", "final_energy", "final_energy_max"), "energy_max"),
    "reserve": "demand",
    "emergency_limit": "limit",
    "requirement": "demand",
    "offer_max": "p_max",
}
#: Where "none" and the like mean the same as an empty cell.
OPTIONAL = (
    "ramp_up",
    "ramp_down",
    "ramp_limit",
    "start_limit",
    "stop_limit",
    "stop_output_limit",
    "initial_hours",
    "initial_power",
    "final_energy",
    "final_energy_max",
    "limit",
    "emergency_limit",
    "overload_price",
    *("start_time", "max_starts", "min_energy", "max_energy"),
    *("shortfall_price", "response_time", "offer_max", "minimum", "maximum", "penalty"),
)

#: The fields that the demand table may give by period, in a column NAME.FIELD.
BY_PERIOD = (
    *("p_min", "p_max", "no_load_cost", "linear_cost", "quadratic_cost", "fuel_price"),
    *("start_limit", "surcharge_cost_", "must_run", "outage", "commitment"),
    *("charge_max", "discharge_max", "energy_max", "energy_min", "charge_cost", "discharge_cost"),
    *(*FLOWS, "spill_cost"),
    *("vom", "vom_extra", "fuel_cost", *TRADE_NUMBERS),
)

SYSTEM_NUMBERS = {
    "demand": m.POWER,
    "hours": m.HOURS,
    "reserve": m.POWER,
    "unserved_price": m.PRICE,
    "surplus_price": m.PRICE,
    "reserve_shortfall_price": m.PRICE,
}
TIMES = tuple(TIME_SYNONYMS)

_REMARKS = ("note", "comment", "comments", "remark", "remarks", "description")
#: Other names in common use. Letter case, spaces and punctuation never matter.
SYNONYMS = {
    "name": ("unit", "unit_name", "unit_id", "id", "generator", "gen", "plant"),
    "p_min": ("min_power", "min_output", "minimum_output", "min_mw"),
    "p_max": ("max_power", "max_output", "maximum_output", "max_mw", "capacity"),
    "no_load_cost": ("no_load",),
    "linear_cost": ("marginal_cost", "variable_cost"),
    "start_cost": ("startup_cost",),
    "stop_cost": ("shutdown_cost",),
    "min_up": ("min_up_time", "minimum_up_time", "mut"),
    "min_down": ("min_down_time", "minimum_down_time", "mdt"),
    "ramp_up": ("ramp_up_rate", "ramp_up_limit"),
    "ramp_down": ("ramp_down_rate", "ramp_down_limit"),
    "start_limit": ("startup_limit",),
    "stop_limit": ("shutdown_limit",),
    "inflow": ("inflows", "natural_inflow", "water_inflow"),
    "spill_max": ("max_spill", "maximum_spill", "max_spillage", "spill_limit", "spillway_capacity"),
    "spill_cost": ("spillage_cost", "spill_penalty", "spillage_penalty"),
    "release_min": ("min_release", "minimum_release", "min_outflow", "minimum_outflow", "environmental_flow"),
    "final_value": ("water_value", "final_water_value", "end_water_value", "terminal_value"),
    "start_time": ("startup_time", "time_to_start"),
    "vom": (
        "vom_cost",
        "variable_om",
        "variable_om_cost",
        "var_om",
        "variable_o_and_m",
        "vom_charge",
        "non_fuel_variable_cost",
    ),
    "heat_content": ("heating_value", "calorific_value"),
    "ramp_limit": ("ramp", "ramp_rate", "max_ramp", "max_ramp_rate", "ramping_rate"),
    "max_starts": ("maximum_starts", "starts_max", "max_startups", "max_number_of_starts"),
    "min_energy": ("minimum_energy", "min_generation"),
    "max_energy": ("maximum_energy", "max_generation", "energy_limit", "energy_budget"),
    "price": (
        *("market_price", "spot_price", "energy_price", "electricity_price", "power_price", "day_ahead_price"),
        "lmp",
    ),
    "buy_max": ("net_buy_max", "max_buy", "max_purchase", "import_max", "max_import", "import_limit"),
    "sell_max": ("net_sell_max", "max_sell", "max_sale", "max_sales", "export_max", "max_export", "export_limit"),
    "value": ("willingness_to_pay", "bid", "bid_price"),
    "demand": ("load",),
    "hours": ("duration", "width"),
    "reserve": ("reserves", "spinning_reserve"),
    **TIME_SYNONYMS,
    "notes": (*_REMARKS, "fuel_type", "technology", "owner"),
}
#: Terms of the trade that mean one of these fields too. Unlike a synonym, such a column can be ignored.
TERMS = {
    "name": ("generator_name", "plant_name", "station", "station_name", "resource_name"),
    "p_min": (
        *("min_stable_level", "minimum_stable_level", "min_stable_generation", "minimum_stable_generation", "msl"),
        *("min_load", "minimum_load", "min_capacity", "minimum_capacity", "eco_min"),
    ),
    "p_max": (
        *("p_nom", "installed_capacity", "nameplate_capacity", "max_capacity", "maximum_capacity", "power_capacity"),
        *("net_capacity", "rated_capacity", "eco_max"),
    ),
    "min_up": ("min_run_time", "minimum_run_time", "min_on_time", "minimum_on_time"),
    "min_down": ("min_off_time", "minimum_off_time"),
    "ramp_up": ("max_ramp_up", "ramp_rate_up"),
    "ramp_down": ("max_ramp_down", "ramp_rate_down"),
    "demand": (
        *("system_load", "total_load", "system_demand", "total_demand", "national_demand", "consumption"),
        *("load_forecast", "demand_forecast", "actual_load", "actual_total_load", "day_ahead_total_load_forecast"),
    ),
}
NEEDED = {"units": ("name", "p_min", "p_max"), "demand": ("demand",)}

#: The tables of a network, and what a row of each is.
NETWORK = {"buses": "bus", "lines": "line", "links": "link"}
NETWORK_NUMBERS = {
    "share": m.FACTOR,
    "voltage": electrical.VOLTAGE,
    "reactance": electrical.REACTANCE,
    "base_mva": electrical.RATING,
    "tap_ratio": m.FACTOR,
    "limit": electrical.RATING,
    "emergency_limit": electrical.RATING,
    "phase_shift": electrical.ANGLE,
    "overload_price": m.PRICE,
    "contingency_order": m.FACTOR,
    "efficiency": m.FACTOR,
}
#: The fields that the demand table may give by period for a bus, a line or a link.
NETWORK_BY_PERIOD = {
    "buses": ("demand", "unserved_price"),
    "lines": ("limit", "emergency_limit", "phase_shift", "overload_price"),
    "links": ("p_min", "p_max", "linear_cost"),
}
#: Headings for the fields of a link that no plant shares.
OF_FLOW = {"p_min": "flow_min", "p_max": "flow_max", "linear_cost": "flow_cost"}
#: The headings under which a table of plants names their buses. Of several, the first counts.
BUS_HEADINGS = ("bus", "bus_name", "bus_id", "bus_number", "node", "node_name", "node_id", "zone", "area", "region")
#: The columns that may hold the names of a network's rows.
NAMES = ("name", "id", "zone")

_VOLTAGES = ("kv", "base_kv", "v_nom", "nominal_voltage")
_BRANCH = {
    "source": ("from", "from_bus", "bus_from", "fbus", "source_bus", "from_node", "from_zone", "bus0"),
    "target": ("to", "to_bus", "bus_to", "tbus", "target_bus", "to_node", "to_zone", "bus1"),
    "in_service": ("status", "br_status", "active"),
}
#: The columns of each table of a network, with their other names.
NETWORK_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "buses": {
        "name": ("bus_name", "node_name", "zone_name"),
        "id": ("bus", "bus_id", "bus_i", "bus_number", "number", "node", "node_id"),
        "zone": (),
        "demand": ("load", "pd", "mw_load", "peak_load", "peak_demand"),
        "share": ("load_share", "demand_share", "share_of_load", "share_of_demand", "load_distribution_factor"),
        "unserved_price": ("voll", "value_of_lost_load"),
        "voltage": _VOLTAGES,
        "is_total": (),
        "notes": (*SYNONYMS["notes"], "area", "region", "x", "y", "lat", "lon", "lng", "latitude", "longitude"),
    },
    "lines": {
        "name": ("line", "line_name", "branch", "branch_name"),
        "id": ("uid", "line_id", "branch_id"),
        **_BRANCH,
        "reactance": ("x", "br_x", "series_reactance"),
        "voltage": _VOLTAGES,
        "base_mva": ("mva_base", "s_base"),
        "tap_ratio": ("tap", "ratio"),
        "limit": (
            *("rating", "normal_rating", "continuous_rating", "cont_rating", "rate_a", "s_nom", "capacity"),
            *("flow_limit", "thermal_limit", "normal_limit", "max_flow"),
        ),
        "emergency_limit": ("emergency_rating", "emergency_flow_limit", "contingency_limit", "contingency_rating"),
        "phase_shift": ("shift", "angle", "shift_angle", "phase_shift_angle"),
        "overload_price": ("overload_cost", "overload_penalty", "flow_limit_penalty"),
        "contingency": ("contingencies", "n-1", "outage", "outages"),
        "contingency_order": (),
        "notes": (*SYNONYMS["notes"], "r", "br_r", "resistance", "b", "br_b", "length", "circuit", "ckt"),
    },
    "links": {
        "name": ("link", "link_name", "interconnector"),
        "id": ("uid", "link_id"),
        **_BRANCH,
        "p_min": ("flow_min", "min_flow", *SYNONYMS["p_min"]),
        "p_max": ("flow_max", "max_flow", "rating", "limit", "ntc", *SYNONYMS["p_max"]),
        "efficiency": (),
        "linear_cost": ("flow_cost", "cost", "wheeling_charge", "hurdle_rate", *SYNONYMS["linear_cost"]),
        "notes": (*SYNONYMS["notes"], "length"),
    },
}

#: The tables of the rules that tie members together, and what a row of each is.
RULES = {"reserve_products": "reserve product", "budgets": "budget", "emission_prices": "pollutant"}
RULE_NUMBERS = {
    "requirement": m.POWER,
    "shortfall_price": m.PRICE,
    "response_time": m.DELAY,
    "duration": m.DELAY,
    "offer_max": m.POWER,
    "offer_price": m.PRICE,
    "minimum": m.AMOUNT,
    "maximum": m.AMOUNT,
    "penalty": m.PRICE,
    "rate": m.AMOUNT,
}
#: The columns of each of those tables, with their other names.
RULE_COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "reserve_products": {
        "name": ("product", "reserve", "reserve_product", "service"),
        "direction": ("up_down",),
        "requirement": ("required", "volume"),
        "shortfall_price": ("shortfall_penalty", "shortage_price", "penalty"),
        "response_time": ("response", "timeframe", "activation_time"),
        "spinning": (),
        "duration": ("sustain_time",),
        "offer_max": ("max_offer", "offer_cap"),
        "offer_price": ("offer_cost",),
        "counts_towards": ("counts_toward",),
        "members": ("eligible", "eligible_units", "units", "providers"),
        "buses": ("bus", "eligible_buses", "zone", "zones"),
        "notes": SYNONYMS["notes"],
    },
    "budgets": {
        "name": ("budget", "constraint"),
        "of": ("quantity", "pollutant"),
        "minimum": ("min",),
        "maximum": ("max", "cap", "limit"),
        "measure": ("uom", "unit_of_measure"),
        "first_period": ("first", "from", "start"),
        "last_period": ("last",),
        "end": ("to", "until"),
        "penalty": ("penalty_price",),
        "members": ("units", "plants", "generators"),
        "notes": SYNONYMS["notes"],
    },
    "emission_prices": {"name": ("pollutant",), "price": ("tax",), "notes": SYNONYMS["notes"]},
}
#: The table of fuels has a row for each fuel, for each fuel and date, or with a column a fuel for each date.
FUEL_COLUMNS: dict[str, tuple[str, ...]] = {
    "name": ("fuel", "fuel_name", "fuel_type", "commodity"),
    "price": ("fuel_price", "cost", "fuel_cost"),
    "measure": ("unit", "units", "uom", "unit_of_measure"),
    "date": ("from", "valid_from", "start", "day", "week", "month", "year", "timestamp"),
    "heat_content": SYNONYMS["heat_content"],
    "notes": _REMARKS,
}
OFFERS = ("offer_max", "offer_price")
#: The fields that the demand table may give by period, for the rows of each table that is not of plants.
ROW_BY_PERIOD = NETWORK_BY_PERIOD | {
    "reserve_products": ("requirement", "shortfall_price", *OFFERS),
    "emission_prices": ("price",),
}
_NUMBERS = SYSTEM_NUMBERS | NETWORK_NUMBERS | EXTRA_NUMBERS | TRADE_NUMBERS | RULE_NUMBERS


def quantity(field: str) -> Quantity | None:
    """What the column holds, or None if that is not a number."""
    return MEMBER_NUMBERS.get(family(field)) or _NUMBERS.get(field)


def row_of(role: str) -> str:
    """What a row of a table with this role is."""
    return "period" if role == "demand" else (NETWORK | RULES | {"fuels": "fuel"}).get(role, "plant")


def whole_of(field: str, *, by_period: bool = False) -> str | None:
    """The column of which this one may be given as a share."""
    return field if by_period and field in CAPACITIES else SHARE_OF.get(family(field))


def family(field: str) -> str:
    """The name of a column without its number."""
    return re.sub(r"\d+$", "", field)
