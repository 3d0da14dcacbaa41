"""The options that name a problem, shared by the commands."""

from __future__ import annotations

import argparse
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from ucfast.cli.columns import named_columns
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
_OF_READ = ("demand", "ignore", "ramp_floors", "fuels", "columns", "timezone")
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
    fuels: str | None = None
    columns: Mapping[str, str] | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, path: str) -> Case:
        return cls(_stem(path), path)

    def read(self) -> Problem:
        if self.path is None:
            problem = example(self.name)
        else:
            options = {field: getattr(self, field) for field in _OF_READ}
            problem = read(self.path, **options)
        return with_contingencies(problem, self.contingencies, self.path or self.name)

    def files(self) -> list[Path]:
        """Every file that reading may open."""
        files = [file for path in (self.path, self.demand, self.fuels) if path for file in table_files(Path(path))]
        if self.path and self.path.lower().endswith(".csv") and os.path.isfile(self.path) and gen_csv(Path(self.path)):
            files += [Path(self.path).with_name(name) for name in _BESIDE_GEN_CSV]
        return files


def add_case_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--demand", action="append", default=[], metavar="FILE", help="the demand for a unit table")
    group.add_argument(
        "--fuels", action="append", default=[], metavar="FILE", help="the fuels and their prices, for a unit table"
    )
    group.add_argument("--timezone", metavar="ZONE", help="of the demand table's times, such as Europe/Berlin")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=MEANING",
        help="read a column as if it had another heading or measure, as in 'Nameplate=p_max (kW)' or 'Load=(GW)'",
    )
    group.add_argument("--columns", metavar="FILE", help="a text file with one HEADING=MEANING a line")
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
    # These were released as abbreviations, before other options began alike.
    group.add_argument("--d", dest="demand", action="append", help=argparse.SUPPRESS)
    group.add_argument("--co", dest="contingencies", action="append", help=argparse.SUPPRESS)
    if parser.prog.endswith(("check", "show", "convert")):
        group.add_argument("--c", dest="contingencies", action="append", help=argparse.SUPPRESS)


def cases(paths: Sequence[str], arguments: argparse.Namespace) -> list[Case]:
    """One case for each file, demand table and table of fuels, and one for each example, under names that differ."""
    if arguments.demand and not paths:
        raise InputError("--demand goes with a table of units, as in: units.csv --demand demand.csv")
    options = {
        "ignore": arguments.ignore_all or arguments.ignore,
        "ramp_floors": arguments.ramp_floors,
        "columns": named_columns(arguments.column, arguments.columns),
        "timezone": arguments.timezone,
    }
    if not paths and (arguments.fuels or options["columns"] or options["timezone"]):
        raise InputError("--fuels, --column and --timezone go with a table of units")
    found, choices = [], (paths, arguments.demand or [None], arguments.fuels or [None])
    for path, demand, fuels in product(*choices):
        parts = [file for file, among in zip((path, demand, fuels), choices, strict=True) if len(among) > 1] or [path]
        found.append(Case("-".join(map(_stem, parts)), path, demand, fuels=fuels, **options))
    found += [Case(name) for name in arguments.example]
    if not found:
        raise InputError(f"name a case, or try --example {EXAMPLES[0]}")
    return told_apart([replace(case, contingencies=arguments.contingencies) for case in found])


def one_case(path: str | None, arguments: argparse.Namespace) -> Case:
    first, *others = cases([] if path is None else [path], arguments)
    if others:
        raise InputError(
            f"{arguments.command} takes one case: a file with at most one --demand and --fuels, or one --example"
        )
    return first


def _stem(path: str) -> str:
    return Path(Path(os.path.abspath(path)).name.removesuffix(".gz")).stem


def told_apart(found: list[Case]) -> list[Case]:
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
