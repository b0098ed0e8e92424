import json
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.element_tree import Widget

import basket
from basket.core.files import DASHBOARD
from basket.design.spec.plan import Plan
from basket.design.spec.presets import PUBLISHED
from basket.methods.table import METHODS
from basket.ui import downloads, jobs
from basket.ui.navigation import PAGES
from basket.ui.server import ROUTER
from basket.ui.workspace.design import DesignDraft
from tests.ui.editing import type_in

DATA = Path(__file__).parent.parent / "data"
EXPECTED = json.loads((DATA / "inputs" / "expected.json").read_text(encoding="utf-8"))
VEMURAFENIB = DASHBOARD / "sample_data" / "vemurafenib.csv"


class Dashboard:
    def __init__(self):
        self.app = AppTest.from_file(ROUTER, default_timeout=120).run()
        self.me = self.app.session_state.visitor
        self.workspace = self.me.workspace

    @property
    def trial(self):
        return self.workspace.trial.trial() if self.workspace.trial.cohorts else None

    @property
    def design(self):
        return self.workspace.design.design()

    def run(self):
        """Run the page, and again once any work that it started has ended."""
        self.app.run()
        for task in (
            self.me.analysis,
            self.me.comparison,
            self.me.simulation,
            self.me.monitoring,
            self.me.report,
            self.me.tipping,
        ):
            if task.job:
                task.collect(120)
                self.app.run()
        assert not self.app.exception
        return self

    def go(self, page):
        self.app.switch_page(str(DASHBOARD / "pages" / f"{page}.py"))
        return self.run()

    def upload(self, path):
        self.app.file_uploader[0].set_value((path.name, path.read_bytes(), "text/plain"))
        return self.run()

    def controls(self):
        return [each for each in (*self.app.main, *self.app.sidebar) if isinstance(each, Widget)]

    def control(self, label):
        [found] = (each for each in self.controls() if each.label == label)
        return found

    def set(self, label, value=True):
        self.control(label).set_value(value)
        return self.run()

    def said(self):
        alerts = [*self.app.error, *self.app.warning, *self.app.info]
        return "\n".join(each.value for each in alerts).replace("\\", "")


@pytest.fixture
def analysing():
    return Dashboard().upload(VEMURAFENIB).go("analysis").set("Engine", "exact")


@pytest.mark.parametrize("name", EXPECTED)
def test_each_input_file_uploads_as_expected(name):
    expected, page = EXPECTED[name], Dashboard().upload(DATA / "inputs" / name)
    if "error_mentions" in expected:
        assert page.trial is None
        assert all(each.lower() in page.said().lower() for each in expected["error_mentions"])
    if "with_options" in expected:
        page.set("Patients", expected["with_options"][1])
    if "cohorts" in expected:
        trial = page.trial
        assert trial.to_frame().iloc[:, :3].to_numpy().tolist() == expected["cohorts"]
        assert list(trial.benchmark or []) == expected.get("benchmark", [])


def test_a_bad_upload_lists_every_problem_and_keeps_the_trial(tmp_path):
    page = Dashboard().upload(VEMURAFENIB)
    (bad := tmp_path / "bad.csv").write_text("cohort,responders,patients\nA,9,3\nB,-1,5\nA,1.5,5\n")
    page.upload(bad)
    [error] = page.app.error
    assert all(f"Row {row}" in error.value for row in (2, 3, 4))
    assert page.trial == basket.read_trial(VEMURAFENIB) and "stays in use" in page.said()


def test_edits_last_until_the_file_is_given_again():
    page = Dashboard().set("Table", "cohort,r,n\nLung,8,19").set("Read the table")
    type_in(page.workspace.trial, "Lung", responders=3)
    assert page.go("methods").go("data").trial.responders == (3,)
    page.set("Table", "cohort,r,n\nLung,8,19").set("Read the table")
    assert page.trial.responders == (8,)


def test_a_pasted_table_is_read():
    page = Dashboard().set("Table", "Tumour\tResponders\nLung\t8/19\nColon\t0/10")
    assert page.set("Read the table").trial.patients == (19, 10)


def test_edits_are_checked_and_survive_a_page_change():
    page = Dashboard().upload(VEMURAFENIB)
    type_in(page.workspace.trial, "ATC", responders=3)
    edited = page.run().go("methods").go("data").trial
    assert edited.responders[0] == 3 and edited.derivation[-1] == "The table was then edited."
    type_in(page.workspace.trial, "ATC", responders=8, benchmark=1.5)
    type_in(page.workspace.trial, "ECD/LCH", responders=None)
    for name in ("data", "analysis", "compare"):
        said = page.go(name).said()
        assert "Row 1 (ATC): 8 responders" in said and "Row 2" in said
        assert "is 150%, but must be from 0.1% to 99.9%" in said
    assert page.me.comparison.result is None


def test_every_page_opens_with_no_trial_and_every_control_has_help():
    page = Dashboard()
    for loaded in (False, True):
        for name in PAGES:
            assert [each.label for each in page.go(name).controls() if not each.help] == []
        if not loaded:
            page.go("data").upload(VEMURAFENIB)


