"""An analysis's posterior draws: the cohorts, mu and sigma, and a new tumour type."""

import numpy as np
import pandas as pd

from basket.analysis.new_tumour_type import with_new_cohort
from basket.core.progress import Progress, shares_of
from basket.core.settings import Settings
from basket.endpoints.trial_data import TrialData
from basket.methods.fits import TrialFit
from basket.methods.method import Method

DRAWS = 20_000
NEW_COHORT_COLUMN = "New tumour type"


def posterior_draws(
    trial: TrialData, method: Method, fit: TrialFit, settings: Settings, progress: Progress
) -> pd.DataFrame:
    """NUTS's if it ran, and otherwise independent ones with the same columns, as one chain."""
    rng, draws = np.random.default_rng([settings.seed, 3]), fit.draws
    drawing, predicting = shares_of(progress, [1, 1])
    if draws is None:
        labels = fit.clusters.labels if fit.clusters else None
        rates, parameters = method.draw_with_parameters(
            trial.batch(), labels, settings, DRAWS, rng, drawing
        )
        columns = dict(zip(trial.parameter_names, rates.T, strict=True)) | parameters
        draws = pd.DataFrame({"chain": 1, "iteration": np.arange(1, DRAWS + 1)} | columns)
    if not method.predicts_new_cohort(settings):
        return draws
    new = method.draw_new_cohort(with_new_cohort(trial), fit, draws, settings, rng, predicting)
    return draws.assign(**{NEW_COHORT_COLUMN: new})
