"""Hybrids that the user built and saved."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from epfcore.errors import SpotlensError
from epfcore.models.catalogue import CATALOGUE, find
from epfcore.models.recipe import Recipe
from epfcore.paths import workspace_folder
from epfcore.runs.storage.files import FORMAT, file_name, remove, write_file


def _path(name: str) -> Path:
    return workspace_folder() / "recipes" / f"{file_name(name)}.json"


def recipe_json(recipe: Recipe) -> str:
    return json.dumps({"format": FORMAT} | recipe.model_dump(mode="json"), indent=2)


def read_recipe(path: Path) -> Recipe:
    try:
        fields = dict(json.loads(path.read_bytes()))
        if fields.pop("format", FORMAT) > FORMAT:
            raise SpotlensError("It was saved by a newer Spotlens. Upgrade to use it.")
        return Recipe.model_validate(fields)
    except OSError as error:
        raise SpotlensError(f"Could not read {path}: {error.strerror}. Check the path.") from error
    except SpotlensError as error:
        raise SpotlensError(f"{path}: {error}") from error
    except (ValueError, TypeError) as error:
        fault = error.errors()[0] if isinstance(error, ValidationError) else None
        cause = f" ({' '.join(map(str, fault['loc']))}: {fault['msg']})" if fault else ""
        raise SpotlensError(f"{path} is not a recipe{cause}. Build one on the Train page.") from error


def check_name(name: str) -> None:
    """A model's name becomes a column of the results, and a word on the command line."""
    if name in ("time", "origin", "actual") or re.search(r"_q\d\d$", name):
        raise SpotlensError(f"'{name}' is a column of the results. Give the model another name.")
    if not name[:1].isalnum() or name.lower().endswith(".json"):
        raise SpotlensError(f"'{name}' cannot be a model's name. Begin with a letter, and leave out .json.")


def save_recipe(recipe: Recipe) -> None:
    check_name(recipe.name)
    if recipe.name in CATALOGUE:
        raise SpotlensError(f"'{recipe.name}' is a model in the catalogue. Give yours another name.")
    write_file(_path(recipe.name), recipe_json(recipe).encode())


def delete_recipe(name: str) -> None:
    remove(_path(name))


def saved_recipes() -> dict[str, Recipe]:
    found = {}
    for path in sorted((workspace_folder() / "recipes").glob("*.json")):
        with suppress(SpotlensError):
            recipe = read_recipe(path)
            found[recipe.name] = recipe
    return found


def find_recipe(model: str | Path | Recipe) -> Recipe:
    """The recipe for a catalogue name, a saved recipe's name, or a .json file."""
    if isinstance(model, Recipe):
        return model
    if str(model).lower().endswith(".json"):
        return read_recipe(Path(model))
    name = str(model)
    return read_recipe(_path(name)) if name not in CATALOGUE and _path(name).is_file() else find(name)
