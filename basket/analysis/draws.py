"""Posterior draws for an analysis that ran no NUTS."""

import numpy as np
import pandas as pd

from basket.core.arrays import Array
from basket.core.progress import Progress
from basket.core.settings import Settings
from basket.core.trial import Trial
from basket.inference.batch import Batch
from basket.methods.method import Method

DRAWS = 20_000


def independent_draws(
    trial: Trial, method: Method, labels: Array | None, settings: Settings, progress: Progress
) -> pd.DataFrame:
    """With the columns of NUTS's draws of the rates, as one chain."""
    rng = np.random.default_rng([settings.seed, 3])
    rates = method.draw(Batch.of(trial), labels, settings, DRAWS, rng, progress)
    columns = {f"Rate of {name}": each for name, each in zip(trial.cohorts, rates.T, strict=True)}
    return pd.DataFrame({"chain": 1, "iteration": np.arange(1, DRAWS + 1)} | columns)
