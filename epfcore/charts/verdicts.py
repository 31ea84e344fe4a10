"""The audit's five verdicts on a model's errors, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.charts.prose import counted, p_clause, percent
from epfcore.charts.style import amount
from epfcore.evaluate import audit
from epfcore.evaluate.diagnosis import Audit
from epfcore.evaluate.metrics import ratio
from epfcore.evaluate.significance import ALPHA

_STRAIGHT = 0.1
"""How far from 1 a slope may be before it matters."""
_UNEVEN = 1.25
_LASTING = 0.2


@dataclass(frozen=True)
class Verdict:
    answer: str
    sentence: str
    sound: bool


def linearity(checked: Audit) -> Verdict:
    line = checked.line
    sentence = (
        f"When the forecast rises by 10, the price rises by {10 * line.slope:.1f} on average. The line is "
        f"price = {amount(line.intercept)} {'−' if line.slope < 0 else '+'} {abs(line.slope):.2f} × "
        f"forecast (r² {line.r2:.2f})."
    )
    if abs(line.slope - 1) <= _STRAIGHT:
        return Verdict("Yes", sentence, True)
    fault = "understate" if line.slope > 1 else "overstate"
    answer = "No, too timid" if line.slope > 1 else "No, too bold"
    return Verdict(answer, f"Forecasts {fault} the price's swings. {sentence}", False)


def normality(checked: Audit) -> Verdict:
    _, skew, tails, *general = checked.normality
    mean, p = checked.errors.mean(), checked.bias_p
    lean = f"Forecasts run {amount(abs(mean), checked.unit)} too {'low' if mean > 0 else 'high'} on average"
    lean += f", {'a real bias' if p < ALPHA else 'which could be chance'} ({p_clause(p)})."
    if min(finding.p_value for finding in general) >= ALPHA:
        return Verdict(
            "Yes" if p >= ALPHA else "Off centre", f"Errors follow a bell curve. {lean}", p >= ALPHA
        )
    faults = []
    if tails.p_value < ALPHA:
        faults.append(
            f"Large misses are {'more' if tails.statistic > 0 else 'less'} common than a bell curve implies."
        )
    if skew.p_value < ALPHA:
        faults.append(
            f"The big surprises are mostly prices {'above' if skew.statistic > 0 else 'below'} the forecast."
        )
    answer = "No, fat tails" if tails.p_value < ALPHA and tails.statistic > 0 else "No"
    shape = " ".join(faults) or "Errors do not follow a bell curve."
    return Verdict(answer, f"{shape} Size risk by the intervals, not by a standard deviation. {lean}", False)


def variance(checked: Audit) -> Verdict:
    thirds = np.array_split(np.abs(checked.errors[np.argsort(checked.forecast, kind="stable")]), 3)
    low, middle, high = sizes = [float(third.mean()) for third in thirds]
    rejected = sum(finding.p_value < ALPHA for finding in checked.variance)
    figures = (
        f"The average miss is {amount(low, checked.unit)} for the lowest third of forecasts, "
        f"{amount(middle)} for the middle and {amount(high)} for the highest. Of the three tests, "
        f"{rejected or 'none'} {'find' if rejected > 1 else 'finds'} a difference."
    )
    if not rejected or ratio(max(sizes), min(sizes)) < _UNEVEN:
        return Verdict(
            "Nearly" if rejected else "Yes",
            f"Errors are of much the same size at every level. {figures}",
            True,
        )
    where = ("low", "middling", "high")[int(np.argmax(sizes))]
    return Verdict("No, uneven", f"Errors are largest when the forecast is {where}. {figures}", False)


def independence(checked: Audit) -> Verdict:
    """What matters is a link to an error that was known in time, since only that could be corrected for."""
    (table, test), step, lag = checked.memory, checked.comparison.step, checked.first_known
    near = f"Errors {step.span(checked.spacing)} apart correlate at {table['ACF'].iloc[0]:.2f}"
    near += f" (Box-Pierce over all lags: {p_clause(test.p_value)})."
    known, chance = table["ACF"].loc[lag:], 3 / np.sqrt(len(checked.errors))
    lasting = known.abs().max() >= max(_LASTING, chance)
    if test.p_value >= ALPHA and not lasting:
        return Verdict("Yes", f"No pattern in the errors stands out. {near}", True)
    near += " A link so close is normal, since the earlier error is not known in time." * (lag > 1)
    if known.empty:
        return Verdict("No", f"{near} The test period is too short to say more.", False)
    strongest = known.abs().idxmax()
    link = f"the strongest usable link is {known[strongest]:.2f}, at {step.span(strongest * checked.spacing)}"
    if lasting:
        return Verdict("No, they echo", f"Past errors say something about the next: {link}. {near}", False)
    return Verdict("Nearly", f"Past errors give too little to correct by: {link}. {near}", True)


def outliers(checked: Audit) -> Verdict:
    table, sizes = checked.outliers, np.abs(checked.errors)
    far = (table["size"].abs() > audit.OUTLYING).to_numpy()
    if not far.any():
        return Verdict(
            "Yes", f"No error stands out. The largest is {amount(sizes.max(), checked.unit)}.", True
        )
    worst, share = checked.rows["time"].iloc[int(sizes.argmax())], sizes[far].sum() / sizes.sum()
    sentence = (
        f"{counted(int(far.sum()), 'forecast')} ({percent(far.mean())}) missed by far more than usual, "
        f"making {percent(share)} of all error; {int(table['alone'][far].sum()):,} of them stood alone "
        f"rather than in a bad spell. The worst was {amount(sizes.max(), checked.unit)} off, for "
        f"{checked.comparison.step.format(worst)}."
    )
    return Verdict("Nearly" if share < 0.05 else "No, some spikes", sentence, bool(share < 0.05))
