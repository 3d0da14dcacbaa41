"""Where a result goes: checked before the solve, and never lost after it."""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ucfast.cli.console import USER_ERRORS, complain, say, tell, width
from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files import result_to_dict, write_result
from ucfast.files.atomic import make_folder
from ucfast.report.export import result_format, write_brief
from ucfast.report.html import require_report
from ucfast.report.plots import KINDS, picture_format
from ucfast.report.tables import TABLES
from ucfast.result import Result

_STDOUT = ("-", "/dev/stdout")
_CASE = "{case}"


def add_output_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="save the result as .json, .csv, .xlsx or an .html report, or in a folder; - prints JSON; may be repeated",
    )
    group.add_argument("--plot", action="append", default=[], metavar="FILE", help="save a .png, .svg or .pdf picture")
    group.add_argument("--plot-kind", choices=KINDS, default=KINDS[0], help="which picture (default: %(default)s)")
    group.add_argument("--table", choices=TABLES, metavar="T", help="the table of a .csv: %(choices)s")
    add_rows_option(group)


def add_rows_option(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--rows", type=_rows, default=24, metavar="N", help="rows of the on/off chart, or 'all' (default: %(default)s)"
    )


def _rows(text: str) -> int | None:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number from 0, or 'all', not {text!r}")
    return None if text == "all" else int(text)


@dataclass(frozen=True)
class Outputs:
    """The files for one result. ``as_json`` puts it on standard output, in place of the summary.

    ``holds`` names the table of each CSV file that is not the schedule. A workbook that ``is_brief`` has the tables by
    period only if they are short.
    """

    tables: list[Path]
    pictures: list[Path]
    as_json: bool
    plot_kind: str
    rows: int | None
    holds: Mapping[Path, str] = field(default_factory=dict)
    is_brief: bool = False

    @classmethod
    def named(cls, arguments: argparse.Namespace, case: str, *, several: bool = False) -> Outputs:
        """The outputs that the options ask for, once it is sure that their formats and folders are in order."""
        as_json = any(text in _STDOUT for text in arguments.out)
        tables = [_resolve(text, case, ".json", several) for text in arguments.out if text not in _STDOUT]
        pictures = [_resolve(text, case, ".png", several) for text in arguments.plot]
        for path in tables:
            if path != Path(os.devnull) and result_format(path) == ".xlsx":
                require("openpyxl", "excel")
            if path.suffix.lower() == ".html":
                require_report()
        holds = {path: arguments.table for path in tables if arguments.table and path.suffix.lower() == ".csv"}
        if arguments.table and not holds:
            raise InputError("--table needs an --out that ends in .csv")
        for path in pictures:
            picture_format(path)
            require("matplotlib", "plot")
        for path in tables + pictures:
            check_writable(path)
        return cls(
            [path for path in tables if path != Path(os.devnull)],
            pictures,
            as_json,
            arguments.plot_kind,
            arguments.rows,
            holds,
        )

    @property
    def files(self) -> list[Path]:
        return self.tables + self.pictures

    def save(self, result: Result) -> bool:
        """Write every file that can be written, and tell whether that was all of them."""
        complete = True
        for path in self.files:
            try:
                if self.is_brief and path.suffix == ".xlsx":
                    if not write_brief(result, path):
                        tell(f"{path} leaves out the long tables by period; 'ucfast show RESULT --out' writes them")
                elif path in self.tables:
                    result.write(path, table=self.holds.get(path))
                elif result.on is None:
                    tell(f"{path} is not written: there is no schedule to draw")
                    continue
                else:
                    result.plot(path, kind=self.plot_kind)
                tell(f"wrote {path}")
            except USER_ERRORS as error:
                complain(error)
                complete = False
        return complete

    def show(self, result: Result) -> None:
        if self.as_json:
            say(json.dumps(result_to_dict(result), allow_nan=False))
        else:
            say(result.summary(width=width(), rows=self.rows))


def _resolve(text: str, case: str, ending: str, several: bool) -> Path:
    path = Path(text.replace(_CASE, case))
    if text.endswith(("/", os.sep)) or os.path.isdir(text) or (several and not path.suffix and _CASE not in text):
        make_folder(path, text)
        return path / f"{case}{ending}"
    if several and _CASE not in text:
        raise InputError(f"{text}: several cases need a folder, or {_CASE} in the name, as in '{_CASE}{path.suffix}'")
    return path


def check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        cause = "it is a folder"
    elif not folder.is_dir():
        cause = f"there is no folder {path.parent}"
    elif path.exists() and not os.access(path, os.W_OK):
        cause = "it is read-only"
    elif path != Path(os.devnull) and not os.access(folder, os.W_OK):
        cause = "its folder is read-only"
    else:
        return
    raise InputError(f"{path}: cannot be written: {cause}")


def protect(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse an output that is also an input, under whatever name."""

    def identity(path: Path) -> tuple[int, int]:
        status = path.stat()
        return status.st_dev, status.st_ino

    held = {identity(path) for path in inputs if os.path.isfile(path)}
    for path in outputs:
        if os.path.isfile(path) and identity(path) in held:
            raise InputError(f"{path}: is an input of this command and would be overwritten; choose another name")


def refuse_existing(paths: Sequence[Path]) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already; choose another name, or pass --force to replace it")


def rescue(result: Result, case: str) -> None:
    """Save a result that has no other home under an unused name, here or else among the temporary files."""
    for folder in (Path(), Path(tempfile.gettempdir())):
        names = (f"{case[:60]}-result{f'-{k}' if k > 1 else ''}.json" for k in count(1))
        path = next(folder / name for name in names if not os.path.lexists(folder / name))
        try:
            write_result(result, path)
        except InputError as error:
            complain(error)
        else:
            tell(f"the result is kept in {path}")
            return
