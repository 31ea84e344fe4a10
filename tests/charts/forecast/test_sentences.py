"""The fan, blocks and odds, from tables that were planted."""

import numpy as np
import pandas as pd

from epfcore.charts.forecast.fan import fan_panel
from epfcore.charts.forecast.risk import blocks_record_panel, odds_panel, odds_record_panels
from epfcore.evaluate.intervals import LEVELS
from epfcore.evaluate.risk.assessment import ABOVE, NEGATIVE, Assessment
from epfcore.evaluate.risk.blocks import BASE, OFF_PEAK, PEAK, Peak
from tests.markets import toy_market

MARKET = toy_market()
HOURS = MARKET.index[:24]
DAY = HOURS[0].tz_localize(None)


def assessed(forecasts=1, negative=0.5, above=0.5):
    """One day, forecast several times. Only its first hour went above 100."""
    chances = {NEGATIVE: negative, ABOVE: above}
    intervals = pd.DataFrame({"time": HOURS, "actual": [150.0] + [50.0] * 23} | chances)
    days = pd.DataFrame({"day": [DAY], "lowest": 50.0, "highest": 150.0} | chances)
    prices = {"actual": 50.0, "forecast": 52.0, "q10": 40.0, "q90": 60.0}
    blocks = pd.DataFrame({"day": DAY, "block": [BASE, OFF_PEAK, PEAK]} | prices)
    tables = (pd.concat([table] * forecasts, ignore_index=True) for table in (intervals, blocks, days))
    return Assessment(*tables, np.empty((0, 0)))


def test_an_hour_that_many_forecasts_covered_came_once():
    never, once = (panel.sentence for panel in odds_record_panels(MARKET, assessed(12), 100))
    assert never == "It never came, so its chances cannot be scored."
    assert "It came in 1 hour (4.2% of forecasts)" in once
    assert "So few cases prove little. It came on every day" in once


def test_blocks_keep_their_order_and_count_forecasts_where_days_repeat():
    table = blocks_record_panel(MARKET, assessed(7), Peak()).table
    assert table[["Block", "Forecasts"]].to_numpy().tolist() == [["Base", 7], ["Peak", 7], ["Off-peak", 7]]
    assert "Days" in blocks_record_panel(MARKET, assessed(), Peak()).table


def test_the_odds_chart_has_each_chance_that_the_sentence_dates():
    panel = odds_panel(MARKET, assessed(above=0.04), 100)
    assert panel.sentence.count("most likely") == len(panel.figure.data) == 2
    assert odds_panel(MARKET, assessed(negative=0.04, above=0.04), 100).figure is None


def test_yesterdays_spike_does_not_flatten_the_fan():
    market = toy_market()
    times = market.index[-24:] + pd.Timedelta(days=1)
    table = pd.DataFrame({"time": times, "m": 50.0} | {f"m_{key}": 100 * at for key, at in LEVELS.items()})
    assert fan_panel(market, table, "m").figure.layout.yaxis.range is None
    market.frame.loc[market.index[-5], "price"] = 15_000
    layout = fan_panel(market, table, "m").figure.layout
    assert layout.yaxis.range[0] < 10 and 90 < layout.yaxis.range[1] < 1000
    assert "Spikes run off" in layout.annotations[0].text
