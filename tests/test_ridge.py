import numpy as np
import pytest
from sklearn.linear_model import ridge_regression

from epfcore.ridge import solve_ridge


@pytest.mark.parametrize("targets", [(), (4,)])
def test_each_of_a_stack_of_regressions_is_what_scikit_learn_gives(targets):
    random, penalties = np.random.default_rng(0), np.array([0.1, 1, 10, 100])
    x, y = random.normal(size=(4, 30, 4)), random.normal(size=(4, 30, *targets))
    gram, moment = x.mT @ x, np.einsum("nrc,nr...->nc...", x, y)
    expected = [ridge_regression(*each).T for each in zip(x, y, penalties, strict=True)]
    np.testing.assert_allclose(solve_ridge(gram, moment, penalties[:, None, None]), expected)
    np.testing.assert_allclose(solve_ridge(gram[1], moment[1], 1), expected[1])
