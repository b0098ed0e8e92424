"""Berry's priors, and the adjusted and two-component forms of EXNEX."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

import basket
from basket import InputError, Settings, analyze
from basket.inference.batch import Batch
from basket.inference.definitions import exnex_two_components
from basket.inference.definitions.partitions import enumerate_partitions
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.hierarchical.berry_exnex import QUADRATURE_ERROR
from basket.methods.table import METHODS
from tests.inference.mcmc.test_nuts import SHORT, assert_agrees
from tests.inference.quadrature.errors import errors_of
from tests.reference_cases import ROUNDING, trial_of

TESTS = Path(__file__).parent.parent
PRIORS = json.loads((TESTS / "data" / "priors.json").read_bytes())["entries"]
R_PACKAGES = json.loads((TESTS / "data" / "peers.json").read_bytes())["entries"]
NEUENSCHWANDER = basket.read_design(TESTS.parent / "sample_data/designs/neuenschwander.toml")
SCENARIOS = [[0.1, 0.1, 0.1, 0.1], [0.1, 0.1, 0.3, 0.3], [0.1, 0.1, 0.1, 0.5]]
# From an enumeration of every outcome, apart from this package. They are good to 0.002.
GO_RATES = [
    [0.048, 0.048, 0.0805, 0.0805],
    [0.099, 0.099, 0.6844, 0.6844],
    [0.072, 0.072, 0.1473, 0.9477],
]

HUGE = 10_000
VAGUE = {"sigma_prior": "inverse-gamma", "sigma_shape": 0.0005, "sigma_scale": 0.000005}
CAUCHY = {"sigma_prior": "half-cauchy", "sigma_scale": 25, "mu_sd": 100}
TWO = replace(
    NEUENSCHWANDER.settings, target=None, exnex_second_weight=0.4, exnex_second_sigma_scale=0.5
)
TRIAL = trial_of([1, 9, 0, 7], [12, 14, 0, 7], 0.2)


def reference(entry):
    return trial_of(entry["responders"], entry["patients"], entry["benchmark"]), entry["settings"]


@pytest.mark.parametrize("entry", PRIORS, ids=lambda entry: entry["settings"]["sigma_prior"])
def test_berry_gives_the_reference_values(entry):
    trial, changes = reference(entry)
    analysis = analyze(trial, "berry", "exact", Settings(**changes))
    new, [typical] = asdict(analysis.outlook.new_cohort), analysis.outlook.typical
    for name, right in entry["cohorts"].items():
        np.testing.assert_allclose(analysis.summary[name], right, 0, ROUNDING)
        assert new[name] == pytest.approx(entry["new_cohort"][name], abs=ROUNDING)
        assert getattr(typical, name) == pytest.approx(entry["typical"][name], abs=1.3e-4)
    assert not any("prior decides" in each for each in analysis.warnings)


@pytest.mark.parametrize(
    ("r", "n", "changes"),
    [
        ([0, 0], [10, 0], VAGUE),
        ([3, 0], [10, 4], VAGUE | {"mu_sd": 10}),
        ([0, 5], [8, 5], CAUCHY),
        ([3, 0], [10, 4], {"sigma_prior": "uniform", "sigma_scale": 100, "mu_sd": 1000}),
        ([0, HUGE], [HUGE, HUGE], {"sigma_prior": "uniform", "sigma_scale": 0.1, "mu_mean": 10}),
        ([1500, HUGE], [HUGE, HUGE], {"sigma_prior": "half-cauchy"}),
    ],
)
def test_corners_agree_with_adaptive_quadrature(r, n, changes):
    errors = errors_of(analyze(trial_of(r, n), "berry", "exact", Settings(**changes)))
    for name in ("mean", "sd", "prob_above", "quantiles"):
        assert errors[name] < 1e-4, name


@pytest.mark.parametrize(
    ("method", "r", "changes", "words"),
    [
        ("berry", [0, 30, 0], VAGUE, "The prior decides the result:"),
        ("berry", [0, 30, 1], VAGUE, None),
        ("berry", [0, 30, 0], {"sigma_prior": "uniform"}, None),
        ("mfm-bd", [0, 30, 1], CAUCHY, "The prior decides the result for C2:"),
        ("mfm-averaged", [0, 30, 0], CAUCHY, "The prior decides the result:"),
    ],
)
def test_a_heavy_tail_that_no_cohort_bounds_is_warned_of(method, r, changes, words):
    analysis = analyze(trial_of(r, [30] * 3), method, "exact", Settings(**changes))
    found = [each for each in analysis.warnings if "prior decides" in each]
    if words:
        [warning] = found
        assert warning.startswith(words)
    else:
        assert not found
    json.dumps(analysis.to_dict(), allow_nan=False)


def test_adjusted_exnex_gives_bhmbaskets_means():
    [entry] = (each for each in R_PACKAGES if each["id"] == "exnex-adjusted")
    trial = trial_of(*(entry["inputs"][name] for name in ("r", "n", "targets")))
    found = analyze(trial, "exnex", "exact", Settings(exnex_form="adjusted")).summary["mean"]
    np.testing.assert_allclose(found, entry["outputs"]["mean"], atol=entry["tolerance"])


def test_adjusted_exnex_with_all_exchangeable_is_berrys_model():
    trial = trial_of([1, 9, 4], [12, 14, 9], [0.05, 0.5, 0.3])
    adjusted = Settings(exnex_form="adjusted", exnex_weight=1)
    berry = Settings(sigma_prior="sd", mu_sd=(1 / (0.05 * 0.95) - 1) ** 0.5)
    found, right = (
        analyze(trial, "exnex", "exact", adjusted),
        analyze(trial, "berry", "exact", berry),
    )
    np.testing.assert_allclose(found.summary["mean"], right.summary["mean"], atol=1e-5)
    assert found.outlook.typical[0].mean == pytest.approx(right.outlook.typical[0].mean, abs=1e-5)


@pytest.mark.parametrize("first_weight", [0.25, 0.6, 0])
def test_two_components_agree_with_a_plain_grid(first_weight):
    settings = replace(TWO, exnex_weight=first_weight)
    analysis = analyze(TRIAL, "exnex", "exact", settings)
    right = exnex_two_components.posterior(TRIAL.responders, TRIAL.patients, 0.2, settings)
    for name in ("mean", "prob_above", "prob_exchangeable"):
        np.testing.assert_allclose(
            analysis.summary[name], getattr(right, name), atol=QUADRATURE_ERROR
        )
    assert analysis.groups[0].mu == pytest.approx(right.mu, abs=1e-3)
    typical = [each.mean for each in analysis.outlook.typical]
    # A component with no weight has no typical rate.
    right_typical = right.typical_rates if first_weight else right.typical_rates[1:]
    assert typical == pytest.approx(right_typical, abs=QUADRATURE_ERROR)


def test_two_components_may_change_places_with_huge_cohorts():
    trial = trial_of([0, 300, 310, 1000], [1000] * 4)
    one = Settings(exnex_weight=0.7, exnex_mu_mean=1, exnex_second_weight=0.3)
    other = Settings(exnex_weight=0.3, exnex_second_mu_mean=1, exnex_second_weight=0.7)
    found = [
        METHODS["exnex"].fit(trial.batch(), each, Detail.INTERVAL, None).rates.interval.upper
        for each in (one, other)
    ]
    np.testing.assert_allclose(*logit(found), atol=1e-3)


def test_two_components_are_fitted_in_every_cluster():
    r, n = np.array([1, 9, 6]), np.array([12, 14, 15])
    right = np.zeros(3)
    for cluster, chance in enumerate_partitions(r, n, TWO).clusters.items():
        rows = list(cluster)
        right[rows] += (
            chance * exnex_two_components.posterior(r[rows], n[rows], 0.2, TWO).prob_above
        )
    found = analyze(trial_of(r, n, 0.2), "mfm-exnex", "exact", TWO).summary.prob_above_averaged
    np.testing.assert_allclose(found, right, atol=QUADRATURE_ERROR)


def test_neuenschwanders_decisions_sum_to_its_go_rates():
    n, settings = np.array([20, 20, 10, 10]), NEUENSCHWANDER.settings
    r = np.indices(n + 1).reshape(4, -1).T
    chance = [stats.binom.pmf(r, n, rates).prod(axis=1) for rates in SCENARIOS]
    likely = np.max(chance, axis=0) > 1e-6
    batch = Batch(Binomial(r[likely], np.tile(n, (likely.sum(), 1))), np.full(4, 0.1))
    rates = METHODS["exnex"].fit(batch, settings, Detail.DECISION, None).rates
    go = (rates.prob_above > [0.9, 0.9, 0.8, 0.8]) & (rates.mean > 0.2)
    np.testing.assert_allclose(np.array(chance)[:, likely] @ go, GO_RATES, atol=0.002)


def test_neuenschwanders_design_file_simulates_to_its_go_rates():
    found = basket.simulate(replace(NEUENSCHWANDER, replicates=1500), ThreadPoolExecutor(1)).cohorts
    gap = np.abs(found.go_rate - np.ravel(GO_RATES))
    np.testing.assert_array_less(gap, 4 * found.go_rate_se + 0.002)


@pytest.mark.parametrize(
    ("method", "settings"), [("mfm-bd", Settings(**VAGUE)), ("mfm-exnex", TWO), ("exnex", TWO)]
)
def test_a_batch_gives_what_its_trials_give_alone_in_any_order(method, settings):
    r = np.array([[0, 0, 0, 0], [9, 9, 0, 5], [2, 2, 0, 5], [0, 9, 0, 1]])
    batch = Batch(Binomial(r, np.tile([9, 9, 0, 5], (4, 1))), np.array([0.2, 0.2, 0.1, 0.3]))
    found = METHODS[method].fit(batch, settings, Detail.DECISION, None).rates.prob_above
    for row in range(4):
        alone = Batch(Binomial(r[[row], ::-1], batch.patients[:1, ::-1]), batch.benchmark[::-1])
        right = METHODS[method].fit(alone, settings, Detail.DECISION, None).rates.prob_above
        np.testing.assert_allclose(found[row], right[0, ::-1], atol=2e-5)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("berry", Settings(sigma_prior="uniform", sigma_scale=3, mu_mean=1, mu_sd=0.5)),
        ("berry", Settings(sigma_prior="half-cauchy", sigma_scale=0.3)),
        ("berry", Settings(sigma_prior="inverse-gamma", sigma_shape=2, sigma_scale=0.3)),
        ("exnex", Settings(exnex_form="adjusted")),
        ("exnex", TWO),
    ],
)
def test_nuts_agrees_with_quadrature(method, settings):
    trial = trial_of([1, 9, 0, 4], [12, 14, 0, 7], [0.1, 0.4, 0.2, 0.3])
    settings = replace(settings, **SHORT)
    sampled, exact = (analyze(trial, method, engine, settings) for engine in ("mcmc", "exact"))
    assert_agrees(sampled, exact.summary)


def test_nuts_warns_where_it_cannot_follow_a_heavy_tail():
    analysis = analyze(trial_of([0, 0], [10, 4]), "berry", "mcmc", Settings(**VAGUE | SHORT))
    assert not analysis.diagnostics.converged
    json.dumps(analysis.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exnex_second_weight": 0.6}, "sum to more than 1"),
        ({"sigma_scale": 25}, "from 0.1 to 5 under σ² ~ HalfNormal"),
        ({"sigma_prior": "uniform", "sigma_scale": 0.001}, "from 0.1 to 100"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        Settings(**changes)


@pytest.mark.parametrize(("method", "most"), [("exnex", 14), ("mfm-exnex", 10)])
def test_two_components_are_refused_for_too_many_cohorts(method, most):
    assert METHODS[method].refusal(most, "exact", TWO) is None
    with pytest.raises(InputError, match=f"limits it to {most} cohorts"):
        analyze(trial_of([1] * (most + 1), [5] * (most + 1)), method, "exact", TWO)


@pytest.mark.parametrize(
    ("method", "settings", "read", "words"),
    [
        ("berry", Settings(**VAGUE), "sigma_shape", "σ² ~ InverseGamma(0.0005, 0.000005)"),
        ("exnex", TWO, "exnex_second_mu_sd", "μ2 ~ Normal(-0.8473, 1.94²)"),
    ],
)
def test_a_method_reads_words_and_varies_the_priors_as_set(method, settings, read, words):
    chosen = METHODS[method]
    assert read in chosen.settings_read(settings, "exact", 4)
    assert read not in chosen.settings_read(Settings(), "exact", 4)
    assert words in chosen.model_text(settings)
    others = [replace(settings, **changes) for _, changes in chosen.other_priors(TRIAL, settings)]
    assert len(set(others)) > 6
