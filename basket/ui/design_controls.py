"""The controls of the Design page."""

import streamlit as st

from basket.design.parts import (
    USUAL_FUTILITY,
    Accrual,
    Calibrate,
    DesignPrior,
    Look,
    Search,
    Simon,
    SizeSearch,
    Timing,
    WorstCase,
)
from basket.design.presets import none_to_all_active
from basket.design.spec import Design, settings_simulated
from basket.settings import Spec, specs_of
from basket.trial import MAX_COHORTS
from basket.ui.cohort_editor import COLUMNS
from basket.ui.design_form import (
    ACCRUAL_COLUMNS,
    PRIOR_EXAMPLE,
    SEARCH_EXAMPLE,
    look_columns,
    resize,
    scenario_rows,
)
from basket.ui.forms import Form, as_rate
from basket.ui.model_controls import method_labels, partition_choice, prior_controls
from basket.ui.part_tables import columns_of
from basket.ui.rule_controls import rule_controls

_DESIGN, _CALIBRATE, _SEARCH = map(specs_of, (Design, Calibrate, SizeSearch))
_GAIN = Spec("design", "Gain", "How far an active cohort's rate exceeds its benchmark.", 0.01, 1)
_RULES = {"calibrated": "Calibrate each method's threshold", "fixed": "One fixed threshold"}
_ACCRUAL, _SIMON, _WORST, _TUNE = map(specs_of, (Accrual, Simon, WorstCase, Search))
_COMPUTATIONS = {"automatic": "Exact if it is quick", "exact": "Exact", "simulated": "Simulated"}


def simulation_controls(form: Form) -> None:
    hint = "Every method analyses the same simulated trials."
    methods = form.choice("methods", st.multiselect, "Methods", method_labels(), help=hint)
    methods = [*methods, *form["other_priors"].method.dropna()]
    hint = (
        "An exact result sums over every outcome, and has no Monte Carlo error. A changed scenario "
        "or threshold then needs no new fit. It suits a few small cohorts, with no random accrual."
    )
    computation = form.choice("computation", st.selectbox, "Results", _COMPUTATIONS, help=hint)
    if computation != "exact" or len(form["priors"]):
        form.setting("replicates", _DESIGN["replicates"], step=1000)
        form.setting("seed", _DESIGN["seed"])
    prior_controls(form, settings_simulated(methods, partition_choice(form), len(form["cohorts"])))


def cohorts(form: Form) -> None:
    hint = "A new cohort starts as a copy of the last."
    before, key = len(form["cohorts"]), form.key("count")
    count = st.number_input("Cohorts", 1, MAX_COHORTS, before, key=key, help=hint, width=180)
    if count != before:
        resize(form, count)
        st.rerun()
    columns = dict(COLUMNS)
    for name in ACCRUAL_COLUMNS:
        columns[name] = st.column_config.NumberColumn(
            _ACCRUAL[name].label, help=_ACCRUAL[name].help
        )
    shown = ["cohort", "patients", "benchmark", *(ACCRUAL_COLUMNS if form["accruing"] else [])]
    form.table("cohorts", column_config=columns, column_order=shown)


def scenarios(form: Form) -> None:
    st.caption("Each row gives the cohorts' true response rates, in percent.")
    names = form["cohorts"].cohort.fillna("")
    columns = {str(row): st.column_config.NumberColumn(name) for row, name in enumerate(names)}
    columns["scenario"] = st.column_config.TextColumn("Scenario", pinned=True)
    form.table("scenarios", num_rows="dynamic", column_config=columns)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        gain = form.setting("gain", _GAIN, percent=True, width=160)
        benchmarks = [as_rate(each) or 0 for each in form["cohorts"].benchmark]
        hint = "Replaces the table with scenarios in which the first 0, 1, 2, … cohorts are active."
        if st.button(f"Fill with 0 to {len(names)} active", help=hint):
            form.load(
                {"scenarios": scenario_rows(none_to_all_active(benchmarks, gain), len(names))}
            )
            st.rerun()
    with st.expander("Design priors", expanded=len(form["priors"]) > 0):
        st.caption("Scenarios from which each trial draws its own rates. They give the assurance.")
        form.table("priors", num_rows="dynamic", column_config=columns | columns_of(DesignPrior))


def decision_rule(form: Form) -> None:
    hint = "Calibration finds the lowest threshold that holds the error within a level."
    rule = form.choice("rule", st.radio, "Go threshold", _RULES, horizontal=True, help=hint)
    left, right = st.columns(2)
    columns = ["target", "target_threshold", "min_responders"]
    with left:
        if rule == "fixed":
            form.setting("threshold", _DESIGN["threshold"])
            columns.insert(0, "threshold")
        else:
            form.setting("calibrate_error", _CALIBRATE["error"])
            form.setting("calibrate_level", _CALIBRATE["level"], percent=True)
            form.setting("calibrate_over", _CALIBRATE["over"])
            if form["calibrate_error"] == "per-cohort":
                form.setting("calibrate_by_cohort", _CALIBRATE["by_cohort"])
    with right:
        rule_controls(form, list(form["cohorts"].cohort.fillna("")), columns)
    _worst_case(form)


