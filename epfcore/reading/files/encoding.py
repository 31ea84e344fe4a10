"""Which encoding a text is in."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from epfcore.errors import SpotlensError
from epfcore.reading.vocabulary.words import NATIVE

CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp949", "cp1251", "cp1250", "cp1254", "cp1253", "big5")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE = 2**16


def _code_page(sample: bytes) -> str:
    """The legacy encoding of some lines. Headings are too short for statistics, so known words come first."""
    readings = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[page] = sample.decode(page)
    known = {page: len("".join(set(NATIVE.findall(text)))) for page, text in readings.items()}
    if any(known.values()):
        return max(known, key=lambda page: known[page])
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _encoding(content: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    head = content[:2000]
    for name, start in (("utf-16-le", 1), ("utf-16-be", 0)):
        if head[start::2].count(0) > len(head) / 4 > 4 * head[1 - start :: 2].count(0):
            return name
    if content.isascii():
        return "utf-8"
    first = re.search(rb"[\x80-\xff]", content)
    start = first.start() if first else 0
    lines = content[max(0, start - 80) : start + _SAMPLE].splitlines()
    sample = b"\n".join(dict.fromkeys(line for line in lines[:-1] or lines if not line.isascii()))
    text = sample.decode(errors="replace")
    wrong = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 6 * wrong:
        return "utf-8"
    return _code_page(sample)


def to_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, str]:
    """A text file as UTF-8, and the encoding that it had."""
    encoding = encoding or _encoding(content)
    try:
        head = content[:_SAMPLE].decode(encoding, errors="replace").rstrip("\0")
    except (LookupError, ValueError):
        raise SpotlensError(f"'{encoding}' is not an encoding. Give one such as utf-8 or cp1252.") from None
    if head.startswith("%PDF") or len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > 2 + len(head) / 25:
        raise SpotlensError(f"{name} is not a table. Give CSV, text, Excel, Parquet or JSON, zipped or not.")
    if encoding != "utf-8":
        content = content.decode(encoding, errors="replace").encode(errors="replace")
    return content.removeprefix(codecs.BOM_UTF8).replace(b"\0", b""), encoding
