"""Everything follows the name of the response rate, and keeps it as it was typed."""

import io
import json
import shlex
from dataclasses import replace

import docx
import pytest

import basket
from basket.analysis.results import renamed
from basket.render.document import Figure, Table, Text
from basket.render.plain import plain_text
from basket.render.screen import plotly_figure
from basket.reports.analysis.appendices import APPENDICES
from basket.reports.analysis.report import analysis_document, reproduction
from basket.reports.export import report_bytes
from tests.reports.test_reports import pdf_text, workbook

TRIAL = basket.Trial(("A", "B", "C"), (0, 19, 18), (1, 20, 20), 0.1, response_name="pCR rate")
MARKUP = "=1<b>*$x$*#a["


def blocks_of(trial, method):
    comparison = basket.compare(trial, method, basket.Settings(target=0.2, prevalence=1))
    points = basket.tipping_points(comparison.main)
    document = analysis_document(comparison.main, comparison, points, [*APPENDICES])
    return [block for section in document.sections for block in section.blocks]


@pytest.mark.parametrize("method", ["mfm-bd", "stratified"])
def test_no_text_table_or_figure_says_orr(method):
    blocks = blocks_of(TRIAL, method)
    figures = [block for block in blocks if isinstance(block, Figure)]
    said = [plain_text(blocks), *(block.text for block in blocks if isinstance(block, Text))]
    said += [f"{each.title} {each.note} {plotly_figure(each.chart).to_json()}" for each in figures]
    text = " ".join(said)
    assert "Pr(pCR rate > 10%)" in text and "Observed pCR rate" in text
    assert "ORR" not in text and "PCR" not in text and "P(rate" not in text


def test_a_long_name_stays_in_the_titles_and_out_of_the_headings_and_axes():
    name = "x" * 60
    blocks = blocks_of(replace(TRIAL, response_name=name), "berry")
    tables = [block for block in blocks if isinstance(block, Table)]
    panels = [p for block in blocks if isinstance(block, Figure) for p in block.chart.panels]
    headings = [column.title for table in tables for column in table.columns]
    headings += [axis.title for panel in panels for axis in (panel.x, panel.y)]
    assert any(name in table.title for table in tables) and max(map(len, headings)) < 45


def test_the_name_is_literal_in_every_format():
    result = basket.analyze(replace(TRIAL, response_name=MARKUP), "berry", "exact")
    assert f"Observed{MARKUP}" in pdf_text(report_bytes(result, "pdf")).replace(" ", "")
    word = docx.Document(io.BytesIO(report_bytes(result, "docx")))
    assert f"Observed {MARKUP}" in [cell.text for cell in word.tables[0].rows[0].cells]
    assert "=1<b>" not in report_bytes(result, "html").decode()
    assert basket.figure(result).layout.xaxis.title.text == "=1&lt;b&gt;*&#36;x&#36;*#a["
    cells = [cell for sheet in workbook(result) for row in sheet.iter_rows() for cell in row]
    assert f"Observed {MARKUP}" in {cell.value for cell in cells}
    assert "f" not in {cell.data_type for cell in cells}


def test_renaming_gives_what_a_new_analysis_would():
    result = basket.analyze(TRIAL, "berry", "exact")
    assert "observed pCR rate" in result.warnings[0]
    again = basket.analyze(replace(TRIAL, response_name="DCR"), "berry", "exact")
    assert renamed(result, "DCR") == again and callable(vars(result)["draws"])


def test_the_printed_command_and_python_keep_the_name(command, tmp_path, monkeypatch):
    result = basket.analyze(replace(TRIAL, response_name="-it's mine"), "stratified")
    code = [each for each in reproduction(result) if isinstance(each, Text) and each.kind == "code"]
    counts, line, python = (each.text for each in code)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_text(counts)
    printed, names = command(*shlex.split(line)[1:], "--json")[1], {}
    exec(python, names)
    assert json.loads(printed)["response_name"] == names["trial"].response_name == "-it's mine"
