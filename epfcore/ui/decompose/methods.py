"""The settings of each decomposition, starting from what suits the series."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import streamlit as st

from epfcore.charts.market.spectra import scree_panels, spectrum_panel
from epfcore.charts.panel import Panel
from epfcore.decompose import Ceemdan, Dwt, Fourier, Method, Modwt, Mstl, Ssa, Stl, Vmd
from epfcore.decompose.method import require
from epfcore.decompose.periods import calendar_periods, suggest_periods, usual_periods
from epfcore.decompose.series import Series
from epfcore.decompose.ssa import read_groups, scree, write_groups
from epfcore.explore.settings import first_periods, ssa_windows, wavelet_levels
from epfcore.ui.kept import kept

WAVELETS = {
    "db4": "Daubechies 4",
    "haar": "Haar",
    "db2": "Daubechies 2",
    "db5": "Daubechies 5",
    "db8": "Daubechies 8",
    "sym4": "Symlet 4",
    "sym8": "Symlet 8",
    "coif1": "Coiflet 1",
    "coif3": "Coiflet 3",
    "bior2.2": "Biorthogonal 2.2",
    "bior4.4": "Biorthogonal 4.4",
}
CUT_DAYS = (1 / 48, 1 / 12, 5 / 24, 10 / 24, 0.75, 1.5, 3, 5, 10, 21, 42, 140, 274, 548, 1096, 1826)
"""Cuts that fall between the calendar's cycles, not on them."""


@dataclass(frozen=True)
class Choice:
    method: Method
    aids: Callable[[], Sequence[Panel]] = tuple
    """The charts that help to choose its settings."""


def _suggested(series: Series) -> tuple[int, ...]:
    return kept((series, "periods"), lambda _: suggest_periods(series.regular, series.step))


def _with_spectrum(method: Method, series: Series) -> Choice:
    return Choice(
        method,
        lambda: [kept((series, "spectrum"), lambda _: spectrum_panel(series, _suggested(series)))],
    )


def _periods(series: Series) -> list[int]:
    """The periods on offer: those of the spectrum and the calendar that fit twice."""
    known = {*_suggested(series), *calendar_periods(series.step), *series.step.seasons}
    fitting = sorted(period for period in known if 2 * period <= len(series.regular))
    require(bool(fitting), "The series is too short to hold any cycle twice. Add data, or try Wavelets.")
    return fitting


def _own_period(series: Series, label: str) -> list[int]:
    with st.popover("Another period"):
        period = st.number_input(f"{label}, in steps of {series.step}", 2, None, None, 1)
    return [period] if period else []


def _stl(series: Series) -> Choice:
    periods, suggested = _periods(series), _suggested(series)
    usual = [period for period in usual_periods(len(series.regular), series.step) if period in suggested]
    first = periods.index((usual or suggested or periods)[0])
    period = st.selectbox("Period", periods, first, format_func=series.step.span, width=220)
    return _with_spectrum(Stl([period, *_own_period(series, "Use this period instead")][-1]), series)


def _mstl(series: Series) -> Choice:
    periods = _periods(series)
    usual = list(first_periods(series, _suggested(series))) or periods[:1]
    about = "A cycle already holds those that fit into it: add 12 hours, and it is taken out of the day's."
    chosen = st.multiselect("Periods", periods, usual, format_func=series.step.span, help=about, width=520)
    return _with_spectrum(Mstl((*chosen, *_own_period(series, "Add this period"))), series)


def _ssa(series: Series) -> Choice:
    step, (usual, widest) = series.step, ssa_windows(series)
    window = st.number_input(
        f"Window, in steps of {step}",
        2,
        widest,
        usual,
        help="Cycles longer than the window go into the trend. A whole number of cycles separates best.",
        width=220,
    )
    found = kept((series, window), lambda _: scree(series.regular, window), "Finding the patterns")
    written = st.text_input(
        "Groups of patterns",
        write_groups(found.groups()),
        help="Numbers from the scree plot below, with a semicolon between groups: 1; 2, 3; 4-7.",
        width=420,
    )
    groups = read_groups(written)
    return Choice(Ssa(window, groups), lambda: scree_panels(found, groups, step))


def _wavelets(series: Series) -> Choice:
    kinds = {"MODWT": Modwt, "DWT": Dwt}
    about = "MODWT gives the same components wherever the series starts; DWT does not."
    kind = st.selectbox("Transform", list(kinds), help=about, width=150)
    family = st.selectbox("Family", list(WAVELETS), format_func=WAVELETS.__getitem__, width=200)
    usual, deepest = wavelet_levels(series)
    level = st.number_input("Level", 1, deepest, usual, help="Each level doubles the time scale.", width=150)
    return Choice(kinds[kind](family, level))


def _fourier(series: Series) -> Choice:
    step = series.step
    cuts = sorted(cut for cut in set(map(step.steps_in, CUT_DAYS)) if 2 < cut < len(series.regular))
    require(bool(cuts), "The series is too short to cut into bands. Add data.")
    wanted = (0.4 * step.seasons[0], *(1.5 * season for season in step.seasons))
    usual = sorted({min(cuts, key=lambda cut: abs(cut - period)) for period in wanted})
    chosen = st.multiselect("Cut between bands at", cuts, usual, format_func=step.span, width=520)
    return _with_spectrum(Fourier(tuple(chosen)), series)


def _ceemdan(series: Series) -> Choice:
    usual = min(int(math.log2(series.step.seasons[0])) + 2, 8)
    modes = st.number_input("Modes", 1, 12, usual, width=150)
    with st.popover("Expert settings"):
        trials = st.number_input("Noisy copies", 2, 200, Ceemdan.trials, 2)
        noise = st.number_input("Noise, as a share of the standard deviation", 0.01, 1.0, Ceemdan.noise, 0.05)
        seed = st.number_input("Seed", 0, None, Ceemdan.seed)
    return Choice(Ceemdan(modes, trials, seed, noise))


def _vmd(series: Series) -> Choice:
    modes = st.number_input("Modes", 1, 12, Vmd.modes, width=150)
    # A band's width is in cycles a step, so finer steps need narrower bands to part a day from a week.
    usual = Vmd.alpha * max(series.step.per_day / 24, 1) ** 2
    with st.popover("Expert settings"):
        alpha = st.number_input("Narrowness of each band (alpha)", 1.0, None, usual, 500.0, "%.0f")
    return _with_spectrum(Vmd(modes, alpha), series)


METHODS: dict[str, tuple[Callable[[Series], Choice], str]] = {
    "Multi-seasonal STL": (_mstl, "A trend, a repeating shape for each period, and what is left."),
    "STL": (_stl, "A trend, one repeating shape that may drift, and what is left."),
    "SSA": (_ssa, "Singular spectrum analysis finds the patterns that recur most, with no calendar given."),
    "Wavelets": (_wavelets, "One component for each doubling of the time scale. A jump stays where it is."),
    "Fourier": (_fourier, "The spectrum cut into bands of slow, middling and fast swings."),
    "CEEMDAN": (
        _ceemdan,
        "Swings peeled off one by one, each at the pace that the data gives it. The slowest is on top.",
    ),
    "VMD": (_vmd, "Variational mode decomposition finds narrow bands around the strongest periods."),
}
