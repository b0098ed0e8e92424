"""Lay a report out as a PDF. This runs in a process of its own, so it imports little."""

import json
from pathlib import Path

import typst

_TEMPLATE = Path(__file__).parents[1] / "templates" / "report.typ"
# A last page that ends above this share of its height is worth saving.
_NEARLY_EMPTY = 0.35
# A second layout doubles the time and memory, which matters for a long report.
_MOST_PAGES_TO_RETRY = 30


def typeset(report: str, fonts: list[Path]) -> bytes:
    """`report` is JSON. It is set tighter if that saves a last page with little on it."""
    compiler = _compiler(report, fonts, "usual")
    pages, filled = _end(compiler)
    if 1 < pages <= _MOST_PAGES_TO_RETRY and filled < _NEARLY_EMPTY:
        tight = _compiler(report, fonts, "tight")
        tight_pages, _ = _end(tight)
        if tight_pages < pages:
            compiler = tight
    pdf = compiler.compile()
    assert isinstance(pdf, bytes)
    return pdf


def _compiler(report: str, fonts: list[Path], spacing: str) -> typst.Compiler:
    inputs = {"report": report, "spacing": spacing}
    return typst.Compiler(_TEMPLATE, font_paths=fonts, sys_inputs=inputs)


def _end(compiler: typst.Compiler) -> tuple[int, float]:
    """The last page, and how far down it the text ends."""
    end = json.loads(compiler.query("<end>", field="value", one=True))
    return end["page"], end["down"]