@pytest.mark.parametrize("method", METHODS)
def test_exact_results_follow_the_controls_with_no_button(analysing, method):
    analysing.set("Method", method).set("Benchmark (%)", 30.0)
    trial = replace(analysing.trial, benchmark=0.3)
    assert analysing.me.analysis.result.cohorts == basket.analyze(trial, method, "exact").cohorts
    assert "Run analysis" not in [button.label for button in analysing.app.button]


def test_settings_and_results_survive_a_page_change(analysing):
    before = analysing.set("Gamma (γ)", 3.0).me.analysis.result
    analysing.go("compare")
    assert analysing.me.comparison.result.main.settings.gamma == 3
    analysing.go("data").go("analysis")
    assert analysing.control("Gamma (γ)").value == 3 and analysing.me.analysis.result is before


def test_a_result_that_no_longer_fits_the_controls_says_so(analysing):
    assert "earlier settings" in analysing.set("Engine", "mcmc").said()
    assert "earlier" not in analysing.set("Run analysis").said()
    assert analysing.me.analysis.result.engine == "mcmc"
    assert "must exceed Gibbs burn-in" in analysing.set("Gibbs iterations", 1000).said()


def test_any_value_can_be_typed_and_the_slider_then_keeps_it(analysing):
    analysing.set("Type exact values").set("Alpha (α)", 0.123).set("Type exact values", False)
    assert (
        analysing.control("Alpha (α)").value == analysing.me.analysis.result.settings.alpha == 0.123
    )


def test_opening_a_saved_analysis_restores_the_page():
    path = DATA / "formats" / "analysis-1.json"
    page = Dashboard().upload(path).go("analysis")
    assert page.me.analysis.result == basket.load_analysis(path)
    assert (page.control("Gamma (γ)").value, page.control("Seed").value) == (2, 5)
    assert page.control("Study identifier (optional)").value == "VE-BASKET"
    assert "as it was saved" in page.said() and "earlier" not in page.said()
    assert page.go("data").trial == page.me.analysis.result.trial


def test_the_design_page_starts_from_the_trial_and_simulates_it():
    page = Dashboard().upload(VEMURAFENIB).go("design").set("Start from the loaded trial")
    result = page.set("Methods", ["stratified"]).set("Simulate").me.simulation.result
    assert result.design.patients == page.trial.patients and len(result.summary) == 7
    assert "earlier design" in page.set("Seed", 2).said()


def test_the_design_page_opens_a_file_and_refuses_a_bad_one(tmp_path):
    path = DATA / "formats" / "design-1.toml"
    page = Dashboard().go("design").upload(path)
    assert page.design == basket.read_design(path)
    (bad := tmp_path / "bad.toml").write_text("patients = [")
    assert "not valid TOML" in page.upload(bad).said()
    assert page.design == basket.read_design(path)


@pytest.mark.parametrize(
    "path",
    [DATA / "formats" / "design-2.toml", *(DASHBOARD / "sample_data" / "designs").iterdir()],
    ids=lambda path: path.name,
)
def test_the_design_page_keeps_every_key_and_simulates_it(path):
    page = Dashboard().go("design").upload(path).set("Simulated trials", 200)
    found, right = page.design, replace(basket.read_design(path), replicates=200)
    assert (
        Plan.of(found, found.configured_methods[-1]).looks
        == Plan.of(right, right.configured_methods[-1]).looks
    )
    assert page.set("Simulate").me.simulation.result.summary.equals(basket.simulate(right).summary)
    assert (found.simon, found.final) == (right.simon, right.final)


def test_a_published_design_is_a_starting_point():
    page = Dashboard().go("design").set(PUBLISHED["psioda"])
    assert page.design.final.more == 16
    assert (
        "Interim analysis 1 has no time. Give its Patients"
        in page.set("Patients arrive at random, over time", False).said()
    )


def test_a_job_too_big_for_a_shared_server_is_refused():
    page = Dashboard().go("design").set("Results", "simulated").set("Simulated trials", 50_000_000)
    assert "a shared server allows" in page.said() and page.control("Simulate").disabled


def test_the_design_page_is_exact_when_that_is_quick_and_takes_up_a_chosen_design():
    page = Dashboard().go("design").set("Methods", ["power-prior"])
    assert not page.set("Cohorts", 9).design.exact
    page.set("Cohorts", 3).set("Where it must hold", "all").set("Highest plausible rate (%)", 60)
    page.set("Find the best settings and sizes").set("Settings to try", "power_a = [0, 3]")
    result = page.set("Sizes of the trial to try", "30, 45").set("Simulate").me.simulation.result
    assert result.design.exact and len(result.candidates) == 4
    assert result.errors.max_error[0] <= 0.1 and max(result.errors.max_error_rates[0]) <= 0.6
    found = result.found["power-prior"]
    page.workspace.design = DesignDraft.of(found)
    assert page.run().design == replace(found, worst_case={"highest": 0.6})


