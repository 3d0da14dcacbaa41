"""Files that ucfast is handed and does not read: what each is, and what to do instead."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_TO_TABLES = "save its units and its demand as CSV or xlsx tables"
_NETWORK = f"which ucfast does not read; {_TO_TABLES}"
_GRID = f"{_NETWORK}, or convert it to a MATPOWER .m case"
_MATPOWER = "is a MATPOWER case, which ucfast reads as the case itself, under a name that ends in .m"
_MATLAB = "is a MATLAB data file, which ucfast does not read; save a MATPOWER case as .m with savecase, or else tables"
_PSSE = f"is a PSS/E power flow case, {_GRID}"
_WORKBOOK = "this kind of workbook cannot be read; save it as xlsx or CSV"
_OLD_OFFICE = f"is an old Office file such as .xls, or has a password; {_WORKBOOK}"
_BROKEN_ZIP = "is not a text file, but a zip archive or a workbook that is cut off or damaged"
_XLSX = "is not a text file, but an xlsx workbook; give it a name that ends in .xlsx"
_ARCHIVE = "is {} archive; unpack it, and name the case that is inside"
_DATA = "is {}, which ucfast does not read; save its tables as CSV or xlsx"
_HDF5 = "is an HDF5 or netCDF file; of these ucfast reads only a PyPSA network saved with export_to_netcdf, named .nc"
_PROGRAM = "is an optimisation model in {} format, not a case; ucfast needs the units and the demand themselves"
_NOT_JSON = "is {}, which ucfast does not read; write the case as JSON, or as CSV or xlsx tables"
_NO_CASE = "is {}, not a case"
RESULT = "holds a result, not a problem; name the case that was solved"
_TABLE = "looks like a table, not JSON; give it a name that ends in .csv"

#: The first bytes of a format, as a pattern.
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": _OLD_OFFICE,
    rb"MATLAB \d\.\d MAT-file": _MATLAB,
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": _HDF5,
    rb"PAR1[\x00-\x1f]": _DATA.format("a Parquet file"),
    rb"ARROW1\x00": _DATA.format("an Arrow or Feather file"),
    rb"SQLite format 3\x00": _DATA.format("an SQLite database"),
    rb"....Standard (Jet|ACE) DB\x00": _DATA.format("an Access database"),
    rb"\x93NUMPY": _DATA.format("a NumPy array"),
    rb"\x80[\x02-\x05]": _DATA.format("a Python pickle"),
    rb"7z\xbc\xaf": _ARCHIVE.format("a 7-Zip"),
    rb"Rar!\x1a": _ARCHIVE.format("a RAR"),
    rb"BZh\d1AY": _ARCHIVE.format("a bzip2"),
    rb"\xfd7zXZ": _ARCHIVE.format("an xz"),
    rb"\x28\xb5\x2f\xfd": _ARCHIVE.format("a Zstandard"),
    rb".{257}ustar(\x00|  \x00)": _ARCHIVE.format("a tar"),
    rb"%PDF-": _NO_CASE.format("a PDF document"),
    rb"\x89PNG|\xff\xd8\xff": "is not text, but an image",
    rb'\{"format": ?"ucfast-checkpoint"': _NO_CASE.format("the checkpoint of a solve in windows"),
    rb"\{\\rtf": "is rich text (RTF); save it as plain text",
}
#: Members that tell what a zip file is.
_MEMBERS = {
    "xl/workbook.xml": _XLSX,
    "xl/workbook.bin": _WORKBOOK,
    "content.xml": f"is an OpenDocument file such as .ods; {_WORKBOOK}",
    "Index/Document.iwa": _WORKBOOK,
    "word/document.xml": _NO_CASE.format("a Word document"),
}
_RESULT_SHEETS, _DEMAND_SHEETS = {b"summary", b"periods"}, {b"demand", b"load", b"prices"}
#: Text that no table and no JSON holds.
_PHRASES = {
    r"^[ \t]*(function\s+mpc\s*=|mpc\.(bus|gen|baseMVA|version)\s*=)": _MATPOWER,
    r"\A\s*(@!IC|[01][\d., ]+/ *PSS)|^ *0 */ *(?i:END OF BUS DATA)": _PSSE,
    r"^ROWS\s*\n\s*[NLGE]\s": _PROGRAM.format("MPS"),
    r"(?i:^(minimi[sz]e|maximi[sz]e|min|max)\s*$[\s\S]*^(subject to|such that|s\.?t\.?)\s*$)": _PROGRAM.format("LP"),
    r"(?i:\A\s*<(!doctype html|html))": "is a web page; download the raw file, not the page that shows it",
    r"\A\s*<(\?xml|\w+ xmlns)": _NOT_JSON.format("XML"),
    r"\Aperiod([,;\t])(\w+\1)?name\1kind\1on\1power\b": RESULT,
    r"\A[^\n]*([,;\t])hours_on\1starts\1": RESULT,
    r"\Aversion https://git-lfs": "is a Git LFS pointer; fetch the file itself with git lfs pull",
}
#: For content that tells nothing.
_SUFFIXES = {
    suffix: cause
    for suffixes, cause in {
        ".xls .xlsb .ods .fods .numbers": _WORKBOOK,
        ".m": "is a MATLAB file, but no MATPOWER case: it does not set mpc.bus, mpc.gen and mpc.branch",
        ".mat": _MATLAB,
        ".raw .rawx .sav .dyr": _PSSE,
        ".epc .pwb .aux .dss .uct .dgs .pfd": f"is a case of a power flow program, {_GRID}",
        ".gms .gdx": _NOT_JSON.format("a GAMS file"),
        ".mod": _NOT_JSON.format("an AMPL model"),
        ".lp": _PROGRAM.format("LP"),
        ".mps": _PROGRAM.format("MPS"),
        ".yaml .yml": _NOT_JSON.format("YAML"),
        ".toml": _NOT_JSON.format("TOML"),
        ".xml": _NOT_JSON.format("XML"),
        ".h5 .hdf5 .hdf": _HDF5,
        ".parquet .pq": _DATA.format("a Parquet file"),
        ".feather .arrow": _DATA.format("an Arrow or Feather file"),
        ".pkl .pickle": _DATA.format("a Python pickle"),
        ".zip": _ARCHIVE.format("a zip"),
        ".tar .tgz": _ARCHIVE.format("a tar"),
        ".py .jl .r": _NO_CASE.format("a program"),
        ".csv .tsv": "is a gzipped table; unpack it first",
    }.items()
    for suffix in suffixes.split()
}
#: Keys at the top of other programs' JSON.
_KEYS = {
    ("elements", "system"): f"is an Egret model, {_NETWORK}",
    ("baseMVA", "bus", "gen"): f"is a MATPOWER or PowerModels case in JSON, {_GRID}",
    ("_module", "_class"): f"is a pandapower network, {_GRID}",
    ("network", "time_series_input"): f"is a case of the GO Competition, {_NETWORK}",
    ("data_format_version", "data"): f"is a PowerSystems.jl system, {_NETWORK}",
    ("Is on",): "holds a solution of UnitCommitment.jl, not a problem",
    ("nbformat", "cells"): _NO_CASE.format("a Jupyter notebook"),
}
#: Of a text file, this much is looked at.
HEAD_BYTES = 2**16


def by_content(data: bytes) -> str | None:
    """Why a file that begins with ``data`` cannot be read, if its content shows it to be neither a table nor JSON."""
    head = data[:HEAD_BYTES]
    if head.startswith(b"PK\x03\x04"):
        return _zipped(data)
    for signature, cause in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return cause
    text = _text(head)
    if text.lstrip().startswith("{"):
        return None
    return next((cause for phrase, cause in _PHRASES.items() if re.search(phrase, text, re.MULTILINE)), None)


def begins_as_json(data: bytes) -> bool:
    return re.match(r'\s*\{\s*"', _text(data[:HEAD_BYTES])) is not None


def by_name(path: Path) -> str | None:
    return _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix)


def not_json(path: Path, data: bytes) -> str | None:
    """What a file is that failed to parse as JSON; None if it seems to be JSON with a mistake."""
    if (cause := by_content(data)) is not None:
        return cause
    text = _text(data[:HEAD_BYTES])
    if begins_as_json(data):
        return None
    if (cause := by_name(path)) is not None:
        return cause
    if re.match(r"\s*[{\[/]", text) or re.search(r'\{\s*"', text):
        return None
    if re.search(r"[\x01-\x08\x0e-\x1f]", text):
        return "is binary data in no known format; ucfast reads JSON, CSV, xlsx, MATPOWER's .m and PyPSA's .nc"
    if re.search(r"^[\w ]+:\s*\n\s*(- |[\w ]+:)", text, re.MULTILINE):
        return _SUFFIXES[".yaml"]
    lines = text.strip().splitlines()[:3]
    if len(lines) > 1 and any(all(mark in line for line in lines) for mark in ",;\t"):
        return _TABLE
    return None


def by_keys(document: Mapping[str, Any]) -> str | None:
    """What JSON in none of the formats read is. The solution of a scenario lies one level down."""
    for holder in (document, next(iter(document.values()), None)):
        for keys, cause in _KEYS.items():
            if isinstance(holder, dict) and all(key in holder for key in keys):
                return cause
    return None


def not_a_table(path: Path, data: bytes) -> str | None:
    """What a file is that the table reader has refused; None if that reader knows best."""
    cause = by_content(data)
    named_as_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
    return None if named_as_workbook and cause in (_XLSX, _OLD_OFFICE, _BROKEN_ZIP) else cause


def _zipped(data: bytes) -> str | None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                with archive.open("xl/workbook.xml") as member:
                    titles = set(re.findall(rb'<sheet [^>]*name="([^"]*)"', member.read(HEAD_BYTES)))
                if titles >= _RESULT_SHEETS and _DEMAND_SHEETS.isdisjoint(map(bytes.lower, titles)):
                    return RESULT
    except Exception:  # A damaged archive raises whatever zipfile or a decompressor met first.
        return _BROKEN_ZIP
    if names and all(name.endswith(".npy") for name in names):
        return _DATA.format("a NumPy archive")
    return next((cause for name, cause in _MEMBERS.items() if name in names), _SUFFIXES[".zip"])


def _text(head: bytes) -> str:
    """Good enough to find ASCII in UTF-8, UTF-16 and UTF-32, whatever the line ends."""
    return head.replace(b"\0", b"").replace(b"\r\n", b"\n").decode("ascii", errors="ignore")
