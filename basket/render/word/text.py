"""Literal text, and the fields that Word keeps up to date."""

import re
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

from basket.render.paged.fonts import code_point

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# Hebrew, Arabic and their neighbours, with the spaces and signs between their words.
_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
_RIGHT_TO_LEFT = re.compile(f"({_LETTER}(?:[ /-]*{_LETTER})*)")


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An element of Word's XML, for what python-docx has no method for."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(each) for key, each in attributes.items()})
    made.extend(children)
    return made


def storable(text: str) -> str:
    """With its code point in place of any character that XML cannot hold."""
    return _NOT_IN_XML.sub(lambda found: f"[{code_point(found[0])}]", text)


def write(paragraph: Paragraph, text: str, style: str | None = None) -> None:
    """Word orders right-to-left words properly only in a run that is marked as such."""
    for number, part in enumerate(_RIGHT_TO_LEFT.split(storable(text))):
        if part:
            run = paragraph.add_run(part)
            if style:
                run.style = style
            if number % 2:
                run.font.rtl = True


def write_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """`shown` stands until Word next works the field out."""
    code = element("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    result = element("t")
    result.text = shown
    begin, separate, end = (
        element("fldChar", fldCharType=at) for at in ("begin", "separate", "end")
    )
    for part in (begin, code, separate, result, end):
        paragraph.add_run().element.append(part)
