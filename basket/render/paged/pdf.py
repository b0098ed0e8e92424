"""PDF and PNG by Typst, which needs no browser or system package."""

import functools
import json
from collections.abc import Callable
from typing import Any

import typst

from basket.core.progress import Progress, each_of, no_progress, part_of, shares_of
from basket.core.subprocesses import run_in_subprocess
from basket.core.words import listed
from basket.render.chart import Chart
from basket.render.document import Block, Document, Figure, Table
from basket.render.paged import fonts, page
from basket.render.paged.svg import svg
from basket.render.paged.typesetting import typeset

PNG_PIXELS_PER_INCH = 220
_PICTURES = b"""#set page(width: auto, height: auto, margin: 0pt)
#for svg in json(bytes(sys.inputs.svgs)) { page(image(bytes(svg), format: "svg")) }"""


def pdf_bytes(document: Document, progress: Progress = no_progress) -> bytes:
    numbered = page.in_print(document)
    stages = shares_of(part_of(progress, 0, 0.7), [len(each.blocks) for each in numbered])
    sections: list[dict[str, Any]] = []
    for section, stage in zip(numbered, stages, strict=True):
        blocks = each_of(section.blocks, stage, "Drawing the figures")
        heading = f"{section.label}. {section.title}"
        described = list(map(_described, blocks))
        sections.append({"title": heading, "blocks": described, "own_page": section.own_page})
    report = {"title": document.title, "subtitle": document.subtitle, "sections": sections}
    text = json.dumps(report, ensure_ascii=False)
    if notice := font_notice(text):
        noted = sections[page.section_for_notice(numbered)]
        noted["blocks"].insert(0, {"kind": "note", "text": notice})
        text = _with_code_points(json.dumps(report, ensure_ascii=False))
    # Typst cannot be interrupted, and keeps what it has laid out for as long as its process lives.
    last_stage = part_of(progress, 0.7, 1)
    return run_in_subprocess(
        typeset, text, [fonts.folder()], progress=last_stage, activity="Typesetting"
    )


def png_bytes(chart: Chart) -> bytes:
    return typst.compile(_PICTURES, font_paths=fonts.fonts(), **_as_png([svg(chart)]))


def pngs(svgs: list[str], progress: Progress) -> list[bytes]:
    if not svgs:
        return []
    convert: Callable[[bytes], Any] = functools.partial(
        typst.compile, font_paths=[fonts.folder()], **_as_png(svgs)
    )
    made = run_in_subprocess(convert, _PICTURES, progress=progress, activity="Drawing the figures")
    return made if isinstance(made, list) else [made]


def _as_png(svgs: list[str]) -> dict[str, Any]:
    inputs = {"svgs": _with_code_points(json.dumps(svgs, ensure_ascii=False))}
    return {"format": "png", "ppi": PNG_PIXELS_PER_INCH, "sys_inputs": inputs}


def font_notice(text: str) -> str:
    """What to tell the reader if a PDF cannot show all of `text`."""
    if not (missing := fonts.missing_characters(text)):
        return ""
    return (
        f"No font on this machine has {listed(map(fonts.code_point, missing))}, so the PDF, the "
        "PNG files and the figures in Word show these code points in place of the characters. The "
        "HTML report has them as typed. Installing a font for their script, such as Noto, mends "
        "this."
    )


def _with_code_points(text: str) -> str:
    """Empty boxes would make different names look the same."""
    missing = fonts.missing_characters(text)
    return text.translate({ord(c): f"[{fonts.code_point(c)}]" for c in missing})


def _described(block: Block) -> dict[str, Any]:
    if not isinstance(block, Table | Figure):
        return {"kind": block.kind, "text": block.text}
    caption = {"label": block.label, "title": block.title, "note": block.note}
    if isinstance(block, Figure):
        if block.continued:
            caption["title"] += ", continued"
        return caption | {"kind": "figure", "svg": svg(block.chart)}
    is_crowded = page.is_crowded(block)
    # Typst would squeeze too many columns until their numbers overlap.
    parts = page.fitted(block) if is_crowded else []
    return caption | {
        "kind": "table",
        "whole": _cells(block),
        "parts": [
            _cells(each.table) | {"widths": each.widths, "may_break": _is_tall(each.table)}
            for each in parts
        ],
        "footnotes": list(block.footnotes),
        "grouped": block.grouped,
        "may_break": page.may_break(block),
        "crowded": is_crowded,
    }


def _is_tall(part: Table) -> bool:
    """A part of a wide table is kept whole, unless that would leave much of a page empty."""
    return page.height(part) > 0.6 * page.HEIGHT


def _cells(table: Table) -> dict[str, Any]:
    return {
        "header": [column.title for column in table.columns],
        "numeric": [column.numeric for column in table.columns],
        "rows": table.rows(),
    }
