"""The options that name a problem, shared by the commands."""

from __future__ import annotations

import argparse
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ucfast.cli.contingencies import with_contingencies
from ucfast.errors import InputError
from ucfast.files import EXAMPLES, example, read
from ucfast.files.rts import gen_csv
from ucfast.files.tables import table_files
from ucfast.files.unmodelled import Ignore
from ucfast.problem import Problem

CASE_HELP = (
    "JSON (ucfast, pglib-uc, UnitCommitment.jl), a unit table (CSV, TSV, xlsx), a folder, a PyPSA network, "
    "or a MATPOWER .m"
)
_BESIDE_GEN_CSV = ("bus.csv", "branch.csv", "dc_branch.csv", "storage.csv", "timeseries_pointers.csv")


@dataclass(frozen=True)
class Case:
    """A file with its demand table, or, without a path, the bundled example called ``name``."""

    name: str
    path: str | None = None
    demand: str | None = None
    ignore: Ignore = ()
    ramp_floors: bool = False
    contingencies: Sequence[str] = ()

    def read(self) -> Problem:
        if self.path is None:
            problem = example(self.name)
        else:
            problem = read(self.path, demand=self.demand, ignore=self.ignore, ramp_floors=self.ramp_floors)
        return with_contingencies(problem, self.contingencies, self.path or self.name)

    def files(self) -> list[Path]:
        """Every file that reading may open."""
        files = [file for path in (self.path, self.demand) if path for file in table_files(Path(path))]
        if self.path and self.path.lower().endswith(".csv") and os.path.isfile(self.path) and gen_csv(Path(self.path)):
            files += [Path(self.path).with_name(name) for name in _BESIDE_GEN_CSV]
        return files


def add_case_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--demand", action="append", default=[], metavar="FILE", help="the demand for a unit table")
    group.add_argument(
        "--example", action="append", default=[], metavar="NAME", help=f"a bundled system: {', '.join(EXAMPLES)}"
    )
    group.add_argument(
        "--ignore", action="append", default=[], metavar="NAME", help="leave out a thing that ucfast does not model"
    )
    group.add_argument(
        "--ignore-all",
        action="store_true",
        help="leave out all such things, and also the network, reserve products, emissions, budgets and more, "
        "with a warning for each",
    )
    group.add_argument("--ramp-floors", action="store_true", help="keep PyPSA's floors on a start and a stop")
    group.add_argument(
        "--contingencies",
        action="append",
        default=[],
        metavar="LINES",
        help="the lines whose outage the others have to bear (N-1): all, none, or names with commas between",
    )


def cases(paths: Sequence[str], arguments: argparse.Namespace) -> list[Case]:
    """One case for each file and demand table, and one for each example, under names that differ."""
    if arguments.demand and not paths:
        raise InputError("--demand goes with a table of units, as in: units.csv --demand demand.csv")
    found, ignore = [], arguments.ignore_all or arguments.ignore
    for path in paths:
        for demand in arguments.demand or [None]:
            parts = [path] if len(arguments.demand) < 2 else [demand] if len(paths) == 1 else [path, demand]
            found.append(Case("-".join(map(_stem, parts)), path, demand, ignore, arguments.ramp_floors))
    found += [Case(name) for name in arguments.example]
    if not found:
        raise InputError(f"name a case, or try --example {EXAMPLES[0]}")
    return _told_apart([replace(case, contingencies=arguments.contingencies) for case in found])


def one_case(path: str | None, arguments: argparse.Namespace) -> Case:
    first, *others = cases([] if path is None else [path], arguments)
    if others:
        raise InputError(f"{arguments.command} takes one case: a file with at most one --demand, or one --example")
    return first


def _stem(path: str) -> str:
    return Path(Path(os.path.abspath(path)).name.removesuffix(".gz")).stem


def _told_apart(found: list[Case]) -> list[Case]:
    """Names that clash get that of their folder in front and, if that is not enough, all get a number."""
    counts = Counter(case.name.casefold() for case in found)
    found = [
        replace(case, name=f"{Path(os.path.abspath(case.path)).parent.name}-{case.name}")
        if case.path and counts[case.name.casefold()] > 1
        else case
        for case in found
    ]
    if len({case.name.casefold() for case in found}) == len(found):
        return found
    return [replace(case, name=f"{k}-{case.name}") if case.path else case for k, case in enumerate(found, 1)]
