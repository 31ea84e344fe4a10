from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import pywt
from scipy import stats

from epfcore.charts.market.correlations import ranking_panel, scatter_panel
from epfcore.charts.market.explore import overview_panels
from epfcore.charts.market.patterns import bands_panel
from epfcore.charts.market.spectra import power_panel
from epfcore.decompose.series import Series
from epfcore.explore.correlation import correlations, density_sample
from epfcore.explore.morlet import wavelet_power
from epfcore.explore.profiles import bands, grid
from epfcore.market import Step
from epfcore.samples import load_sample
from tests.markets import toy_market


def hourly(values):
    index = pd.date_range("2024-01-01", periods=len(values), freq="h")
    return Series(pd.Series(values, index), Step(60), "Price", "EUR/MWh")


def test_bands_are_percentiles_by_the_local_clock():
    series = Series.of(toy_market(), "price")
    values = series.values
    evenings = values[values.index.hour == 18]
    np.testing.assert_allclose(
        bands(series, "day").loc["18:00"], np.percentile(evenings, [5, 25, 50, 75, 95])
    )
    assert bands(series, "week").loc["Sunday 18:00", 50] == evenings[evenings.index.weekday == 6].median()


def test_the_sentences_name_the_planted_peak_and_weekend():
    hours = np.arange(24 * 28)
    series = hourly(50.0 + 30 * (hours % 24 == 19) - 9 * (hours % 24 == 4) - 12 * (hours // 24 % 7 >= 5))
    assert "highest at 19:00 (80.00 EUR/MWh) and lowest at 04:00" in bands_panel(series, "day").sentence
    assert "Weekends are 12.00 EUR/MWh lower" in bands_panel(series, "week").sentence


def test_the_heat_map_invents_no_hour_in_spring():
    market = toy_market()
    table = grid(Series.of(market, "price")).table
    assert np.isnan(table.loc["02:00", "2024-03-31"]) and table.count().sum() == len(market.frame)
    assert table.loc["03:00", "2024-03-31"] == market.price["2024-03-31 03:00"]


def test_correlations_equal_scipys_over_the_intervals_that_both_have():
    market = toy_market()
    market.frame.iloc[100:150, 2] = np.nan
    both = market.frame[["wind_forecast", "price"]].dropna().to_numpy().T
    row = correlations(market, by_part=False).set_index("Driver").loc["Wind forecast"]
    assert [row.Pearson, row.Spearman] == pytest.approx([stats.pearsonr(*both)[0], stats.spearmanr(*both)[0]])


def test_remainders_unmask_a_driver_that_only_shares_the_clock():
    market = toy_market()
    clock = -np.cos(2 * np.pi * market.index.hour / 24) + 0.1 * np.random.default_rng(5).normal(size=1680)
    table = correlations(replace(market, frame=market.frame.assign(clock=clock))).set_index(
        ["Driver", "Part"]
    )
    assert table.Pearson["Clock", "As read"] > 0.5 and abs(table.Pearson["Clock", "Remainder"]) < 0.1
    assert table.Pearson["Wind forecast", "Remainder"] < -0.6


def test_the_samples_noise_ranks_last():
    panel = ranking_panel(correlations(load_sample("hourly"), by_part=False))
    assert panel.figure.data[0].y[-1] == "Noise forecast" and "Wind forecast" in panel.sentence


def test_a_scatter_keeps_outliers_and_counts_all_points_for_its_colours():
    both = pd.DataFrame(np.random.default_rng(0).normal(size=(50_000, 2)), columns=["x", "y"])
    both.iloc[777] = [0, 900]
    shown = density_sample(both)
    assert len(shown) < 3200 and shown.loc[777, "near"] == 1
    side = 3 * 2 * stats.norm.ppf(0.995) / 40
    assert shown["near"].max() == pytest.approx(50_000 * side**2 / (2 * np.pi), rel=0.1)


def test_wavelet_power_finds_when_each_cycle_ran_and_how_large_it_was():
    time = np.arange(4800)
    series = hourly(
        np.where(time < 2400, 10 * np.sin(2 * np.pi * time / 24), 4 * np.sin(2 * np.pi * time / 96))
    )
    power = wavelet_power(series)
    assert list(power.peaks().index[:2]) == pytest.approx([24, 96])
    np.testing.assert_allclose(power.table.loc[[24, 96]].iloc[:, [100, 300]], [[50, 0], [0, 8]], atol=0.05)
    assert power.table.loc[96].iloc[[0, -1]].isna().all()
    assert "largest swings take about 1 day" in power_panel(series, power).sentence


def test_wavelet_power_agrees_with_pywavelets():
    values = np.random.default_rng(3).normal(size=400)
    scale = 24 * 6 / (2 * np.pi)
    wave = pywt.cwt(values - values.mean(), [scale], f"cmor2.0-{6 / (2 * np.pi)}", precision=18)[0][0]
    ours = wavelet_power(hourly(values)).table.loc[24].to_numpy()
    np.testing.assert_allclose(
        ours[50:-50], 2 * np.abs(wave[50:-50]) ** 2 / scale, atol=0.02 * np.nanmax(ours)
    )


def test_names_stay_text_in_charts():
    market = toy_market()
    name = "<b>%{x}</b>"
    market = replace(market, labels={"wind_forecast": name}, unit="<i>")
    scatter = scatter_panel(Series.of(market, "wind_forecast"), Series.of(market, "price"))
    drawn = str([panel.figure.to_plotly_json() for panel in (*overview_panels(market), scatter)])
    assert name not in drawn and "<i>" not in drawn and "&lt;b&gt;" in drawn
