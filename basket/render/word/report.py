"""The sections of a report, one after another."""

import io

from docx.document import Document as WordFile
from docx.shared import Mm, Pt

from basket.core.progress import Progress, each_of, no_progress, shares_of
from basket.render.document import Block, Document, Figure, Table, Text
from basket.render.paged import page
from basket.render.paged.pdf import font_notice, pngs
from basket.render.paged.svg import svg
from basket.render.word import styles
from basket.render.word.tables import WRITING, add_table
from basket.render.word.text import storable, write, write_field

# Writing so many of a table's cells takes about as long as drawing a figure.
_CELLS_A_FIGURE = 1000


def docx_bytes(document: Document, progress: Progress = no_progress) -> bytes:
    sections = page.in_print(document)
    blocks = [block for section in sections for block in section.blocks]
    figures = [block for block in blocks if isinstance(block, Figure)]
    cells = [_cells(block) for block in blocks]
    costs = [len(figures), len(figures), sum(cells) / _CELLS_A_FIGURE]
    drawing, converting, writing = shares_of(progress, costs)
    svgs = [svg(each.chart) for each in each_of(figures, drawing, "Drawing the figures")]
    pictures = iter(pngs(svgs, converting))
    stages = iter(shares_of(writing, cells))

    file = styles.blank_document(document.title)
    write(file.add_paragraph(style="Title"), document.title)
    write(file.add_paragraph(style="Subtitle"), document.subtitle)
    notice = font_notice("".join(svgs))
    new_page = False
    for section in sections:
        heading = file.add_paragraph(style="Appendix Heading" if section.appendix else "Heading 1")
        write(heading, section.title)
        heading.paragraph_format.page_break_before = new_page or None
        new_page = section.own_page
        if notice and section is sections[page.section_for_notice(sections)]:
            _add_text(file, Text(notice, "note"), None, None)
        around = [None, *section.blocks, None]
        for before, block, after in zip(around, section.blocks, around[2:], strict=False):
            stage = next(stages)
            stage(0, WRITING)
            if isinstance(block, Text):
                _add_text(file, block, before, after)
                continue
            _add_caption(file, block)
            if isinstance(block, Table):
                add_table(file, block, stage)
            else:
                _add_picture(file, block, next(pictures))
    output = io.BytesIO()
    file.save(output)
    return output.getvalue()


def _cells(block: Block) -> int:
    return len(block.columns) * len(block.columns[0].values) if isinstance(block, Table) else 0


def _add_text(file: WordFile, text: Text, before: Block | None, after: Block | None) -> None:
    paragraph = file.add_paragraph(style=styles.TEXT_STYLES[text.kind])
    if text.kind == "warning":
        write(paragraph, "Caution. ", "Strong")
    write(paragraph, text.text)
    if isinstance(before, Table):  # A table has no space of its own below it.
        paragraph.paragraph_format.space_before = Pt(10)
    if text.kind == "paragraph" and isinstance(after, Text) and after.kind == "code":
        paragraph.paragraph_format.keep_with_next = True


def _add_caption(file: WordFile, block: Table | Figure) -> None:
    """Its number is a field, so Word can renumber it, refer to it and list it."""
    if isinstance(block, Figure) and block.continued:
        write(file.add_paragraph(style="Caption Note"), f"{block.label}, continued", "Strong")
        return
    kind, number = block.label.split()
    caption = file.add_paragraph(style="Caption")
    write(caption, f"{kind} ")
    write_field(caption, f"SEQ {kind} \\* ARABIC", number)
    write(caption, f". {block.title}")
    if block.note:
        write(file.add_paragraph(style="Caption Note"), block.note)


def _add_picture(file: WordFile, figure: Figure, png: bytes) -> None:
    run = file.add_paragraph(style="Figure").add_run()
    picture = run.add_picture(io.BytesIO(png), width=Mm(page.WIDTH))
    for side in "LRTB":  # LibreOffice would add margins of its own.
        picture._inline.set(f"dist{side}", "0")
    about = picture._inline.docPr
    about.set("name", figure.label)
    about.set("descr", storable(f"{figure.title}. {figure.note}".strip()))
