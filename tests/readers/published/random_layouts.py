"""Write a known trial in a random layout, as a journal, a registry or a program might."""

import random
from typing import NamedTuple

from tests.readers.files import delimited, workbook

COHORTS = [
    *("Lung", "Colon", "Thyroid", "Bile duct", "Płuco", "Jelito grube", "Schilddrüse", "Sein"),
    *("Melanom", "Щитовидная", "肺癌", "Ovario", "KRAS G12C", "Sarcoma NOS", "HER2+ breast"),
]
TOTALS = ["Total", "Overall", "All patients", "Overallᵃ", "Kaikki", "Итого", "Full analysis set"]
# The first of each is known to the reader, and the last is not.
NAMES = ["Cohort", "Tumor type", "Nowotwór"]
RESPONDERS = ["Responders", "Objective response", "Odpowiedzi"]
PATIENTS = ["N", "Patients", "No. of patients", "Chorzy"]
FAILURES = ["Non-responders", "No response", "Bez efektu"]
WEIGHTS = ["n", "Freq", "0", "Number", "Liczba", "value"]
CATEGORIES = [
    ["CR", "PR", "SD", "PD", "NE"],
    ["Complete response", "Partial response", "Stable disease", "Progression", "Not evaluable"],
    ["CR", "VGPR", "SD", "PD", "Missing"],
    ["Vollremission", "PR", "SD", "PD", "NE"],
    ["CR", "PR", "Stabil", "Fortschritt", "Unklar"],
    ["Pełna", "Częściowa", "Stabilna", "Postęp", "Nieznana"],
]


class Case(NamedTuple):
    content: bytes
    trial: list[tuple[str, int, int]]
    # The options that a user who knows the table would give.
    answers: dict
    # The cohorts' names as they are written.
    names: list[str]


def random_case(seed):
    draw = random.Random(seed)
    names = draw.sample(COHORTS, draw.randint(2, 7))
    counts = {name: [draw.randint(0, most) for most in (3, 7, 9, 9, 2)] for name in names}
    for each in counts.values():
        each[3] += 5
    rows, answers, indents = draw.choice([_summary, _summary, _summary, _tally])(draw, counts)
    trial = [(name, sum(each[:2]), sum(each)) for name, each in counts.items()]
    cells = dict.fromkeys(cell for row in rows for cell in row)
    written = [cell for cell in cells if cell.startswith(tuple(names))]
    return Case(_saved(draw, rows, indents), trial, answers, written)


def _maybe(draw, chance=0.3):
    return draw.random() < chance


def _with_totals(draw, counts):
    lines = list(counts.items())
    if _maybe(draw, 0.5):
        total = [sum(column) for column in zip(*counts.values(), strict=True)]
        place = draw.choice([0, len(lines), len(lines), draw.randint(0, len(lines))])
        lines.insert(place, (draw.choice(TOTALS), total))
    return lines


def _count_style(draw):
    return draw.choice(
        [
            lambda r, n: str(r),
            lambda r, n: str(r),
            lambda r, n: f"{r}{draw.choice(['', '*', 'ᵃ', 'b', '†'])}" if r else "–",
            lambda r, n: f"{r} ({100 * r / n:.1f})",
            lambda r, n: f"{r} ({100 * r / n:.1f}%)".replace(".", "·"),
            lambda r, n: f"{r} {r / n:.1%}",
            lambda r, n: f"{r} ({100 * r / n:.0f}) [{max(0, 100 * r // n - 9)}-99]",
        ]
    )


