"""Screening, panels and blocks bound the memory and the silences, and change no result."""

import tracemalloc

import numpy as np
import pytest

from basket import Settings
from basket.core.progress import no_progress
from basket.inference.hierarchical_priors import Berry, Exnex
from basket.inference.partitions.posterior import exact_partitions
from basket.inference.partitions.results import Groups
from basket.inference.quadrature import integration
from basket.inference.quadrature.cohort_posterior import masses
from basket.inference.quadrature.grid import kernel
from basket.inference.quadrature.grid.nodes import make_grids
from basket.inference.quadrature.hyperposterior import large_grids
from basket.inference.rates import Detail
from tests.reference_cases import trial_of

MODELS = {
    "berry": Berry.of(Settings(sigma_prior="sd", sigma_scale=0.1)),
    "exnex": Exnex.of(Settings()),
}
TRIALS = {
    "mixed": trial_of([2, 30, 0, 0, 9, 33], [20, 120, 0, 15, 11, 100], [0.1, 0.2, 0.3] * 2),
    "two camps": trial_of([10, 12, 11, 180, 185, 178], [200] * 6),
    "an outlier outvoted": trial_of([300] * 59 + [600], [600] * 60, 0.5),
}


def groups_of(batch, averaged):
    """An average always holds the group of all cohorts, so that no grid is made coarser."""
    everyone = Groups.from_labels(np.zeros_like(batch.counts.responders))
    if not averaged:
        return everyone
    clusters = Groups.from_labels(np.arange(batch.cohorts)[None] // 3)
    if batch.cohorts <= 14:
        clusters = exact_partitions(batch, Settings(), with_clusters=True).clusters
    members = np.vstack([everyone.members, clusters.members])
    return Groups(np.zeros(len(members), int), members, np.append(1, clusters.weight) / 2)


def summaries(batch, groups, model, progress=no_progress):
    rates = integration.integrate(batch, groups, model, 0.95, Detail.FULL, progress)
    parts = vars(rates.interval) | vars(rates.shape) | vars(rates.hyperparameters)
    return parts | {"mean": rates.mean, "prob_above": rates.prob_above}


@pytest.mark.parametrize("averaged", [False, True])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("trial", TRIALS)
def test_screening_and_small_panels_give_what_the_whole_grid_gives(
    trial, model, averaged, monkeypatch
):
    batch = TRIALS[trial].batch()
    given = batch, groups_of(batch, averaged), MODELS[model]
    monkeypatch.setattr(large_grids, "MAX_UNSCREENED_NODES", np.inf)
    whole = summaries(*given)

    monkeypatch.setattr(large_grids, "MAX_UNSCREENED_NODES", 0)
    monkeypatch.setattr(large_grids, "MAX_PANEL_NODES", 300)
    for module in (kernel, masses):
        monkeypatch.setattr(module, "BLOCK_ELEMENTS", 50_000)
    fractions, screened, screen = [], [], large_grids._screen
    monkeypatch.setattr(large_grids, "_screen", lambda *each: screened.append(1) or screen(*each))
    found = summaries(*given, lambda fraction, _: fractions.append(fraction))
    assert len(screened) > 2, "The coarse grid, and then several panels."
    for name, values in whole.items():
        # The far nodes that are dropped count most in the spread of mu.
        assert found[name] == pytest.approx(values, abs=2e-5 if name == "mu_sd" else 2e-6), name
    assert np.diff([0, *fractions, 1]).min() > -1e-12
    assert np.diff([0, *fractions, 1]).max() < 0.25


@pytest.mark.parametrize("model", MODELS)
def test_a_grid_for_the_largest_group_is_as_accurate(model, monkeypatch):
    batch = trial_of(np.arange(30) * 3, [100] * 29 + [300]).batch()
    given = batch, Groups.from_labels(np.arange(30)[None] // 4), MODELS[model]
    monkeypatch.setattr(large_grids, "MAX_UNSCREENED_NODES", np.inf)
    whole = summaries(*given)
    monkeypatch.setattr(large_grids, "MAX_UNSCREENED_NODES", 0)
    found = summaries(*given)
    for name in ("mean", "prob_above", "lower", "upper"):
        assert found[name] == pytest.approx(whole[name], abs=2e-5), name


def test_the_largest_trial_never_holds_a_table_of_every_cohort_at_every_node():
    batch = trial_of(2900 + np.arange(200), [10_000] * 200).batch()
    model = Berry.of(Settings())
    whole_table = 8 * batch.cohorts * len(make_grids(batch, model, batch.cohorts)[0])
    tracemalloc.start()
    try:
        summaries(batch, groups_of(batch, averaged=False), model)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < whole_table / 2
