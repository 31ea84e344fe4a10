"""A run as the files of a ZIP, and back. Fitted models never travel: they are refitted on arrival."""

from __future__ import annotations

import io
import zipfile
from pathlib import Path, PurePosixPath

from epfcore.errors import SpotlensError
from epfcore.runs.create import publish
from epfcore.runs.forecast.latest import latest_market
from epfcore.runs.forecast.record import ISSUE_NAME, RECORD, issue_files, prices_file
from epfcore.runs.results import Result, csv_text
from epfcore.runs.run import Run, Settings
from epfcore.runs.storage.files import DamagedError, write_file
from epfcore.runs.training.status import Status
from epfcore.runs.workspace import Workspace

MOST_BYTES = 2_000_000_000
REMEDY = "Export the run again from the Report page, as a ZIP."


def run_files(run: Run) -> dict[str, bytes]:
    """Everything that makes a run, by its name in an archive."""
    run.check(*run.models)
    paths = [run.data_file, *filter(Path.exists, [run.latest_file, prices_file(run)]), *issue_files(run)]
    for model in run.models:
        paths += [run.model_folder(model) / name for name in ("result.json", *run.result(model).files)]
    blocks = {} if run.blocks is None else {"blocks.csv": csv_text(run.blocks).encode()}
    return (
        blocks
        | {
            "run.json": run.settings.encode(),
            "status.json": _status(run, run.failures).encode(),
            "forecasts.csv": csv_text(run.forecasts).encode(),
            "metrics.csv": csv_text(run.marked_metrics).encode(),
        }
        | {path.relative_to(run.folder).as_posix(): path.read_bytes() for path in paths}
    )


def _status(run: Run, failures: dict[str, str]) -> Status:
    """A status that names no process. Models that never ran count as failed, so that they can be retried."""
    missing = {
        name: failures.get(name, "It had not been trained.") for name in run.recipes if not run.has(name)
    }
    return Status(state="finished", share=1, failures=missing)


def _root(archive: zipfile.ZipFile) -> str:
    """Where in the archive the run is: unpacking and packing again often adds a folder."""
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise SpotlensError(f"This ZIP has a file that points outside it. {REMEDY}")
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise SpotlensError(f"This ZIP unpacks to more than {MOST_BYTES / 1e9:g} GB. {REMEDY}")
    found = [name for name in archive.namelist() if PurePosixPath(name).name == "run.json"]
    if len(found) != 1:
        raise SpotlensError(
            f"This ZIP holds {len(found) or 'no'} Spotlens runs, where one is needed. {REMEDY}"
        )
    return found[0].removesuffix("run.json")


def _unpack(archive: zipfile.ZipFile, folder: Path) -> None:
    """Take only the files that the settings call for, under names made here, not the archive's."""
    root = _root(archive)
    run = Run(folder, Settings.parse(archive.read(f"{root}run.json")))

    def name(path: Path) -> str:
        return root + path.relative_to(folder).as_posix()

    paths = [folder / "run.json", run.data_file]
    paths += [path for path in (run.latest_file, prices_file(run)) if name(path) in archive.namelist()]
    inside = f"{root}{RECORD}/"
    recorded = [member.removeprefix(inside) for member in archive.namelist() if member.startswith(inside)]
    paths += [folder / RECORD / file for file in recorded if ISSUE_NAME.fullmatch(file)]
    for place in map(run.model_folder, run.recipes):
        if any(member.startswith(f"{name(place)}/") for member in archive.namelist()):
            result = Result.parse(archive.read(name(place / "result.json")))
            paths += [place / file for file in ("result.json", *result.files)]
    for path in paths:
        write_file(path, archive.read(name(path)))
    try:
        run.plan.resolved(run.market)
        latest_market(run)
        run.check("naive", *run.models)
        run.market.frame.loc[run.forecasts["time"]]
    except DamagedError as error:
        raise ValueError("a table is damaged") from error
    publish(run)
    _status(run, Status.parse(archive.read(f"{root}status.json")).failures).save(folder / "status.json")


def import_zip(content: bytes, workspace: Workspace) -> Run:
    """Add an exported run to the workspace. A ZIP that is refused leaves nothing behind."""

    def build(folder: Path) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                _unpack(archive, folder)
        except SpotlensError:
            raise
        except Exception as error:
            raise SpotlensError(f"This ZIP is damaged, or is not a Spotlens run. {REMEDY}") from error

    return Run.open(workspace.add(build))