def _worst_case(form: Form) -> None:
    hint = "Searches all true rates for the largest error, and compares the methods at equal error."
    needed = form["rule"] != "fixed" and form["calibrate_over"] == "all"
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if needed or form.control("with_worst", st.toggle, "Find the worst case", help=hint):
            for name in ("lowest", "highest"):
                form.setting(f"worst_{name}", _WORST[name], percent=True, width=220)
            if form["rule"] == "fixed":
                form.setting("worst_error", _WORST["error"])


def accrual(form: Form) -> None:
    hint = "Otherwise the cohorts fill together, and the trial's length is not simulated."
    if not _switch(form, "accruing", "Patients arrive at random, over time", hint):
        return
    st.caption("Each cohort's rate and opening month are in the table of cohorts.")
    names = ("delay", "not_evaluable", "total", "closes")
    for column, name in zip(st.columns(len(names)), names, strict=True):
        with column:
            spec = _ACCRUAL[name]
            form.setting(f"accrual_{name}", spec, name == "not_evaluable", spec.unset)


def looks(form: Form) -> None:
    st.caption(
        "Add a row for each look: the patients in each cohort by then, and the bound on "
        f"P(rate > benchmark) below which a cohort stops ({USUAL_FUTILITY} if none is given). A "
        "cohort that stops keeps its data in the model. Each column's title has its help."
    )
    hint = "Stops for success, predictive probability, other rates, and stops that do not bind."
    _switch(form, "every_stop", "More ways to stop", hint)
    columns = columns_of(Look)
    form.table("looks", num_rows="dynamic", column_config=columns, column_order=look_columns(form))
    if form["accruing"]:
        st.caption(
            "A look waits for all that its row gives: Outcomes in the whole trial, a Month, or new "
            "outcomes since the last look, on average (More) or in every open cohort (Least)."
        )
        st.caption("The final analysis. Left empty, it waits for every outcome.")
        form.table("final", column_config=columns_of(Timing))


def comparators(form: Form) -> None:
    hint = "The optimal and minimax two-stage designs for each cohort, with exact figures."
    if form.control("with_simon", st.toggle, "Simon's designs", help=hint):
        rate, level, power = st.columns(3)
        spec = _SIMON["rate"]
        options = {"help": spec.help, "placeholder": spec.unset}
        form.control("simon_rate", rate.text_input, f"{spec.label} (%)", **options)
        for column, name in ((level, "level"), (power, "power")):
            with column:
                form.setting(f"simon_{name}", _SIMON[name], percent=True)
    st.caption("To see how the design depends on a prior, list a method again with other settings.")
    labels, example = method_labels(), f"Such as {PRIOR_EXAMPLE}."
    columns = {
        "method": st.column_config.SelectboxColumn(
            "Method", options=list(labels), format_func=lambda name: labels[str(name)]
        ),
        "label": st.column_config.TextColumn("Label (optional)", help="Its name in the results."),
        "settings": st.column_config.TextColumn(
            "Settings that differ", width="large", help=example
        ),
    }
    form.table("other_priors", num_rows="dynamic", column_config=columns)


def _switch(form: Form, name: str, label: str, hint: str) -> bool:
    """A toggle that shows or hides columns of tables, which must then be drawn anew."""
    before = form[name]
    if form.control(name, st.toggle, label, help=hint) != before:
        form.load({})
        st.rerun()
    return bool(form[name])


def searches(form: Form) -> None:
    _sample_size(form)
    hint = "Tries each combination, with its own calibration, and measures the best one afresh."
    if not form.control("tuning", st.toggle, "Find the best settings and sizes", help=hint):
        return
    left, right = st.columns(2)
    hint = "The cohorts share each total in the proportions that they have now."
    options = {"help": hint, "placeholder": "Such as 80, 100, 120"}
    form.control("tune_totals", left.text_input, "Sizes of the trial to try", **options)
    options = {"help": "By their names in a design file.", "placeholder": SEARCH_EXAMPLE}
    form.control("tune_settings", right.text_input, "Settings to try", **options)
    goal, enough, scenarios = st.columns([1, 1, 2])
    with goal:
        form.setting("tune_goal", _TUNE["goal"])
    with enough:
        form.setting("tune_enough", _TUNE["enough"], unset=_TUNE["enough"].unset)
    with scenarios:
        names = {name: name for name in form["scenarios"].scenario.dropna().str.strip()}
        form.values["tune_scenarios"] = [name for name in form["tune_scenarios"] if name in names]
        options = {"help": "The goal is the mean over these.", "placeholder": "All"}
        form.choice("tune_scenarios", st.multiselect, "Scenarios", names, **options)


def _sample_size(form: Form) -> None:
    hint = "Tries each size in turn, the same in all cohorts. A calibration is made anew at each."
    if not form.control("searching", st.toggle, "Find the smallest cohort size", help=hint):
        return
    names = list(form["scenarios"].scenario.dropna().str.strip())
    if names and form["search_scenario"] not in names:
        form.load({"search_scenario": names[len(names) // 2]})
        st.rerun()
    scenario, power = st.columns(2)
    with scenario:
        hint = "The truth under which the power must be reached."
        form.choice("search_scenario", st.selectbox, "Scenario", {n: n for n in names}, help=hint)
    with power:
        form.setting("search_power", _SEARCH["power"], percent=True)
    for column, name in zip(st.columns(3), ("smallest", "largest", "step"), strict=True):
        with column:
            form.setting(f"search_{name}", _SEARCH[name])
