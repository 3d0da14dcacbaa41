"""What holds for every JSON format: encodings, damage, limits and wrong arguments."""

import contextlib
import gzip
import zipfile

import pytest

import ucfast
from tests.files.documents import REMOVE, SAMPLES, changed, sample, saved
from ucfast import InputError
from ucfast.files import limits

TEXT = (SAMPLES / "problem-v1.json").read_text(encoding="utf-8")
PROBLEM = ucfast.read(SAMPLES / "problem-v1.json")


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "case.json").write_bytes(data)
        return ucfast.read(tmp_path / "case.json")

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert read(TEXT.replace("\n", "\r\n").encode(encoding)) == PROBLEM


def test_gzip_is_told_by_content(read):
    assert read(gzip.compress(TEXT.encode())) == PROBLEM


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b" \n", "is empty"),
        (b"[]", "the top level must be a JSON object"),
        (b'{"a": 1}', "is in no known format"),
        (b'{"a": 1,\n}', "is not valid JSON at line .*trailing comma"),
        (b"\n// notes\n{}", "is not valid JSON at line 2, column 1: .* found '// notes'"),
        (b'{"a": ' + b"9" * 5000 + b"}", "thousands of digits"),
        (TEXT.encode("shift_jis"), "line 15 is not Unicode text"),
        (TEXT.replace('"min_up"', '"min_down"').encode(), "the key 'min_down' appears twice in units > coal"),
        (gzip.compress(TEXT.encode())[:-20], "the gzip data is cut off or damaged"),
        (b"[" * 100_000, "nested deeper than the limit of 32"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(read, data, message):
    with pytest.raises(InputError, match=f"case.json: .*{message}"):
        read(data)


def test_a_file_cut_off_anywhere(read):
    data = TEXT.rstrip().encode()
    for size in range(1, len(data), 7):
        with pytest.raises(InputError, match=r"not valid JSON at line|not Unicode text"):
            read(data[:size])
    with pytest.raises(InputError, match="the file is cut off"):
        read(data[:-1])


def routes(value, above=()):
    children = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, child in children:
        yield " > ".join(route := (*above, str(key)))
        yield from routes(child, route)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*can never")
@pytest.mark.parametrize("name", ["problem-v1.json", "result-v1.json", "pglib.json", "ucjl-0.4.json"])
def test_any_wrong_value_is_read_or_refused_but_never_a_crash(name, tmp_path):
    reader = ucfast.read_result if name.startswith("result") else ucfast.read
    refused = 0
    for route in routes(sample(name)):
        for value in (REMOVE, "x", 0, [], [[1, 2]]):
            refused += 1
            with contextlib.suppress(InputError):
                reader(saved(changed(name, {route: value}), tmp_path))
                refused -= 1
    assert refused > 100


def test_file_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", len(TEXT.encode()))
    assert read(TEXT.encode()) == PROBLEM
    with pytest.raises(InputError, match="is more than the limit"):
        read(TEXT.encode() + b" ")


def test_unpacked_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(TEXT.encode()))
    assert read(gzip.compress(TEXT.encode())) == PROBLEM
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(gzip.compress(TEXT.encode()) + gzip.compress(b" "))


def test_unpacked_size_limit_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "case.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("one", bytes(2**20))
        archive.writestr("two", b"0")
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MiB"):
        limits.check_archive(tmp_path / "case.xlsx")


def test_nesting_limit_counts_no_brackets_in_strings(tmp_path):
    notes = '\\"' + "[" * 99
    for _ in range(limits.MAX_NESTING - 1):
        notes = [notes]
    assert ucfast.read(saved(changed("problem-v1.json", {"notes": notes}), tmp_path)) == PROBLEM
    with pytest.raises(InputError, match="nested deeper"):
        ucfast.read(saved(changed("problem-v1.json", {"notes": [notes]}), tmp_path))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ucfast.read("nowhere.json"), "nowhere.json: no such file"),
        (lambda: ucfast.read("units.xls"), "save it as xlsx or CSV"),
        (lambda: ucfast.read(None), "expected the path of a file"),
        (lambda: ucfast.read(""), "expected the path of a file"),
        (lambda: ucfast.read(SAMPLES / "pglib.json", demand="demand.csv"), "holds its own demand"),
        (lambda: ucfast.read(SAMPLES / "pglib.json", ignore=5), "ignore must be a list of names"),
        (lambda: ucfast.read_result(SAMPLES), "is a folder"),
        (lambda: ucfast.write("case.json", PROBLEM), "takes a Problem and then a path"),
        (lambda: ucfast.write(PROBLEM, "case.yaml"), "the name must end in .json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
