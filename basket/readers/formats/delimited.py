"""Split text into cells: CSV, TSV, a pasted or Markdown table, or columns lined up by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice

from basket.core.errors import InputError
from basket.readers.cells import clean_text, indent
from basket.readers.formats import fixed_width
from basket.readers.table import MAX_PRINTED_ROWS, Sheet, collect_rows
from basket.readers.vocabulary import roles_named

_SEPARATORS = "\t;|,，"
_SAMPLE_LINES = 60
_SEARCH_LINES = 10_000
_LONGEST_LINE = 1_000_000
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;|, ])"?[\r\n]', re.IGNORECASE)
_DECORATION = re.compile(
    r"(?:```\w*|(?:Name: \w+, )?dtype: \w+|[|+: ]*(?:[-=_—─]{3}|:-|-:)[-=_—─|+: ]*)[\r\n]*"
)
_PAGE_HEAD = re.compile(r"  Page \d+ of \d+\s*$")
_TITLE = re.compile(r" *(?:table|listing) ?\d", re.IGNORECASE)
_ROW_NUMBER = re.compile(r" *\d+ +(?=[^\W\d])")
_TWO_NUMBERS = re.compile(r"[\d.,]+(?: [\d.,]+)+")
# R Markdown puts a mark before each line of output, and Stata draws a bar only at the margins.
_ECHO = re.compile(r"^(?:##|#>)(?: |$)(?!#[#>])", re.MULTILINE)
_NUMBERS_BETWEEN_BARS = re.compile(r"\| +\d+(?:  +\d+)+ \||^ *\d+\. \| [^|]*  [^|]*\|\s*$")
_BAR = re.compile(r"^ *\d+\. \||\|", re.MULTILINE)
# An export puts an apostrophe before text that looks like a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")


def read_delimited(text: str, notices: tuple[str, ...] = ()) -> Sheet:
    # Text copied from a web page or a PDF is lined up with no-break spaces.
    text = text.replace("\xa0", " ")
    sample = list(islice(filter(str.strip, islice(_lines(text), _SEARCH_LINES)), _SAMPLE_LINES))
    if sample and all(map(_ECHO.match, sample)):
        return read_delimited(_ECHO.sub("", text), notices)
    if sum(map(bool, map(_NUMBERS_BETWEEN_BARS.search, sample))) > 1:
        return read_delimited(_BAR.sub(lambda bar: " " * len(bar[0]), text), notices)
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else _likeliest_separator(sample)
    indents: dict[int, int] = {}
    records = _split(_lines(text), separator, sample)
    cleaned = cache(lambda cell: _FORMULA_GUARD.sub("", clean_text(cell)))

    def clean_records() -> Iterator[tuple[str, ...]]:
        for number, (line, record) in enumerate(records, start=1):
            if depth := _indent(line, separator):
                indents[number] = depth
            yield tuple(map(cleaned, record))

    rows = collect_rows(clean_records())
    return Sheet(rows, notices=notices, marks_empty_cells=separator != " ", indents=indents)


def _indent(line: str, separator: str) -> int:
    """How far the row's name is set in, after any row number. Splitting skips those spaces."""
    if separator == " ":
        numbered = _ROW_NUMBER.match(line)
        return numbered.end() if numbered else indent(line)
    first, _, rest = line.partition(separator)
    is_name = first.strip('" ') and not first.strip('" ').isdecimal()
    return indent((first if is_name else rest).removeprefix('"').partition(separator)[0])


def _split(
    lines: Iterator[str], separator: str, sample: list[str]
) -> Iterator[tuple[str, list[str]]]:
    """Each record, after the line on which it begins."""
    if separator != " ":
        return _records(lines, separator)
    start = list(islice(lines, MAX_PRINTED_ROWS))
    if len(start) < MAX_PRINTED_ROWS and len(pages := fixed_width.pages(start)) > 1:
        splitters = [fixed_width.splitter_by_position(page) for page in pages]
        pairs = zip(pages, splitters, strict=True)
        return ((line, splitter(line)) for page, splitter in pairs for line in page)
    lines = chain(start, lines)
    if sample and (on_the_right := fixed_width.splitter_on_the_right(sample)):
        return ((line, on_the_right(line)) for line in lines)
    split = fixed_width.splitter_by_position(sample) if _has_wide_gaps(sample) else None
    # R sets columns one space apart, so a name's own spaces can be told only by their position.
    records = [split(line) if split else line.split() for line in sample if line[0] != "#"]
    has_merged_cells = any(_TWO_NUMBERS.fullmatch(cell) for record in records for cell in record)
    has_merged_cells |= "".join(sample[:1]).startswith("# A tibble")
    is_even = _lines_of_usual_width(records) > (len(records) / 2 if split else len(records) - 1)
    if (has_merged_cells or not is_even) and not any('"' in line for line in sample):
        split = fixed_width.splitter_at_gutters(sample) or (None if has_merged_cells else split)
    if split:
        return ((line, split(line)) for line in lines)
    return _records((line.strip() for line in lines), separator)