def _summary(draw, counts):
    """A row or a column for each cohort."""
    style, labels = _count_style(draw), draw.choice(CATEGORIES)
    kind = draw.choice(["responders", "failures", "categories", "categories"])
    if kind == "categories":
        columns = {label: (lambda c, i=i: style(c[i], sum(c))) for i, label in enumerate(labels)}
        responders, everyone = labels[:2], list(labels)
        if _maybe(draw):
            columns[draw.choice(["DCR", "CR+PR+SD", "Kontrola"])] = lambda c: str(sum(c[:3]))
    else:
        responders = everyone = [draw.choice(RESPONDERS)]
        columns = {responders[0]: lambda c: style(sum(c[:2]), sum(c))}
        if kind == "failures":
            everyone = [*responders, draw.choice(FAILURES)]
            columns[everyone[1]] = lambda c: style(sum(c[2:]), sum(c))
    if _maybe(draw):
        columns[draw.choice(["ORR (%)", "Odsetek"])] = lambda c: f"{100 * sum(c[:2]) / sum(c):.1f}"
    if _maybe(draw, 0.15):
        columns["Median age"] = lambda c: str(draw.randint(40, 70))
    size = draw.choice(["column", "column", "name", *["none"] * (kind != "responders")])
    if size == "column":
        everyone = [draw.choice(PATIENTS)]
        patients = {everyone[0]: lambda c: str(sum(c))}
        columns = patients | columns if _maybe(draw, 0.6) else columns | patients
    title = draw.choice(NAMES)
    form = draw.choice(["{} (N={})", "{}, n = {}"]) if size == "name" else "{}"
    across = _maybe(draw, 0.4)

    def line(name, each):
        return [form.format(name, sum(each)), *(cell(each) for cell in columns.values())]

    rows, indents = [[title, *columns]], set()
    has_sections, has_parts = (not across and _maybe(draw, 0.25) for _ in range(2))
    for index, (name, each) in enumerate(_with_totals(draw, counts)):
        if has_sections and index % 3 == 0:
            rows.append([f"Rodzaj {index}", *[""] * len(columns)])
        rows.append(line(name, each))
        if has_parts and name in counts and _maybe(draw, 0.5):
            part = [count // 2 for count in each]
            if _maybe(draw):
                rows.append(line(f"of which type {index}", part))
            else:
                indents.add(len(rows))
                rows.append(line(f"Podtyp {index}", part))
    if across:
        rows = [list(column) for column in zip(*rows, strict=True)]
    elif kind == "categories" and _maybe(draw):
        upper = ["" if name in labels else name for name in rows[0]]
        upper[rows[0].index(labels[0])] = "Best response, n"
        rows[:1] = [upper, [name if name in labels else "" for name in rows[0]]]
        indents = {index + 1 for index in indents}
    answers = {
        "cohort_column": title,
        "responders_column": " + ".join(responders),
        "patients_column": title if size == "name" else " + ".join(everyone),
    }
    return rows, answers, indents


def _tally(draw, counts):
    """A row for each cohort and category."""
    labels = draw.choice(CATEGORIES)
    header = [draw.choice(NAMES), draw.choice(["Response", "BOR", "Wynik"]), draw.choice(WEIGHTS)]
    margin = draw.choice([None, None, "Total", "Razem"])
    skips_zeros, names_once = _maybe(draw), _maybe(draw)
    rows = [header]
    for name, each in _with_totals(draw, counts):
        lines = [pair for pair in zip(labels, each, strict=True) if pair[1] or not skips_zeros]
        lines += [(margin, sum(each))] * bool(margin)
        rows += [[name * (not names_once or not i), a, str(b)] for i, (a, b) in enumerate(lines)]
    options = ("cohort_column", "response_column", "patients_column")
    present = [label for label in labels[:2] if any(row[1] == label for row in rows)]
    return rows, dict(zip(options, header, strict=True)) | {"responder_values": present}, set()


def _saved(draw, rows, indents):
    rows = [["  " * (i in indents) + row[0], *row[1:]] for i, row in enumerate(rows)]
    title = [["Table 14.2.1 Best overall response"], []] * _maybe(draw)
    notes = [[], ["* Confirmed by a second scan."]] * _maybe(draw)
    form = draw.choice([",", ",", ";", "\t", "aligned", "aligned", "xlsx"])
    if form == "xlsx":
        return workbook(Data=[*title, *rows, *notes])
    if form != "aligned":
        comments = [["# Exported in May"]] * _maybe(draw, 0.15)
        return delimited([*comments, *title, *rows, *notes], form)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    align = draw.choice([str.ljust, str.rjust, str.center])
    lines = [
        "   ".join([row[0].ljust(widths[0]), *map(align, row[1:], widths[1:])]) for row in rows
    ]
    return "\n".join([*map("".join, title), *lines, *map("".join, notes)]).encode()
