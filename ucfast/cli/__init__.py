"""The ``ucfast`` command. docs/command-line.md is its manual."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from ucfast import __version__
from ucfast.cli import check, compare, convert, init, report, show, solve, study
from ucfast.cli.console import BAD_INPUT, NO_SCHEDULE, USER_ERRORS, complain, tell, warnings_shown
from ucfast.solver.runtime.watch import running_threads

_COMMANDS = {
    "study": study,
    "solve": solve,
    "check": check,
    "show": show,
    "report": report,
    "compare": compare,
    "init": init,
    "convert": convert,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with warnings_shown():
            return int(_COMMANDS[arguments.command].run(arguments))
    except USER_ERRORS as error:
        complain(error)
        return BAD_INPUT
    except MemoryError:
        complain("out of memory")
    except KeyboardInterrupt:
        tell("ucfast: interrupted")
    return NO_SCHEDULE


def program() -> NoReturn:
    """Run the process's command and exit, without waiting for a HiGHS run that a stopped solve left behind."""
    status = main()
    if running_threads():
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)
    sys.exit(status)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ucfast",
        description="Unit commitment with proven bounds. Try: ucfast study fleet.csv --demand load.csv",
        epilog="Exit status: 0 a schedule, 1 none (or check found violations), 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"ucfast {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, command in _COMMANDS.items():
        command.add_arguments(commands.add_parser(name, help=command.PURPOSE, description=command.PURPOSE))
    if not argv or argv[0] not in _COMMANDS:
        return parser.parse_args(argv)
    # Only a command's own parser can take options between file names: check units.csv --demand demand.csv result.json
    return commands.choices[argv[0]].parse_intermixed_args(argv[1:], argparse.Namespace(command=argv[0]))
