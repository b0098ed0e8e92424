"""The Beta methods against their definitions, at the corners, and through to the reports."""

import io
import tracemalloc
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy.special import softmax

from basket import Design, InputError, Settings, analyze, compare, figure
from basket.core.progress import no_progress
from basket.inference.batch import Batch
from basket.inference.beta import multisource
from basket.inference.definitions import beta_methods
from basket.inference.definitions.beta_methods import BORROWING_METHODS
from basket.inference.likelihoods.binomial import Binomial
from basket.inference.rates import Detail
from basket.methods.table import METHODS
from basket.render.spreadsheets import xlsx_bytes
from basket.reports.analysis.borrowing import SHEET, TITLE, borrowing
from basket.reports.analysis.report import analysis_document
from basket.reports.charts.layout import method_style
from tests.reference_cases import reference_case, trial_of

VEMURAFENIB, _ = reference_case("vemurafenib")
ORDINARY = ([2, 6, 1, 0], [7, 14, 8, 10])
TUNED = Settings(
    alpha=0.3,
    beta=2,
    mem_inclusion=0.2,
    bma_exponent=-1.5,
    fujikawa_epsilon=0.5,
    fujikawa_tau=0.6,
    fujikawa_log_base="e",
    power_a=-1,
    power_b=3,
)
JEFFREYS = Settings(alpha=0.5, beta=0.5)
CORNERS = {
    "tuned": (*ORDINARY, TUNED),
    "one cohort": ([3], [12], JEFFREYS),
    "no patients at all": ([0, 0], [0, 0], JEFFREYS),
    "none, all and empty": ([0, 150, 0, 1, 0], [150, 150, 0, 1, 0], JEFFREYS),
    "huge": ([0, 10_000, 2000, 2100, 1], [10_000] * 4 + [3], JEFFREYS),
    "faint prior": ([0, 0, 9, 4], [10_000, 5, 9, 20], Settings(alpha=0.01, beta=0.01, level=0.999)),
    "strong prior": ([0, 300, 900, 1500], [10_000] * 4, Settings(alpha=100, beta=100)),
}


def defined(method, r, n, settings):
    return getattr(beta_methods, method.replace("-", "_"))(np.array(r), np.array(n), settings)


@pytest.mark.parametrize("method", [*BORROWING_METHODS, "stratified", "pooled"])
@pytest.mark.parametrize("corner", CORNERS)
def test_each_matches_its_definition(method, corner):
    r, n, settings = CORNERS[corner]
    analysis = analyze(trial_of(r, n, 0.2), method, "exact", settings)
    posterior = defined(method, r, n, settings)
    if method in BORROWING_METHODS:
        np.testing.assert_allclose(analysis.borrowing.weights, posterior.borrowing, 0, 1e-7)
    for cohort, rate in zip(analysis.cohorts, posterior.rates, strict=True):
        for name, right in rate.summary(0.2, settings.level).items():
            assert getattr(cohort, name) == pytest.approx(right, abs=1e-6), name


@pytest.mark.parametrize("method", BORROWING_METHODS)
def test_a_new_cohort_is_one_with_no_patients(method):
    r, n = ORDINARY
    new = analyze(trial_of(r, n, 0.2), method, "exact", TUNED).outlook.new_cohort
    right = defined(method, [*r, 0], [*n, 0], TUNED).rates[-1].summary(0.2, 0.95)
    for name in ("mean", "lower", "upper", "prob_above"):
        assert getattr(new, name) == pytest.approx(right[name], abs=1e-6)


def test_under_the_power_prior_an_empty_cohort_keeps_its_prior_and_lends_nothing():
    without = analyze(trial_of([0, 9], [50, 10]), "power-prior", "exact")
    beside = analyze(trial_of([0, 9, 0], [50, 10, 0]), "power-prior", "exact")
    assert beside.cohorts[:2] == without.cohorts
    assert (beside.cohorts[2].lower, beside.cohorts[2].upper) == pytest.approx((0.025, 0.975))


@pytest.mark.parametrize("method", BORROWING_METHODS)
def test_cutoffs_follow_their_cohorts_through_a_batch(method):
    rng = np.random.default_rng(1)
    n = rng.integers(0, 4, (200, 3))
    cutoffs = rng.uniform(0.01, 0.99, (50, 2))[:, [0, 1, 0]]
    batch = Batch(Binomial(rng.binomial(n, 0.4), n), np.full(3, 0.2), tuple(cutoffs))
    rates = METHODS[method].fit(batch, TUNED, Detail.DECISION, rng).rates
    assert rates.interval is None
    for row in range(0, 200, 40):
        for cohort, rate in enumerate(
            defined(method, batch.counts.responders[row], n[row], TUNED).rates
        ):
            right = [1 - rate.prob_below(cutoff) for cutoff in cutoffs[:, cohort]]
            np.testing.assert_allclose(rates.prob_above_cutoffs[row, cohort], right, 0, 1e-7)


