"""Stacking any learners."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from epfcore.models.base import Model, Sample, Setup, Tables
from epfcore.models.combiners import Group
from epfcore.models.stack.budget import Budget
from epfcore.models.stack.fits import StackFit
from epfcore.models.stack.folds import Days
from epfcore.models.stack.levels import Fold, Members, Upper


class Stacker:
    """Trains a stack. The first time it walks forward folds; later, each fit's own forecasts are the next."""

    def __init__(self, target: str, setup: Setup) -> None:
        self.target, self.seed, self.every = target, setup.seed, setup.every(56)
        self.budget, self.days, self.unit = Budget.of(setup), Days.of(setup.now), setup.now.unit()

    def __call__(
        self,
        first_level: Callable[[Sample, Members | None], Members],
        sample: Sample,
        previous: StackFit | None,
        shown: Tables,
    ) -> StackFit:
        held: tuple[Fold, ...] = ()
        members = None
        if previous is None:
            folds = self.days.folds(sample.origins, self.budget.folds)
            for train, check in folds:
                members = first_level(sample[train], members)
                held += (members.on(sample[check], self.target),)
        else:
            members, fresh = previous.members, sample.after(int(previous.held[-1].origins[-1]))
            held = previous.held + ((members.on(fresh, self.target),) if len(fresh) else ())
        while sum(fold.actual.size for fold in held[1:]) >= self.budget.rows:
            held = held[1:]
        upper = previous.upper if previous else None
        if upper is None or sample.now - upper.made_at >= self.every:
            sample.pulse("training the upper levels of the stack")
            upper = Upper.learn(Fold.join(held), self.days, self.budget, self.seed, sample.now, upper)
        return StackFit(self.target, first_level(sample, members), upper, held, shown, self.unit)


class Stacking(Group):
    """The members are level 1, each on its own refit schedule."""

    def __init__(self, members: Mapping[str, Model], setup: Setup) -> None:
        super().__init__(next(iter(members.values())).source, members)
        self.stacker = Stacker(self.source.name, setup)

    def fit(self, sample: Sample, previous: StackFit | None) -> StackFit:
        def first_level(rows: Sample, before: Members | None) -> Members:
            fits, now = before.fits if before else {}, int(rows.origins[-1]) + rows.width
            if previous is None and len(rows) < len(sample):
                rows = sample.before(now)
            return Members(
                {
                    name: (member.update if previous else member.refit)(rows, fits.get(name))
                    for name, member in self.members.items()
                }
            )

        return self.stacker(first_level, sample, previous, {})
