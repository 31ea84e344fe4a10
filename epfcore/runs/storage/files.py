"""Writing files whole or not at all, and reading them as if they might be damaged."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from epfcore.errors import SpotlensError
from epfcore.runs.storage.held import HeldError, is_held, move, patiently

FORMAT = 1
PARTIAL = ".partial-"
"""How the name of anything still being written, or being deleted, begins."""
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class DamagedError(SpotlensError):
    """A stored file is missing, or is not what was written."""


class Stored(BaseModel, frozen=True):
    """A JSON file with a format version."""

    format: int = FORMAT

    @classmethod
    def parse(cls, text: bytes) -> Self:
        version = json.loads(text)["format"]
        if version > FORMAT:
            raise DamagedError(f"This was saved by a newer Spotlens (format {version}). Upgrade to open it.")
        return cls.model_validate_json(text)

    @classmethod
    def load(cls, path: Path) -> Self:
        with reading(path):
            return cls.parse(patiently(path.read_bytes, path))

    def encode(self) -> bytes:
        return self.model_dump_json(indent=2).encode()

    def save(self, path: Path) -> None:
        write_file(path, self.encode())


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a broken file makes a parser raise into a refusal."""
    try:
        yield
    except (DamagedError, HeldError):
        raise
    except Exception as error:
        if isinstance(error, PermissionError):  # it may be sound, so it must not be made again
            raise HeldError(path) from error
        fault = "damaged" if path.exists() else "missing"
        raise DamagedError(f"{path} is {fault}. Restore it from a copy, or make it again.") from error


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, cleared away afterwards. A full or read-only disk becomes a refusal."""
    scratch = path.with_name(PARTIAL + uuid.uuid4().hex)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
    except OSError as error:
        if is_held(error):
            raise HeldError(path) from error
        raise SpotlensError(
            f"Could not write {path}: {error.strerror or error}. Check that the disk has room and the "
            "folder may be written to, then try again. What was saved before is unharmed."
        ) from error
    finally:
        discard(scratch)


def _write_through(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_file(path: Path, content: bytes) -> None:
    with writing(path) as scratch:
        _write_through(scratch, content)
        move(scratch, path)


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """Make a new folder that appears with all of `files` or not at all."""
    with writing(path) as scratch:
        for name, content in files.items():
            _write_through(scratch / name, content)
        move(scratch, path)


def discard(path: Path) -> None:
    """Remove a leftover, if it is there and can be removed."""
    try:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    except OSError:
        return


def remove(path: Path) -> None:
    """Delete a file or folder so that no part of it is ever seen without the rest."""
    if path.exists():
        with writing(path) as scratch:
            move(path, scratch, held=path)


def digest(*parts: str | bytes) -> str:
    """Twelve hex digits that change when any part does."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return hashed.hexdigest()[:12]


def file_name(text: str) -> str:
    """`text` as one file name: unchanged where that is safe, else with the unsafe characters as %XX."""
    unsafe = r'[\x00-\x1f\x7f/\\:*?"<>|%]|^[. ]| $' + ("|^." if _WINDOWS_DEVICES.match(text) else "")
    name = re.sub(unsafe, lambda found: f"%{ord(found[0]):02X}", text) or "%"
    return name if len(name.encode()) <= 120 else f"{name[:24]}~{digest(text)}"
