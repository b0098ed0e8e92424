"""Posterior draws for an analysis that ran no NUTS."""

import numpy as np
import pandas as pd

from basket.common.arrays import Array
from basket.common.progress import Progress
from basket.methods.method import Method
from basket.models.batch import Batch
from basket.settings import Settings
from basket.trial import Trial

DRAWS = 20_000


def independent_draws(
    trial: Trial, method: Method, labels: Array | None, settings: Settings, progress: Progress
) -> pd.DataFrame:
    """With the columns of NUTS's draws of the rates, as one chain."""
    rng = np.random.default_rng([settings.seed, 3])
    rates = method.draw(Batch.of(trial), labels, settings, DRAWS, rng, progress)
    columns = {f"Rate of {name}": each for name, each in zip(trial.cohorts, rates.T, strict=True)}
    return pd.DataFrame({"chain": 1, "iteration": np.arange(1, DRAWS + 1)} | columns)
