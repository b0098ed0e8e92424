"""The controls of the Design page."""

import streamlit as st

from basket.design.presets import none_to_all_active
from basket.design.spec import Calibrate, Design, SizeSearch, settings_simulated
from basket.settings import Spec, specs_of
from basket.trial import MAX_COHORTS
from basket.ui.cohort_editor import COLUMNS
from basket.ui.design_form import resize, scenario_rows
from basket.ui.forms import Form, as_rate
from basket.ui.model_controls import method_labels, partition_choice, prior_controls
from basket.ui.rule_controls import rule_controls

_DESIGN, _CALIBRATE, _SEARCH = map(specs_of, (Design, Calibrate, SizeSearch))
_GAIN = Spec("design", "Gain", "How far an active cohort's rate exceeds its benchmark.", 0.01, 1)
_RULES = {"calibrated": "Calibrate each method's threshold", "fixed": "One fixed threshold"}
_LOOK_COLUMNS = {
    "patients": st.column_config.TextColumn(
        "Patients in each cohort so far", help="One number, or one for each cohort: 10, 10, 8."
    ),
    "futility": st.column_config.NumberColumn(
        "Stop if P(rate > benchmark) is below", help="A probability, such as 0.1.", default=0.1
    ),
}


def simulation_controls(form: Form) -> None:
    hint = "Every method analyses the same simulated trials."
    methods = form.choice("methods", st.multiselect, "Methods", method_labels(), help=hint)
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
    form.table("cohorts", column_config=COLUMNS)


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
            form.load({"scenarios": scenario_rows(none_to_all_active(benchmarks, gain))})
            st.rerun()


def decision_rule(form: Form) -> None:
    hint = "Calibration finds the lowest threshold that holds the error when no cohort is active."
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
    with right:
        rule_controls(form, list(form["cohorts"].cohort.fillna("")), columns)


def looks(form: Form) -> None:
    st.caption(
        "Add a row for each look. A cohort that stops for futility keeps its data in the model, "
        "and can no longer be a Go."
    )
    form.table("looks", num_rows="dynamic", column_config=_LOOK_COLUMNS)


def sample_size(form: Form) -> None:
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
