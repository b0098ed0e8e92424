import io
from xml.etree import ElementTree

import docx
import numpy as np
import pypdf
import pytest

from basket.render.chart import Axis, Cells, Chart, Panel, Points
from basket.render.document import Column, Document, Figure, Section, Table, Text, figures
from basket.render.paged import page
from basket.render.paged.pdf import pdf_bytes
from basket.render.paged.pieces import pieces
from basket.render.paged.summary import Summary
from basket.render.paged.svg import svg
from basket.render.web import html_bytes
from basket.render.word.report import docx_bytes

PARAGRAPH = Text("A sentence of the usual length, which says what was found. " * 8)


def row_axis(count):
    return Axis(limits=(count - 0.5, -0.5), ticks=[(row, f"row{row}") for row in range(count)])


def forest(count, row_height=19):
    right = [(row, f"verdict{row}") for row in range(count)]
    marks = [Points(np.arange(count), np.arange(count), "#000000")]
    return Chart([Panel(marks, Axis(), row_axis(count), right=right)], 100 + count * row_height)


def drawn(chart):
    return "\n".join(ElementTree.fromstring(svg(chart)).itertext()).split()


def test_pieces_show_each_row_once_with_its_own_labels():
    cut = pieces(forest(41), 450)
    assert len(cut) == 2 and max(each.height for each in cut) <= 450
    panels = [each.panels[0] for each in cut]
    assert [each.y.limits for each in panels] == [(20.5, -0.5), (40.5, 20.5)]
    assert [tick for each in panels for tick in each.y.ticks] == row_axis(41).ticks
    words = [word for word in drawn(cut[1]) if word.startswith(("row", "verdict"))]
    assert sorted(words) == [f"{name}{row}" for name in ("row", "verdict") for row in range(21, 41)]


def test_a_piece_of_a_grid_has_only_its_own_cells():
    cells = Cells(np.zeros((30, 1)), "", [[f"cell{row}"] for row in range(30)])
    first, second = pieces(Chart([Panel([cells], Axis(), row_axis(30))], 900), 400)
    for piece, rows in ((first, range(15)), (second, range(15, 30))):
        assert [word for word in drawn(piece) if "cell" in word] == [f"cell{row}" for row in rows]


def test_roomy_rows_are_drawn_tighter_and_panels_are_dealt_out():
    assert [each.height for each in pieces(forest(12, 38), 450)] == [pytest.approx(450)]
    panels = [Panel([], Axis(), title=str(number)) for number in range(11)]
    cut = pieces(Chart(panels, 850, columns=2), 450)
    assert [list(each.panels) for each in cut] == [panels[:6], panels[6:]]


def test_a_summary_hands_back_what_would_not_fit():
    summary = Summary([PARAGRAPH] * 3)
    too_long = [Figure("Sixty", forest(60))]
    assert summary.offer(too_long) == too_long and not summary.section().own_page
    assert summary.offer([Figure("Twenty", forest(20, 38))]) == []
    assert summary.offer([PARAGRAPH]) == [PARAGRAPH]
    assert len(summary.section().blocks) == 4 and summary.section().own_page


@pytest.fixture(scope="module")
def document():
    summary = Summary([Text(PARAGRAPH.text, kind) for kind in ("finding", "warning")])
    summary.offer([Table("Names", [Column("Name", [PARAGRAPH.text[:200]] * 2)], PARAGRAPH.text)])
    assert not summary.offer([Figure("Tight", forest(12, 60))])
    # Whole, the tall figure would leave the paragraph alone on its page.
    body = [PARAGRAPH, Figure("Tall", forest(48)), PARAGRAPH, Figure("Also tall", forest(48))]
    sections = [summary.section(), Section("Detail", [PARAGRAPH], True), Section("Body", body)]
    return Document("A title of some length " * 4, "Subtitle", sections)


def share_filled(pdf_page):
    """From the top of the text area to the lowest line above the footer."""
    heights = []

    def note(text, matrix, text_matrix, *_):
        if text.strip():
            heights.append((matrix[5] + matrix[3] * text_matrix[5]) * 25.4 / 72)

    pdf_page.extract_text(visitor_text=note)
    return (277 - min(each for each in heights if each > 21)) / page.HEIGHT


def test_the_summary_takes_one_page_and_no_page_is_mostly_empty(document):
    pages = pypdf.PdfReader(io.BytesIO(pdf_bytes(document))).pages
    assert "Figure 1. Tight" in pages[0].extract_text()
    assert pages[1].extract_text().startswith("2. Body")
    assert "Appendix A. Detail" in pages[-1].extract_text()
    assert all(0.5 < share_filled(each) <= 1 for each in pages[:-1])


def test_a_few_lines_do_not_get_a_last_page_to_themselves():
    for count in range(10, 18):
        report = Document("Title", "Subtitle", [Section("Body", [PARAGRAPH] * count)])
        _, *later = pypdf.PdfReader(io.BytesIO(pdf_bytes(report))).pages
        assert all(share_filled(each) > 0.15 for each in later)
    assert later


def test_a_figure_in_parts_has_one_number_and_print_does_not_count_them():
    blocks = [*figures("Long", [forest(40), forest(39)], "Note."), Figure("Next", forest(3))]
    report = Document("Title", "Subtitle", [Section("Body", blocks)])
    assert [
        (each.label, each.title, each.continued) for each in page.in_print(report)[0].blocks
    ] == [
        ("Figure 1", "Long", False),
        *[("Figure 1", "Long", True)] * 3,
        ("Figure 2", "Next", False),
    ]
    web = html_bytes(report).decode()
    assert "Figure 1. Long, part 2 of 2" in web and web.count('"verdict39"') == 1


def test_word_and_html_have_the_same_order_and_number_a_figure_once(document):
    paragraphs = docx.Document(io.BytesIO(docx_bytes(document))).paragraphs
    headings = [
        (each.text, each.style.name, bool(each.paragraph_format.page_break_before))
        for each in paragraphs
        if "Heading" in each.style.name
    ]
    assert headings == [
        ("Summary", "Heading 1", False),
        ("Body", "Heading 1", True),
        ("Detail", "Appendix Heading", False),
    ]
    captions = [each.text for each in paragraphs if each.style.name == "Caption"]
    assert captions[1:] == ["Figure 1. Tight", "Figure 2. Tall", "Figure 3. Also tall"]
    assert "Figure 2, continued" in [each.text for each in paragraphs]
    web = html_bytes(document).decode()
    assert web.index("<h2>2. Body") < web.index("<h2>Appendix A. Detail")
    assert web.count("<figure>") == 3
