"""Files of other programs, and JSON as people type and save it: read, or refused with the real cause."""

import bz2
import gzip
import io
import json
import pickle
import re
import tarfile
import zipfile

import pytest

import ucfast
from tests.files.documents import SAMPLES, changed, saved
from ucfast import InputError

MATPOWER = b"% A case\nfunction mpc = case2\nmpc.version = '2';\nmpc.bus = [\n1\t3\t0;\n2\t1\t90;\n];\n"
PSSE = b"0, 100.00, 33, 0, 1, 60.00 / PSS(R)E-33.0\r\n\r\n\r\n1,'ONE', 138.0, 3\r\n0 / END OF BUS DATA\r\n"
LP = b"\\ a model\nMinimize\n obj: 2 x\nSubject To\n c1: x >= 1\nEnd\n"
MPS = b"NAME  model\nROWS\n N  obj\n G  c1\nCOLUMNS\n x obj 2 c1 1\nENDATA\n"
YAML = b"demand: [1, 2]\nunits:\n  - name: coal\n    p_max: 5\n"
TABLE = b"name,p_min,p_max\ncoal,1,5\n"
BINARY = bytes(range(256))


def zipped(*names):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return data.getvalue()


def tarred():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("units.csv"))
    return data.getvalue()


def refusal(path, data, read=ucfast.read):
    path.write_bytes(data)
    with pytest.raises(InputError) as error:
        read(path)
    assert str(error.value).startswith(f"{path}: ")
    return str(error.value).removeprefix(str(path))


KNOWN_BY_CONTENT = {
    "m": (MATPOWER, "MATPOWER case"),
    "mat": (b"MATLAB 5.0 MAT-file, Platform: posix" + BINARY, "MATLAB data file"),
    "raw": (PSSE, "PSS/E"),
    "lp": (LP, "LP format"),
    "mps": (MPS, "MPS format"),
    "parquet": (b"PAR1\x15\x04" + BINARY, "Parquet"),
    "h5": (b"\x89HDF\r\n\x1a\n" + BINARY, "HDF5 or netCDF"),
    "xls": (b"\xd0\xcf\x11\xe0" + BINARY, "save it as xlsx or CSV"),
    "ods": (zipped("mimetype", "content.xml"), "save it as xlsx or CSV"),
    "zip": (zipped("units.csv"), "zip archive; unpack it"),
    "tar.gz": (tarred(), "tar archive; unpack it"),
    "json.bz2": (bz2.compress(b"{}"), "bzip2 archive; unpack it"),
    "pkl": (pickle.dumps({"units": []}), "pickle"),
    "db": (b"SQLite format 3\0" + BINARY, "SQLite"),
    "pdf": (b"%PDF-1.7\n" + BINARY, "PDF"),
    "docx": (zipped("word/document.xml"), "Word document"),
    "xml": (b'<?xml version="1.0"?>\n<case/>', "XML"),
    "html": (b"\n<!DOCTYPE html>\n<html></html>", "download the raw file"),
    "json.gz": (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "Git LFS pointer"),
}


