import json
import re
import tomllib
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from basket.ui.workspace.upload import Upload
from tests.readers.files import COHORTS, HEADER, adrs, counts, delimited, read, workbook

LAYOUTS = Path(__file__).parents[1] / "data" / "layouts"
FAULTS = LAYOUTS.with_name("faults")
PUBLISHED = json.loads((LAYOUTS / "expected.json").read_text(encoding="utf-8"))


def script():
    import streamlit as st

    from basket.ui.reading.panel import reading_panel

    st.session_state["trial"] = reading_panel(st.session_state["file"])


class Panel:
    def __init__(self, content):
        self.app = AppTest.from_function(script, default_timeout=60)
        self.upload(content)

    def upload(self, content):
        self.app.session_state["file"] = Upload("trial.csv", content)
        self.run()

    def run(self):
        assert not self.app.run().exception

    def control(self, label):
        controls = (*self.app.selectbox, *self.app.multiselect, *self.app.toggle)
        (found,) = (each for each in (*controls, *self.app.radio) if each.label == label)
        return found

    def choose(self, label, value):
        self.control(label).set_value(value)
        self.run()

    @property
    def trial(self):
        return self.app.session_state["trial"]

    @property
    def message(self):
        assert self.trial is None
        return (*self.app.warning, *self.app.error)[0].value.replace("\\", "")


@pytest.fixture
def best_response():
    panel = Panel(delimited(adrs()))
    assert "Which parameter" in panel.message
    panel.choose("Parameter (PARAMCD)", "BOR")
    return panel


def test_shows_the_file_the_columns_and_the_notices():
    panel = Panel(delimited([HEADER, *COHORTS, ("Total", 10, 34)]))
    assert counts(panel.trial) == COHORTS
    assert list(panel.app.dataframe[0].value["C ✓ patients"])[1:] == ["7", "8", "19", "34"]
    assert [panel.control(label).value for label in ("Cohort", "Responders", "Patients")] == HEADER
    assert "is the total of the cohorts" in panel.app.get("html")[-1].proto.body


def test_asks_for_the_denominator_again_for_each_file():
    panel = Panel(b"cohort,enrolled,evaluable,responders\nA,9,7,2")
    assert '"enrolled" and "evaluable"' in panel.message
    assert "--" not in panel.message
    for column, patients in (("evaluable", 7), ("enrolled", 9)):
        panel.choose("Patients", column)
        assert panel.trial.patients == (patients,)
    panel.upload(b"cohort,enrolled,evaluable,responders\nA,12,11,2")
    assert "Which column" in panel.message


def test_suggested_columns_can_be_changed():
    panel = Panel(b"cohort,organ,r,good,n,p0\nA,Lung,2,1,7,0.3")
    assert panel.trial.benchmark == (0.3,)
    for label, column in (("Cohort", "organ"), ("Responders", "good"), ("Benchmark", "")):
        panel.choose(label, column)
    assert (counts(panel.trial), panel.trial.benchmark) == ([("Lung", 1, 7)], None)


def test_each_published_layout_reads_as_on_the_command_line():
    panel, compared = Panel(b""), 0
    for name, expected in PUBLISHED.items():
        panel.upload((LAYOUTS / name).read_bytes())
        if name == "tally_aact.txt":
            panel.choose("Cohort", "ctgov_group_code")
            panel.choose("Response", "category")
            panel.choose("Patients in each row", "param_value")
        assert (panel.trial is None) == expected.get("must_ask", False), name
        if "cohorts" in expected:
            assert list(map(list, counts(panel.trial))) == expected["cohorts"], name
            compared += 1
        elif panel.trial is not None:
            assert counts(panel.trial) == counts(read((LAYOUTS / name).read_bytes())), name
        if "must_mention" in expected:
            assert any(
                expected["must_mention"] in each.proto.body for each in panel.app.get("html")
            )
    assert compared > len(PUBLISHED) / 2


def test_the_table_is_shown_as_given_with_what_was_used_marked():
    shown = Panel(b"Title\ncohort,age,r,n\nA,61,2,7\nTotal,61,2,7").app.dataframe[0].value
    assert list(shown.index) == ["1", "2", "3 ✓", "4"]
    assert list(shown.columns) == ["A ✓ cohort", "B", "C ✓ responders", "D ✓ patients"]
    shown = Panel(b",A,B,Total\nr,2,3,5\nn,7,9,16").app.dataframe[0].value
    assert list(shown.index) == ["1 ✓ cohort", "2 ✓ responders", "3 ✓ patients"]
    assert list(shown.columns) == ["A", "B ✓", "C ✓", "D"]