def _lines(text: str) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), start=1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise InputError(f"This is not a table: line {number} is over a million characters.")
        line = match[0]
        is_markup = _DECORATION.fullmatch(line) or (number == 1 and _DECLARED_SEPARATOR.match(line))
        if is_markup:
            yield "\n"
        elif "  Page " in line and (page := _PAGE_HEAD.search(line)):
            # A title stays, as it tells a further page from another table.
            yield line[: page.start()].rstrip() + "\n" if _TITLE.match(line) else "\n"
        else:
            yield line


def _likeliest_separator(sample: list[str]) -> str:
    """The one that reveals known names, across or down, or else splits the most lines alike."""

    def parsed(separator: str) -> Iterator[list[str]]:
        return csv.reader(sample, delimiter=separator, skipinitialspace=True)

    def evidence(separator: str) -> tuple[int, int]:
        try:
            records = list(parsed(separator))
        except csv.Error:
            return 0, 0
        split = [record for record in records if len(record) > 1]
        names = _most_names([*split, [record[0] for record in split]])
        return names if names > 1 else 0, _lines_of_usual_width(split)

    found = {separator: evidence(separator) for separator in _SEPARATORS}
    best = max(found, key=found.__getitem__)
    # A name may show by chance after a comma, where another separator splits more lines alike.
    enough = max(2, 0.7 * len(sample), found[best][1])
    best = next((each for each in found if best == "," and found[each][1] > enough), best)
    names, even_lines = found[best]
    # Printed output has commas only in its intervals and labels.
    is_sparse = even_lines <= len(sample) / 2 or (not names and even_lines < len(sample))
    if is_sparse and _has_wide_gaps(sample) and best == ",":
        return " "
    spaced_names, spaced_even_lines = evidence(" ")
    is_even = even_lines == len(sample) or even_lines > spaced_even_lines
    # Line breaks inside quotation marks make many lines of few rows.
    is_quoted = 1 < even_lines < len(sample) and even_lines == len(list(parsed(best)))
    if names or is_quoted or (even_lines > len(sample) / 2 and (is_even or not spaced_names)):
        return best
    return " " if evidence(" ") > found[best] else best


def _most_names(records: Iterable[Sequence[str]]) -> int:
    return max((len(roles_named(record[:200])) for record in records), default=0)


def _lines_of_usual_width(records: Iterable[Sequence[str]]) -> int:
    widths = Counter(len(record) for record in records if len(record) > 1)
    return max(widths.values(), default=0)


def _has_wide_gaps(sample: list[str]) -> bool:
    """Whether single spaces belong inside cells, as in "Bile duct   1   8"."""
    gapped = [line for line in sample if "  " in line.strip()]
    if len(gapped) < max(2, len(sample) / 3):
        return False
    widths = {len(record) for record in map(fixed_width.splitter_by_position(sample), gapped)}
    if len(widths) == 1 and min(widths) > 2:
        return True
    if len(gapped) <= len(sample) / 2:
        return False
    wide, narrow = (
        list(map(split, sample)) for split in (fixed_width.split_at_wide_gaps, str.split)
    )
    usual = Counter(map(len, narrow)).most_common(1)[0][0]
    if _most_names(wide) < 2 <= _most_names(r for r in narrow if usual - 1 <= len(r) <= usual):
        return False
    return _lines_of_usual_width(wide) >= _lines_of_usual_width(narrow)


def _records(lines: Iterator[str], separator: str) -> Iterator[tuple[str, list[str]]]:
    taken: list[str] = []

    def noted() -> Iterator[str]:
        for text in lines:
            taken.append(text)
            yield text

    reader = csv.reader(noted(), delimiter=separator, skipinitialspace=True, strict=True)
    line = 0
    try:
        for record in reader:
            if reader.line_num > line + 1 and _swallows_rows(record, separator):
                raise csv.Error
            line = reader.line_num
            yield taken[0], record
            taken.clear()
    except csv.Error:
        raise InputError(
            f'Line {line + 1}: a quotation mark (") is misplaced or never closed. '
            "Correct it, or check that the file is complete."
        ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Two stray quotation marks turn the whole rows between them into one cell."""
    lines = separator.join(record).splitlines()
    return all(line.count(separator) >= max(1, len(record) - 1) for line in lines)
