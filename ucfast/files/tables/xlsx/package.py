"""The parts of a workbook: its sheets, its number formats and its settings."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

from ucfast.files.tables.xlsx import formats

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Package:
    """A damaged one raises whatever the zip or XML parser meets first.

    Attributes:
        sheets: The part of each worksheet, hidden ones too, by title.
        kinds: For the styles that show a number as a percentage, date or time, which of those.
        from_1904: Whether dates count from that year.
        is_stale: Whether it says that the saved values of its formulas are not to be relied on.
    """

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._names = {name.replace("\\", "/").casefold(): name for name in self._archive.namelist()}
        main = dict(self._related("").values()).get("officeDocument", "xl/workbook.xml")
        book, related = self._tree(main), self._related(main)
        self._parts = dict(related.values())
        self.sheets: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
            if link and related[link][0] == "worksheet":
                self.sheets[sheet.attrib["name"]] = related[link][1]
        self.kinds = self._kinds() if self._has("styles") else {}
        self.from_1904 = _settings(book, "workbookPr").get("date1904") in _TRUE
        calculation = _settings(book, "calcPr")
        self.is_stale = any(calculation.get(name) in _TRUE for name in ("fullCalcOnLoad", "forceFullCalc")) or any(
            calculation.get(name) in _FALSE for name in ("calcOnSave", "calcCompleted")
        )

    def read(self, part: str) -> bytes:
        if part.casefold() not in self._names:
            raise ValueError(f"it has no part {part}")
        data = self._archive.read(self._names[part.casefold()])
        return data.decode("utf-16").partition("?>")[2].encode() if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data

    def values(self, sheets: Sequence[bytes]) -> Iterator[list[list[Any]]]:
        """For the XML of each sheet's rows, the rectangle from A1 of its bare values, with "" for an empty cell.

        calamine gets a workbook of just those rows. It has no styles, so that dates and times stay numbers.
        """
        from python_calamine import CalamineWorkbook

        listed = "".join(f'<sheet name="{k}" sheetId="{k + 1}" r:id="r{k}"/>' for k in range(len(sheets)))
        links = "".join(_link(f"r{k}", "worksheet", f"worksheets/{k}.xml") for k in range(len(sheets)))
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            top = _link("r", "officeDocument", "xl/workbook.xml")
            archive.writestr("_rels/.rels", f"<Relationships>{top}</Relationships>")
            archive.writestr(
                "xl/workbook.xml", f'<workbook xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
            )
            archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
            if self._has("sharedStrings"):
                archive.writestr("xl/sharedStrings.xml", self.read(self._parts["sharedStrings"]))
            for k, rows in enumerate(sheets):
                with archive.open(f"xl/worksheets/{k}.xml", "w") as part:
                    # calamine would parse all rows a second time in search of merged cells that came after them.
                    part.writelines([b"<worksheet><mergeCells/><sheetData>", rows, b"</sheetData></worksheet>"])
        stream.seek(0)
        with CalamineWorkbook.from_filelike(stream) as book:
            stream.close()
            for k in range(len(sheets)):
                yield book.get_sheet_by_index(k).to_python(skip_empty_area=False)

    def _has(self, kind: str) -> bool:
        return self._parts.get(kind, "").casefold() in self._names

    def _tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.read(part))

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        if (links := posixpath.join(folder, "_rels", f"{name}.rels")).casefold() not in self._names:
            return {}
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, unquote(link.attrib["Target"]))).lstrip("/"),
            )
            for link in self._tree(links)
        }

    def _kinds(self) -> dict[int, formats.Kind]:
        styles = self._tree(self._parts["styles"])
        codes = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        kinds = formats.BUILT_IN | {number: formats.kind_of(code) for number, code in codes.items()}
        used = (kinds.get(int(style.get("numFmtId", 0))) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {style: kind for style, kind in enumerate(used) if kind}


def _settings(book: ElementTree.Element, name: str) -> dict[str, str]:
    return next((element.attrib for element in book.iterfind(f"{{*}}{name}")), {})


def _link(name: str, kind: str, target: str) -> str:
    return f'<Relationship Id="{name}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
