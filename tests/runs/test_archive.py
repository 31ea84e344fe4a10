import json
import random

import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.runs import Workspace, archive
from epfcore.runs.archive import import_zip, run_files
from epfcore.runs.forecast.latest import keep_latest, latest_market
from tests.runs.small import contents, small_market, zipped


def with_settings(files, **changes):
    return files | {"run.json": json.dumps(json.loads(files["run.json"]) | changes)}


@pytest.mark.parametrize("folder", ["", "unpacked/"])
def test_a_zip_restores_the_run_in_another_workspace_without_any_fits(run, tmp_path, folder):
    keep_latest(run, small_market(days=33))
    files = run_files(run)
    assert not any(name.endswith(".cache") for name in files)
    planted = {f"models/{run.model_folder('ridge').name}/fits.cache": b"a pickle", "extra.py": b""}
    other = Workspace(tmp_path / "other")
    back = import_zip(zipped({folder + name: content for name, content in (files | planted).items()}), other)
    pd.testing.assert_frame_equal(back.forecasts, run.forecasts)
    assert len(latest_market(back).frame) == 33 * 24
    assert [(entry.name, entry.status.state) for entry in other.entries()] == [(run.name, "finished")]
    assert {path.as_posix() for path in contents(back.folder)} == set(files)


FAULTS = {
    "not a zip": lambda files: b"time,price\n",
    "cut short": lambda files: zipped(files)[:-200],
    "foreign": lambda files: zipped({"prices.csv": b"time,price\n"}),
    "a path upward": lambda files: zipped(files | {"../../../outside.txt": b"x"}),
    "a Windows path upward": lambda files: zipped(files | {"..\\..\\outside.txt": b"x"}),
    "two runs": lambda files: zipped(files | {"b/run.json": files["run.json"]}),
    "no data": lambda files: zipped({n: c for n, c in files.items() if not n.startswith("market")}),
    "no yardstick": lambda files: zipped({n: c for n, c in files.items() if "naive" not in n}),
    "a broken table": lambda files: zipped({n: c[:99] if "parts" in n else c for n, c in files.items()}),
    "a newer format": lambda files: zipped(with_settings(files, format=2)),
    "a path in the settings": lambda files: zipped(with_settings(files, fingerprint="../../../x")),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_zip_is_refused_and_writes_nothing(reference, tmp_path, fault):
    workspace = Workspace(tmp_path / "a" / "b" / "home")
    with pytest.raises(SpotlensError, match=r"Export the run again|Upgrade"):
        import_zip(FAULTS[fault](run_files(reference)), workspace)
    assert contents(tmp_path) == {}
    assert workspace.entries() == []


def test_a_zip_that_unpacks_too_large_is_refused(reference, workspace, monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 10_000)
    with pytest.raises(SpotlensError, match="unpacks to more than"):
        import_zip(zipped(run_files(reference)), Workspace())


def test_a_zip_with_a_flipped_byte_is_refused_or_restores_the_same_run(reference, workspace):
    whole, chance, refused = zipped(run_files(reference)), random.Random(0), 0
    for _ in range(20):
        content = bytearray(whole)
        content[chance.randrange(len(content))] ^= 0xFF
        try:
            back = import_zip(bytes(content), Workspace())
        except SpotlensError:
            refused += 1
        else:
            pd.testing.assert_frame_equal(back.forecasts, reference.forecasts)
    assert refused == 20 - len(Workspace().entries()) > 5
