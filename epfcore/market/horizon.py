"""How far ahead a forecast looks."""

from __future__ import annotations

import re
from dataclasses import dataclass

from epfcore.errors import SpotlensError
from epfcore.market.step import Step
from epfcore.market.vintages import MOST_DAYS


@dataclass(frozen=True)
class Horizon:
    """The next `steps` intervals, or, without `steps`, every interval of the next `days` local days."""

    steps: int | None = None
    days: int = 1

    def __post_init__(self) -> None:
        if not 1 <= self.days <= MOST_DAYS:
            raise SpotlensError(f"A horizon of {self.days} days is not on offer. Give 2d to {MOST_DAYS}d.")
        if self.steps is not None and self.steps < 1:
            raise SpotlensError(
                f"A horizon of {self.steps} steps is too short. Give 1 or more, or day-ahead."
            )

    @classmethod
    def parse(cls, text: str | int) -> Horizon:
        """Read "day-ahead", days such as "7d", or a number of steps."""
        word = str(text).strip().lower()
        if word == "day-ahead":
            return cls()
        if days := re.fullmatch(r"([0-9]{1,6}) ?d(ays?)?", word):
            return cls(days=int(days[1]))
        try:
            return cls(int(word))
        except ValueError:
            raise SpotlensError(
                f"'{text}' is not a horizon. Give day-ahead or a number of steps, or days such as 7d."
            ) from None

    @classmethod
    def default(cls, step: Step) -> Horizon:
        return cls() if step.intraday else cls(1)

    @property
    def day_ahead(self) -> bool:
        """Whether it goes by whole local days, one or several."""
        return self.steps is None

    def width(self, step: Step) -> int:
        """Intervals that a model forecasts at once: the steps, or one day without a clock change."""
        if self.steps is None and not step.intraday:
            raise SpotlensError(
                f"Day-ahead needs intervals shorter than a day, and these last {step}. "
                "Choose a number of steps as the horizon."
            )
        return self.steps or step.per_day

    def describe(self, step: Step) -> str:
        if self.days > 1:
            return f"1 to {self.days} days ahead"
        if self.steps is None:
            return "day-ahead"
        if self.steps == 1:
            return f"{step.span()} ahead"
        count, unit = step.span().split()
        far = f"{self.steps * step.months} months" if unit.startswith("month") else step.span(self.steps)
        same_unit = far.rstrip("s").endswith(unit.rstrip("s"))
        return f"{count if same_unit else step.span()} to {far} ahead"

    def __str__(self) -> str:
        if self.days > 1:
            return f"{self.days}d"
        return "day-ahead" if self.steps is None else str(self.steps)
