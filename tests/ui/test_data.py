"""The Data page, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from epfcore.charts.market.data import Findings, price_panel
from epfcore.market import Step
from epfcore.paths import app_folder
from epfcore.runs.workspace import Workspace
from epfcore.ui.data.draft import Draft
from tests.markets import toy_market

pytestmark = pytest.mark.usefixtures("workspace")


def opened(*paths):
    app = AppTest.from_file(str(app_folder() / "pages" / "data.py"), default_timeout=120)
    if paths:
        app.session_state["data_upload"] = Draft([(path.name, path.read_bytes()) for path in paths])
    assert not app.run().exception
    return app


def use(app, kind, label, value):
    assert not next(w for w in app.get(kind) if w.label == label).set_value(value).run().exception


def stored():
    return [Workspace().market(key) for key in Workspace().markets()]


def test_a_question_is_answered_and_each_series_is_kept(cases):
    app = opened(cases / "two_auctions.csv")
    assert app.warning and not stored()
    use(app, "selectbox", "Which Sequence?", "2")
    use(app, "selectbox", "Which Sequence?", "1")
    assert sorted(market.price.iloc[0] for market in stored()) == [38.28, 47.28]


def test_corrections_replace_the_market_and_keep_earlier_ones(cases):
    app = opened(cases / "hourly_then_quarter_hourly.csv")
    use(app, "text_input", "Price unit", "EUR/MWh")
    use(app, "selectbox", "Step", "Means over 1 hour")
    use(app, "selectbox", "Market's time zone", "Europe/Paris")
    use(app, "selectbox", "Holidays", "France (FR)")
    use(app, "selectbox", "Bridge short gaps with", "The last value")
    (market,) = stored()
    assert (market.unit, market.step, market.timezone) == ("EUR/MWh", Step(60), "Europe/Paris")
    assert (market.country, market.fill) == ("FR", "carry")


def test_a_wrong_correction_loses_nothing(cases):
    app = opened(cases / "repeats_left_out.csv")
    use(app, "selectbox", "Decimal mark", "Comma (1.234,5)")
    assert app.error and len(stored()) == 1
    use(app, "selectbox", "Decimal mark", "Automatic")
    use(app, "checkbox", "A row that is left out means the same price as before", True)
    assert not app.error and [market.price.count() for market in stored()] == [48]


def test_the_unpublished_day_can_be_dropped(cases):
    use(opened(cases / "unpublished_day_as_zeros.csv"), "checkbox", "Drop the unpublished prices", True)
    assert [len(market.index) for market in stored()] == [1440]


def test_roles_that_give_the_price_away_bring_a_warning(cases):
    app = opened(cases / "drivers_sum_to_price.csv")
    use(app, "multiselect", "Known ahead", ["capability_price", "performance_price"])
    assert "give the price away" in app.warning[0].value and not stored()[0].observed


def test_a_stored_market_is_renamed_in_place_but_thinned_as_a_copy():
    Workspace().keep_market(toy_market())
    app = opened()
    use(app, "text_input", "Name", "<b>Mine</b>")
    use(app, "multiselect", "Drivers to use", ["flow"])
    assert sorted((market.name, len(market.drivers)) for market in stored()) == [
        ("<b>Mine</b>", 1),
        ("<b>Mine</b>", 4),
    ]


def test_a_sample_is_one_click_away():
    app = opened()
    next(button for button in app.button if "monthly" in button.label).click().run()
    assert not app.exception and [market.step for market in stored()] == [Step(months=1)]


def test_a_thinned_chart_keeps_the_spike():
    market = toy_market(Step(5), 100_000)
    market.frame.iloc[54_321, 0] = 15_000
    line = price_panel(Findings.of(market)).figure.data[0]
    assert len(line.y) <= 3000 and max(line.y) == 15_000


def test_all_questions_are_on_the_page_at_once(tmp_path):
    rows = [
        f"2024-01-0{day} 00:00,{zone},{day}.5,{'PLN' if day < 4 else 'EUR'}\n"
        for zone in ("north", "south")
        for day in range(1, 8)
    ]
    (file := tmp_path / "zones.csv").write_text("time,zone,price,currency\n" + "".join(rows))
    app = opened(file)
    assert len(app.warning) == 2
    use(app, "selectbox", "What should become of the values in PLN?", "Drop them")
    use(app, "selectbox", "Which zone?", "south")
    assert [(market.unit, market.price.count()) for market in stored()] == [("EUR", 4)]
