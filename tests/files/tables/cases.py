"""Cases of several tables, as CSV files side by side."""

from pathlib import Path

import pytest

import ucfast


def read_files(ignore=(), **texts):
    for old in Path().glob("case*.csv"):
        old.unlink()
    for role, text in texts.items():
        Path("case.csv" if role == "units" else f"case.{role}.csv").write_text(text, encoding="utf-8")
    return ucfast.read("case.csv", ignore=ignore)


def refused(**texts):
    """The message with which they are refused."""
    with pytest.raises(ucfast.InputError) as caught:
        read_files(**texts)
    return str(caught.value)
