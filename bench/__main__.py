"""``python -m bench SUITE...`` measures what is not yet in bench/results, and prints the suite's tables."""

from __future__ import annotations

import argparse
from importlib import import_module
from pathlib import Path

from bench.record import Record

SUITES = (
    "kernels",
    "small",
    "everyday",
    "networks",
    "pglib",
    "peers",
    "minute",
    "finish",
    "planning",
    "scaling",
    "storage",
    "rules",
    "settings",
    "reading",
    "report",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--fresh", action="store_true", help="forget the rows that are already there")
    parser.add_argument("--instances", type=Path, help="for networks: UnitCommitment.jl's folder instances/matpower")
    parser.add_argument("--published", type=Path, help="for networks: a table of published times to show beside them")
    arguments = parser.parse_args()
    for suite in arguments.suites:
        more = (arguments.instances, arguments.published) if suite == "networks" else ()
        import_module(f"bench.{suite}").run(Record(suite, fresh=arguments.fresh), *more)


if __name__ == "__main__":
    main()
