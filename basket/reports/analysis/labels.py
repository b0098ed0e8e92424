"""How tables and figures head and format a trial's quantity, in the trial's own words."""

from basket.analysis.results import Analysis, RateSummary
from basket.core.settings import Settings
from basket.core.words import as_heading, given_percent, prob_above
from basket.endpoints.trial_data import TrialData
from basket.render.document import GIVEN_PERCENT, PERCENT, Format
from basket.reports.decision_rule import criteria, in_order, same_for_all


def estimate_format(trial: TrialData) -> Format:
    return PERCENT if trial.in_percent else Format(trial.shown)


def given_format(trial: TrialData) -> Format:
    return GIVEN_PERCENT if trial.in_percent else Format(trial.shown_as_given)


def observed(trial: TrialData) -> str:
    return f"Observed {trial.short_quantity}"


def posterior_mean(trial: TrialData) -> str:
    return f"Posterior mean {trial.short_quantity}"


def interval(settings: Settings) -> str:
    return f"{given_percent(settings.level)} CrI"


def exact_interval(settings: Settings) -> str:
    return f"{given_percent(settings.level)} CI"


def _bound(trial: TrialData, values: float | tuple[float, ...], name: str) -> str:
    """The value if all cohorts share it, and otherwise its name."""
    return in_order(values, trial.shown_as_given) if same_for_all(values) else name


def above_benchmark(trial: TrialData) -> str:
    return prob_above(trial.short_quantity, _bound(trial, trial.benchmarks, "benchmark"))


def above_target(trial: TrialData, settings: Settings) -> str:
    assert settings.target is not None
    return prob_above(trial.short_quantity, _bound(trial, settings.target, "target"))


def go_criterion(trial: TrialData, settings: Settings) -> str:
    benchmark = _bound(trial, trial.benchmarks, "benchmark")
    text = criteria(settings, benchmark, trial.quantity, trial.shown_as_given)
    return f"{text}, with an assumed benchmark of {benchmark}" if trial.benchmark_assumed else text


def outlook_rows(analysis: Analysis) -> dict[str, RateSummary]:
    """By their labels as shown. Their own `label` is a published value, and so stays as it is."""
    if (outlook := analysis.outlook) is None:
        return {}
    name, rows = analysis.trial.short_quantity, {}
    for each in outlook.rows:
        if each is outlook.new_cohort:
            rows[f"Predicted {name} in a new tumour type"] = each
        elif each is outlook.overall:
            rows[f"Prevalence-weighted {name}"] = each
        else:
            noun = analysis.trial.endpoint.parameter.lower()
            which = each.label.removeprefix("Typical").removeprefix(f" {noun}")
            rows[f"Typical {name}{which}"] = each
    return rows


def parameters(trial: TrialData) -> dict[str, str]:
    """By its name in the draws and the diagnostics, each cohort's parameter as it is shown."""
    shown = [f"{as_heading(trial.short_quantity)} in {name}" for name in trial.cohorts]
    return dict(zip(trial.parameter_names, shown, strict=True))
