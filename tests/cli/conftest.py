import io
from dataclasses import dataclass

import pandas as pd
import pytest

from epfcore.cli import main


@dataclass
class Said:
    status: int
    out: str
    err: str

    def table(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out))


@pytest.fixture
def spotlens(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return Said(status, *capsys.readouterr())

    return run