def test_several_columns_can_be_added_up():
    panel = Panel(b"Cohort,N,CR,PR,SD\nA,19,1,7,5")
    assert panel.control("Responders").value == "CR + PR"
    panel.control("Responders").select_index(-1 + len(panel.control("Responders").options))
    panel.run()
    panel.choose("Responders are the sum of", ["CR", "PR", "SD"])
    assert counts(panel.trial) == [("A", 13, 19)]


def test_a_table_can_be_turned_round():
    panel = Panel(b",A,B\nOdp,2,3\nChorzy,7,9")
    panel.choose("Kind of table", "A column for each cohort")
    panel.choose("Responders", "Odp")
    panel.choose("Patients", "Chorzy")
    assert counts(panel.trial) == [("A", 2, 7), ("B", 3, 9)]


def test_a_contradiction_can_be_overruled():
    panel = Panel(b"Cohort,N,Responders,ORR\nA,19,8,52.1")
    assert "52.1" in panel.message
    panel.app.checkbox[0].check()
    panel.run()
    assert counts(panel.trial) == [("A", 8, 19)]
    assert "52.1" in " ".join(panel.trial.derivation)


def test_a_sum_is_put_as_two_readings():
    panel = Panel((FAULTS / "third_cohort_is_the_sum.csv").read_bytes())
    assert "Head and neck" in panel.message
    panel.choose(
        "Rows that are cohorts", "Keep them all: 3 cohorts, with 22 responders of 80 patients"
    )
    assert panel.trial.patients == (20, 20, 40)
    assert not panel.app.warning
    reading = 'Leave out "Head and neck": 2 cohorts, with 11 responders of 40 patients'
    panel.choose("Rows that are cohorts", reading)
    assert panel.trial.patients == (20, 20)
    panel.choose("Rows that are cohorts", "Choose the rows to leave out")
    assert panel.trial is None
    panel.choose("Rows to leave out", ["Melanoma", "Sarcoma"])
    assert counts(panel.trial) == [("Head and neck", 11, 40)]


def test_one_answer_may_bring_the_next_question():
    panel = Panel(b"Cohort,N,Responders,ORR\nOko,20,5,25\nUcho,20,6,30\nNos,40,11,52.1")
    panel.choose(
        "Rows that are cohorts", "Keep them all: 3 cohorts, with 22 responders of 80 patients"
    )
    assert "52.1" in panel.message
    panel.app.checkbox[0].check()
    panel.run()
    assert panel.trial.patients == (20, 20, 40)


@pytest.mark.parametrize(("name", "column"), [("arms_pooled", "TRT01P"), ("counts_by_arm", "Arm")])
def test_an_arm_is_chosen_with_a_filter(name, column):
    panel = Panel((FAULTS / f"{name}.csv").read_bytes())
    assert f'Choose "{column}" under "Filter by"' in panel.message
    panel.choose("Filter by", [column])
    panel.choose(f"Keep rows where {column} is", ["Drug"])
    assert counts(panel.trial) == [("Lung", 6, 10), ("Colon", 2, 10)]


def test_no_responder_yet_and_an_unfamiliar_value():
    panel = Panel((FAULTS / "no_responder_yet.csv").read_bytes())
    panel.choose("Values that count as a response", ["(none: no patient has responded)"])
    assert counts(panel.trial) == [("Lung", 0, 8), ("Colon", 0, 5)]
    panel.choose("Leave out patients who are not evaluable", True)
    assert "Values that mean not evaluable" in panel.message
    for answer, patients in (("(none of these)", 8), ("Clinical progression", 7)):
        panel.choose("Values that mean not evaluable", [answer])
        assert panel.trial.patients == (patients, 5)


def test_a_column_that_may_count_the_not_evaluable():
    panel = Panel(b"Cohort,N,CR,PR,SD,PD,Died\nA,19,1,7,4,4,3")
    panel.choose("Leave out patients who are not evaluable", True)
    panel.choose("Values that mean not evaluable", ["Died"])
    assert counts(panel.trial) == [("A", 8, 16)]


