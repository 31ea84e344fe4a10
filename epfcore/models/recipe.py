"""A hybrid as data: cleaning x decomposition x learners x combiner x correction."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, model_validator

from epfcore.errors import SpotlensError
from epfcore.models.parts import CLEANINGS, COMBINERS, CORRECTIONS, DECOMPOSITIONS, LEARNERS, Part


class Recipe(BaseModel):
    """Every learner forecasts every component; the combiner joins learners, and components are summed."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    title: str = ""
    summary: str = ""
    group: Literal["recommended", "papers", "baselines", "custom"] = "custom"
    cleaning: str | None = None
    decomposition: str | None = None
    learners: tuple[str, ...]
    combiner: str = "mean"
    correction: str | None = None

    @model_validator(mode="after")
    def _parts_exist(self) -> Recipe:
        if not self.learners or len(set(self.learners)) < len(self.learners):
            raise SpotlensError(f"The recipe '{self.name}' needs at least one learner, and none twice.")
        wanted: list[tuple[str, str | None, Mapping[str, Part]]] = [
            ("cleaning", self.cleaning, CLEANINGS),
            ("decomposition", self.decomposition, DECOMPOSITIONS),
            ("combiner", self.combiner, COMBINERS),
            ("correction", self.correction, CORRECTIONS),
            *(("learner", learner, LEARNERS) for learner in self.learners),
        ]
        for kind, key, known in wanted:
            if key is not None and key not in known:
                raise SpotlensError(f"There is no {kind} '{key}'. Choose from: {', '.join(known)}.")
        return self

    @property
    def decomposes(self) -> bool:
        return self.decomposition is not None

    @property
    def stages(self) -> str:
        """Its parts in words, in the order in which they work."""
        stages = [
            self.cleaning and CLEANINGS[self.cleaning].title,
            self.decomposition and DECOMPOSITIONS[self.decomposition].title,
            " + ".join(LEARNERS[key].title for key in self.learners),
            len(self.learners) > 1 and COMBINERS[self.combiner].title,
            self.correction and CORRECTIONS[self.correction].title,
        ]
        return " → ".join(stage for stage in stages if stage)

    def without_decomposition(self) -> Recipe:
        return self.model_copy(update={"decomposition": None})
