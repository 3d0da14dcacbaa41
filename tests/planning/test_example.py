"""examples/choose_plant.py, which checks each of its schedules itself."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ucfast

SCRIPT = Path(__file__).parents[2] / "examples" / "choose_plant.py"


@pytest.mark.process
def test_the_example_picks_the_candidate_with_the_least_total():
    environment = os.environ | {"PYTHONPATH": str(Path(ucfast.__file__).parents[1])}
    run = subprocess.run([sys.executable, SCRIPT, "--days", "4"], capture_output=True, text=True, env=environment)
    assert (run.returncode, run.stderr) == (0, "")
    *rows, verdict = run.stdout.splitlines()[2:]
    table = {row[:16].strip(): [float(cell.replace(",", "")) for cell in row[16:].split()] for row in rows}
    assert list(table) == ["nothing", "combined cycle", "gas turbine", "wind farm"]
    for name, (operation, capital, total, _) in table.items():
        assert total == pytest.approx(operation + capital, abs=0.011)
        assert name == "nothing" or operation < table["nothing"][0]
    assert table[verdict.removeprefix("Cheapest: ")][2] == min(row[2] for row in table.values())
