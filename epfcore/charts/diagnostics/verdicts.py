"""The five verdicts on a model's errors, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epfcore.charts.prose import counted, p_clause, percent
from epfcore.charts.style import amount
from epfcore.evaluate.diagnostics import measures
from epfcore.evaluate.diagnostics.diagnosis import Diagnosis
from epfcore.evaluate.scores.significance import ALPHA

_STRAIGHT = 0.1
"""How far from 1 a slope may be before it matters."""
_UNEVEN = 1.25
_LASTING = 0.2
WORST = 20
"""How many of the largest misses are listed."""


@dataclass(frozen=True)
class Verdict:
    answer: str
    sentence: str
    sound: bool


def linearity(checked: Diagnosis) -> Verdict:
    line = checked.line
    moves, sign = ("falls", "−") if line.slope < 0 else ("rises", "+")
    sentence = (
        f"When the forecast rises by 10, the price {moves} by {abs(10 * line.slope):.1f} on average. "
        f"The line is price = {amount(line.intercept)} {sign} {abs(line.slope):.2f} × "
        f"forecast (r² {line.r2:.2f})."
    )
    if spikes := int(checked.spikes.sum()):
        slope = measures.linearity(checked.actual, checked.forecast).slope
        sentence += f" It leaves out {counted(spikes, 'spike')}, which would make the slope {slope:.2f}."
    if abs(line.slope - 1) <= _STRAIGHT:
        return Verdict("Yes", sentence, True)
    fault = "understate" if line.slope > 1 else "overstate"
    answer = "No, too timid" if line.slope > 1 else "No, too bold"
    return Verdict(answer, f"Forecasts {fault} the price's swings. {sentence}", False)


def _lean(checked: Diagnosis) -> str:
    mean, p = checked.errors.mean(), checked.bias_p
    return (
        f"Forecasts run {amount(abs(mean), checked.unit)} too {'low' if mean > 0 else 'high'} on average, "
        f"{'a real bias' if p < ALPHA else 'which could be chance'} ({p_clause(p)}, allowing for spells)."
    )


def _side(errors: np.ndarray) -> str:
    """By counting the largest misses, since one spike is enough to turn a test of skewness."""
    largest = errors[np.argsort(-np.abs(errors), kind="stable")[: min(WORST, len(errors) // 4)]]
    counts = {"above": int((largest > 0).sum()), "below": int((largest < 0).sum())}
    side = max(counts, key=counts.__getitem__)
    if counts[side] < 0.75 * len(largest):
        return ""
    tally = f"{counts[side]} of the worst {len(largest)}"
    return f"The big surprises are mostly prices {side} the forecast ({tally})."


def normality(checked: Diagnosis) -> Verdict:
    _, skew, tails, *general = checked.normality
    centred, lean, faults = checked.bias_p >= ALPHA, _lean(checked), []
    if tails.p_value < ALPHA:
        faults.append(
            f"Large misses are {'more' if tails.statistic > 0 else 'less'} common than a bell curve implies."
        )
    if skew.p_value < ALPHA:
        faults.append(_side(checked.errors) or "Errors are not quite symmetric.")
    if min(finding.p_value for finding in general) >= ALPHA:
        answer = "Off centre" if not centred else "Nearly" if faults else "Yes"
        shape = " ".join([f"Errors follow a bell curve{' on the whole' * bool(faults)}.", *faults])
        return Verdict(answer, f"{shape} {lean}", centred)
    answer = "No, fat tails" if tails.p_value < ALPHA and tails.statistic > 0 else "No"
    shape = " ".join(faults) or "Errors do not follow a bell curve."
    return Verdict(answer, f"{shape} Size risk by the intervals, not by a standard deviation. {lean}", False)


def variance(checked: Diagnosis) -> Verdict:
    """By medians and ranks. The three classic tests miss a U shape, and one spike can decide them."""
    from scipy.stats import kruskal

    thirds = np.array_split(np.abs(checked.errors[np.argsort(checked.forecast, kind="stable")]), 3)
    low, middle, high = sizes = [float(np.median(third)) for third in thirds]
    figures = (
        f"The median miss is {amount(low, checked.unit)} for the lowest third of forecasts, "
        f"{amount(middle)} for the middle and {amount(high)} for the highest."
    )
    if max(sizes) <= _UNEVEN * min(sizes):
        rejected = sum(finding.p_value < ALPHA for finding in checked.variance)
        tests = f" Large misses differ, by {rejected} of the three tests."
        sentence = f"Most errors are of much the same size at every level. {figures}{tests * bool(rejected)}"
        return Verdict("Nearly" if rejected else "Yes", sentence, True)
    p = float(kruskal(*thirds).pvalue)
    if p >= ALPHA:
        return Verdict("Nearly", f"{figures} That could be chance (Kruskal-Wallis, {p_clause(p)}).", True)
    named = zip(("low", "middling", "high"), sizes, strict=True)
    where = " or ".join(name for name, size in named if _UNEVEN * size >= max(sizes))
    sentence = (
        f"Errors are largest when the forecast is {where}. {figures[:-1]} (Kruskal-Wallis, {p_clause(p)})."
    )
    return Verdict("No, uneven", sentence, False)


def chance_bound(checked: Diagnosis) -> float:
    """Unrelated errors correlate by more than this at one lag in twenty."""
    return float(1.96 / np.sqrt(len(checked.errors)))


def independence(checked: Diagnosis) -> Verdict:
    """What matters is a link to an error that was known in time, since only that could be corrected for."""
    (table, test), step, lag = checked.memory, checked.comparison.step, checked.first_known
    near = f"Errors {step.span(checked.spacing)} apart correlate at {table['ACF'].iloc[0]:.2f}"
    near += f" (Box-Pierce over all lags: {p_clause(test.p_value)})."
    if checked.cap:
        near += f" Spikes are capped here, at {' and '.join(map(amount, checked.cap))}."
    known, chance = table["ACF"].loc[lag:], 3 / np.sqrt(len(checked.errors))
    lasting = known.abs().max() >= max(_LASTING, chance)
    if test.p_value >= ALPHA and not lasting:
        beyond = int((table["ACF"].abs() > chance_bound(checked)).sum())
        bars = f"The ACF passes the dotted lines at {beyond} of {len(table)} lags, which could be chance."
        return Verdict("Yes", f"{bars if beyond else 'No pattern in the errors stands out.'} {near}", True)
    if lag > 1 and table["ACF"].iloc[0] >= _LASTING:
        near += " A link between neighbours is normal, since the earlier error is not known in time."
    if known.empty:
        return Verdict("No", f"{near} The test period is too short to say more.", False)
    strongest = known.abs().idxmax()
    link = f"the strongest usable link is {known[strongest]:.2f}, at {step.span(strongest * checked.spacing)}"
    if lasting:
        return Verdict("No, they echo", f"Past errors say something about the next: {link}. {near}", False)
    return Verdict("Nearly", f"Past errors give too little to correct by: {link}. {near}", True)


def outliers(checked: Diagnosis) -> Verdict:
    table, sizes = checked.outliers, np.abs(checked.errors)
    far = (table["size"].abs() > measures.OUTLYING).to_numpy()
    if not far.any():
        return Verdict(
            "Yes", f"No error stands out. The largest is {amount(sizes.max(), checked.unit)}.", True
        )
    worst, share = checked.rows["time"].iloc[int(sizes.argmax())], sizes[far].sum() / sizes.sum()
    near = checked.comparison.step.span(checked.neighbourhood * checked.spacing)
    sentence = (
        f"{counted(int(far.sum()), 'forecast')} ({percent(far.mean())}) missed by far more than usual, "
        f"making {percent(share)} of all error; {int(table['alone'][far].sum()):,} of them stood alone, "
        f"with no other within {near}. The worst was {amount(sizes.max(), checked.unit)} off, for "
        f"{checked.comparison.step.format(worst)}."
    )
    return Verdict("Nearly" if share < 0.05 else "No, some spikes", sentence, bool(share < 0.05))
