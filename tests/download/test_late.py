"""Europe's wind and solar forecasts come after the auction, and a CSV file remembers it."""

from datetime import date

import pytest

from epfcore.download import download
from epfcore.reading import ReadOptions, read, to_csv

RENEWABLES = ("wind_onshore_forecast", "wind_offshore_forecast", "solar_forecast")


@pytest.fixture
def germany():
    return download("energy-charts", "DE-LU", date(2024, 3, 1), date(2024, 3, 5))


def from_csv(text, **options):
    return read([("de.csv", text.encode())], ReadOptions(**options))


def test_the_marks_survive_a_csv_file_and_stay_out_of_the_credit(germany):
    again = from_csv(to_csv(germany.market))
    for found in (germany, again):
        assert (found.market.late, found.market.known_ahead) == (RENEWABLES, ("load_forecast",))
        assert found.market.unit_of("solar_forecast") == "MW"
        assert any("after the auction" in note for note in found.notes)
    assert again.market.source["attribution"] == germany.market.source["attribution"]
    assert to_csv(again.market) == to_csv(germany.market)


def test_the_user_has_the_last_word(germany):
    chosen = from_csv(to_csv(germany.market), known_ahead={"solar_forecast": True}).market
    assert chosen.late == RENEWABLES[:2] and "solar_forecast" in chosen.known_ahead
    assert from_csv(to_csv(germany.market.after_auction())).market.late == ()


def test_damaged_marks_are_named(germany):
    found = from_csv(to_csv(germany.market).replace('""late"":', "late"))
    assert any("damaged" in note for note in found.notes)


def test_other_continents_are_not_marked():
    assert download("nyiso", "N.Y.C.", date(2024, 3, 1), date(2024, 3, 2)).market.late == ()
