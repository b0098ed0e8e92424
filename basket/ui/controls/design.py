"""The controls of the Design page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from basket.core.cohorts import MAX_COHORTS
from basket.core.settings import Spec, specs_of
from basket.design.spec.design import Design
from basket.design.spec.sections import (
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
from basket.endpoints.response.trial import RESPONSE_NAME_LABEL
from basket.ui.controls.decision_rule import for_all_cohorts, rule_controls
from basket.ui.controls.model import method_labels, prior_controls
from basket.ui.widgets.inputs import Entry, choice, control, entry, label_of, page_visit, setting
from basket.ui.widgets.tables import BENCHMARK, COHORT_NAME, FIXED_NAME, PATIENTS, Column, table
from basket.ui.workspace.design import TIMES, DesignDraft
from basket.ui.workspace.design_tables import PRIOR_EXAMPLE, SEARCH_EXAMPLE, LookRow, PriorRow
from basket.ui.workspace.rows import TableEdit, new_identity, trimmed

_DESIGN, _ACCRUAL, _SIMON = map(specs_of, (Design, Accrual, Simon))
_PARTS = {
    "calibrate": Calibrate,
    "worst_case": WorstCase,
    "accrual": Accrual,
    "simon": Simon,
    "sample_size": SizeSearch,
    "search": Search,
}
_COUNT = Spec(
    "design",
    "Cohorts",
    "A new cohort starts as a copy of the last. Set this before you paste rows.",
    1,
    MAX_COHORTS,
    True,
)
_GAIN = Spec(
    "design",
    "Gain",
    "How far an active cohort's rate exceeds its benchmark.",
    0.01,
    1,
    percent=True,
)
# A look's sizes have checks of their own, but are typed as any other value for each cohort.
_PATIENTS_AT_LOOK = Spec(
    "design",
    "Patients",
    "Each cohort enrols this many, and then waits for the analysis.",
    by_cohort=True,
)
_SCENARIO_NAME = Column("Scenario", kind="text", options={"pinned": True})
_FINAL_ROW = new_identity()
_RULES = {
    "calibrated": "Calibrate each method's threshold",
    "fixed": "One fixed threshold",
    "counts": "A number of responders",
}
_COMPUTATIONS = {"automatic": "Exact if it is quick", "exact": "Exact", "simulated": "Simulated"}


def _key_of(draft: DesignDraft, part: str, key: str, **options: Any) -> None:
    """The control of one key, in one of the design file's tables."""
    setting(entry(draft, part, key), specs_of(_PARTS[part])[key], **options)


def _toggle(draft: DesignDraft, name: str, label: str, hint: str) -> bool:
    return control(entry(draft, name), st.toggle, label, help=hint)


def _columns(specs: dict[str, Spec], blank: object) -> dict[str, Column]:
    """`blank` is a new row."""
    columns = {}
    for name, spec in specs.items():
        if spec.by_cohort:
            hint = f"{spec.help} One number, or one for each cohort, with commas between."
            columns[name] = Column(label_of(spec), hint, "text")
        else:
            columns[name] = Column.of(spec, default=getattr(blank, name))
    return columns


def simulation_controls(draft: DesignDraft) -> None:
    hint = "Every method analyses the same simulated trials."
    choice(entry(draft, "plain_methods"), st.multiselect, "Methods", method_labels(), help=hint)
    hint = (
        "An exact result sums over every outcome, and has no Monte Carlo error. A changed scenario "
        "or threshold then needs no new fit. It suits a few small cohorts, with no random accrual."
    )
    choice(entry(draft, "computation"), st.selectbox, "Results", _COMPUTATIONS, help=hint)
    with st.container():
        if draft.computation != "exact" or draft.priors:
            setting(entry(draft, "replicates"), _DESIGN["replicates"], step=1000)
            setting(entry(draft, "seed"), _DESIGN["seed"])
    prior_controls(draft.settings, draft.settings_used())


def cohorts(draft: DesignDraft) -> None:
    with st.container(horizontal=True):
        setting(Entry("count", draft.count, draft.resize), _COUNT, width=180)
        hint = "What the results and the protocol text call the response rate: ORR, DCR, CBR, …"
        control(
            entry(draft, "response_name"),
            st.text_input,
            RESPONSE_NAME_LABEL,
            help=hint,
            width=220,
        )
    columns = {"name": COHORT_NAME, "patients": PATIENTS, "benchmark": BENCHMARK}
    if draft.with_accrual:
        columns |= {name: Column.of(_ACCRUAL[name]) for name in ("rate", "opens")}
    table("cohorts", draft.cohorts, columns, draft.edit_cohorts)


