from pathlib import Path

import pytest

import ucfast


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read():
    """Reads a unit table and a demand table, each given as text or bytes."""

    def read(units="name,p_min,p_max,linear_cost\nA,10,2000,20\n", demand="demand\n50\n60\n", **options):
        for name, content in (("units.csv", units), ("demand.csv", demand)):
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return ucfast.read("units.csv", demand="demand.csv", **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which such tables are refused."""

    def refusal(*tables, **options):
        with pytest.raises(ucfast.InputError) as caught:
            read(*tables, **options)
        return str(caught.value)

    return refusal
