"""Where the app's own files and the user's workspace are."""

import os
from pathlib import Path

from platformdirs import user_data_path


def app_folder() -> Path:
    """The folder with app.py, pages, assets and samples: the checkout, or its copy in the wheel."""
    parent = Path(__file__).resolve().parent.parent
    installed = parent / "spotlens_app"
    return installed if installed.is_dir() else parent


def workspace_folder() -> Path:
    """Where markets and runs are kept."""
    return Path(os.environ.get("SPOTLENS_HOME") or user_data_path("spotlens", appauthor=False)).expanduser()
