"""A normal endpoint, defined here alone: each cohort's mean change, with a known sd of 1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from basket.endpoints.endpoint import Endpoint
from basket.endpoints.trial_data import TrialData
from basket.inference.likelihoods.likelihood import Likelihood


@dataclass(frozen=True)
class NormalMeans(Likelihood):
    mean: np.ndarray
    patients: np.ndarray

    def log(self, eta):
        return -self.patients * (eta - self.mean) ** 2 / 2

    @staticmethod
    def log_for_numpyro(eta, fields):
        return -fields["patients"] * (eta - fields["mean"]) ** 2 / 2

    def score(self, eta):
        return self.patients * (self.mean - eta)

    def information(self, eta):
        return self.patients * np.ones_like(eta)

    def estimate(self):
        return self.mean


@dataclass(frozen=True)
class NormalTrial(TrialData):
    cohorts: tuple[str, ...]
    means: tuple[float, ...]
    patients: tuple[int, ...]

    endpoint = Endpoint("normal", NormalMeans)
    quantity = "mean change"

    def likelihood(self):
        return NormalMeans(np.array(self.means), np.array(self.patients))

    def to_frame(self):
        return pd.DataFrame(
            {"cohort": self.cohorts, "change": self.means, "patients": self.patients}
        )
