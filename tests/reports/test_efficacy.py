import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import basket
from basket.render.chart import Bars, Labels, Lines, Points
from basket.render.document import Figure
from basket.render.narrow import narrowed
from basket.render.paged.svg import svg
from basket.render.screen import plotly_figure
from basket.render.web import block_html
from basket.reports.efficacy import results, tables
from basket.reports.efficacy.included import disagreements
from basket.reports.export import FORMATS, report_bytes

ROOT = Path(__file__).parents[2]
ADAM = sorted((ROOT / "sample_data" / "adam").glob("*.csv"))


@pytest.fixture(scope="module")
def summary():
    return basket.summarize(ADAM, benchmark=0.15, where={"SAFFL": "Y"})


def text_of(content, kind):
    if kind == "pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages)
    if kind in ("docx", "xlsx"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return " ".join(archive.read(x).decode() for x in archive.namelist() if ".xml" in x)
    return content.decode()


def cells(table):
    return {
        row["cells"][0]["text"].strip(): [x["text"].replace("\xa0", " ") for x in row["cells"][1:]]
        for row in reversed(table.rows())
    }


def made_up(sizes, **more):
    rng, count = np.random.default_rng(1), sum(sizes.values())
    columns = {
        "id": range(1000, 1000 + count),
        "cohort": np.repeat(list(sizes), list(sizes.values())),
        "response": rng.choice(["CR", "PR", "SD", "PD", "NE"], count),
        "PCHG": rng.uniform(-100, 150, count),
        "PFS (months)": rng.exponential(5, count),
        "Ongoing": rng.choice(["Y", "N"], count),
    }
    return basket.summarize(pd.DataFrame(columns | more))


def marks(figure, kind):
    return [x for panel in figure.chart.panels for x in panel.marks if isinstance(x, kind)]


@pytest.mark.parametrize("kind", FORMATS)
def test_no_file_holds_an_identifier_and_each_report_states_the_study(summary, kind):
    text = text_of(report_bytes(summary, kind), kind)
    assert "DEMO-101-0" not in text and "Thyroid" in text
    stated = ["DEMO-101", "2026-06-30", "Safety population", "(CBOR)", "Investigator"]
    assert kind == "csv" or [each for each in stated if each not in text] == []
    assert kind in ("csv", "json") or "Reverse Kaplan–Meier estimate" in text


def test_tables_are_laid_out_as_in_a_study_report(summary):
    table = tables.response_table(summary)
    assert [each.title for each in table.columns[1::4]] == ["Lung\n(N=20)", "Overall\n(N=64)"]
    assert cells(table)["Complete response (CR)"] == [
        "4 (20.0)",
        "2 (14.3)",
        "0",
        "1 (5.6)",
        "7 (10.9)",
    ]
    assert cells(table)["95% CI [a]"][0] == "(31.5, 76.9)"
    duration = cells(tables.time_table(summary, summary.patient_data.event_times[0]))
    assert duration["Median, months [a]"][2] == "NE" and duration["95% CI [b]"][0] == "(3.6, NE)"


def test_a_half_rounds_up_as_in_sas():
    table = tables.response_table(basket.summarize(basket.Trial(["A"], [1], [16])))
    assert cells(table)["ORR, n (%)"] == ["1 (6.3)"]


def test_what_the_user_states_replaces_what_the_data_do(command, tmp_path):
    given = ["--study", "S-1", "--cutoff", "1 May", "--population", "FAS", "--assessor", "BICR"]
    assert command("summarize", *ADAM, *given, "--report", tmp_path / "out.docx")[0] == 0
    rows = docx.Document(tmp_path / "out.docx").tables[0].rows
    stated = {row.cells[0].text: row.cells[1].text for row in rows}
    assert [stated[name] for name in ("Study", "Data cut-off", "Assessor")] == [
        "S-1",
        "1 May",
        "BICR",
    ]
    assert stated["Population"] == "FAS: 64 patients in 4 cohorts"


def test_an_analysis_and_a_final_report_are_sections_of_one_document(summary, command, tmp_path):
    basket.write_report(basket.analyze(summary.trial, engine="exact"), saved := tmp_path / "a.json")
    folder, record = ROOT / "sample_data" / "monitoring", tmp_path / "record.json"
    for name in ("look-1", "look-2", "final"):
        options = "--record", record, "--prediction-draws", 0
        assert command("monitor", folder / "design.toml", folder / f"{name}.csv", *options)[0] == 0
    more = "--analysis", saved, "--record", record, "--report", tmp_path / "out.docx"
    status, _, errors = command("summarize", *ADAM, *more)
    headings = [
        x.text for x in docx.Document(tmp_path / "out.docx").paragraphs if "Heading" in x.style.name
    ]
    assert status == 0 and headings.count("References") == 1
    assert {"Response", "Bayesian analysis: clustering", "Final report: estimates"} < set(headings)
    assert "differ from those of the final report" in errors and "of the Bayesian" not in errors


def test_only_a_summary_includes_other_results(summary, sampled_analysis, tmp_path):
    for result, include in ((sampled_analysis, sampled_analysis), (summary, [summary])):
        with pytest.raises(basket.InputError, match="include"):
            basket.write_report(result, tmp_path / "out.html", include=include)


def test_the_workbook_has_the_unrounded_numbers_and_names_stay_text():
    summary = made_up({"=1+1": 5, "<b>x</b>": 5})
    workbook = openpyxl.load_workbook(io.BytesIO(report_bytes(summary, "xlsx")))
    assert workbook["Time to event"]["F4"].value == pytest.approx(
        summary.time_to_event["median"][2]
    )
    assert not any(x.data_type == "f" for sheet in workbook for row in sheet.rows for x in row)
    assert b"<b>x</b>" not in report_bytes(summary, "html")


def test_a_curve_steps_down_at_events_with_its_marks_and_numbers_at_risk():
    columns = {"PFS (months)": [1, 2, 2, 4], "Ongoing": list("NYNY")}
    summary = made_up({"A": 4}, **columns)
    [figure] = results.curves(summary, summary.patient_data.event_times[0])
    [curve] = (each for each in marks(figure, Lines) if each.name == "A")
    assert list(zip(curve.x, curve.y, strict=True)) == [
        *[(0, 1), (1, 1), (1, 0.75), (2, 0.75), (2, 0.5), (4, 0.5), (4, 0.5)]
    ]
    [censored] = marks(figure, Points)
    assert (list(censored.x), list(censored.y)) == ([2, 4], [0.5, 0.5])
    at_risk = marks(figure, Labels)[-1]
    assert (
        dict(zip(at_risk.x, at_risk.texts, strict=True)).items() >= {0: "4", 2: "3", 4: "1"}.items()
    )


@pytest.mark.parametrize("sizes", [[1], [9, 14, 30], [2, 95], list(range(1, 21))], ids=str)
def test_every_patient_is_drawn_once_in_each_plot_however_many_cohorts(sizes):
    summary = made_up({f"Tumour type {n}": size for n, size in enumerate(sizes)})
    data = summary.patient_data
    overall, *by_cohort = results.waterfalls(summary)
    for figures in filter(None, [[overall], by_cohort]):
        tops = [top for figure in figures for bars in marks(figure, Bars) for top in bars.top]
        assert sorted(tops) == sorted(np.minimum(data.best_change, 100))
        assert {-30, 20} < {
            y for line in marks(figures[0], Lines) if line.dashed for y in [*line.y, 0]
        }
    points = [x for figure in results.swimmer_plot(summary) for x in marks(figure, Points)]
    ends = [x for each in points if each.name == "Progression or death" for x in each.x]
    [times] = data.event_times
    assert sorted(ends) == sorted(times.months[times.is_event])
    assert sum(len(each.x) for each in points if each.name == "Ongoing") == (~times.is_event).sum()
    for blocks in results.tabs(summary).values():
        for figure in (each for each in blocks() if isinstance(each, Figure)):
            assert "</svg>" in svg(figure.chart) and plotly_figure(narrowed(figure.chart)).data


def test_a_plot_of_too_many_patients_says_so():
    summary = made_up({"A": 1500, "B": 20})
    for [note] in (results.waterfalls(summary), results.swimmer_plot(summary)):
        assert "1,520 patients are too many to draw" in note.text
    [figure] = results.curves(summary, summary.patient_data.event_times[0])
    assert "too many to draw" in figure.note
    assert max(len(each.x) for each in marks(figure, Lines)) == 2001


def test_a_summary_shows_itself_and_gives_its_figures(summary):
    assert "The median PFS was 5.3 months (95% CI 3.7 to 5.5)" in " ".join(repr(summary).split())
    assert json.loads(basket.figure(summary, "swimmer").to_json())["data"]


def test_an_analysis_against_another_benchmark_is_warned_of(summary):
    analysis = basket.analyze(replace(summary.trial, benchmark=0.4), "stratified")
    [warning] = disagreements(summary, [analysis])
    assert "Lung (15% against 40%)" in warning.text


def test_a_screen_shows_every_cohort_of_a_wide_table_in_parts():
    table = tables.response_table(made_up({f"Type {n}": 3 for n in range(20)}))
    assert block_html(table).count("<table") == 3
    assert [x for part in table.on_screen() for x in part.columns[1:]] == list(table.columns[1:])
