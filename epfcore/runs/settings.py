"""What a run was asked to do, and what it was done with."""

from __future__ import annotations

from typing import Annotated

from pydantic import AwareDatetime, Field, model_validator

from epfcore.evaluate.plan import Plan
from epfcore.models.recipe import Recipe
from epfcore.runs.storage.files import Stored

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{12}$")]


class Settings(Stored, frozen=True):
    """run.json"""

    name: str
    created: AwareDatetime
    fingerprint: Digest
    plan: Plan
    recipes: tuple[Recipe, ...]
    versions: dict[str, str]
    results: dict[str, Digest]
    """For each model, a digest of the data, plan, recipe and versions."""

    @model_validator(mode="after")
    def _complete(self) -> Settings:
        if "naive" not in self.results or list(self.results) != [recipe.name for recipe in self.recipes]:
            raise ValueError("the recipes and the results do not match")
        return self
