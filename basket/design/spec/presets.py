"""Scenarios and designs to start from."""

from collections.abc import Sequence

from basket.core.settings import Settings
from basket.design.spec.checks import OWN_SETTINGS
from basket.design.spec.design import Design
from basket.design.spec.sections import Calibrate, Simon, WorstCase
from basket.endpoints.response.trial import Trial

STARTING_METHODS = ("mfm-bd", "berry", "stratified")
STARTING_REPLICATES = 2000
STARTING_GAIN = 0.25
STARTING_ACCRUAL = 2.0
# Of the planned size, for a search to try.
STARTING_SHARES = (0.75, 1, 1.25)

# By the name of its file among the sample designs.
PUBLISHED = {
    "tapur": "TAPUR (Mangat and others 2018): two stages on counts, each cohort on its own clock",
    "psioda": "Psioda and others (2021): random accrual, and stops for futility and success",
    "neuenschwander": "Neuenschwander and others (2016): EXNEX with two components, and a target",
    "fujikawa": "Fujikawa and others (2020): two stages, by predictive probability",
}


def active_rate(benchmark: float, gain: float) -> float:
    return min(round(benchmark + gain, 6), 1.0)


def name_with_active(count: int) -> str:
    return f"{count} active"


def none_to_all_active(benchmarks: Sequence[float], gain: float) -> dict[str, tuple[float, ...]]:
    """Scenarios in which the first 0, 1, ..., N cohorts exceed their benchmarks by `gain`."""
    active = [active_rate(benchmark, gain) for benchmark in benchmarks]
    return {
        name_with_active(count): (*active[:count], *benchmarks[count:])
        for count in range(len(benchmarks) + 1)
    }


def design_like(trial: Trial, settings: Settings) -> Design:
    left_out = (*OWN_SETTINGS, "prevalence", "estimate_only")
    settings_kept = {k: v for k, v in settings.changed().items() if k not in left_out}
    return Design(
        cohorts=trial.cohorts,
        patients=tuple(max(size, 1) for size in trial.patients),
        benchmark=trial.benchmarks,
        scenarios=none_to_all_active(trial.benchmarks, STARTING_GAIN),
        methods=STARTING_METHODS,
        replicates=STARTING_REPLICATES,
        calibrate=Calibrate(),
        simon=Simon(),
        worst_case=WorstCase(),
        settings=Settings(**settings_kept),
        response_name=trial.response_name,
    )


def starting_design() -> Design:
    names = tuple(f"Cohort {number}" for number in range(1, 7))
    return design_like(Trial(names, (0,) * 6, (20,) * 6, (0.2,) * 6), Settings())
