"""Simulate a planned trial."""

import functools

import streamlit as st

from basket.core.errors import InputError
from basket.core.files import DASHBOARD
from basket.core.front_end import page_wording
from basket.core.words import duration
from basket.design.cost import core_seconds, exact_version
from basket.design.exact.cache import OutcomeCache
from basket.design.paper import PaperStudy, paper_design, run_paper_study
from basket.design.results import Simulation
from basket.design.simon import KINDS
from basket.design.simulation import simulate_with_cache
from basket.design.spec.design import Design
from basket.design.spec.files import MAX_MEGABYTES, design_text, parse_design, read_design
from basket.design.spec.presets import PUBLISHED
from basket.render.document import Block
from basket.reports.design import results as content
from basket.reports.design import simon
from basket.reports.design.paper import paper_tables
from basket.reports.design.protocol import protocol
from basket.reports.design.search import search
from basket.ui import notices, progress
from basket.ui.controls import design as controls
from basket.ui.downloads import downloads
from basket.ui.jobs import MAX_CORE_SECONDS, too_long
from basket.ui.navigation import page
from basket.ui.state import visitor
from basket.ui.widgets.blocks import show, show_tabs
from basket.ui.widgets.inputs import boxes_are_sound, file_opener, page_visit
from basket.ui.widgets.text import literal, show_error

PAPER = "the paper's study"

me = visitor()
workspace, task = me.workspace, me.simulation


@st.cache_resource(show_spinner=False)
def outcome_cache() -> OutcomeCache:
    """All visitors share them, since they hold no trial's data."""
    return OutcomeCache()


def starting_points() -> None:
    with st.container(horizontal=True):
        hint = "Takes its cohorts, sizes, benchmarks and priors. Load one on the Data page first."
        no_trial = not workspace.trial.cohorts
        from_trial = st.button("Start from the loaded trial", disabled=no_trial, help=hint)
        with st.popover("Start from a published design", key=page_visit().key("published")):
            hint = "Replaces the design below."
            from_paper = st.button("Geng and others (2020): the MFM-BD scenarios", help=hint)
            published = [name for name, label in PUBLISHED.items() if st.button(label, help=hint)]
        file_opener(
            "Open a design file",
            "Design file",
            lambda _, content: workspace.open_design(parse_design(content)),
            type="toml",
            help="A TOML file saved from this page.",
            max_upload_size=MAX_MEGABYTES,
        )
        undo = st.container(width="content")
    if from_trial:
        try:
            workspace.design_like_trial()
        except InputError as error:
            show_error(error, "The loaded trial cannot be used, so the design below is unchanged.")
    elif from_paper or published:
        folder = DASHBOARD / "sample_data" / "designs"
        design = paper_design(20) if from_paper else read_design(folder / f"{published[0]}.toml")
        workspace.open_design(design)
        page_visit().restart("published")
        st.rerun()
    hint = "Undoes the change of design."
    if workspace.replaced_design and undo.button("Bring back your design", help=hint):
        workspace.restore_design()
        st.rerun()


def start(design: Design) -> None:
    kept = outcome_cache()
    task.start(design, lambda report: simulate_with_cache(kept, design, None, report))


