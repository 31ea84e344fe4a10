import numpy as np
import pytest

from epfcore.decompose.tensor import fuse, l1_hosvd, reconstruct


def low_rank_tensor(rng):
    """200 samples whose second mode spans 2 of 12 directions and whose third spans 2 of 5."""
    first, second = (np.linalg.qr(rng.normal(size=(size, 2)))[0] for size in (12, 5))
    return np.einsum("nab,ia,jb->nij", rng.normal(size=(200, 2, 2)), first, second)


def plain_hosvd(tensor, ranks):
    unfolded = (np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1) for mode in (1, 2))
    return [
        np.linalg.svd(m, full_matrices=False)[0][:, :rank] for m, rank in zip(unfolded, ranks, strict=True)
    ]


def error(tensor, factors):
    return np.linalg.norm(reconstruct(tensor, factors) - tensor) / np.linalg.norm(tensor)


def test_fusion_is_the_outer_product():
    rng = np.random.default_rng(0)
    windows = [rng.normal(size=(3, length)) for length in (12, 8, 5)]
    assert np.allclose(fuse(*windows), np.einsum("na,nb,nc->nabc", *windows).reshape(3, 96, 5))


def test_l1_hosvd_recovers_a_low_rank_tensor_with_orthonormal_factors():
    clean = low_rank_tensor(np.random.default_rng(0))
    factors = l1_hosvd(clean, (2, 2))
    assert error(clean, factors) < 1e-6
    assert all(np.allclose(factor.T @ factor, np.eye(2)) for factor in factors)


@pytest.mark.parametrize("seed", range(3))
def test_l1_hosvd_resists_an_outlier_that_bends_plain_hosvd(seed):
    rng = np.random.default_rng(seed)
    clean = low_rank_tensor(rng)
    spoilt = clean.copy()
    spoilt[7, 3, 1] += 40
    assert error(clean, plain_hosvd(spoilt, (2, 2))) > 0.5
    assert error(clean, l1_hosvd(spoilt, (2, 2))) < 0.2
