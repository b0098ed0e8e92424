from dataclasses import replace

import numpy as np
import pytest

from basket.inference.likelihoods.binomial import Binomial
from validation import calibration
from validation.calibration import CHECKS, FALSE_ALARM, calibrate, uniformity

GIBBS = CHECKS[0]


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.name)
def test_right_samplers_pass_and_wrong_ones_are_detected(check):
    replicates = 120 if check.replicate is calibration.gibbs else 50
    _, p_value = calibrate(check, replicates, seed=1)
    assert (p_value >= FALSE_ALARM) == check.is_right


def test_a_sampler_that_ignores_the_data_is_detected(monkeypatch):
    sample = calibration.sample_partitions
    monkeypatch.setattr(
        calibration,
        "sample_partitions",
        lambda data, *rest: sample(Binomial(0 * data.patients, 0 * data.patients), *rest),
    )
    worst, p_value = calibrate(GIBBS, 100, seed=1)
    assert worst == "log likelihood"
    assert p_value < FALSE_ALARM


@pytest.mark.parametrize("shape", [(1.3, 1), (1.4, 1.4), (0.7, 0.7)])
def test_ranks_that_are_shifted_narrow_or_wide_are_not_uniform(shape):
    rng = np.random.default_rng(0)
    assert uniformity(rng.beta(*shape, 1000)) < FALSE_ALARM < uniformity(rng.random(1000))


@pytest.mark.parametrize(("limit", "status"), [(FALSE_ALARM, 0), (1.1, 1)])
def test_the_command_fails_when_a_right_sampler_misses_the_limit(
    monkeypatch, capsys, limit, status
):
    monkeypatch.setattr(calibration, "CHECKS", [GIBBS])
    monkeypatch.setattr(calibration, "FALSE_ALARM", limit)
    assert calibration.main(["--replicates", "20"]) == status
    assert ("FAILED" in capsys.readouterr().out) == bool(status)


def test_the_command_fails_when_a_wrong_model_goes_unseen(monkeypatch):
    barely_wrong = replace(GIBBS, fitted=replace(GIBBS.fitted, gamma=0.601))
    monkeypatch.setattr(calibration, "CHECKS", [barely_wrong])
    assert calibration.main(["--replicates", "20"]) == 1