def run_controls(design: Design) -> None:
    seconds = core_seconds(design)
    if too_big := seconds > MAX_CORE_SECONDS:
        st.error(
            f"{too_long(seconds)} Use fewer trials, scenarios, methods or sizes, "
            "or save the design and simulate it from the command line, which has no such limit."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        hint = "You can use the other pages while it runs."
        if st.button("Simulate", type="primary", disabled=too_big, help=hint):
            start(design)
        hint = "A file to open here again, or to simulate from the command line."
        file = design_text(design), "design.toml", "application/toml"
        st.download_button("Save the design", *file, help=hint, on_click="ignore")
        hint = "Opens the Monitor page with this design, in place of any other trial there."
        if st.button("Monitor this trial", help=hint):
            if workspace.monitoring is None or workspace.monitoring.design != design:
                me.monitor_another(workspace.monitoring_of_design_page())
            st.switch_page(page("monitor"))
        hint = "Runs its whole simulation study, and sets the published tables beside ours."
        if st.button("Reproduce the paper's study", help=hint):
            task.start(PAPER, run_paper_study)
        if design.exact:
            st.caption("The results will be exact: sums over every outcome.")
        elif workspace.design.computation == "automatic" and (exact := exact_version(design)):
            st.caption(
                "This design is simulated. Exact results, under Results in the sidebar, take "
                f"about {duration(core_seconds(exact))}."
            )


def one_scenario(result: Simulation) -> list[Block]:
    names = list(result.design.scenarios)
    first = names.index(result.featured_scenario() or names[0])
    chosen = st.selectbox("Scenario", names, first, help="The report has every scenario.")
    return content.by_cohort(result, [chosen])


def chosen_designs(result: Simulation) -> list[Block]:
    with st.container(horizontal=True):
        for name, found in result.found.items():
            label, hint = literal(result.design.labels[name]), "Replaces the design above."
            if st.button(f"Take the design chosen for {label}", help=hint):
                workspace.open_design(found, heading=workspace.design.heading)
                st.rerun()
    return search(result)


def simon_designs(result: Simulation) -> list[Block]:
    actions = {
        False: ("Make the {} design this design", "Its sizes and boundaries replace those above."),
        True: (
            "Add the {} design as a comparator",
            "It then meets the same patients as the methods.",
        ),
    }
    for is_comparator, (label, hint) in actions.items():
        with st.container(horizontal=True):
            for kind in KINDS:
                if st.button(label.format(kind), help=hint):
                    take_simon_design(result, kind, is_comparator)
    return simon.designs(result)


def take_simon_design(result: Simulation, kind: str, is_comparator: bool) -> None:
    try:
        with page_wording():
            taken = result.simon_design(kind, comparator=is_comparator)
    except InputError as error:
        show_error(error, "The design above is unchanged.")
        return
    workspace.open_design(taken, heading=workspace.design.heading)
    if core_seconds(taken) <= MAX_CORE_SECONDS:
        start(workspace.design.design())
    st.rerun()


st.title("Design", anchor=False)
st.markdown("Simulate a planned trial for its error rates, power, thresholds and sample size.")
with st.container():
    starting_points()

draft = workspace.design
parts = {
    "Cohorts": controls.cohorts,
    "Scenarios": controls.scenarios,
    "Decision rule": controls.decision_rule,
    "Accrual": controls.accrual,
    "Interim analyses": controls.looks,
    "Comparators": controls.comparators,
    "Search": controls.searches,
}
with st.container(border=True):
    for tab, draw in zip(st.tabs(list(parts)), parts.values(), strict=True):
        with tab:
            draw(draft)
with st.sidebar:
    controls.simulation_controls(draft)
notices.show(me, draft.warnings())

design = None
with st.container():
    try:
        design = draft.design()
    except InputError as error:
        show_error(error, "This design cannot be simulated yet.")
    else:
        if boxes_are_sound():
            run_controls(design)
    progress.watch(task)
    if isinstance(task.result, Simulation) and design != task.request:
        st.warning("The result below is from an earlier design, as are its downloads.")

if isinstance(result := task.result, PaperStudy):
    show(paper_tables(result))
    downloads(me, result, draft.heading, ())
elif isinstance(result, Simulation):
    with st.container():
        show(content.finding(result))
    own = {"By cohort": lambda: one_scenario(result), "Protocol text": lambda: protocol(result)}
    if result.simon is not None and len(result.simon):
        own["Simon's designs"] = functools.partial(simon_designs, result)
    if result.found:
        own["Search"] = functools.partial(chosen_designs, result)
    show_tabs("design-tab", content.tabs(result) | own)
    downloads(me, result, draft.heading, [*result.design.cohorts, *result.design.scenarios])
