from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from basket import InputError, Settings
from basket.core.settings import SPECS

NUMBERS = [name for name, spec in SPECS.items() if not (spec.choices or spec.flag)]
CHOICES = [name for name, spec in SPECS.items() if spec.choices]
LENGTHS = {"gibbs_iterations": "gibbs_burn_in", "nuts_iterations": "nuts_warmup"}


def test_the_defaults_are_the_papers():
    s = Settings()
    assert (s.gamma, s.alpha, s.beta, s.sigma_scale) == (1, 1, 1, 1)
    assert (s.partition_prior, s.k_prior, s.sigma_prior) == ("mfm", "truncated", "variance")
    assert (s.gibbs_iterations, s.gibbs_burn_in) == (5000, 2000)
    assert (s.nuts_iterations, s.nuts_warmup) == (8000, 2000)


@pytest.mark.parametrize("name", NUMBERS)
def test_a_range_includes_its_ends_and_nothing_else(name):
    spec = SPECS[name]
    room = {total: SPECS[total].high for total in LENGTHS}
    room |= {dropped: SPECS[dropped].low for dropped in LENGTHS.values()}
    room |= {"target": 0.5, "sigma_prior": "inverse-gamma", "exnex_weight": 0}
    # Prevalences cannot all be 0.
    for value in ((0, 1) if name == "prevalence" else spec.low, spec.high):
        assert getattr(Settings(**room | {name: value}), name) == value
    step = 1 if spec.whole else 1e-6
    for value in (spec.low - step, spec.high + step, np.nan, np.inf, 10**400, "1", True, [[1]], []):
        with pytest.raises(InputError, match=f"{name} must be a"):
            Settings(**room | {name: value})


@pytest.mark.parametrize("name", CHOICES)
@pytest.mark.parametrize("value", ["other", None, 1, ["sd"]])
def test_an_unknown_choice_is_answered_with_the_known_ones(name, value):
    with pytest.raises(InputError, match=", ".join(SPECS[name].choices)):
        Settings(**{name: value})


def test_only_optional_priors_may_be_unset():
    assert Settings(exnex_mu_sd=None) == Settings()
    with pytest.raises(InputError, match="gamma"):
        Settings(gamma=None)


@pytest.mark.parametrize(("total", "dropped"), LENGTHS.items())
def test_a_chain_must_keep_a_hundred_draws(total, dropped):
    Settings(**{total: 1100, dropped: 1000})
    with pytest.raises(InputError, match=f"{total} .* must exceed {dropped}"):
        Settings(**{total: 1099, dropped: 1000})


def test_every_problem_is_listed_at_once():
    with pytest.raises(InputError) as error:
        Settings(gamma=0, chains=2.5, k_prior="flat", nuts_iterations=2000)
    named = [problem.split()[0] for problem in error.value.problems]
    assert named == ["gamma", "k_prior", "chains", "nuts_iterations"]


def test_numbers_are_stored_plain_and_cannot_change():
    settings = Settings(gamma=np.int64(2), chains=np.float64(3))
    assert (type(settings.gamma), type(settings.chains)) == (float, int)
    assert settings.changed() == {"gamma": 2, "chains": 3}
    with pytest.raises(FrozenInstanceError):
        settings.gamma = 0
