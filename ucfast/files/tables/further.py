"""Finding the tables of markets, loads, fuels and rules. Ignoring the title of one leaves it out."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from ucfast.errors import InputError
from ucfast.files.foreign import HEAD_BYTES
from ucfast.files.tables.columns import RULES
from ucfast.files.tables.grid import Grid
from ucfast.files.tables.headings import HEADER_WITHIN, field_of, key
from ucfast.files.tables.hints import meant_name, nearly_headed
from ucfast.files.tables.parts import Part, file_part, pass_over
from ucfast.files.unmodelled import Unmodelled

#: The role that each title tells. Other programs have files with the titles that only a sheet may have.
FURTHER_FILES = {key(role): role for role in ("markets", "loads", "fuels", *RULES)}
FURTHER_FILES |= {"flexibleloads": "loads", "fuelprices": "fuels"}
FURTHER_SHEETS = {
    **FURTHER_FILES,
    **dict.fromkeys(("reserves", "products"), "reserve_products"),
    **dict.fromkeys(("budget", "caps", "emissioncaps"), "budgets"),
    "market": "markets",
}
#: A file is such a table only if its header has one field of each group.
FURTHER: dict[str, list[tuple[str, ...]]] = {
    "markets": [("buy_max", "sell_max")],
    "loads": [("value",), ("p_max",)],
    "fuels": [("name", "date"), ("price", "date")],
    "reserve_products": [("name",), ("requirement", "direction", "response_time")],
    "budgets": [("of",), ("minimum", "maximum")],
    "emission_prices": [("name",), ("price",)],
}


def take(part: Part, grids: dict[str, Grid], unmodelled: Unmodelled) -> None:
    if part.form == "file" and not is_table(part):
        wanted = " and ".join(" or ".join(group) for group in FURTHER[part.role])
        pass_over([part], unmodelled, f"a table of {part.role} has the columns {wanted}")
    elif unmodelled.ignores(part.title):
        unmodelled.add(part.title, f"{part.source}, which is read unless it is ignored")
    elif part.role in grids:
        raise InputError(f"{grids[part.role].source}: both this and {part.source} could be the {part.role} table")
    else:
        grids[part.role] = part.load()


def is_table(part: Part) -> bool:
    """Of a file. One that is damaged below such a header is such a table, and has to be refused."""
    if not os.path.isfile(part.source):
        return False
    with suppress(InputError):
        return has_header(part.load(), part.role)
    with suppress(OSError), open(part.source, "rb") as file:
        lines = file.read(HEAD_BYTES).replace(b"\0", b"").decode("ascii", errors="ignore").splitlines()
        return has_header(Grid.of(part.source, enumerate(re.split("[,;\t|]", line) for line in lines)), part.role)
    return False


def has_header(grid: Grid, role: str) -> bool:
    """A misspelt heading counts, so that the table is refused for it and not passed over."""
    for row in grid.rows[:HEADER_WITHIN]:
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        fields = {field_of(text, role) for text in texts}.union(*(nearly_headed(text, role) for text in texts))
        if all(fields.intersection(group) for group in FURTHER[role]):
            return True
    return False


def note_folder(path: Path) -> None:
    """Nothing in units.csv tells that the budgets.csv beside it belongs to the case."""
    if path.name.casefold() == "units.csv":
        parts = [file_part(role, role, path.with_name(f"{role}.csv")) for role in FURTHER]
        pass_over(list(filter(is_table, parts)), Unmodelled(), "name the folder as the case to have it read")


def note_mistitled(path: Path, read: Collection[Path]) -> None:
    """Of the files NAME.TITLE.csv beside the case NAME.csv, only some titles are ``read``."""
    try:
        beside = sorted(file for file in path.parent.iterdir() if file.name.startswith(f"{path.stem}."))
    except OSError:
        return
    for file in beside:
        title, _, suffix = file.name.removeprefix(f"{path.stem}.").rpartition(".")
        role = FURTHER_SHEETS.get(meant_name(key(title), FURTHER_SHEETS) or key(title))
        if role and suffix.lower() in ("csv", "tsv", "xlsx") and not any(_is_same(file, other) for other in read):
            cause = f"the table of {role} of {path.name} is called {path.stem}.{role}{path.suffix}"
            pass_over(list(filter(is_table, [file_part(role, title, file)])), Unmodelled(), cause)


def _is_same(file: Path, other: Path) -> bool:
    """Letter case may not matter to the file system."""
    with suppress(OSError):
        return file == other or file.samefile(other)
    return False
