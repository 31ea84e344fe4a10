"""The cache of fitted models.

Unpickling runs code, so each file is signed with a key that never leaves the workspace. A file from anywhere
else fails the check unread, and its model is refitted from the run's data and seed.
"""

from __future__ import annotations

import hmac
import os
import pickle
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from epfcore.errors import SpotlensError
from epfcore.paths import workspace_folder
from epfcore.runs.storage.files import write_file, writing
from epfcore.runs.storage.held import move

SIZE = 32


def _key() -> bytes:
    path = workspace_folder() / "cache.key"
    with suppress(OSError):
        if len(key := path.read_bytes()) == SIZE:
            return key
    with writing(path) as scratch, FileLock(path.with_suffix(".lock")):
        if not path.is_file() or path.stat().st_size != SIZE:
            with os.fdopen(os.open(scratch, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                file.write(secrets.token_bytes(SIZE))
            move(scratch, path)
        return path.read_bytes()


def _signature(pickled: bytes | memoryview, purpose: str) -> bytes:
    signer = hmac.new(_key(), purpose.encode() + b"\0", "sha256")
    signer.update(pickled)
    return signer.digest()


def dumps(fits: Any) -> bytes:
    return pickle.dumps(fits, protocol=5)


def save_fits(path: Path, pickled: bytes, purpose: str) -> bool:
    """Keep fits if there is room. `purpose` says what they are of, so that none can stand in for others."""
    with suppress(SpotlensError):
        write_file(path, _signature(pickled, purpose) + pickled)
        return True
    return False


def load_fits(path: Path, purpose: str) -> Any:
    """The fits that this workspace saved for `purpose`, or None."""
    try:
        content = memoryview(path.read_bytes())
        if not hmac.compare_digest(content[:SIZE], _signature(content[SIZE:], purpose)):
            return None
        return pickle.loads(content[SIZE:])
    except Exception:  # after an upgrade, a library's old pickle can raise anything
        return None