@pytest.mark.parametrize("method", [*BORROWING_METHODS, "stratified", "pooled"])
def test_draws_have_each_posterior_and_share_rates_as_the_model_does(method):
    count, chosen = 40_000, METHODS[method]
    analysis = analyze(VEMURAFENIB, method, "exact", TUNED)
    draws = chosen.draw(VEMURAFENIB.batch(), None, TUNED, count, np.random.default_rng(2))

    def assert_share(happened, chance):
        error = np.sqrt(chance * (1 - chance) / count)
        assert (np.abs(happened.mean(axis=0) - chance) <= 4.5 * error + 1 / count).all()

    for name, chance in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        assert_share(draws < analysis.summary[name].to_numpy(), chance)
    shared = {"bma": analysis.borrowing and analysis.borrowing.weights, "pooled": 1}
    assert_share(draws[:, :, None] == draws[:, None], np.array(shared.get(method, np.eye(6))))
    assert chosen.has_joint_posterior == (method in ("bma", "stratified", "pooled"))


@pytest.mark.parametrize(("inclusion", "extreme"), [(0, "stratified"), (1, "pooled")])
def test_mem_runs_from_no_borrowing_to_pooling(inclusion, extreme):
    found = analyze(VEMURAFENIB, "mem", "exact", Settings(mem_inclusion=inclusion)).summary
    right = analyze(VEMURAFENIB, extreme, "exact").summary
    for name in ("mean", "sd", "lower", "upper", "prob_above", "plug_in"):
        np.testing.assert_allclose(found[name], right[name], 0, 1e-6)


def test_mem_is_right_where_its_plain_sum_underflows(monkeypatch):
    r, n = [330, 366, 556, 557, 1333], [10_000] * 5
    settings, used = Settings(alpha=100, beta=0.01), []
    monkeypatch.setattr(multisource, "softmax", lambda *a, **k: used.append(1) or softmax(*a, **k))
    fit = METHODS["mem"].fit_trial(trial_of(r, n), "exact", settings, no_progress)
    assert used
    np.testing.assert_allclose(
        fit.borrowing.weights, defined("mem", r, n, settings).borrowing, 0, 1e-8
    )


def test_mem_fits_ten_cohorts_in_little_memory_and_says_how_far_it_is():
    seen = []
    tracemalloc.start()
    analysis = analyze(reference_case("imatinib")[0], "mem", progress=lambda at, _: seen.append(at))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert len(seen) > 100 and np.diff(seen).min() >= 0
    assert analysis.outlook.new_cohort.lower < 0.16 < analysis.outlook.new_cohort.upper


@pytest.mark.parametrize(("method", "most"), [("mem", 10), ("bma", 14)])
def test_too_many_cohorts_are_refused_before_any_work(method, most):
    assert METHODS[method].refusal(most, "exact", Settings()) is None
    trial, reason = trial_of([2] * (most + 1), [9] * (most + 1)), f"above {most} cohorts.* Use "
    with pytest.raises(InputError, match=reason):
        analyze(trial, method)
    with pytest.raises(InputError, match=reason):
        Design(patients=trial.patients, benchmark=0.2, scenarios={"a": 0.3}, methods=method)
    assert list(compare(trial, "stratified", methods=[method]).left_out) == [method]


@pytest.mark.parametrize("method", BORROWING_METHODS)
def test_a_method_reads_just_the_settings_that_it_names_and_varies_them(method):
    chosen, base = METHODS[method], Settings()
    before = analyze(VEMURAFENIB, method, "exact").cohorts
    matter = {
        name
        for name, value in TUNED.changed().items()
        if analyze(VEMURAFENIB, method, "exact", replace(base, **{name: value})).cohorts != before
    }
    assert matter == set(chosen.settings_read(base, "exact", 6))
    varied = {name for _, changes in chosen.other_priors(VEMURAFENIB, base) for name in changes}
    assert varied == matter - {"fujikawa_log_base"}


def test_the_base_of_the_logarithms_may_be_given_as_a_number():
    assert Settings(fujikawa_log_base=2) == Settings(fujikawa_log_base=2.0) == Settings()
    with pytest.raises(InputError, match="one of 2, e"):
        Settings(fujikawa_log_base=10)


def test_the_weights_reach_the_report_and_the_workbook():
    comparison = compare(VEMURAFENIB, "fujikawa", methods=["stratified"])
    weights = comparison.main.borrowing.weights
    [heatmap] = borrowing(comparison.main)
    [cells] = heatmap.chart.panels[0].marks
    np.testing.assert_array_equal(cells.values, weights)
    assert borrowing(comparison.analyses["stratified"]) == []

    document = analysis_document(comparison.main, comparison, None, ["borrowing"])
    blocks = [block for section in document.numbered() for block in section.blocks]
    assert TITLE in [getattr(block, "title", "") for block in blocks]
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes(document, no_progress)))[SHEET]
    np.testing.assert_allclose([row[1:] for row in sheet.values][-6:], weights)


def test_a_comparison_shows_each_methods_weights_once():
    comparison = compare(VEMURAFENIB, "fujikawa", methods=["berry", "bma"])
    drawn = figure(comparison, "from whom: BMA").data[0].z
    np.testing.assert_allclose(drawn, comparison.analyses["bma"].borrowing.weights, atol=1e-4)
    assert figure(comparison, "from whom: Fujikawa").data[0].type == "heatmap"
    document = analysis_document(comparison.main, comparison, None, ["borrowing"])
    titles = [getattr(each, "title", "") for part in document.numbered() for each in part.blocks]
    assert [each for each in titles if TITLE in each] == [TITLE, f"{TITLE}: BMA"]


def test_no_two_methods_share_a_colour_or_a_symbol():
    styles = [method_style(name) for name in METHODS]
    assert len({each.colour for each in styles}) == len(METHODS)
    assert len({each.symbol for each in styles}) == len(METHODS)
