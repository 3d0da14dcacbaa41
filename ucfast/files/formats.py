"""Choosing the reader or writer for a file."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from ucfast.errors import InputError
from ucfast.files import foreign, limits
from ucfast.files.entry import Entry, located
from ucfast.files.jsonfile import load_json, save_json
from ucfast.files.matpower import is_case, read_matpower
from ucfast.files.pglib import problem_from_pglib
from ucfast.files.problem_json import FORMAT as PROBLEM_FORMAT
from ucfast.files.problem_json import problem_from_dict, problem_to_dict
from ucfast.files.result_json import FORMAT as RESULT_FORMAT
from ucfast.files.result_json import result_from_dict, result_to_dict
from ucfast.files.ucjl import problem_from_ucjl
from ucfast.files.unmodelled import Ignore, Unmodelled
from ucfast.notices import keeps_notices
from ucfast.problem import Problem
from ucfast.problem.timezones import time_zone
from ucfast.result import Result

PathLike: TypeAlias = str | os.PathLike[str]

_TABLES_READ = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_TABLES_WRITTEN = (".csv", ".tsv", ".xlsx")
_SPREADSHEETS_NOT_READ = (".xls", ".xlsb", ".ods", ".numbers")
_TELLING_KEYS = ("formatversion", "thermalgenerators", "parameters")


@keeps_notices
def read(
    path: PathLike,
    *,
    demand: PathLike | None = None,
    ignore: Ignore = (),
    ramp_floors: bool = False,
    fuels: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    timezone: str | None = None,
) -> Problem:
    """Read a problem.

    Args:
        path: JSON of ucfast, pglib-uc or UnitCommitment.jl, gzipped or not and told apart by content; a unit table
            (CSV, TSV, xlsx), a folder of tables, or RTS-GMLC's gen.csv or its folder; a MATPOWER .m case; a PyPSA .nc
            file or CSV folder.
        demand: The demand table that goes with a unit table, with gen.csv or with a MATPOWER case.
        ignore: Names of things that the file holds and ucfast does not model, to be left out with a logged warning;
            True for all of them. Otherwise they are refused, and the message gives their names. Some things that are
            modelled can be left out too, and True includes them: "Transmission lines" makes a file of
            UnitCommitment.jl, RTS-GMLC or MATPOWER one bus. docs/formats.md lists them.
        ramp_floors: For a PyPSA network, as in :func:`ucfast.from_pypsa`. No other format has such floors.
        fuels: The table of fuels and their prices that goes with a unit table.
        columns: For a heading of a table, the one to read in its place, as in ``{"Nameplate": "p_max (kW)"}``. A
            measure alone, as in ``"(kW)"``, keeps the heading's words.
        timezone: The IANA name of the zone on whose clock the demand table tells the time, such as "Europe/Berlin".
    """
    path = _as_path(path)
    demand, fuels = (None if file is None else _as_path(file) for file in (demand, fuels))
    if timezone is not None:
        timezone = time_zone(timezone).key
    if columns is None:
        return _read(path, demand, fuels, ignore, ramp_floors, timezone)
    from ucfast.files.tables.legend import naming

    with naming(columns):
        return _read(path, demand, fuels, ignore, ramp_floors, timezone)


def _read(
    path: Path, demand: Path | None, fuels: Path | None, ignore: Ignore, ramp_floors: bool, timezone: str | None
) -> Problem:
    unmodelled = Unmodelled(ignore, path)
    is_pypsa = path.suffix.lower() == ".nc" or _is_pypsa_folder(path)
    if not is_pypsa and (os.path.isdir(path) or (path.suffix.lower() in _TABLES_READ and not _holds_json(path))):
        return _read_tables(path, demand, fuels, ignore, timezone)
    _refuse_table_options(path, demand, fuels, timezone)
    if is_pypsa:
        _refuse_demand(path, demand)
        problem = _read_pypsa(path, unmodelled, ramp_floors)
    elif is_case(path):
        return read_matpower(path, demand, ignore, timezone)
    elif path.suffix.lower() in _SPREADSHEETS_NOT_READ:
        raise InputError(f"{path}: {foreign.by_name(path)}")
    else:
        document = load_json(path)
        with located(path):
            problem = _problem_from_json(document, Path(path.name.removesuffix(".gz")).stem, unmodelled)
        _refuse_demand(path, demand)
    unmodelled.settle()
    return problem


def write(problem: Problem, path: PathLike) -> None:
    """Write a problem atomically: exactly as ucfast JSON (.json, .json.gz), or as tables (.csv, .tsv, .xlsx)."""
    if not isinstance(problem, Problem):
        raise InputError(f"write takes a Problem and then a path, not {type(problem).__name__}")
    path = _as_path(path)
    if path.suffix.lower() in _TABLES_WRITTEN:
        from ucfast.files.tables import write_tables

        write_tables(problem, path)
    elif path.name.lower().endswith((".json", ".json.gz")):
        save_json(problem_to_dict(problem), path)
    else:
        raise InputError(f"{path}: the name must end in .json, .json.gz, {', '.join(_TABLES_WRITTEN)}")


def read_result(path: PathLike) -> Result:
    """Read a result.json, gzipped or not."""
    file = _as_path(path)
    if file.suffix.lower() in _TABLES_WRITTEN and os.path.isfile(file) and not _holds_json(file):
        raise InputError(f"{path}: a result is read from JSON only, not from tables; save it as .json")
    document = load_json(file)
    with located(path):
        return result_from_dict(document)


def write_result(result: Result, path: PathLike) -> None:
    """Write a result atomically as strict JSON, gzipped if the name ends in .gz."""
    if not isinstance(result, Result):
        raise InputError(f"write_result takes a Result and then a path, not {type(result).__name__}")
    save_json(result_to_dict(result), _as_path(path))


def _holds_json(path: Path) -> bool:
    """Editors and browsers add .txt to the name of a JSON file. A pipe is not looked at, since that would empty it."""
    if not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return foreign.begins_as_json(file.read(foreign.HEAD_BYTES))
    return False


def _read_tables(path: Path, demand: Path | None, fuels: Path | None, ignore: Ignore, timezone: str | None) -> Problem:
    from ucfast.files.rts import gen_csv, read_rts
    from ucfast.files.tables import read_tables

    try:
        if (generators := gen_csv(path)) is not None:
            _refuse_table_options(path, demand, fuels, timezone)
            return read_rts(generators, demand, ignore, timezone)
        return read_tables(path, demand=demand, fuels=fuels, ignore=ignore, timezone=timezone)
    except InputError as error:
        for file in filter(None, (path, demand, fuels)):
            at_fault = os.path.isfile(file) and str(error).startswith(str(file))
            if at_fault and (cause := foreign.not_a_table(file, limits.read_bytes(file))) is not None:
                raise InputError(f"{file}: {cause}") from None
        raise


def _is_pypsa_folder(path: Path) -> bool:
    with suppress(OSError):
        names = {name.lower() for name in os.listdir(path)}
        return "buses.csv" in names and not names.isdisjoint(("generators.csv", "storage_units.csv", "stores.csv"))
    return False


def _read_pypsa(path: Path, unmodelled: Unmodelled, ramp_floors: bool) -> Problem:
    from ucfast.files.pypsa.network import problem_from_network
    from ucfast.files.pypsa.saved import load_network

    network = load_network(path, unmodelled)
    with located(path):
        return problem_from_network(network, 0.0, unmodelled, ramp_floors=ramp_floors)


def _problem_from_json(document: Any, name: str, unmodelled: Unmodelled) -> Problem:
    top = Entry(document)
    if "thermal_generators" in top:
        return problem_from_pglib(document, name, unmodelled)
    if "Parameters" in top or "Generators" in top:
        return problem_from_ucjl(document, name, unmodelled)
    stated = top.get("format", None)
    if stated == RESULT_FORMAT or ("status" in top and stated != PROBLEM_FORMAT):
        raise InputError(foreign.RESULT)
    if "format_version" in top or "units" in top:
        return problem_from_dict(document)
    if (cause := foreign.by_keys(document)) is not None:
        raise InputError(cause)
    near = [key for key in document if re.sub(r"[\W_]", "", key).lower() in _TELLING_KEYS]
    raise InputError(
        "is in no known format: it has none of the keys 'format_version' (ucfast), 'thermal_generators' (pglib-uc) "
        "and 'Parameters' (UnitCommitment.jl)"
        + (f"; it has {near[0]!r}, but keys must be spelt exactly" if near else "")
    )


def _refuse_demand(path: Path, demand: PathLike | None) -> None:
    if demand is not None:
        raise InputError(
            f"{path}: holds its own demand; a demand file goes only with a table of units or a MATPOWER case"
        )


def _refuse_table_options(path: Path, demand: Path | None, fuels: Path | None, timezone: str | None) -> None:
    if fuels is not None:
        raise InputError(f"{path}: holds its own costs; a table of fuels goes only with a table of units")
    if timezone is not None and demand is None:
        raise InputError(f"{path}: holds its own times; a time zone goes only with a demand table")


def _as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"expected the path of a file, not {path!r:.60}")
    return Path(path)
