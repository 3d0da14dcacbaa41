"""The option ``--dry-run``."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from ucfast import explanation
from ucfast.cli.cases import Case
from ucfast.cli.console import BAD_INPUT, SUCCESS, complain, say, width


def add_dry_run_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="only print how each column is read, and the case")


def dry_run(todo: Sequence[Case], rows: int | None) -> int:
    status = SUCCESS
    for k, case in enumerate(todo):
        text, error = explanation.dry_run(case.read, width(), rows)
        if text:
            say(f"\n{text}" if k else text)
        if error is not None:
            complain(error)
            status = BAD_INPUT
    return status
