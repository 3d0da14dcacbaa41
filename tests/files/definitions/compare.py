"""ucfast against each format's own rules: ``python -m tests.files.definitions.compare COUNT [FIRST_SEED]``."""

import argparse
import ast
import logging
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pytest

import ucfast
from tests.files.definitions.awkward import pglib_document, ucjl_document, ucjl_network_document, ucjl_products_document
from tests.files.definitions.pglib_rules import pglib_milp
from tests.files.definitions.ucjl_rules import ucjl_milp
from tests.files.documents import saved
from tests.solving import assert_optimum, solve

FORMATS = {
    "pglib-uc": (pglib_document, pglib_milp),
    "UnitCommitment.jl": (ucjl_document, ucjl_milp),
    "UnitCommitment.jl with lines": (ucjl_network_document, ucjl_milp),
    "UnitCommitment.jl with products": (ucjl_products_document, ucjl_milp),
}


def agreed_optimum(document, rules, folder):
    """The optimum, or None for an infeasible file, once ucfast and the rules agree on it and on ucfast's schedule."""
    result = solve(ucfast.read(saved(document, folder)))
    model = rules(document)
    optimum = model.optimum()
    assert_optimum(result, optimum)
    if optimum is not None:
        cost = model.cost_of(result.names, result.on, result.power)
        assert cost == pytest.approx(optimum, rel=1e-5, abs=0.1), "the schedule breaks a rule or costs more"
    return optimum


def outcome(name, seed, folder):
    """How one random file fared. A disagreement raises AssertionError."""
    draw, rules = FORMATS[name]
    document = draw(seed)
    try:
        return "same optimum" if agreed_optimum(document, rules, folder) is not None else "both infeasible"
    except ucfast.InputError as error:
        message = str(error)
    if names := re.search(r"pass ignore=(\[.*?\]), or", message):
        return f"refused by name: {ast.literal_eval(names[1])[0]}"
    if "cost_curve covers" in message:
        return "refused: the cost curve ends below the maximum, and there is reserve"
    assert rules(document).optimum() is None, f"a feasible file is refused: {message}"
    return "refused, and infeasible"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, help="files of each format")
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--format", choices=FORMATS, help="only this format")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for name in [arguments.format] if arguments.format else FORMATS:
            for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
                try:
                    counts[name, outcome(name, seed, Path(folder))] += 1
                except Exception as error:
                    counts[name, "WRONG"] += 1
                    print(f"{name}, seed {seed}: {error!r}", flush=True)
    for (name, kind), count in sorted(counts.items()):
        print(f"{name:31} {count:6}  {kind}")
    return any(kind == "WRONG" for _, kind in counts)


if __name__ == "__main__":
    sys.exit(main())
