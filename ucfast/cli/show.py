"""``ucfast show``."""

from __future__ import annotations

import argparse
from pathlib import Path

from ucfast.cli.cases import Case, add_case_options, one_case
from ucfast.cli.console import BAD_INPUT, SUCCESS, say, width
from ucfast.cli.dry_run import add_dry_run_option, dry_run
from ucfast.cli.outputs import Outputs, add_output_options, protect
from ucfast.errors import InputError
from ucfast.files import read_result
from ucfast.files.jsonfile import load_json
from ucfast.report.overview import overview

PURPOSE = "print, export or draw a saved result, or print a case as ucfast reads it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a result.json, or a case")
    add_case_options(parser)
    add_dry_run_option(parser)
    add_output_options(parser)


def run(arguments: argparse.Namespace) -> int:
    case = one_case(arguments.file, arguments)
    if arguments.dry_run:
        return dry_run([case], arguments.rows)
    if not _is_result(case):
        problem = case.read()
        if arguments.out or arguments.plot:
            raise InputError(f"{case.path or case.name}: is a case; --out and --plot need a result of ucfast solve")
        say(overview(problem, width(), arguments.rows))
        return SUCCESS
    output = Outputs.named(arguments, case.name)
    protect([Path(arguments.file)], output.files)
    result = read_result(arguments.file)
    saved = output.save(result)
    output.show(result)
    return SUCCESS if saved else BAD_INPUT


def _is_result(case: Case) -> bool:
    if case.path is None or not case.path.lower().endswith((".json", ".json.gz")):
        return False
    document = load_json(case.path)
    return isinstance(document, dict) and "status" in document
