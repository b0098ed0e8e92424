"""How far quadrature is from the definition of Berry's model or EXNEX."""

import numpy as np

from basket.inference.definitions import berry_exnex


def errors_of(analysis):
    """The largest error in each quantity of a "berry" or "exnex" analysis.

    An interval's ends and the median are judged by the probability that lies below them.
    """
    trial, table, level = analysis.trial, analysis.summary, analysis.settings.level
    benchmark, quantiles = (
        np.array(trial.benchmarks),
        table[["lower", "median", "upper"]].to_numpy(),
    )
    priors = getattr(berry_exnex, analysis.method)(benchmark, analysis.settings)
    rates = np.column_stack([benchmark, quantiles])
    right = berry_exnex.posterior(trial.responders, trial.patients, priors, rates)

    # An end this near 0 or 1 reads as 0 or 1, whatever its log odds.
    is_interior = np.abs(quantiles - 0.5) < 0.5 - 1e-9
    assert is_interior.any()
    gaps = {
        "mean": table["mean"].to_numpy() - right.mean,
        "sd": table.sd.to_numpy() - right.sd,
        "prob_above": table.prob_above.to_numpy() - (1 - right.prob_below[:, 0]),
        "quantiles": (right.prob_below[:, 1:] - [(1 - level) / 2, 0.5, (1 + level) / 2])[
            is_interior
        ],
        "mu": analysis.groups[0].mu - right.mu,
        "sigma": analysis.groups[0].sigma - right.sigma,
    }
    if analysis.method == "exnex":
        gaps["prob_exchangeable"] = table.prob_exchangeable.to_numpy() - right.prob_exchangeable
    return {name: np.abs(gap).max() for name, gap in gaps.items()}
