"""The gap that ucfast and HiGHS each prove within a minute, on all of rts_gmlc."""

from __future__ import annotations

from bench.cases import pglib_names
from bench.peers import highs_run
from bench.pglib import default_run
from bench.record import Record, print_table, share


def run(_: Record) -> None:
    """Its rows are kept with those of the suites pglib and peers, which share some of them."""
    ours, peers = Record("pglib"), Record("peers")
    print_table(
        ["case", "ucfast", "HiGHS"],
        [
            [
                name,
                share(default_run(ours, name)["gap"]),
                share(highs_run(peers, name)["gap"]),
            ]
            for name in pglib_names("rts_gmlc")
        ],
    )
