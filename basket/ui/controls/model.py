"""The controls of the model, shared by the Analysis, Compare and Design pages."""

from collections.abc import Collection, Iterable

import numpy as np
import streamlit as st

from basket.core.cohorts import BENCHMARK_RANGE
from basket.core.settings import SPECS, Spec
from basket.core.words import given_percent
from basket.endpoints.response.trial import DEFAULT_BENCHMARK
from basket.inference.partitions.exact.posterior import MAX_EXACT_COHORTS
from basket.methods.method import ENGINES
from basket.methods.table import METHODS
from basket.ui.controls.decision_rule import by_cohort_table, for_all_cohorts, rule_controls
from basket.ui.widgets.inputs import Entry, choice, control, entry, setting
from basket.ui.workspace import Workspace
from basket.ui.workspace.settings import BY_COHORT, SettingsDraft
from basket.ui.workspace.trial import TrialDraft

_PRIOR_STOPS = [
    0.01,
    0.02,
    *np.r_[0.05:1:0.05, 1:3:0.1, 3:10:0.5].round(2).tolist(),
    10,
    20,
    50,
    100,
]
_LENGTH_STOPS = [100, 200, 500, *range(1000, 10_001, 1000), 15_000, 20_000, 30_000, 40_000, 50_000]
_SLIDERS = dict.fromkeys(("gamma", "alpha", "beta", "concentration"), _PRIOR_STOPS) | {
    name: _LENGTH_STOPS for name, spec in SPECS.items() if spec.topic in ("gibbs", "nuts")
}
_BENCHMARK = Spec(
    "decision",
    "Benchmark",
    "The null response rate, such as that of standard care. A value here applies to every cohort "
    "of the table on the Data page. Empty the box to restore the cohorts' own benchmarks. With "
    "no benchmark, the cohorts are estimated and nothing is decided.",
    *BENCHMARK_RANGE,
    percent=True,
)
_ENGINE_HELP = (
    "MCMC samples the posterior, as the paper does, and is checked against the exact result. "
    "Exact computes it with no sampling noise, and the results follow the controls as you move "
    f"them. Above {MAX_EXACT_COHORTS} cohorts the clustering is always sampled."
)


def method_labels() -> dict[str, str]:
    return {name: method.label for name, method in METHODS.items()}


def analysis_controls(workspace: Workspace, comparing: bool = False) -> None:
    summaries = "\n\n".join(f"**{each.label}.** {each.summary}" for each in METHODS.values())
    choice(entry(workspace, "method"), st.selectbox, "Method", method_labels(), help=summaries)
    if not comparing:
        engine = entry(workspace, "engine")
        choice(engine, st.radio, "Engine", ENGINES, horizontal=True, help=_ENGINE_HELP)
    trial, settings = workspace.trial, workspace.settings
    benchmark = Entry("benchmark", trial.benchmark_for_all, trial.set_benchmark_for_all)
    setting(benchmark, _BENCHMARK, unset=_benchmarks_in_table(trial))
    with st.container():  # So that the expanders below stay open when it comes or goes.
        if not workspace.estimates_only:
            for_all_cohorts(settings, "threshold", trial.cohorts)
    used = workspace.settings_used(comparing)
    prior_controls(settings, [*used, "estimate_only"] if trial.has_benchmark else used)
    if workspace.estimates_only:
        with st.expander("Prevalence"):
            by_cohort_table(trial.cohorts, trial.edit, ["prevalence"])
    else:
        with st.expander("Target and prevalence"):
            rule_controls(settings, trial.cohorts, trial.edit, BY_COHORT)


def _benchmarks_in_table(trial: TrialDraft) -> str:
    given = {row.benchmark for row in trial.cohorts.values()}
    if len(given) > 1:
        return "By cohort"
    [rate] = given
    if rate:
        return f"{given_percent(rate)} from the data"
    return f"{DEFAULT_BENCHMARK:.0%} assumed" if trial.assumes_benchmark else "None: estimates only"


def prior_controls(settings: SettingsDraft, used: Collection[str]) -> None:
    """Sliders for the main priors, and the rest one click deeper."""
    ordered = [name for name in SPECS if name in used and name not in BY_COHORT]
    sampling = [name for name in ordered if SPECS[name].topic in ("gibbs", "nuts", "sampling")]
    main = [name for name in ordered if name in _SLIDERS and name not in sampling]
    rest = [name for name in ordered if name not in (*main, *sampling, "level")]
    # In containers of their own, so that one that comes or goes closes no expander below it.
    with st.container():
        _controls(settings, main)
        if sampling:
            with st.expander("Iterations and seed"):
                _controls(settings, sampling)
    with st.expander("More settings"):
        _controls(settings, [*rest, "level"])
        hint = "Replaces the sliders with boxes that take any value."
        control(entry(settings, "typed"), st.toggle, "Type exact values", help=hint)


def _controls(settings: SettingsDraft, names: Iterable[str]) -> None:
    for name in names:
        spec, value = SPECS[name], entry(settings, "values", name)
        if name in _SLIDERS and not settings.typed:
            stops = {spec.convert(stop) for stop in _SLIDERS[name] if spec.low <= stop <= spec.high}
            options = {"options": sorted(stops | {value.value}), "format_func": "{:,g}".format}
            control(value, st.select_slider, spec.label, help=spec.help, **options)
        else:
            setting(value, spec)
