from pathlib import Path

import pytest

from tests.ui.editing import type_in
from tests.ui.test_pages import VEMURAFENIB, Dashboard

ADAM = sorted((Path(__file__).parents[2] / "sample_data" / "adam").glob("*.csv"))
SHEET = "id,cohort,sex,time,status\n1,A,F,30,1\n2,A,M,60,1\n3,B,F,90,0\n4,B,M,120,1\n5,B,F,150,1\n"


class Efficacy(Dashboard):
    def add(self, **files):
        given = [(f"{name}.csv", text.encode(), "text/plain") for name, text in files.items()]
        self.app.file_uploader[0].set_value(given)
        return self.run()

    def answer(self, label, words):
        radio = self.control(label)
        [index] = (n for n, text in enumerate(radio.options) if words in text.replace("\\", ""))
        return self.set(label, list(radio.format_func.__self__)[index])

    def shown(self):
        return " ".join(each.proto.body for each in self.app.get("html")).replace("\xa0", " ")


@pytest.fixture
def page():
    return Efficacy().go("efficacy")


def test_the_example_takes_one_click_and_goes_on_to_an_analysis(page):
    page.workspace.engine = "exact"
    assert "34.4% (22/64" in page.set("Try an example").shown()
    page.set("Analyse these counts")
    assert (
        page.trial.responders == (11, 6, 2, 3) and page.workspace.trial.heading.study == "DEMO-101"
    )
    page.go("efficacy").set("Further sections", ["analysis"])
    assert page.said() == ""
    page.workspace.settings.values["mu_sd"] = 3.0
    assert "from earlier data or settings" in page.run().said()
    assert (
        "counts of the response table differ"
        in page.set("Values that count as a response", ["CR"]).said()
    )


def test_the_counts_of_the_data_page_need_no_file():
    page = Efficacy().upload(VEMURAFENIB).go("efficacy")
    assert "8 (42.1)" in page.shown() and "0.0041" in page.shown()


def test_a_table_of_counts_may_be_given_here_too(page):
    assert "8 (42.1)" in page.add(counts=VEMURAFENIB.read_text()).shown()


def test_questions_show_the_events_under_each_answer_and_answers_last(page):
    assert "marks an event" in page.add(sheet=SHEET).said() and "median" not in page.shown()
    page.answer("Events in status", "4 events in 5 patients").answer("Unit", "Days")
    assert "4 (80.0)" in page.shown()
    page.set("Landmarks (months)", "1").set("Data cut-off", "1 May").go("methods").go("efficacy")
    page.set("Filter by", ["sex"]).set("Keep rows where sex is", ["F"])
    assert "2 (66.7)" in page.shown() and "Event-free at 1 month," in page.shown()

    page.add(sheet=SHEET.replace("150", "160"))
    assert "the data cut-off “1 May”" in page.said() and "marks an event" in page.said()


def test_a_fault_names_its_file_and_removing_that_mends_it(page):
    files = {path.stem: path.read_text() for path in ADAM}
    page.add(**files | {"adtte": files["adtte"].replace(",DAYS,0", ",DAYS,x", 1)})
    assert "adtte.csv" in page.said() and "has a value in row" in page.said()
    assert "22/64" in page.set("adtte\\.csv").shown()


def test_own_files_replace_the_example_and_what_was_entered_for_it(page):
    page.set("Try an example").set("Benchmark (%)", 20.0).set("Population", "Mine")
    page.add(counts="cohort,r,n\nA,1,5\n")
    draft = page.workspace.efficacy
    assert [each.name for each in draft.files] == ["counts.csv"] and draft.benchmark is None
    assert "the population “Mine”" in page.said()


def test_a_bad_landmark_is_explained_and_kept(page):
    page.set("Try an example").set("Landmarks (months)", "six")
    assert 'and not "six"' in page.said() and page.control("Landmarks (months)").value == "six"


def test_entries_for_the_data_pages_counts_do_not_head_another_trials_report(tmp_path):
    page = Efficacy().upload(VEMURAFENIB).go("efficacy").set("Data cut-off", "1 May")
    assert page.go("data").go("efficacy").control("Data cut-off").value == "1 May"
    (other := tmp_path / "other.csv").write_text("cohort,r,n\nA,1,5\n")
    assert "cut-off “1 May”" in page.go("data").upload(other).go("efficacy").said()
    page.set("Study identifier (optional)", "ONE").add(sheet=SHEET)
    assert "identifier “ONE”" in page.said() and page.workspace.efficacy.heading.study == ""


def test_a_new_cut_under_another_name_is_asked_about_anew(page):
    page.add(old=SHEET).answer("Events in status", "4 events").answer("Unit", "Days")
    assert "marks an event" in page.add(new=SHEET).set("old\\.csv").said()


def test_a_filter_that_goes_with_its_file_is_named(page):
    times = "id,cohort,OS (days),Death\n1,A,5,1\n2,A,6,1\n3,A,7,0\n"
    page.add(times=times, responses="id,response,SAFFL\n1,PR,Y\n2,SD,Y\n3,PD,N\n")
    assert "(N=2)" in page.set("Filter by", ["SAFFL"]).set("Population", "Safety").shown()
    assert "the filter on SAFFL and the population “Safety”" in page.set("responses\\.csv").said()


def test_analysing_loses_neither_typed_counts_nor_some_cohorts_benchmarks_unasked():
    page = Efficacy().upload(VEMURAFENIB)
    type_in(page.workspace.trial, "ATC", responders=3)
    page.go("efficacy").set("Try an example").workspace.efficacy.own_benchmarks["Lung"] = 0.3
    assert "none for Thyroid, Ovary and Colon" in page.set("Replace them and analyse").said()
    assert page.trial.responders[0] == 3
