import io
import zipfile

import docx
import pytest
import typst
from docx.oxml.ns import qn
from PIL import Image

from basket.render.chart import Axis, Chart, Panel, Points
from basket.render.document import PERCENT, Column, Document, Figure, Section, Table, Text
from basket.render.paged import fonts
from basket.render.word.report import docx_bytes

NAMES = ["=1+1", "<w:p>&amp;]]>", "非小细胞肺癌", "סרטן ריאה (A)", "سرطان الرئة", " {PAGE} "]


def chart(height):
    ticks = list(enumerate(NAMES))
    return Chart([Panel([Points([1], [1], "#000000")], Axis(), Axis(ticks=ticks))], height)


@pytest.fixture(scope="module")
def content():
    rates = Column("Rate", [0.25] * 6, PERCENT, [0.01] * 6, marked=[True] + [False] * 5)
    first = [
        Text("Go for bell\x07 and \ud800.", "finding"),
        Text("Few trials.", "warning"),
        Table("Names", [Column("Cohort", NAMES), rates], "A note."),
        Figure("Wide <one>", chart(200), "What it shows."),
    ]
    second = [
        Table(
            "Long", [Column("Group", ["a"] * 20 + ["b"] * 20), Column("No.", range(40))], "", True
        ),
        Figure("Taller", chart(400)),
        Text("a,b\n  1,2", "code"),
    ]
    sections = [Section("First", first), Section("Empty", []), Section("Second", second)]
    bundled = typst.Fonts(include_system_fonts=False, font_paths=fonts.BUNDLED)
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(fonts, "fonts", lambda: bundled)
        return docx_bytes(Document("A & <B>", "Study 1", sections))


@pytest.fixture(scope="module")
def file(content):
    return docx.Document(io.BytesIO(content))


def in_style(file, name):
    return [each.text for each in file.paragraphs if each.style.name == name]


def fields(part):
    return [each.text.strip() for each in part.iter(qn("w:instrText"))]


def test_headings_and_text_are_in_styles(file):
    assert in_style(file, "Title") == [file.core_properties.title] == ["A & <B>"]
    assert in_style(file, "Heading 1") == ["First", "Second"]
    assert in_style(file, "Caution") == ["Caution. Few trials."]
    assert in_style(file, "Code") == ["a,b\n  1,2"]


def test_captions_and_pages_are_numbered_by_fields(file):
    captions = ["Table 1. Names", "Figure 1. Wide <one>", "Table 2. Long", "Figure 2. Taller"]
    assert in_style(file, "Caption") == captions
    assert fields(file.element) == [r"SEQ Table \* ARABIC", r"SEQ Figure \* ARABIC"] * 2
    assert fields(file.sections[0].footer.part.element) == ["PAGE", "NUMPAGES"]


def test_tables_can_be_edited_and_repeat_their_header(file):
    names, long = file.tables
    assert [cell.text for cell in names.columns[1].cells[:3]] == [
        *("Rate", "*25.0%\xa0(1.0)", "25.0%\xa0(1.0)")
    ]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in long.rows] == [True] + [False] * 40
    may_end_a_page = [
        number
        for number, cell in enumerate(long.columns[0].cells)
        if not cell.paragraphs[0].paragraph_format.keep_with_next
    ]
    assert may_end_a_page == [20, 40]


def test_each_figure_has_its_own_picture_and_alternative_text(file):
    about = [shape._inline.docPr.get("descr") for shape in file.inline_shapes]
    assert about == ["Wide <one>. What it shows.", "Taller."]
    for shape, height in zip(file.inline_shapes, (200, 400), strict=True):
        link = shape._inline.xpath(".//a:blip/@r:embed")[0]
        picture = Image.open(io.BytesIO(file.part.related_parts[link].blob))
        assert picture.height / picture.width == pytest.approx(height / 720, abs=0.002)
        assert picture.convert("L").getextrema() == (0, 255)


def test_names_stay_text(file, content):
    cells = file.tables[0].columns[0].cells[1:]
    assert [cell.text for cell in cells] == NAMES
    runs = [run for cell in cells for run in cell.paragraphs[0].runs]
    assert [run.text for run in runs if run.font.rtl] == ["סרטן ריאה", "سرطان الرئة"]
    assert in_style(file, "Finding") == ["Go for bell[U+0007] and [U+D800]."]
    assert "U+975E" in in_style(file, "Note")[0]
    archive = zipfile.ZipFile(io.BytesIO(content))
    assert not [name for name in archive.namelist() if b'"External"' in archive.read(name)]


def test_a_long_table_can_be_stopped_part_way():
    def stop(fraction, activity):
        if 0.4 < fraction < 0.6:
            raise InterruptedError

    table = Table("Long", [Column("No.", range(100))])
    with pytest.raises(InterruptedError):
        docx_bytes(Document("", "", [Section("Only", [table])]), stop)
