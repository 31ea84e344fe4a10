"""What the user can set on any market: drivers' roles, step, fills, name, unit and holidays."""

from __future__ import annotations

import streamlit as st

from epfcore.charts.market.data import drivers_panel
from epfcore.checks import prices
from epfcore.checks.drivers import giveaway
from epfcore.checks.limits import latest_limits, limit_note
from epfcore.market import Market
from epfcore.reading.neighbours.joining import without_twins
from epfcore.reading.series.blend import parse_step
from epfcore.ui.checks import about_data, warn
from epfcore.ui.data.corrections import bound, pick
from epfcore.ui.data.draft import Draft
from epfcore.ui.data.roles import choose_roles
from epfcore.ui.show import plain, show

STEPS = ("5min", "15min", "30min", "1h", "1d", "1w", "1mo")
FILLS = {"linear": "A straight line", "shape": "A curve that keeps the shape", "carry": "The last value"}


def drivers(draft: Draft, market: Market, full: Market) -> None:
    """`full` has the drivers that are left out too."""
    if market.own_drivers or not market.neighbours:
        show(drivers_panel(market.alone))
    if (distinct := without_twins(full)).drivers:
        choose_roles(draft, market.without(set(market.drivers) - set(distinct.drivers)), distinct)
    if warning := giveaway(market):
        st.warning(plain(warning), icon=":material/visibility:")


def repairs(draft: Draft, market: Market, full: Market) -> None:
    """What the checks found, and the repairs on offer."""
    warn(about_data(market))
    if note := limit_note(latest_limits(market), market.unit):
        st.info(plain(f"{note} You can set or lift this on Train and on Forecast."))
    if note := prices.unpublished_note(full):
        if not draft.options.drop_unpublished:
            st.warning(plain(note))
        drop = bound(draft, "drop", lambda on: draft.choose(drop_unpublished=on))
        st.checkbox("Drop the unpublished prices", draft.options.drop_unpublished, **drop)
    if draft.files and market.step.intraday and (draft.options.repeat_missing or len(prices.gaps(full))):
        st.checkbox(
            "A row that is left out means the same price as before",
            draft.options.repeat_missing,
            help="ENTSO-E compresses its series this way. Such prices are real, so they are scored.",
            **bound(draft, "repeat", lambda on: draft.choose(repeat_missing=on)),
        )


@st.cache_data(show_spinner=False)
def _countries() -> dict[str | None, str]:
    import holidays
    from holidays.registry import COUNTRIES

    names: dict[str | None, str] = {}
    for name, (_, code, *_) in sorted(COUNTRIES.items()):
        names[code] = f"{name.replace('_', ' ').title()} ({code})"
        if code in ("AU", "CA"):  # their markets are regions, with holidays of their own
            regions = holidays.country_holidays(code).subdivisions
            names |= {f"{code}-{region}": f"{name.title()}, {region}" for region in regions}
    return {None: "The common European holidays"} | names


def unit(draft: Draft, market: Market) -> None:
    typed = bound(draft, "unit", lambda text: draft.edit(unit=text.strip()))
    st.text_input("Price unit", market.unit, 20, placeholder="Such as EUR/MWh", width=220, **typed)


def settings(draft: Draft, market: Market, full: Market) -> None:
    def rename(name: str) -> None:
        draft.edit(name=" ".join(name.split()) or full.name)

    left, right = st.columns(2)
    with left:
        st.text_input("Name", market.name, **bound(draft, "name", rename))
        countries = _countries()
        countries |= {} if market.country in countries else {market.country: str(market.country)}
        pick(draft, "Holidays", countries, market.country, lambda code: draft.edit(country=code))
    with right:
        coarser = {text: step for text in STEPS if (step := parse_step(text)).days > full.step.days}
        steps: dict[str | None, str] = {None: f"{full.step}, as read"}
        steps |= {text: f"Means over {step}" for text, step in coarser.items()}
        pick(draft, "Step", steps, draft.options.step, lambda step: draft.choose(step=step))
        about = "Only in models' inputs, and never scored. Gaps over six hours take last week's values."
        pick(draft, "Bridge short gaps with", FILLS, market.fill, lambda f: draft.edit(fill=f), help=about)
