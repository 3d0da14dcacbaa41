"""The shell lines of the manuals."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["tutorial.md", "spreadsheets.md", "command-line.md"])
def test_every_command_of_a_page_succeeds_in_order(run, page):
    Path("case.json").unlink()
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    lines = [line.removeprefix("ucfast ") for block in blocks for line in block.splitlines()]
    assert lines
    for line in lines:
        status, _, err = run(line)
        assert (status, "warning" in err) == (0, False), f"{line}\n{err}"