@pytest.mark.parametrize("own_ending", KNOWN_BY_CONTENT)
def test_foreign_files_are_named_under_any_ending(own_ending, tmp_path):
    data, cause = KNOWN_BY_CONTENT[own_ending]
    for ending in (own_ending, own_ending.upper(), "json", "dat", "csv", "txt"):
        assert cause in refusal(tmp_path / f"case.{ending}", data), ending


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("case.m", b"demand = [1 2 3];\n", "MATLAB file"),
        ("case.m", MATPOWER.decode().encode("utf-16"), "MATPOWER case"),
        ("case.m.gz", gzip.compress(MATPOWER), "MATPOWER case"),
        ("case.yaml", YAML, "is YAML"),
        ("case.yml", b"{demand: [1, 2]}", "is YAML"),
        ("case.json", YAML, "is YAML"),
        ("case.toml", b"[[units]]\nname = 'coal'\n", "is TOML"),
        ("case.gdx", BINARY, "GAMS"),
        ("case.bin", BINARY, "binary data in no known format"),
        ("case.dat", TABLE, "looks like a table.*ends in .csv"),
        ("case.json", TABLE, "looks like a table"),
        ("case.csv.gz", gzip.compress(TABLE), "gzipped table"),
        ("case", zipped("xl/workbook.xml"), "ends in .xlsx"),
        ("case.csv", zipped("xl/workbook.xml"), "ends in .xlsx"),
        ("case.jsonl", b'{"a": 1}\n{"a": 2}\n', "a file holds only one"),
        ("case.m", b'{"a": 1,}', "trailing comma"),
        ("case.json", b'```json\n{"a": 1}\n```\n', "remove the lines of ```"),
        ("case.json", b'{"a": 1 /* MW */}', "JSON has no comments"),
        ("case.json", b"{'a': 1}", "straight double quotes"),
        ("case.json", "{“a”: 1}".encode(), "straight double quotes"),
        ("case.json", b'{"elements": {}, "system": {}}', "Egret model"),
        ("case.json", b'{"baseMVA": 100, "bus": {}, "gen": {}}', "PowerModels"),
        ("case.json", b'{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "pandapower"),
        ("case.json", b'{"s1": {"Is on": {}}}', "solution of UnitCommitment.jl"),
        ("case.json", b'{"Thermal_Generators": {}}', "it has 'Thermal_Generators', but keys must be spelt exactly"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_real_cause_is_named(name, data, cause, tmp_path):
    assert re.search(cause, refusal(tmp_path / name, data))


def test_a_foreign_demand_file_is_named(tmp_path):
    (tmp_path / "units.csv").write_bytes(TABLE)
    data, cause = KNOWN_BY_CONTENT["parquet"]
    assert cause in refusal(
        tmp_path / "load.parquet", data, lambda path: ucfast.read(tmp_path / "units.csv", demand=path)
    )


@pytest.mark.parametrize("name", ["case.json.txt", "case.csv", "case.m", "case.yaml", "case"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_is_read_under_any_name(name, encoding, tmp_path):
    (tmp_path / name).write_text((SAMPLES / "problem-v1.json").read_text(encoding="utf-8"), encoding=encoding)
    assert ucfast.read(tmp_path / name) == ucfast.read(SAMPLES / "problem-v1.json")


@pytest.mark.parametrize("ending", ["json", "json.gz", "csv", "xlsx"])
def test_a_result_given_as_a_case(ending, tmp_path):
    if ending == "xlsx":
        pytest.importorskip("openpyxl")
    ucfast.read_result(SAMPLES / "result-v1.json").write(path := tmp_path / f"result.{ending}")
    with pytest.raises(InputError, match="holds a result, not a problem"):
        ucfast.read(path)


def test_a_result_in_a_table_is_not_read_back(tmp_path):
    assert "from JSON only" in refusal(tmp_path / "result.csv", b"period,name,kind,on,power\n", ucfast.read_result)


def test_a_checkpoint_given_as_a_case(tmp_path):
    lines = [{"format": "ucfast-checkpoint", "format_version": 1}, {"periods": [1, 2]}]
    assert "checkpoint" in refusal(tmp_path / "run.jsonl", "\n".join(map(json.dumps, lines)).encode())


@pytest.mark.parametrize(
    ("name", "route", "value", "advice"),
    [
        ("pglib.json", "demand > 0", "120.0", "write it without quotes"),
        ("problem-v1.json", "format_version", "1", "write it without quotes"),
        ("problem-v1.json", "remarks", "draft", "remarks go under the key 'notes'"),
        ("problem-v1.json", "units > 0 > RAMP_UP", 5, "did you mean 'ramp_up'"),
        ("ucjl-0.4.json", "Generators > base > Bus", " NORTH ", 'did you mean "north"'),
        ("ucjl-0.4.json", "Generators > peak > Ramp Up Limit(MW)", 5, "did you mean 'Ramp up limit (MW)'"),
    ],
)
def test_a_slip_of_typing_is_met_with_its_mend(name, route, value, advice, tmp_path):
    with pytest.raises(InputError, match=re.escape(advice)):
        ucfast.read(saved(changed(name, {route: value}), tmp_path))
