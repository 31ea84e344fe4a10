import random

import numpy as np
import pandas as pd
import pytest

from epfcore.errors import SpotlensError
from epfcore.explain.sem import model as sem
from epfcore.explain.sem.fit import fit_sem
from epfcore.explain.sem.syntax import identifiers, parse, write
from epfcore.features.inputs import PAST_PRICES, Input
from tests.explain.known import known

PLANTED = "A =~ a1 + a2 + a3\nB =~ b1 + b2 + b3  # drivers\n\ny ~ A + B"


@pytest.fixture(scope="module")
def data():
    """Two independent factors with loadings of 0.8, and paths of 0.6 and -0.3 into y."""
    rng = np.random.default_rng(0)
    a, b, *noise = rng.normal(size=(9, 3000))
    names = ["a1", "a2", "a3", "b1", "b2", "b3"]
    columns = {name: 0.8 * (a if "a" in name else b) + 0.6 * noise[n] for n, name in enumerate(names)}
    return pd.DataFrame(columns | {"y": 0.6 * a - 0.3 * b + 0.55**0.5 * noise[6]})


def fitted(data, text):
    return fit_sem(data, parse(text, list(data)))


def links(fit, kind):
    return fit.links[fit.links["kind"] == kind].set_index("source")


def test_planted_paths_are_recovered(data):
    fit = fitted(data * 1000, PLANTED)
    assert links(fit, "path")["coefficient"].to_dict() == pytest.approx({"A": 0.6, "B": -0.3}, abs=0.04)
    assert links(fit, "loading")["coefficient"].tolist() == pytest.approx([0.8] * 6, abs=0.03)
    assert links(fit, "path")["p"].max() < 0.001 < links(fit, "covariance")["p"].min()
    assert not fit.improper


def test_fit_indices_are_semopys_and_show_a_wrong_grouping(data):
    import semopy

    wrong = "A =~ a1 + a2 + b3\nB =~ b1 + b2 + a3\ny ~ A + B"
    reference = semopy.Model(wrong)
    reference.fit((data - data.mean()) / data.std())
    expected, found = semopy.calc_stats(reference).iloc[0], fitted(data, wrong).indices
    assert found["dof"] == expected["DoF"]
    for index in ("chi2", "CFI", "TLI", "RMSEA"):
        assert found[index] == pytest.approx(expected[index], rel=0.01)
    right = fitted(data, PLANTED).indices
    assert found["CFI"] < 0.8 < 0.99 < min(right["CFI"], right["GFI"])
    assert right["SRMR"] < 0.02 < 0.1 < found["SRMR"]


@pytest.mark.parametrize("text", ["A =~ a1\nB =~ b1\ny ~ A + B", "y ~ a1 + b1"])
def test_factors_of_one_input_are_a_regression_with_nothing_left_to_test(data, text):
    fit, scaled = fitted(data, text), (data - data.mean()) / data.std()
    slopes = np.linalg.lstsq(scaled[["a1", "b1"]], scaled["y"])[0]
    assert links(fit, "path")["coefficient"].tolist() == pytest.approx(slopes, abs=0.002)
    assert fit.indices == {"dof": 0}


def test_the_default_model_and_its_lagged_share(data):
    inputs = tuple(
        Input(name, PAST_PRICES) if "a" in name else Input(name, name, kind="driver", lagged=False)
        for name in data.columns[:6]
    )
    model = known(lambda x: x[:, 0], data.to_numpy()[:, :6], actual=data["y"].to_numpy(), inputs=inputs)
    factors = sem.default_factors(model)
    assert {name: sorted(words) for name, words in factors.items()} == {
        sem.LAGGED: ["a1", "a2", "a3"],
        sem.DRIVERS: ["b1", "b2", "b3"],
    }
    fit = sem.fit_model(model, write(factors, sem.OUTCOME))
    assert sem.lagged_share_by_sem(model, fit) == pytest.approx(2 / 3, abs=0.03)
    assert sem.lagged_share_by_shapley(model, pd.Series([3, 3, 3, 1, 1, 1], data.columns[:6])) == 0.75


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no path"),
        ("A =~ a1 + a2", "no path"),
        ("y ~ a1\nA = a1", "Line 2 cannot be read"),
        ("y ~ a1 +", "Line 1 cannot be read"),
        ("y ~ a11", "a11 is not in the list of variables. Did you mean a1?"),
        ("y ~ y", "by itself"),
        ("a1 =~ a2\ny ~ a1", "a1 is a variable"),
        ("y ~ a1\ny ~~ a1", "more unknowns"),
        ("y ~ a1 + flat", "flat never varies"),
        ("y ~ a1 + a2 + both", "follows exactly from the others: a1, a2, both"),
        ("A =~ B\nB =~ A\nA ~ B", "no variable"),
        ("y ~ a1\n" * 2000, "Shorten it"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_model_is_refused_in_plain_words(data, text, message):
    with pytest.raises(SpotlensError) as refusal:
        fitted(data.assign(flat=1.0, both=data["a1"] + data["a2"]), text)
    assert message in str(refusal.value)


def test_semopys_commands_which_evaluate_python_are_not_passed_on(data, tmp_path):
    marker = tmp_path / "ran"
    code = f"open('{marker}', 'w')"
    for line in (
        f"CONSTRAINT({code} > 0)",
        f'constraint "{code} > 0"',
        f"y ~ {code}*a2",
        "DEFINE(latent) a1",
    ):
        with pytest.raises(SpotlensError, match="Line 2 cannot be read"):
            fitted(data, f"y ~ a1\n{line}")
    assert not marker.exists()


def test_any_model_gives_a_fit_or_a_refusal(data):
    rng, names, outcomes = random.Random(0), [*data.columns, "A", "B"], set()
    for _ in range(40):
        lines = [f"{factor} =~ {' + '.join(rng.sample(names, rng.randint(1, 3)))}" for factor in "AB"]
        for operator in ("~", rng.choice(["~", "~~"])):
            lines.append(
                f"{rng.choice(names)} {operator} {rng.choice(['', '', '0*', '-1.5*'])}{rng.choice(names)}"
            )
        try:
            outcomes.add(bool(np.isfinite(fitted(data[:300], "\n".join(lines)).links["coefficient"]).all()))
        except SpotlensError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_any_name_becomes_a_distinct_word():
    words = identifiers(["a b", "a-b", "<>", "负荷, today's", "Outcome"], ["Outcome"])
    assert list(words.values()) == ["a_b", "a_b_", "input", "负荷_todays", "Outcome_"]
    assert len(parse(write({"F": list(words.values())}, "Outcome"), [*words.values(), "Outcome"])) == 6
