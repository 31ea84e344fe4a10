"""From a recipe to a model."""

from __future__ import annotations

from epfcore.features.sources import Price, Source
from epfcore.models.base import Model, Setup
from epfcore.models.components import Sum
from epfcore.models.parts import CLEANINGS, COMBINERS, CORRECTIONS, DECOMPOSITIONS, LEARNERS
from epfcore.models.recipe import Recipe


def build(recipe: Recipe, setup: Setup) -> Model:
    source: Source = Price.of(setup.now)
    if recipe.cleaning:
        source = CLEANINGS[recipe.cleaning].make(source, setup)
    if recipe.decomposition:
        components = DECOMPOSITIONS[recipe.decomposition].make(source, setup).components(source, setup)
        members = {component.name: _learners(recipe, component, setup) for component in components}
        model = Sum(source, members) if len(members) > 1 else members[components[0].name]
    else:
        model = _learners(recipe, source, setup)
    return CORRECTIONS[recipe.correction].make(model, setup) if recipe.correction else model


def _learners(recipe: Recipe, source: Source, setup: Setup) -> Model:
    members = {LEARNERS[key].title: LEARNERS[key].make(source, setup) for key in recipe.learners}
    if len(members) == 1:
        return next(iter(members.values()))
    return COMBINERS[recipe.combiner].make(members, setup)
