"""Opening files and archives, within limits."""

from __future__ import annotations

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from epfcore.errors import SpotlensError

File = Path | str | tuple[str, bytes]
"""A path, or an upload's name and content."""

MOST_BYTES, MOST_UNPACKED, MOST_CELLS = 200 * 2**20, 2**30, 150_000_000
MOST_COLUMNS = 50_000
DEEPEST = 3
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$)|/$")
_BROKEN = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


@dataclass(frozen=True)
class Document:
    name: str
    content: bytes
    packed: bool = False
    """It came out of an archive, which may hold other things than data."""


def too_large(name: str) -> SpotlensError:
    return SpotlensError(f"{name} unpacks to more than 1 GB. Export a shorter period or fewer nodes.")


def check_size(name: str, columns: int, rows: int) -> None:
    if columns > MOST_COLUMNS:
        raise SpotlensError(
            f"{name} has {columns:,} columns, and at most {MOST_COLUMNS:,} are read. Export fewer nodes."
        )
    if columns * rows > MOST_CELLS:
        raise too_large(name)


def _load(file: File) -> Document:
    if isinstance(file, tuple):
        name, content = file
        size = len(content)
    else:
        path = Path(file)
        try:
            name, size = path.name, path.stat().st_size
            with path.open("rb") as stream:
                content = stream.read(MOST_BYTES + 1) if size <= MOST_BYTES else b""
        except OSError as error:
            locked = isinstance(error, PermissionError)
            remedy = (
                "Close it in Excel, or wherever it is open, and try again" if locked else "Check the path"
            )
            raise SpotlensError(f"{path} cannot be opened: {error.strerror}. {remedy}.") from None
    if max(size, len(content)) > MOST_BYTES:
        raise SpotlensError(f"{name} is larger than 200 MB. Zip it, or split it into several files.")
    return Document(name, content)


class _Unpacker:
    """Opens archives within archives, counting all that comes out of one file."""

    def __init__(self, name: str) -> None:
        self.name, self.room = name, MOST_UNPACKED

    def spend(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise too_large(self.name)

    def gunzip(self, content: bytes) -> bytes:
        with gzip.open(io.BytesIO(content)) as stream:
            while piece := stream.read(2**24):  # measured first, so that too much is never held
                self.spend(len(piece))
            stream.seek(0)
            return stream.read()

    def open(self, document: Document, depth: int = 0) -> Iterator[Document]:
        name, content = document.name, document.content
        if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield document
        elif depth > DEEPEST:
            raise SpotlensError(f"{self.name} has too many archives inside each other. Unpack it first.")
        elif content.startswith(b"\x1f\x8b"):
            inner = Document(re.sub(r"(?i)\.gz$", "", name), self.gunzip(content), document.packed)
            yield from self.open(inner, depth + 1)
        else:
            yield from self.unzip(document, depth)

    def unzip(self, document: Document, depth: int) -> Iterator[Document]:
        with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            self.spend(sum(member.file_size for member in members))
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield document
                return
            if any(member.flag_bits & 1 for member in members):
                raise SpotlensError(f"{document.name} needs a password. Unpack it first.")
            for member in members:
                if not _CLUTTER.search(member.filename):
                    with archive.open(member) as stream:
                        content = stream.read(member.file_size)
                    yield from self.open(
                        Document(PurePosixPath(member.filename).name, content, True), depth + 1
                    )


def unpack(files: Sequence[File]) -> Iterator[Document]:
    """Each file, or what it holds if it is an archive."""
    if not files:
        raise SpotlensError("There is no file to read. Give at least one.")
    for document in map(_load, files):
        try:
            inside = list(_Unpacker(document.name).open(document))
        except _BROKEN:
            raise SpotlensError(f"{document.name} is damaged or cut short. Download it again.") from None
        if not any(member.content for member in inside):
            raise SpotlensError(f"{document.name} is empty. Export or download it again.")
        yield from inside
