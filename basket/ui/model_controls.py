"""The controls of the model, shared by the Analysis, Compare and Design pages."""

from collections.abc import Collection, Iterable

import numpy as np
import streamlit as st

from basket.common.words import given_percent
from basket.methods.method import ENGINES
from basket.methods.table import METHODS, settings_used_by
from basket.models.clustering.exact import MAX_EXACT_COHORTS
from basket.settings import SPECS, Settings, Spec
from basket.trial import BENCHMARK_RANGE, DEFAULT_BENCHMARK, Trial
from basket.ui.forms import Form
from basket.ui.rule_controls import BY_COHORT, rule_controls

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
    "The response rate that the drug must beat. A value here replaces every cohort's own.",
    *BENCHMARK_RANGE,
)
_ENGINE_HELP = (
    "MCMC samples the posterior, as the paper does, and is checked against the exact result. "
    "Exact computes it with no sampling noise, and the results follow the controls as you move "
    f"them. Above {MAX_EXACT_COHORTS} cohorts the clustering is always sampled."
)


def method_labels() -> dict[str, str]:
    return {name: method.label for name, method in METHODS.items()}


def partition_choice(form: Form) -> Settings:
    """The settings that decide which others apply. The rest may conflict as they stand."""
    deciding = ("partition_prior", "sigma_prior", "exnex_second_weight")
    return Settings(exnex_weight=0, **{name: form[name] for name in deciding})


def analysis_controls(form: Form, trial: Trial, comparing: bool = False) -> None:
    summaries = "\n\n".join(f"**{each.label}.** {each.summary}" for each in METHODS.values())
    method = form.choice("method", st.selectbox, "Method", method_labels(), help=summaries)
    if not comparing:
        form.choice("engine", st.radio, "Engine", ENGINES, horizontal=True, help=_ENGINE_HELP)
    own = "From the data" if trial.benchmark else f"{given_percent(DEFAULT_BENCHMARK)} assumed"
    form.setting("benchmark", _BENCHMARK, percent=True, unset=own)
    form.setting("threshold", SPECS["threshold"])
    methods, engine = (
        ([method, *form["compared"]], "exact") if comparing else ([method], form["engine"])
    )
    used = settings_used_by(methods, partition_choice(form), engine, len(trial))
    prior_controls(form, used)
    with st.expander("Target and prevalence"):
        rule_controls(form, trial.cohorts, BY_COHORT)


def prior_controls(form: Form, used: Collection[str]) -> None:
    """Sliders for the main priors, and the rest one click deeper."""
    choice = partition_choice(form)
    ordered = [name for name in SPECS if name in used and name not in BY_COHORT]
    sampling = [name for name in ordered if SPECS[name].topic in ("gibbs", "nuts", "sampling")]
    main = [name for name in ordered if name in _SLIDERS and name not in sampling]
    _controls(form, main)
    if sampling:
        with st.expander("Iterations and seed"):
            _controls(form, sampling)
    with st.expander("More settings"):
        _controls(form, [name for name in ordered if name not in (*main, *sampling, "level")])
        form.setting("level", SPECS["level"], percent=True)
        hint = "Replaces the sliders with boxes that take any value."
        typed = form["typed"]
        if form.control("typed", st.toggle, "Type exact values", help=hint) != typed:
            form.load({})
            st.rerun()
    if partition_choice(form) != choice:  # `used` came from the choice as it was.
        st.rerun()


def _controls(form: Form, names: Iterable[str]) -> None:
    for name in names:
        spec = SPECS[name]
        if name in _SLIDERS and not form["typed"]:
            stops = {spec.convert(stop) for stop in _SLIDERS[name] if spec.low <= stop <= spec.high}
            options = {"options": sorted(stops | {form[name]}), "format_func": "{:,g}".format}
            form.control(name, st.select_slider, spec.label, help=spec.help, **options)
        else:
            form.setting(name, spec, unset=spec.unset)
