"""A sampled result beside the exact one."""

import numpy as np

from basket.analysis.integrated import Integrated
from basket.analysis.step_one import StepOne
from basket.arrays import Array
from basket.methods import Grouping, Method
from basket.rates.summary import Rates, is_go
from basket.results import ExactCheck
from basket.settings import Settings

# A difference is not noise if it exceeds this many standard errors, and a margin besides for
# events so rare that the draws say little about their error.
SUSPECT_ERRORS = 6
SUSPECT_MARGIN = 0.002

CHECKED_QUANTITIES = {
    "co_clustering": "co-clustering probability",
    "cluster_count": "P(K)",
    "mean": "mean",
    "lower": "lower limit",
    "upper": "upper limit",
    "prob_above": "P(rate > benchmark)",
    "prob_exchangeable": "probability of being exchangeable",
}


def exact_check(
    method: Method,
    step_one: StepOne | None,
    rates: Rates,
    integrated: Integrated,
    settings: Settings,
    uses_nuts: bool,
) -> tuple[ExactCheck | None, dict[str, float]]:
    """The check, and by quantity the largest difference that Monte Carlo error cannot explain."""
    gaps, same_partition = {}, None
    errors: dict[str, Array | float] = {}
    if step_one and step_one.exact and step_one.diagnostics:
        sampled, exact = step_one.posterior, step_one.exact
        gaps["co_clustering"] = np.abs(sampled.co_clustering - exact.co_clustering)
        gaps["cluster_count"] = np.abs(sampled.cluster_count - exact.cluster_count)
        errors["co_clustering"] = step_one.diagnostics.co_clustering_mcse
        same_partition = bool(np.array_equal(sampled.labels, exact.labels))
    if not (gaps or uses_nuts):
        return None, {}

    # NUTS is compared within the partition it was given, so that it is judged by itself.
    averaged = method.grouping == Grouping.AVERAGED
    reference = integrated.exact_rates if averaged else integrated.rates
    names = ["mean", "lower", "upper", "prob_above"]
    names += ["prob_exchangeable"] if method.model_topic == "exnex" else []
    gaps |= {name: np.abs(rates[name] - reference[name]) for name in names}
    errors |= {name: rates[f"{name}_mcse"] for name in names if f"{name}_mcse" in rates}

    check = ExactCheck(
        {name: float(gap.max()) for name, gap in gaps.items()},
        same_partition,
        tuple(is_go(integrated.exact_rates["prob_above"], settings.threshold).tolist()),
    )
    beyond = {
        name: gaps[name][gaps[name] > SUSPECT_ERRORS * error + SUSPECT_MARGIN]
        for name, error in errors.items()
    }
    return check, {name: float(gap.max()) for name, gap in beyond.items() if gap.size}
