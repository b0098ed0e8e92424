"""No word or number of a Word table is broken, even where DejaVu Sans stands in for its font."""

import functools
import io
import re
from pathlib import Path

import docx
import pytest
from docx.oxml.ns import qn
from PIL import ImageFont

import basket
from basket.render.document import COUNT, PERCENT, Column, Document, Section, Table
from basket.render.paged import fonts
from basket.render.word import report
from basket.reports.analysis.appendices import APPENDICES
from basket.reports.export import report_bytes

MONITORING = Path(__file__).parents[2] / "sample_data" / "monitoring"
SHORT = ["Lung", "Colon", "Thyroid", "Bile duct", "Ovary", "Sarcoma"]
LONG = [
    "Non-small-cell lung cancer with a BRAF V600E mutation after one or more earlier treatments",
    "Colorectal (vemurafenib+cetuximab)",
    "Dermatofibrosarcoma protuberans",
    "Cholangiocarcinoma",
    "LYMPHANGIOLEIOMYOMATOSIS",
    "Pleomorphic xanthoastrocytoma",
]


@functools.cache
def ems(word, bold):
    return ImageFont.truetype(fonts.BUNDLED[bold], 1000).getlength(word) / 1000


def broken_words(file):
    """Those that are wider than their cell, by the sizes that the file itself gives."""
    styles = {style.style_id: style for style in file.styles}
    section, broken = file.sections[0], set()
    page = section.page_width.pt - section.left_margin.pt - section.right_margin.pt
    assert file.tables
    for table in file.tables:
        assert sum(column.width.pt for column in table.columns) < page + 0.5
        sides = table.style.element.xpath("w:tblPr/w:tblCellMar/*")
        padding = sum(int(side.get(qn("w:w"))) / 20 for side in sides)
        for number, row in enumerate(table.rows):
            for cell in row.cells:
                style = styles[cell.paragraphs[0]._p.style]
                room = cell.width.pt - padding - style.paragraph_format.right_indent.pt
                words = re.split(r" |(?<=[A-Za-z]-)(?=[A-Za-z])", cell.text)
                broken |= {w for w in words if ems(w, number == 0) * style.font.size.pt > room}
    return broken


def in_word(table):
    return docx.Document(io.BytesIO(report.docx_bytes(Document("", "", [Section("A", [table])]))))


def renamed(name, names, folder):
    text = (MONITORING / name).read_text().replace("replicates = 2000", "replicates = 100")
    for old, new in zip(SHORT, names, strict=True):
        text = text.replace(old, new)
    (folder / name).write_text(text)
    return folder / name


def analysis(names, folder):
    trial = basket.Trial(names, (8, 0, 1, 1, 6, 2), (19, 10, 26, 8, 14, 7))
    return basket.analyze(trial, engine="exact", settings=basket.Settings(target=0.35))


def design(names, folder):
    return basket.simulate(basket.read_design(renamed("design.toml", names, folder)))


def monitoring(names, folder):
    return basket.monitor(*(renamed(each, names, folder) for each in ("design.toml", "look-1.csv")))


@pytest.mark.parametrize("names", [SHORT, LONG], ids=["short", "long"])
@pytest.mark.parametrize("result", [analysis, design, monitoring])
def test_no_word_of_a_report_is_broken(result, names, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "svg", lambda chart: "")
    monkeypatch.setattr(report, "pngs", lambda svgs, progress: svgs)
    monkeypatch.setattr(report, "_add_picture", lambda *_: None)
    content = report_bytes(result(names, tmp_path), "docx", appendices=[*APPENDICES])
    assert broken_words(docx.Document(io.BytesIO(content))) == set()


@pytest.mark.parametrize("name", ["A", "x" * 200, "W" * 200])
def test_only_a_name_that_is_longer_than_any_word_may_be_broken(name):
    numbers = [Column("Go rate", [0.999], PERCENT, [0.1])] * 6
    file = in_word(Table("", [Column("Cohort", [name]), *numbers]))
    assert broken_words(file) == {name} - {"A"}


@pytest.mark.parametrize(("count", "points"), [(3, 9), (7, 8), (11, 7)])
def test_type_is_made_smaller_before_a_table_is_parted(count, points):
    file = in_word(Table("", [Column("Cohort", SHORT), *[Column("Patients", range(6))] * count]))
    [table] = file.tables
    assert table.cell(1, 1).paragraphs[0].style.font.size.pt == points
    assert broken_words(file) == set()


def test_a_table_too_wide_for_any_type_continues_below_with_its_rows_named():
    names = [Column("Scenario", ["Null"] * 6), Column("Cohort", LONG)]
    numbers = [Column(f"Responders {each}", [each] * 6, COUNT) for each in range(20)]
    file = in_word(Table("Wide", [*names, *numbers], grouped=True))
    assert broken_words(file) == set()
    first_rows = [[cell.text for cell in table.rows[1].cells] for table in file.tables]
    assert [row[:2] for row in first_rows] == [["Null", LONG[0]]] * 4
    assert [cell for row in first_rows for cell in row[2:]] == list(map(str, range(20)))
    captions = [each.text for each in file.paragraphs if each.style.name == "Caption"]
    assert captions == ["Table 1. Wide", *["Table 1, further columns"] * 3]
