"""``ucfast convert``."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from ucfast.cli.cases import CASE_HELP, add_case_options, one_case
from ucfast.cli.console import SUCCESS, tell
from ucfast.cli.outputs import protect, refuse_existing
from ucfast.files import write
from ucfast.files.tables import write_folder, written_files
from ucfast.problem import Problem

PURPOSE = "save a case in another format"
TARGET_HELP = "a .json, .json.gz, .xlsx, .csv or .tsv file, or a folder for units.csv, demand.csv and so on"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", nargs="?", metavar="CASE", help=CASE_HELP)
    parser.add_argument("target", metavar="TARGET", help=TARGET_HELP)
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    parser.add_argument("--f", dest="force", action="store_true", help=argparse.SUPPRESS)  # A released abbreviation.
    add_case_options(parser)


def run(arguments: argparse.Namespace) -> int:
    case = one_case(arguments.case, arguments)
    save_case(case.read(), arguments.target, force=arguments.force, inputs=case.files())
    return SUCCESS


def save_case(problem: Problem, target: str, *, force: bool, inputs: Sequence[Path] = ()) -> list[Path]:
    """Write the problem and return its files."""
    path = Path(target)
    folder = path.is_dir() or target.endswith(("/", os.sep)) or not path.suffix
    files = written_files(path, problem, folder=folder)
    protect(inputs, files)
    if not force:
        refuse_existing(files)
    (write_folder if folder else write)(problem, path)
    *others, last = map(str, files)
    tell(f"wrote {', '.join(others)} and {last}" if others else f"wrote {last}")
    return files
