import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as reference

from epfcore.errors import SpotlensError
from epfcore.evaluate.scores import metrics
from epfcore.evaluate.scores.breakdown import breakdowns
from tests.comparisons import planted
from tests.markets import MONTHLY, toy_market


def board(**columns):
    return metrics.leaderboard(pd.DataFrame(columns), {"model": 2.5}).set_index("model")


def test_scores_worked_by_hand():
    scores = board(actual=[10, 20, -10, 0], naive=[14, 16, -6, 4], model=[11, 18, -10, 1]).loc["model"]
    expected = {"MAE": 1, "RMSE": 1.5**0.5, "rMAE": 0.25, "R2": 1 - 6 / 500, "IAE": 4, "seconds": 2.5}
    expected |= {
        "MRE": 0.2 / 3,
        "MAPE": 20 / 3,
        "sMAPE": 25 * (1 / 10.5 + 2 / 19 + 2),
        "MAPE_zeros_left_out": 1,
    }
    assert scores[list(expected)].to_dict() == pytest.approx(expected)


def test_scores_agree_with_scikit_learn():
    actual, forecast = np.random.default_rng(0).normal(20, 30, (2, 500))
    assert metrics.rmse(actual, forecast) == pytest.approx(
        reference.root_mean_squared_error(actual, forecast)
    )
    assert metrics.r2(actual, forecast) == pytest.approx(reference.r2_score(actual, forecast))
    assert metrics.mre(actual, forecast) == pytest.approx(
        reference.mean_absolute_percentage_error(actual, forecast)
    )
    assert metrics.pinball(actual, forecast, 0.1) == pytest.approx(
        reference.mean_pinball_loss(actual, forecast, alpha=0.1)
    )


def test_all_models_are_scored_on_the_same_rows():
    scores = board(actual=[1, np.nan, 3, 4], naive=[2, 9, 99, 5], model=[1, 9, np.nan, 4])
    assert scores["MAE"].to_dict() == {"model": 0, "naive": 1}
    assert set(scores["intervals"]) == {2}


@pytest.mark.parametrize("price", [0.0, 7.0])
def test_constant_prices_give_finite_scores_and_naive_wins_ties(price):
    scores = board(actual=[price] * 3, model=[price] * 3, naive=[price] * 3, off=[price + 1] * 3)
    assert np.isfinite(scores.drop(columns=["rMAE", "note"]).to_numpy(float)).all()
    assert list(scores.index) == ["naive", "model", "off"]


@pytest.mark.parametrize("price", [0.0, 59.72])
def test_rmae_is_blank_with_the_reason_where_naive_is_exact(price):
    scores = board(actual=[price] * 3, naive=[float(np.float32(price))] * 3, off=[price + 1] * 3)
    assert scores["rMAE"].isna().all() and scores["note"].str.contains("naive made no error").all()


def test_a_test_period_without_prices_is_refused():
    with pytest.raises(SpotlensError, match="other test dates"):
        board(actual=[np.nan], naive=[1.0])


def test_exact_normal_bands_have_their_coverage_and_width():
    scores = planted({"naive": 1}, toy_market(periods=24 * 400)).board.loc["naive"]
    assert scores[["coverage_50", "coverage_80", "coverage_90"]].tolist() == pytest.approx(
        [50, 80, 90], abs=1.5
    )
    assert scores["width_90"] == pytest.approx(2 * 1.6449, abs=1e-3)


def test_breakdowns_follow_the_local_clock_across_its_change():
    comparison = planted(
        {
            "naive": lambda rows: 5.0 * (rows["time"].dt.hour == 18),
            "sunday": lambda rows: 2.0 * (rows["time"].dt.weekday == 6),
            "march": lambda rows: 3.0 * (rows["time"].dt.month == 3),
            "peak": lambda rows: 1.0 * (rows["actual"] > rows["actual"].quantile(0.96)),
        }
    )
    tables = breakdowns(comparison)

    def wrong(name, model):
        return tables[name][model].round(9).loc[lambda errors: errors > 0].to_dict()

    assert wrong("hour", "naive") == {"18:00": 5}
    assert wrong("weekday", "sunday") == {"Sunday": 2}
    assert wrong("month", "march") == {"Mar 2024": 3}
    assert [level.split()[0] for level in wrong("price level", "peak")] == ["above"]


def test_monthly_errors_split_by_month_and_time_ahead():
    def months_ahead(rows):
        return rows.groupby("origin").cumcount() + 1.0

    tables = breakdowns(planted({"naive": months_ahead}, toy_market(MONTHLY, 120, "2010-01-01"), steps=3))
    assert list(tables) == ["month", "price level", "time ahead"]
    assert tables["time ahead"]["naive"].to_dict() == pytest.approx(
        {"1 month": 1, "2 months": 2, "3 months": 3}
    )
