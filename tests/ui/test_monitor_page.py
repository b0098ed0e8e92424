import pytest

from basket.design.spec.files import design_text
from basket.monitoring.record import record_bytes
from basket.reports.analysis.finding import finding
from basket.ui.workspace.monitoring import Answer
from tests.monitoring.trials import design, monitor
from tests.ui.test_pages import Dashboard

HEADER = "cohort,responders,evaluable,pending\n"


class MonitorPage(Dashboard):
    def give(self, label, name, content):
        [uploader] = (each for each in self.app.file_uploader if each.label.startswith(label))
        uploader.set_value((name, content, "text/plain"))
        return self.run()

    def data(self, rows):
        return self.give("Data so far", "data.csv", (HEADER + rows).encode())

    def apply(self):
        return self.set("Apply the design").me.monitoring.result


@pytest.fixture
def page():
    return MonitorPage().go("monitor").give("Design", "d.toml", design_text(design()).encode())


def test_a_trial_from_its_first_look_to_its_analysis(page):
    first = page.data("Lung,4,10,2\nColon,0,10,0\nSkin,3,10,0").apply()
    assert (first.analysis, list(first.cohorts.pending)) == ("look 1", [2, 0, 0])
    assert page.trial is None

    page.go("design").go("monitor")
    assert page.said() == ""
    page.set("Go on to the next analysis").data("Lung,6,15,0\nColon,0,10,0\nSkin,4,15,0")
    assert list(page.apply().cohorts.stopped_at.fillna(0)) == [0, 1, 0]
    page.set("Go on to the next analysis").data("Lung,8,20,0\nColon,0,10,0\nSkin,4,20,0")
    assert list(page.apply().cohorts.decision) == ["Go", "No-go", "No-go"]
    page.set("Analyse these data")
    assert [each.go for each in page.me.analysis.result.cohorts] == [True, False, False]
    assert (
        "Colon stopped for futility at interim analysis 1"
        in finding(page.me.analysis.result)[0].text
    )


def test_a_name_that_the_design_lacks_is_asked_about(page):
    page.data("NSCLC,4,10,0\nColon,0,10,0\nSkin,3,10,0")
    assert page.control("Apply the design").disabled
    page.set("The design has no cohort “NSCLC”. What is it?", Answer(False, "Lung"))
    assert page.apply().cohorts.responders[0] == 4

    page.set("Stops for futility that are overruled", [(1, "Colon")])
    assert "from earlier data or choices" in page.said()
    assert "was overruled" in page.apply().departures[0]


def test_missing_responses_can_be_taken_as_pending(page):
    rows = [f"{n},Lung,{each}" for n, each in enumerate(["PR", "PD", "PD", "", "", "SD"])]
    page.give("Data so far", "rows.csv", "\n".join(["USUBJID,COHORT,AVALC", *rows]).encode())
    assert "No response is recorded for 2 patients" in "".join(page.apply().warnings)
    lung = page.set("Patients with no response recorded are pending").apply().cohorts.iloc[0]
    assert (lung.patients, lung.pending) == (4, 2)


def test_a_record_brings_its_design_and_a_damaged_one_changes_nothing(page):
    content = record_bytes(monitor([4, 0, 2], [10] * 3, design(threshold=0.8)).record)
    page.give("Design", "record.json", content.replace(b'futility",', b'success",'))
    assert "does not match its checksum" in page.said() and page.workspace.monitoring.record is None
    result = page.give("Design", "record.json", content).apply()
    assert (result.running.threshold, result.cohorts.action[1]) == (0.8, "stop for futility")


def test_the_design_page_hands_over_its_design_once_the_record_is_dealt_with(page):
    result = page.data("Lung,4,10,2\nColon,0,10,0\nSkin,3,10,0").apply()
    assert "has not been saved" in page.go("design").set("Monitor this trial").go("monitor").said()
    assert page.set("Keep this trial").said() == "" and page.me.monitoring.result is result

    page.set("Use the Design page's design").set("Go on to the other trial")
    assert page.me.monitoring.result is None and page.workspace.monitoring.design == page.design


def test_a_record_that_came_from_a_file_is_replaced_without_a_question(page):
    content = record_bytes(monitor([4, 0, 2], [10] * 3, design()).record)
    page.give("Design", "record.json", content).set("Try an example")
    assert page.workspace.monitoring.is_example


def test_the_page_follows_the_design_page_until_something_is_entered():
    page = MonitorPage().go("monitor").go("design").set("Cohorts", 3).go("monitor")
    assert len(page.workspace.monitoring.design.cohorts) == 3
    page.set("Cohorts that are dropped", ["Cohort 3"]).go("design").set("Cohorts", 2).go("monitor")
    assert page.control("Cohorts that are dropped").value == ["Cohort 3"]
    assert "the closing of Cohort 3" in page.set("Use the Design page's design").said()


def test_a_look_on_the_wrong_file_is_corrected_on_the_page(page):
    page.data("Lung,0,10,0\nColon,4,10,0\nSkin,3,10,0").apply()
    page.set("Go on to the next analysis").data("Lung,4,10,0\nColon,0,10,0\nSkin,3,10,0")
    assert "Should that be taken back" in page.said()
    page.set("Correct the record")
    result = page.me.monitoring.result
    assert list(result.cohorts.stopped_at.fillna(0)) == [0, 1, 0] and len(result.revisions) == 2


def test_a_change_that_cannot_be_taken_back_is_warned_of_before_it_is_applied(page):
    page.data("Lung,4,10,0\nColon,1,10,0\nSkin,3,10,0").set("Cohorts that are dropped", ["Skin"])
    assert "Dropping Skin cannot be taken back" in page.said()
    assert page.me.monitoring.result is None


def test_the_predictions_draws_can_be_set_or_be_none():
    given = design_text(design(methods=["berry"])).encode()
    page = MonitorPage().go("monitor").give("Design", "d.toml", given)
    page.data("Lung,4,10,0\nColon,2,10,0\nSkin,3,10,0")
    assert page.set("Prediction draws", 300).apply().prediction_draws == 300
    assert page.set("Prediction draws", 0).apply().cohorts.predictive_prob.isna().all()


LOOK, WITHOUT_COLON = "Lung,4,10,0\nColon,0,10,0\nSkin,3,10,0", "Lung,8,20,0\nSkin,4,20,0"


def test_new_data_do_not_erase_an_applied_look_unasked(page):
    page.data(LOOK).apply()
    assert "Are these later data" in page.data(WITHOUT_COLON).said()
    assert page.control("Apply the design").disabled
    colon = page.set("Later data: keep that result").apply().cohorts.iloc[1]
    assert (colon.patients, colon.stopped_at) == (10, 1)


def test_corrected_data_replace_an_applied_look_and_leave_no_trace(page):
    page.data("Lung,0,10,0\nColon,4,10,0\nSkin,3,10,0").apply()
    result = page.data(LOOK).set("Corrected data: replace that result").apply()
    assert list(result.cohorts.stopped_at.fillna(0)) == [0, 1, 0] and result.revisions.empty


def test_a_look_that_was_saved_is_on_the_record_for_the_next_data(page):
    page.me.saved_record = page.data(LOOK).apply().record
    assert page.data(WITHOUT_COLON).apply().cohorts.stopped_at[1] == 1
