"""How far ahead a forecast looks."""

from __future__ import annotations

from dataclasses import dataclass

from epfcore.errors import SpotlensError
from epfcore.market.step import Step


@dataclass(frozen=True)
class Horizon:
    """The next `steps` intervals, or, without `steps`, every interval of the next local day."""

    steps: int | None = None

    def __post_init__(self) -> None:
        if self.steps is not None and self.steps < 1:
            raise SpotlensError(
                f"A horizon of {self.steps} steps is too short. Give 1 or more, or day-ahead."
            )

    @classmethod
    def parse(cls, text: str | int) -> Horizon:
        """Read "day-ahead" or a number of steps."""
        word = str(text).strip().lower()
        if word == "day-ahead":
            return cls()
        try:
            return cls(int(word))
        except ValueError:
            raise SpotlensError(f"'{text}' is not a horizon. Give day-ahead or a number of steps.") from None

    @classmethod
    def default(cls, step: Step) -> Horizon:
        return cls() if step.intraday else cls(1)

    @property
    def day_ahead(self) -> bool:
        return self.steps is None

    def width(self, step: Step) -> int:
        """Intervals in one forecast, on a day without a clock change."""
        if self.steps is None and not step.intraday:
            raise SpotlensError(
                f"Day-ahead needs intervals shorter than a day, and these last {step}. "
                "Choose a number of steps as the horizon."
            )
        return self.steps or step.per_day

    def describe(self, step: Step) -> str:
        return "day-ahead" if self.steps is None else f"{step.span(self.steps)} ahead"

    def __str__(self) -> str:
        return "day-ahead" if self.steps is None else str(self.steps)