def test_every_question_names_a_control_that_is_shown():
    printed = tomllib.loads((LAYOUTS.parent / "printed_tables.toml").read_text(encoding="utf-8"))
    contents = [case["table"].encode() for case in printed.values() if "message" in case]
    faults = sorted(FAULTS.glob("*.csv"))
    assert faults
    contents += [path.read_bytes() for path in faults]
    contents += [delimited(adrs()), delimited([HEADER, ("Лёгкое", 2, 7)], encoding="cp1251")]
    contents += [workbook(A=[HEADER, *COHORTS], B=[HEADER, *COHORTS]), b",A,B\nOdp,2,3\nChorzy,7,9"]
    panel, asked = Panel(b""), 0
    for content in contents:
        panel.upload(content)
        if panel.trial is None:
            assert not re.search(r"--|\b\w+_(column|values|out)\b|cp125", panel.message)
        if panel.app.warning:
            app = panel.app
            shown = (*app.selectbox, *app.multiselect, *app.radio, *app.checkbox)
            named = re.findall(r'(?:under|tick|change) "([^"]+)"', panel.message)
            assert named and set(named) <= {each.label for each in shown}, panel.message
            asked += 1
    assert asked > 30


def test_a_second_upload_supplies_the_patients():
    panel = Panel(b"Chory,AVALC\nx,PR\ny,SD")
    subjects = b"Chory,ARM,SAFFL\nx,A,Y\ny,A,N\nz,A,Y"
    panel.app.file_uploader[0].set_value(("adsl.csv", subjects, "text/csv"))
    panel.run()
    assert "identifies a patient in both files" in panel.message
    panel.choose("Patient identifier", "Chory")
    assert counts(panel.trial) == [("A", 1, 3)]
    panel.choose("Filter by", ["SAFFL"])
    assert counts(panel.trial) == [("A", 1, 2)]


def test_sheet():
    panel = Panel(workbook(Interim=[HEADER, ("ATC", 1, 4)], Final=[HEADER, *COHORTS]))
    assert "Which sheet" in panel.message
    panel.choose("Sheet", "Final")
    assert counts(panel.trial) == COHORTS


def test_encoding():
    panel = Panel(delimited([HEADER, ("Лёгкое", 2, 7)], encoding="cp1251"))
    assert "Which encoding" in panel.message
    panel.choose("Encoding", "cp1251")
    assert panel.trial.cohorts == ("Лёгкое",)


def test_kind_of_table():
    panel = Panel(b"group,good\nA,1\nA,0\nB,1")
    panel.choose("Kind of table", "Patient-level data")
    panel.choose("Response", "good")
    assert counts(panel.trial) == [("A", 1, 2), ("B", 1, 1)]


def test_patient_level_defaults_match_the_command(best_response):
    expected = read(delimited(adrs()), where={"PARAMCD": "BOR"})
    assert counts(best_response.trial) == [("Lung", 1, 3), ("Skin", 1, 3)]
    assert best_response.trial.derivation[1:] == expected.derivation


def test_population_values_and_not_evaluable(best_response):
    panel = best_response
    panel.choose("Values that count as a response", ["CR", "PR", "SD"])
    assert panel.trial.responders == (2, 1)
    panel.choose("Filter by", ["SAFFL"])
    assert counts(panel.trial) == [("Lung", 2, 3), ("Skin", 1, 2)]
    panel.choose("Leave out patients who are not evaluable", True)
    assert counts(panel.trial) == [("Lung", 2, 2), ("Skin", 1, 1)]


def test_aval_has_no_suggested_values(best_response):
    best_response.choose("Response", "AVAL")
    assert "differ between sponsors" in best_response.message
    best_response.choose("Values that count as a response", ["1"])
    assert best_response.trial.responders == (1, 0)


def test_a_visit_settles_repeated_rows(best_response):
    panel = best_response
    panel.choose("Parameter (PARAMCD)", "OVR")
    assert 'differ in "AVISIT"' in panel.message
    assert "USUBJID" not in panel.control("Filter by").options
    panel.choose("Filter by", ["AVISIT"])
    panel.choose("Keep rows where AVISIT is", ["Week 6"])
    assert counts(panel.trial) == [("Lung", 0, 3), ("Skin", 0, 3)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"cohort,r,n", "no rows"),
        (b"USUBJID,ARM,AVALC", "no rows"),
        (b"PK\x03\x04 cut", "damaged"),
        (b"cohort,r,n\nA,9,7", "Row 2 (A)"),
    ],
)
def test_a_bad_file_gets_a_message(content, cause):
    assert cause in Panel(content).message


def test_markdown_in_a_name_is_not_live():
    panel = Panel(b"cohort,r,n\n![x](y),9,7")
    assert r"\!\[x\]\(y\)" in panel.app.error[0].value
