"""Which table of a network each file of a CSV folder holds."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ucfast.files.pypsa.attributes import BRANCHES, MEMBERS, WORDS, inputs, meant, nearest, respelt
from ucfast.files.pypsa.doubts import warn

_GENERAL = ("network", "snapshots", "investment_periods", "scenarios", "lines-s_set", "transformers-s_set")
_TABLE_ENDINGS = re.compile(r"(\.(csv|tsv|txt|xlsx?|ods|gz))+$", re.IGNORECASE)
_OTHER_WORDS = {
    **dict.fromkeys(("demand", "p_set"), "loads-p_set"),
    **dict.fromkeys(("storage", "batteries"), "storage_units"),
    **dict.fromkeys(("weightings", "snapshot_weightings"), "snapshots"),
    "p_max_pu": "generators-p_max_pu",
}


def list_tables(folder: Path, network: Any) -> dict[str, Path]:
    """The files by the name that PyPSA gives their table, such as ``loads-p_set``. A near miss is a warning."""
    known = _table_names(network)
    files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~")))
    tables = {file.stem: file for file in files if file.suffix == ".csv" and file.stem in known}
    others = [file for file in files if file not in tables.values() and _TABLE_ENDINGS.search(file.name)]
    for file in list(others):
        if file.suffix.lower() == ".csv" and (name := respelt(file.stem, known)) and name not in tables:
            warn(f"{file}: is read as {name}.csv, which PyPSA itself would not do; rename it")
            tables[name] = file
            others.remove(file)
    for file in others:
        name = _meant(_TABLE_ENDINGS.sub("", file.name), network, known)
        if name is not None and name not in tables and known[name]:
            warn(f"{file}: is not read; if it is meant to be, save it as {name}.csv")
    return tables


def _table_names(network: Any) -> dict[str, bool]:
    """Every table that a folder may hold, and whether it bears on the schedule."""
    names = dict.fromkeys(_GENERAL, True)
    for kind in network.components.values():
        names[kind.list_name] = True
        relevant = [*inputs(kind).index] if kind.name in WORDS else []
        relevant += ["efficiency"] * (kind.name == "Generator")
        for attribute in kind.defaults.index:
            names[f"{kind.list_name}-{attribute}"] = attribute in relevant
            if "piecewise" in kind.defaults.at[attribute, "type"]:
                names[f"{kind.list_name}-{attribute}-pw"] = attribute in relevant
    return names


def _meant(stem: str, network: Any, known: dict[str, bool]) -> str | None:
    stem = re.sub(r"( \(\d+\)| - copy| copy)$", "", stem.casefold())
    if name := respelt(stem, known):
        return name
    if re.fullmatch(r"links-[a-z_]+\d+(-pw)?", stem):  # Of a further port.
        return None
    kinds = {kind.list_name: kind for kind in network.components.values() if kind.name in MEMBERS | BRANCHES}
    for cut in re.finditer(r"(_t)?[-_. ]+", stem):
        if (name := nearest(stem[: cut.start()], kinds)) and (attributes := meant(stem[cut.end() :], kinds[name])):
            return f"{name}-{next((found for found in attributes if found in kinds[name].dynamic), attributes[0])}"
    return _OTHER_WORDS.get(stem) or nearest(stem, known)