def scenarios(draft: DesignDraft) -> None:
    st.caption(
        "Each row gives the cohorts' true response rates, in percent. In the starting scenarios, "
        "a rate follows its cohort's benchmark until you type another."
    )
    columns = {"name": _SCENARIO_NAME}
    for identity, cohort in draft.cohorts.items():
        columns[str(identity)] = Column(trimmed(cohort.name), kind="percent")
    rows = draft.scenarios.cells(draft.benchmarks)
    table("scenarios", rows, columns, draft.scenarios.edit, num_rows="dynamic")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting(entry(draft, "gain"), _GAIN, width=160)
        hint = "The first 0, 1, 2, … cohorts are active. Scenarios that you typed or edited stay."
        if st.button(f"Fill with 0 to {draft.count} active", help=hint):
            draft.scenarios.fill(draft.count, draft.gain)
            st.rerun()
    with st.expander("Design priors", expanded=bool(draft.priors)):
        st.caption("Scenarios from which each trial draws its own rates. They give the assurance.")
        columns = {"name": _SCENARIO_NAME} | _columns(specs_of(DesignPrior), PriorRow())
        table("priors", draft.priors, columns, draft.edit_priors, num_rows="dynamic")


def decision_rule(draft: DesignDraft) -> None:
    hint = "Calibration finds the lowest threshold that holds the type I error rate within a level."
    choice(entry(draft, "rule"), st.radio, "Go threshold", _RULES, horizontal=True, help=hint)
    if draft.rule == "counts":
        _count_rule(draft)
    else:
        _posterior_rule(draft)
    _worst_case(draft)


