"""The short cuts of a batch, against all its masses in double precision."""

import numpy as np
import pytest

from basket import Settings
from basket.analysis.decision_rule import TIE_MARGIN
from basket.inference.batch import Batch
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.quadrature.cohort_posterior import linear_functionals
from basket.inference.rates import Detail
from basket.methods.table import METHODS

SETTINGS = {
    "default": Settings(),
    "far tails": Settings(level=0.999, exnex_separate_mean=7, exnex_separate_sd=0.5),
    "heavy tail": Settings(sigma_prior="half-cauchy", exnex_weight=1, level=0.5),
}


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("method", ["berry", "exnex", "mfm-bd", "mfm-averaged"])
def test_functionals_give_what_the_masses_give(method, settings, monkeypatch):
    n = np.tile([0, 1, 12, 12, 12], (150, 1))
    r = np.random.default_rng(0).binomial(n, [0.5, 0.5, 0.05, 0.4, 0.9])
    batch = Batch(Binomial(r, n), np.array([0.2, 0.5, 0.2, 0.2, 0.2]), (np.full(5, 0.999),))

    def fit(detail):
        rates = METHODS[method].fit(batch, SETTINGS[settings], detail, None).rates
        return vars(rates) | (vars(rates.interval) if rates.interval else {})

    right = fit(Detail.FULL)
    monkeypatch.setattr(linear_functionals, "MIN_POSTERIORS", dict.fromkeys(Detail, 1))
    # So small a pilot sample misses some quantiles.
    monkeypatch.setattr(linear_functionals, "PILOT_SIZE", 2)
    applied, apply = [], linear_functionals.DeferredPosteriors.apply
    monkeypatch.setattr(
        linear_functionals.DeferredPosteriors,
        "apply",
        lambda *given: applied.append(1) or apply(*given),
    )
    for detail in (Detail.DECISION, Detail.INTERVAL):
        applied.clear()
        found = fit(detail)
        assert applied
        for name in ("mean", "prob_above", "prob_above_cutoffs"):
            np.testing.assert_allclose(found[name], right[name], 0, TIE_MARGIN / 2, err_msg=name)
    for name in ("lower", "upper"):
        np.testing.assert_allclose(found[name], right[name], 0, 2e-6, err_msg=name)
