"""What every endpoint answers. Other code asks these questions, and never which endpoint it has.

A new endpoint is a `Likelihood`, an `Endpoint` and a `TrialData`. The answers given here suit an
effect theta that is above 0 for benefit, with the benchmark or the control already in its
likelihood. `tests/endpoints/normal.py` is an example.
"""

from dataclasses import dataclass

from basket.core.settings import Settings
from basket.endpoints import effect_priors
from basket.endpoints.priors import ClusterPrior, GroupModel
from basket.inference.likelihoods.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class Endpoint:
    name: str
    likelihood: type[Likelihood]
    parameter: str = "Effect"
    """What a cohort's column of posterior draws is called."""

    defaults: Settings = effect_priors.DEFAULTS
    berry: GroupModel = effect_priors.BERRY
    exnex: GroupModel = effect_priors.EXNEX
    cluster_prior: ClusterPrior = effect_priors.SHARED_EFFECT

    has_counts: bool = False
    """Whether its data are responders among patients.

    The Beta methods, tipping points, exact operating characteristics and Simon's designs need that.
    """
