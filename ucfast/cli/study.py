"""``ucfast study``."""

from __future__ import annotations

import argparse
from pathlib import Path

from ucfast.cli import solve
from ucfast.cli.cases import cases
from ucfast.cli.dry_run import dry_run
from ucfast.cli.outputs import Outputs, add_rows_option, check_writable
from ucfast.cli.report import save_report, show_comparison
from ucfast.extras import require
from ucfast.files.atomic import make_folder
from ucfast.report.html import require_report

PURPOSE = "solve and check one or several cases, and write their report and tables in a folder"

#: The files of each case, and the table that each CSV file holds.
_FILES = {"result.json": None, "tables.xlsx": None, "by-unit.csv": "units", "by-fuel.csv": "fuels"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    solve.add_search_options(parser)
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--out", metavar="FOLDER", help="default: CASE-study, after the first case")
    group.add_argument("--title", metavar="TEXT", help="the heading of the report")
    add_rows_option(group)


def run(arguments: argparse.Namespace) -> int:
    """With several cases, each has a folder within the study's, and the report compares them."""
    todo = cases(arguments.cases, arguments)
    if arguments.dry_run:
        return dry_run(todo, arguments.rows)
    solve.check_options(arguments, len(todo) > 1)
    require_report()
    require("openpyxl", "excel")
    folder, several = Path(arguments.out or f"{todo[0].name}-study"), len(todo) > 1
    report, compared = folder / "report.html", [folder / "comparison.xlsx"] * several
    homes = [folder / case.name if several else folder for case in todo]
    outputs = [_outputs(home, arguments.rows) for home in homes]
    made = [path for path in dict.fromkeys([*homes, folder]) if not path.exists()]
    try:
        for path in (*(file for output in outputs for file in output.files), report, *compared):
            make_folder(path.parent)
            check_writable(path)
        status, results = solve.solve_cases(arguments, todo, outputs, [report, *compared])
    finally:
        for path in made:  # A case that is refused leaves nothing behind.
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()
    if len(results) > 1:
        show_comparison(results, compared)
    return max(status, save_report(results, report, arguments.title)) if results else status


def _outputs(folder: Path, rows: int | None) -> Outputs:
    tables = {folder / name: table for name, table in _FILES.items() if table}
    return Outputs(
        [folder / name for name in _FILES], [], as_json=False, plot_kind="", rows=rows, holds=tables, is_brief=True
    )
