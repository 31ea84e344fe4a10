"""One day's refit of LEAR's four windows, against a plain scikit-learn loop on the same matrices."""

from __future__ import annotations

import time
from collections.abc import Iterator
from datetime import date
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.common import DATA, table
from benchmarks.plain_lear import plain_lassos
from epfcore.evaluate.backtest import backtest
from epfcore.evaluate.plan import Plan
from epfcore.models.base import Sample
from epfcore.models.catalogue import find
from epfcore.reading import read

DAY = date(2016, 6, 1)


def rows() -> Iterator[dict[str, str]]:
    for name in ("DE", "FR"):
        market = read([DATA / "benchmark" / f"{name}.csv"]).market
        fits = backtest(market, find("lear"), Plan(test_from=DAY, test_to=DAY)).fits
        assert fits.inputs is not None
        origin = int(fits.origins[-1])
        sample = Sample(fits.inputs, fits.targets, fits.origins, origin).before(origin)

        def refit(sample: Sample = sample, fits: Any = fits) -> tuple[float, np.ndarray]:
            start = time.perf_counter()
            fit = fits.model.fit(sample, fits.fits[-2][1])
            return time.perf_counter() - start, fit.predict(fits.inputs.origins(slice(-1, None)))

        fast, ours = refit()
        with patch("epfcore.models.learners.lear.lassos", lambda x, y, start: plain_lassos(x, y)):
            plain, theirs = refit()
        times = {
            "Ours (s)": f"{fast:.3f}",
            "Plain (s)": f"{plain:.1f}",
            "Faster": f"{plain / fast:.0f} times",
        }
        yield {"Market": name} | times | {"Mean gap in price": f"{np.abs(ours - theirs).mean():.3f}"}


if __name__ == "__main__":
    table(rows())