def _count_rule(draft: DesignDraft) -> None:
    spec = _DESIGN["go_from"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        setting(entry(draft, "go_from"), spec, width=220, unset="By cohort")
        with st.popover(
            "By cohort",
            help="Numbers that differ by cohort.",
            key=page_visit().key("go-from-by-cohort"),
        ):
            columns = {"name": FIXED_NAME, "go_from": Column.of(spec)}
            table("go-from", draft.cohorts, columns, draft.edit_cohorts, width=420)


def _posterior_rule(draft: DesignDraft) -> None:
    left, right = st.columns(2)
    columns = ["target", "target_threshold", "min_responders"]
    with left:
        if draft.rule == "fixed":
            for_all_cohorts(draft.settings, "threshold", draft.cohorts)
            columns.insert(0, "threshold")
        else:
            for key in ("error", "level", "over"):
                _key_of(draft, "calibrate", key)
            if draft.calibrate.error == "per-cohort":
                _key_of(draft, "calibrate", "by_cohort")
    with right:
        rule_controls(draft.settings, draft.cohorts, draft.edit_cohorts, columns)


def _worst_case(draft: DesignDraft) -> None:
    hint = "Finds the maximum error rate over all true rates, and compares the methods at it."
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        if draft.needs_worst_case or _toggle(draft, "with_worst_case", "Find the worst case", hint):
            for key in ("lowest", "highest"):
                _key_of(draft, "worst_case", key, width=220)
            if draft.rule != "calibrated":
                _key_of(draft, "worst_case", "error")


def accrual(draft: DesignDraft) -> None:
    hint = "Otherwise the cohorts fill together, and the trial's length is not simulated."
    if not _toggle(draft, "with_accrual", "Patients arrive at random, over time", hint):
        return
    st.caption("Each cohort's rate and opening month are in the table of cohorts.")
    keys = ("delay", "not_evaluable", "total", "closes")
    for column, key in zip(st.columns(len(keys)), keys, strict=True):
        with column:
            _key_of(draft, "accrual", key)


def looks(draft: DesignDraft) -> None:
    st.caption(
        "Add a row for each interim analysis: the patients in each cohort by then, and when a "
        "cohort stops: with at most so many responders, or with a posterior probability below the "
        f"Futility bound ({USUAL_FUTILITY} if neither is given). Each column's title has its help."
    )
    hint = (
        "Repeated analyses, no pause, stops for success, predictive probability, other rates, "
        "and stops that do not bind."
    )
    _toggle(draft, "with_rarer_stops", "More ways to stop", hint)
    specs = {"patients": _PATIENTS_AT_LOOK} | specs_of(Look)
    columns = _columns({name: specs[name] for name in draft.look_columns}, LookRow())
    table("looks", draft.looks, columns, draft.edit_looks, num_rows="dynamic")
    hint = "Otherwise the cohorts that have not stopped are decided together, at the trial's end."
    label = "Decide each cohort when its own follow-up ends"
    control(entry(draft, "final", "by_cohort"), st.toggle, label, help=hint)
    if not draft.with_accrual:
        return
    st.caption(
        "An analysis waits for all that its row gives: evaluable patients in the whole trial, a "
        "month, or an increase since the last analysis, on average or in every open cohort."
    )
    st.caption("The final analysis. Left empty, it waits for every patient's assessment.")

    def edit_final(edit: TableEdit) -> None:
        draft.final = replace(draft.final, **edit.cells.get(_FINAL_ROW, {}))

    columns = _columns({name: specs_of(Timing)[name] for name in TIMES}, Timing())
    table("final", {_FINAL_ROW: draft.final}, columns, edit_final)


def comparators(draft: DesignDraft) -> None:
    hint = (
        "The optimal and minimax two-stage designs for each cohort, with exact figures. Below the "
        "result, either can be made the design or a comparator."
    )
    with st.container():
        if _toggle(draft, "with_simon", "Simon's designs", hint):
            rate, level, power = st.columns(3)
            spec = _SIMON["rate"]
            options = {"help": spec.help, "placeholder": spec.unset}
            control(entry(draft, "simon_rate"), rate.text_input, label_of(spec), **options)
            for column, key in ((level, "level"), (power, "power")):
                with column:
                    _key_of(draft, "simon", key)
    st.caption("To see how the design depends on a prior, list a method again with other settings.")
    columns = {
        "method": Column("Method", kind="choice", choices=method_labels()),
        "label": Column("Label (optional)", "Its name in the results.", "text"),
        "settings": Column(
            "Settings that differ", f"Such as {PRIOR_EXAMPLE}.", "text", options={"width": "large"}
        ),
    }
    rows = {identity: row for identity, row in draft.methods.items() if not row.is_plain}
    table("other-priors", rows, columns, draft.edit_methods, num_rows="dynamic")


def searches(draft: DesignDraft) -> None:
    with st.container():
        _sample_size(draft)
    hint = "Tries each combination, with its own calibration, and measures the best one afresh."
    if not _toggle(draft, "with_search", "Find the best settings and sizes", hint):
        return
    left, right = st.columns(2)
    hint = "The cohorts share each total in the proportions that they have now."
    options = {"help": hint, "placeholder": "Such as 80, 100, 120"}
    control(entry(draft, "totals"), left.text_input, "Sizes of the trial to try", **options)
    options = {"help": "By their names in a design file.", "placeholder": SEARCH_EXAMPLE}
    control(entry(draft, "search_settings"), right.text_input, "Settings to try", **options)
    goal, enough, scenarios = st.columns([1, 1, 2])
    with goal:
        _key_of(draft, "search", "goal")
    with enough:
        _key_of(draft, "search", "enough")
    with scenarios:
        options = {"help": "The goal is the mean over these.", "placeholder": "All"}
        chosen = entry(draft, "search_scenarios")
        choice(chosen, st.multiselect, "Scenarios", draft.scenario_names, **options)


def _sample_size(draft: DesignDraft) -> None:
    hint = "Tries each size in turn, the same in all cohorts. A calibration is made anew at each."
    if not _toggle(draft, "with_sample_size", "Find the smallest cohort size", hint):
        return
    scenario, power = st.columns(2)
    with scenario:
        hint = "The truth under which the power must be reached."
        chosen = entry(draft, "sample_size_scenario")
        choice(chosen, st.selectbox, "Scenario", draft.scenario_names, help=hint)
    with power:
        _key_of(draft, "sample_size", "power")
    for column, key in zip(st.columns(3), ("smallest", "largest", "step"), strict=True):
        with column:
            _key_of(draft, "sample_size", key)
