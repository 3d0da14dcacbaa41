"""Bytes to text, in whatever encoding a spreadsheet saved them."""

from __future__ import annotations

import codecs
import json
import re

from ucfast.errors import InputError
from ucfast.notices import Log

_log = Log(__name__)

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp950", "cp949", "mac_roman"]
#: Text that reads well in a code page: no statistics can tell that from the few names of a small table.
_READS_WELL = {
    "cp932": re.compile(r"(?:[\x00-\x7f]|[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e\u2160-\u2179\u2460-\u2473\u2212])*"),
    "cp1252": re.compile(r"(?!.*[À-ÿ]{3})[\x00-\x7fÀ-ÿ€£¥°²·\xa0–—‘’“”]*", re.DOTALL),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_HARMLESS = bytes(code for code in range(256) if not _CONTROL.match(chr(code)))


def decode(data: bytes, source: object) -> str:
    """Unicode is known by its mark or its form. A legacy code page has to be inferred, which is logged."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{source}: is cut off or damaged: byte {error.start} is not {encoding.upper()}") from None
        mended = data.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", mended)) > 3 * mended.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{source}: line {line} is not UTF-8, as the rest is; type its text again") from None
        text = _legacy(data, source)
    if _may_hold_controls(data, encoding) and (control := _CONTROL.search(text)):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{source}: is not a text file, since line {line} holds the control character {control[0]!r}; "
            "remove it, or save the table as CSV or xlsx"
        )
    return text.rstrip("\x1a")


def _may_hold_controls(data: bytes, encoding: str) -> bool:
    """It is far quicker to look among the bytes."""
    return not encoding.startswith("utf-8") or bool(data.translate(None, _HARMLESS))


def _legacy(data: bytes, source: object) -> str:
    encoding = None if b"\0" in data else _code_page(data)
    if encoding is None:
        raise InputError(f"{source}: is not text in any known encoding; save the table as CSV in UTF-8, or as xlsx")
    text = data.decode(encoding)
    sample = re.search(r"[^\s,;]*[^\x00-\x7f][^\s,;]*", text)
    _log.warning(
        "%s: is not UTF-8 and is read as %s; if %.40r is garbled, save it as CSV UTF-8",
        source,
        codecs.lookup(encoding).name,
        sample[0] if sample else "",
    )
    return text


def _code_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(word for word in re.split(rb"[\t\n\r,; ]", data) if not word.isascii()))
    fitting = []
    for encoding, pattern in _READS_WELL.items():
        try:
            if pattern.fullmatch(words.decode(encoding)):
                fitting.append(encoding)
        except UnicodeDecodeError:
            continue
    if len(fitting) == 2 or fitting == ["cp932"]:
        # "Séville" is also valid Shift-JIS, but with a lone rare kanji among Latin letters.
        return "cp932" if re.search(rb"[\x81-\x98]", words) and not _is_latin(words.decode("cp932")) else "cp1252"
    if fitting:
        return fitting[0]
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None


def _is_latin(text: str) -> bool:
    return not re.search(r"[^\x00-\x7f]{2}|(?<![a-z])[^\x00-\x7f](?![a-z])", text)
