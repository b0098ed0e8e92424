"""What the methods with a Beta prior on each rate have in common."""

from dataclasses import dataclass

from basket.core.settings import Settings
from basket.endpoints.response.priors import beta_text
from basket.endpoints.trial_data import TrialData
from basket.methods.method import Method


@dataclass(frozen=True)
class BetaMethod(Method):
    def prior_centre_text(self, trial: TrialData, settings: Settings) -> str:
        return f"the prior is {beta_text(settings)}, which needs no benchmark"
