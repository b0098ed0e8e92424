"""The figures of what the priors imply."""

import numpy as np
import pytest
from scipy import stats

from basket import Settings, analyze
from basket.analysis.prior_predictive import implied
from basket.methods.table import METHODS
from basket.render.document import Figure
from basket.render.paged.svg import svg
from basket.reports.analysis.priors import priors
from tests.reference_cases import trial_of

TRIAL = trial_of([1, 5, 9], [10, 20, 30], 0.2)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_the_figures_whatever_the_responses(method):
    summary, *figures = priors(TRIAL, method, Settings())
    assert [type(each) for each in figures] == [Figure, Figure]
    assert len(figures[0].chart.panels) == 1 + bool(METHODS[method].sigma_priors(Settings()))
    assert summary == priors(trial_of([0, 0, 30], [10, 20, 30], 0.2), method, Settings())[0]
    assert "<svg" in svg(figures[1].chart)


def test_the_curves_are_analyses_of_the_counts_that_they_stand_for():
    found = implied(TRIAL, METHODS["exnex"], Settings())
    assert (found.cohort, found.responders, found.observed[10]) == (1, 4, 0.5)
    right = analyze(trial_of([5, 4, 15], [10, 20, 30], 0.2), "exnex", "exact").cohorts[1].mean
    estimates = [found.estimates[name][10] for name in ("exnex", "stratified", "pooled")]
    assert estimates == pytest.approx([right, 5 / 22, 25 / 62], abs=1e-5)


@pytest.mark.parametrize(
    ("family", "below"),
    [
        ("variance", lambda x: stats.halfnorm.cdf(x**2, scale=1.5)),
        ("sd", stats.halfnorm(scale=1.5).cdf),
        ("uniform", stats.uniform(0, 1.5).cdf),
        ("half-cauchy", stats.halfcauchy(scale=1.5).cdf),
        ("inverse-gamma", lambda x: stats.invgamma.cdf(x**2, 2, scale=1.5)),
    ],
)
def test_the_bars_of_sigma_are_its_prior(family, below):
    settings = Settings(sigma_prior=family, sigma_scale=1.5, sigma_shape=2)
    [bars] = priors(trial_of([0], [5]), "berry", settings)[1].chart.panels[1].marks
    np.testing.assert_allclose(np.cumsum(bars.top), [*below(np.array([0.25, 0.5, 1, 2])), 1])


def test_a_large_trial_is_shown_by_some_of_its_cohorts_and_says_so():
    summary = priors(trial_of([1] * 200, [20] * 200), "mfm-bd", Settings())[0]
    assert "of the other 199 cohorts" in summary.text


def test_a_cohort_by_itself_borrows_nothing_to_show():
    assert len(priors(trial_of([0, 0], [5, 0]), "mfm-bd", Settings())) == 2