def test_a_slow_report_is_prepared_as_a_job_and_belongs_to_its_result(analysing, monkeypatch):
    monkeypatch.setattr(downloads, "QUICK_SECONDS", 0.01)
    page = analysing.run().set("Prepare workbook")
    assert page.me.report.result.startswith(b"PK")
    assert "Prepare workbook" not in [button.label for button in page.app.button]
    for label, value in (("Title (optional)", "Another"), ("Gamma (γ)", 3.0)):
        assert page.set(label, value).set("Prepare workbook").me.report.result


def test_an_analysis_too_long_for_the_server_is_refused_at_once(analysing, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_CORE_SECONDS", 0)
    before = analysing.me.analysis.result
    assert "a shared server allows" in analysing.set("Gamma (γ)", 3.0).said()
    assert analysing.me.analysis.result is before
    assert "a shared server allows" in analysing.go("compare").said()


def test_a_setting_that_the_sidebar_hides_gets_no_note_on_the_page(analysing):
    analysing.set("Gamma (γ)", 3.0).set("Method", "berry")
    assert "gamma = 3.0 has no effect" in analysing.me.analysis.result.notes[0]
    shown = " ".join(each.proto.body for each in analysing.app.get("html"))
    assert "Go criterion in the Berry analysis" in shown and "has no effect" not in shown


def test_naming_the_response_relabels_the_result_without_running_it_again():
    page = Dashboard().upload(VEMURAFENIB).go("analysis").set("Method", "stratified")
    before = page.set("Run analysis").me.analysis.result
    page.go("data").set("Name of the response rate", " DCR ").go("analysis")
    after = page.me.analysis.result
    assert after.cohorts is before.cohorts and "earlier" not in page.said()
    shown = " ".join(each.proto.body for each in page.app.get("html"))
    assert "Pr(DCR &gt; 15%)" in shown and "ORR" not in shown

    page.go("data").upload(VEMURAFENIB.with_name("simulated.csv"))
    assert page.trial.response_name == "ORR" and "the name “DCR”" in page.said()
    assert "from earlier data" in page.go("analysis").said()


def test_a_tiny_benchmark_is_doubted_once_on_the_page(analysing):
    page = analysing.set("Benchmark (%)", 0.15)
    assert "under 1%" in page.me.analysis.result.warnings[0]
    assert "If you meant 15%" in page.said() and "under 1%" not in page.said()


def test_lalondes_rule_is_offered_with_a_target(analysing):
    page = analysing.set("Target (%)", 70.0).set("Target threshold", 0.1)
    assert page.run().me.analysis.result.summary.decision[2] == "Consider"
    result = page.set("Rule with a target", "lalonde").run().me.analysis.result
    assert result.summary.decision[2] == "No-go" and result.settings.rule == "lalonde"


def test_the_rule_can_differ_by_cohort_and_opens_again_as_it_was(analysing, tmp_path):
    page = analysing.set("Target (%)", 40.0).set("Minimum responders", 1)
    type_in(page.workspace.trial, "ECD/LCH", target=0.2, threshold=0.5)
    result = page.run().me.analysis.result
    assert result.settings.target == (0.4, 0.2, 0.4, 0.4, 0.4, 0.4)
    assert list(result.summary.decision[:2]) == ["Consider", "Go"]
    basket.write_report(result, path := tmp_path / "saved.json")
    opened = Dashboard().upload(path).go("analysis")
    assert (
        opened.workspace.analysis_request().settings == result.settings
        and "earlier" not in opened.said()
    )

    type_in(page.workspace.trial, "ATC", prevalence=3)
    assert "Prevalence is empty for ECD/LCH" in page.run().said()


def test_compare_saves_only_the_analysis_that_was_run(analysing, monkeypatch):
    def offered():
        files = []
        monkeypatch.setattr(downloads, "_offer", lambda me, file, awaited: files.append(file))
        analysing.go("compare")
        return {file.name: file.result for file in files}

    sampled = analysing.set("Engine", "mcmc").set("Run analysis").me.analysis.result
    files = offered()
    assert files["basket-analysis.json"] is files["basket-analysis.pdf"] is sampled
    assert files["basket-comparison.csv"] is analysing.me.comparison.result
    analysing.set("Gamma (γ)", 3.0)
    files = offered()
    assert files["basket-analysis.pdf"].settings.gamma == 3 and "basket-analysis.json" not in files


def test_the_user_picks_the_methods_to_compare(analysing):
    assert len(analysing.go("compare").me.comparison.result.analyses) == 5
    compared = analysing.set("Methods to compare", ["pooled"]).me.comparison.result
    assert list(compared.analyses) == ["mfm-bd", "pooled"]


def test_an_edited_design_can_be_brought_back_after_another_replaced_it():
    page = Dashboard().go("design").set(PUBLISHED["fujikawa"])
    assert "Bring back your design" not in [button.label for button in page.app.button]
    edited = page.set("Simulated trials", 4321).design
    assert "was replaced" in page.set(PUBLISHED["psioda"]).said()
    assert page.set("Bring back your design").design == edited
