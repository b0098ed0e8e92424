import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from basket import InputError, Settings, Trial, analyze, compare
from basket.methods.table import METHODS
from basket.reports.analysis.comparison import methods
from basket.reports.export import comparison_csv
from tests.reference_cases import REFERENCE, reference_case, trial_of

TRIAL, _ = reference_case("vemurafenib")


def test_every_method_is_fitted_under_the_settings_given():
    case = "vemurafenib, other hyperparameters"
    trial, settings = reference_case(case)
    comparison = compare(trial, "berry", settings)
    table = comparison.summary
    assert table.method.tolist() == [name for name in METHODS for _ in range(6)]
    assert table.cohort.tolist() == list(trial.cohorts) * len(METHODS)
    assert comparison.main.method == "berry"
    for name, right in REFERENCE[case]["methods"].items():
        np.testing.assert_allclose(table[table.method == name]["mean"], right["mean"], atol=5e-4)


@pytest.mark.parametrize(
    ("method", "varied"),
    [
        ("mfm-bd", "gamma alpha beta k_prior partition_prior sigma_prior sigma_scale"),
        ("mfm-averaged", "gamma alpha beta k_prior partition_prior sigma_prior sigma_scale"),
        ("mfm-exnex", "gamma alpha beta k_prior partition_prior exnex_weight exnex_sigma_scale"),
        ("berry", "sigma_prior sigma_scale"),
        ("exnex", "exnex_weight exnex_sigma_scale"),
        ("stratified", "alpha beta"),
        ("pooled", "alpha beta"),
    ],
)
def test_each_variant_is_the_analysis_under_its_own_settings(method, varied):
    settings = Settings(threshold=0.8)
    variants = compare(TRIAL, method, settings).variants
    assert variants[0].settings == settings
    assert len({each.settings for each in variants}) == len(variants)
    changed = {name for each in variants for name in each.settings.changed()}
    assert changed == {"threshold", *varied.split()}
    for variant in variants:
        alone = analyze(TRIAL, method, "exact", variant.settings)
        np.testing.assert_allclose(variant.mean, alone.summary["mean"], atol=1e-6)
        np.testing.assert_allclose(variant.prob_above, alone.summary.prob_above, atol=1e-6)
        assert list(variant.go) == alone.summary.go.tolist()
        if alone.clustering:
            assert variant.clusters == alone.summary.cluster.max()
            mean = np.dot(alone.clustering.cluster_count, range(1, 7))
            assert variant.mean_clusters == pytest.approx(mean)
        else:
            assert variant.clusters is variant.mean_clusters is None


def test_the_sensitivity_table_shows_a_decision_that_a_prior_reverses():
    comparison = compare(TRIAL, settings=Settings(threshold=0.95))
    table = comparison.sensitivity
    assert table.prior.tolist() == [each.label for each in comparison.variants for _ in range(6)]
    decisions = table.groupby("cohort").go.agg(set)
    assert decisions["C1"] == {True, False}
    assert (decisions["C3"], decisions["C6"]) == ({True}, {False})


def test_gamma_is_varied_within_the_mfm_even_when_the_crp_is_set():
    variants = compare(TRIAL, settings=Settings(partition_prior="crp")).variants
    by_label = {each.label: each.mean_clusters for each in variants}
    assert by_label["γ = 0.1"] < by_label["γ = 10"]
    assert (
        by_label["CRP, concentration 0.5"] < by_label["As set"] < by_label["CRP, concentration 2"]
    )


def test_borrowing_has_its_known_values_for_beta_posteriors():
    trial = trial_of([2, 9, 0], [10, 20, 0])
    table = compare(trial, "pooled", Settings(alpha=1, beta=3)).summary
    apart, pooled = (table[table.method == name] for name in ("stratified", "pooled"))
    np.testing.assert_allclose(apart.effective_size, [14, 24, 4])
    np.testing.assert_allclose(pooled.effective_size, 34)
    np.testing.assert_allclose(apart.shrinkage, [3 / 14 - 0.2, 10 / 24 - 0.45, np.nan])
    np.testing.assert_allclose(pooled.shrinkage, [12 / 34 - 0.2, 12 / 34 - 0.45, np.nan])


def test_like_cohorts_borrow_less_than_if_pooled_and_are_drawn_together():
    table = compare(trial_of([4, 5, 6, 6, 7, 8], [20] * 6, 0.3), "berry").summary
    berry = table[table.method == "berry"]
    assert berry.effective_size.between(25, 120).all()
    assert berry.shrinkage.iloc[0] > 0 > berry.shrinkage.iloc[-1]


def test_a_variant_whose_chains_are_stuck_is_marked():
    trial = trial_of([200] * 8 + [270] * 8, [2000] * 16, 0.1)
    settings = Settings(
        alpha=100, beta=100, gibbs_iterations=1000, gibbs_burn_in=300, gibbs_split_merges=0
    )
    converged = {each.label: each.converged for each in compare(trial, settings=settings).variants}
    assert not converged["As set"]
    assert converged["α = 1, β = 1"]


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="no method"):
        compare(TRIAL, "bayes")


def test_the_csv_has_every_method_and_the_target_is_shown():
    trial = Trial(("A", "B"), (2, 7), (10, 12), 0.2)
    settings = Settings(target=(0.3, 0.45))
    comparison = compare(trial, "stratified", settings, methods=["pooled"])
    right = [*stats.beta.sf([0.3, 0.45], [3, 8], [9, 6]), *stats.beta.sf([0.3, 0.45], 10, 14)]

    rows = pd.read_csv(io.BytesIO(comparison_csv(comparison)))
    assert list(rows.method) == ["stratified"] * 2 + ["pooled"] * 2
    assert list(rows.prob_above_target) == pytest.approx(right)
    assert list(comparison.sensitivity.prob_above_target[:2]) == pytest.approx(right[:2])

    *_, figure, _, table = methods(comparison)
    assert [x for column in table.columns[2:] for x in column.values] == pytest.approx(right)
    [line] = (each for each in figure.chart.panels[0].marks if each.name == "Target")
    assert {x for x in line.x if not pd.isna(x)} == {0.3, 0.45}
