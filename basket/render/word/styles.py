"""An empty document with the report's page and styles. Restyling one restyles the report."""

from datetime import UTC, datetime
from typing import Any

import docx
from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from basket.render.paged import columns, page
from basket.render.word.text import element, storable, write, write_field

FONT = "Calibri"
TABLE_STYLE = "Report Table"
TEXT_STYLES = {
    "paragraph": "Normal",
    "finding": "Finding",
    "warning": "Caution",
    "note": "Note",
    "item": "List Bullet",
    "code": "Code",
}

# In points: the size of the letters, and the space before and after.
_SIZES = {
    "Normal": (10.5, 0, 6),
    "Title": (19, 0, 3),
    "Subtitle": (10.5, 0, 6),
    "Heading 1": (13, 14, 5),
    "Caption": (9.5, 10, 2),
    "Caption Note": (9, 0, 3),
    "Table Footnote": (8.5, 2, 0),
    "Figure": (10.5, 0, 6),
    "Finding": (11.5, 3, 7),
    "Caution": (9.5, 3, 6),
    "Note": (9.5, 3, 6),
    "List Bullet": (9.5, 0, 3),
    "Code": (8.5, 3, 8),
    "Footer": (8, 0, 0),
    **{f"{size.name} Text": (size.points, 1.5, 1.5) for size in columns.SIZES},
    **{f"{size.name} Number": (size.points, 1.5, 1.5) for size in columns.SIZES},
}
_GREY = RGBColor(0x56, 0x60, 0x70)
_LONGEST_PROPERTY = 255


def blank_document(title: str) -> WordFile:
    file = docx.Document()
    _describe(file, title)
    _paragraph_styles(file)
    _table_style(file)
    _page(file, title)
    return file


def _describe(file: WordFile, title: str) -> None:
    """Replace what python-docx's template says of itself."""
    about = file.core_properties
    about.title, about.author, about.comments = storable(title)[:_LONGEST_PROPERTY], "", ""
    about.created = about.modified = datetime.now(UTC)
    links = file.part.package.rels
    for key in [key for key in links if links[key].reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del links[key]
    # Word would otherwise open it in compatibility mode.
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")


def _paragraph_styles(file: WordFile) -> None:
    styles: Any = file.styles
    for name, (size, before, after) in _SIZES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.size = Pt(size)
        style.element.rPr.append(element("szCs", val=round(2 * size)))  # For right-to-left text.
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    styles["Normal"].font.name, styles["Code"].font.name = FONT, "Consolas"
    styles["Normal"].paragraph_format.widow_control = True
    for name in ("Title", "Heading 1", "Caption"):
        styles[name].font.bold = True
    for name in ("Caption", "Caption Note"):
        styles[name].paragraph_format.keep_with_next = True
    for name in ("Subtitle", "Footer"):
        styles[name].font.color.rgb = _GREY
    for each in columns.SIZES:
        text, number = (styles[f"{each.name} {kind}"] for kind in ("Text", "Number"))
        number.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        text.paragraph_format.right_indent = number.paragraph_format.right_indent = Mm(each.indent)
    styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _number(file, styles["Heading 1"], "decimal", "%1.")
    appendix = styles.add_style("Appendix Heading", WD_STYLE_TYPE.PARAGRAPH)
    appendix.base_style = styles["Heading 1"]
    _number(file, appendix, "upperLetter", "Appendix %1.")
    _frame(styles["Subtitle"], [_line("bottom", 4, "9AA1AD", space=6)])
    _frame(styles["Finding"], [_line("left", 18, "0072B2", space=7)])
    for name, fill in (("Caution", "FDF3DC"), ("Note", "F0F2F5"), ("Code", "F0F2F5")):
        sides = [_line(side, 4, fill, space=3) for side in ("top", "left", "bottom", "right")]
        _frame(styles[name], sides, shading(fill))


def _number(file: WordFile, style: Any, kind: str, pattern: str) -> None:
    """Have Word number the paragraphs in a style."""
    lists: Any = file.part.numbering_part.element
    number = 1 + max(map(int, lists.xpath("w:abstractNum/@w:abstractNumId")))
    level = element(
        "lvl",
        element("start", val=1),
        element("numFmt", val=kind),
        element("pStyle", val=style.style_id),
        element("suff", val="space"),
        element("lvlText", val=pattern),
        ilvl=0,
    )
    lists.find(qn("w:num")).addprevious(element("abstractNum", level, abstractNumId=number))
    numbering = style.element.get_or_add_pPr().get_or_add_numPr()
    numbering.get_or_add_numId().val = lists.add_num(number).numId


def shading(fill: str) -> Any:
    return element("shd", val="clear", color="auto", fill=fill)


def _line(side: str, eighths_of_a_point: int, colour: str = "000000", space: int = 0) -> Any:
    return element(side, val="single", sz=eighths_of_a_point, space=space, color=colour)


def _frame(style: Any, sides: list[Any], *fill: Any) -> None:
    # Word insists on the order of a paragraph's properties, in which these come before spacing.
    for each in (element("pBdr", *sides), *fill):
        style.element.pPr.spacing.addprevious(each)


def _table_style(file: WordFile) -> None:
    style: Any = file.styles.add_style(TABLE_STYLE, WD_STYLE_TYPE.TABLE)
    style.base_style = file.styles["Normal Table"]
    padding = round(Mm(columns.CELL_PADDING).twips)
    whole = element(
        "tblPr",
        element("tblBorders", _line("top", 6), _line("bottom", 6)),
        element("tblCellMar", *(element(at, w=padding, type="dxa") for at in ("left", "right"))),
    )
    header = element(
        "tblStylePr",
        element("rPr", element("b"), element("bCs")),
        element("tcPr", element("tcBorders", _line("bottom", 4)), element("vAlign", val="bottom")),
        type="firstRow",
    )
    style.element.extend([whole, header])


def group_rule() -> Any:
    return element("tcBorders", _line("top", 2, "9AA1AD"))


def _page(file: WordFile, title: str) -> None:
    section = file.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = Mm(20)
    section.bottom_margin, section.footer_distance = Mm(22), Mm(10)
    stops = file.styles["Footer"].paragraph_format.tab_stops
    stops.clear_all()
    stops.add_tab_stop(Mm(page.WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer = section.footer.paragraphs[0]
    write(footer, f"{title}\t")
    write_field(footer, "PAGE", "1")
    write(footer, " of ")
    write_field(footer, "NUMPAGES", "1")
