"""Check a reading against the other numbers that its table prints."""

import re
from collections.abc import Iterator
from decimal import Decimal

from basket.core.errors import InputError
from basket.core.words import listed
from basket.readers import cells
from basket.readers.choices import Choices, DiscrepancyQuestion, quoted
from basket.readers.cohorts import arithmetic, categories
from basket.readers.cohorts.count_columns import denominators
from basket.readers.cohorts.reading import Reading
from basket.readers.published.finding import Finding
from basket.readers.table import sum_of
from basket.readers.vocabulary import (
    Category,
    Role,
    category,
    describes_a_patient,
    is_population,
    says_percent,
    words,
)

_MOST_PRINTED_COLUMNS = 50
# Categories that go down to progression hold at least this percentage of the patients.
LEAST_ASSESSED = 80
_BARE_SIZE = re.compile(r"\((\d{1,4})\)$")
_IN_PERCENT = re.compile(
    r"(?!.*\b(?:n|no|numbers?|counts?)\b).*?(?<!\d)(?<!\d )"
    r"(?:(?:%|percent(?:age)?s?) of (?:patients|subjects|participants)|\b(?:in|are) (?:%|percent)"
    r"|\bin prozent|(?:response|rates?)[, ]+\(?%|^units?: ?(?:%|percent))",
    re.IGNORECASE,
)


def cross_check(reading: Reading, choices: Choices) -> list[str]:
    """Notices on what else the table prints. Asks if that contradicts the counts."""
    chose_responders = bool(choices.responders_column or choices.responder_values)
    findings = [
        *_against_categories(reading),
        *_within_cells(reading),
        *_against_rates(reading, chose_responders),
        *_against_titles(reading),
        *_against_names(reading),
        *_everyone_responds(reading),
    ]
    contradictions = [finding.text for finding in findings if finding.contradicts]
    # Having chosen the denominator, the user may well mean to differ from the printed one.
    if not contradictions or choices.patients_column or choices.is_confirmed:
        return [finding.text for finding in findings]
    fitting = [
        f'The percentages fit "{name}" as the patients.'
        for name, sizes in denominators(reading.table, reading.responders).items()
        if sizes != reading.sizes
        and arithmetic.percentages_confirm(reading.table, reading.responders, sizes)
    ]
    raise DiscrepancyQuestion(" ".join(contradictions[:10] + fitting[:1]), sum_of(reading.patients))


def _within_cells(reading: Reading) -> Iterator[Finding]:
    """The denominator in "8/19", and the interval in "8 (20-67)"."""
    for column in reading.responders:
        texts = arithmetic.count_cells(reading.table, column)
        for text, cohort in zip(texts, reading.cohorts, strict=True):
            count, size = cells.parse_count(text), cohort.patients
            if not count or not size:
                continue
            rate = count.value / size
            low, high = map(float, count.interval or (0, 100))
            is_inside = low - 1 <= 100 * rate <= high + 1 or low <= rate <= high
            if count.total not in (None, size) or not (is_inside or count.percent is not None):
                yield Finding(
                    f'{cohort.label}: "{text}" does not fit its {size} patients.', contradicts=True
                )


def _against_rates(reading: Reading, chose_responders: bool) -> Iterator[Finding]:
    """A column is the response rate by its name, or under any name by its numbers."""
    table, named = reading.table, arithmetic.rate_columns(reading.table)
    for column in reading.responders:
        for name in arithmetic.own_percentages(table, column):
            if text := describe_mismatches(
                reading, name, counts := arithmetic.row_sums(table, [column])
            ):
                # Where N takes in those who are not evaluable, percentages often leave them out.
                is_of_assessed = (
                    arithmetic.rate_mismatches(table, name, counts, reading.assessed) == []
                )
                is_explained = is_of_assessed and reading.categorised == reading.sizes
                yield Finding(f'"{name}" {text}', contradicts=not is_explained)
    # Beside a rate that fits, another may be of another endpoint.
    is_settled = chose_responders or any(
        arithmetic.rate_mismatches(table, name, reading.counts, reading.sizes) == []
        for name in named
    )
    for name in list(table.columns)[:_MOST_PRINTED_COLUMNS]:
        text = describe_mismatches(reading, name, reading.counts)
        if not text or name in reading.responders + reading.patients or table.category(name):
            continue
        if name in named:
            yield Finding(f'"{name}" {text}', contradicts=not is_settled)
        elif table.meaning(name).role in (None, Role.RATE) and not arithmetic.prints_n_or_percent(
            table, name
        ):
            agreeing, is_precise = _agreement(reading, name)
            responding = sum(cohort.responders > 0 for cohort in reading.cohorts)
            if agreeing > max(1, responding / 2) and not describes_a_patient(name):
                is_open = not (is_settled or reading.fits_a_rate)
                contradicts = is_open and is_precise and agreeing > 2
                yield Finding(f'If "{name}" is the response rate, it {text}', contradicts)


def _agreement(reading: Reading, column: str) -> tuple[int, bool]:
    """In how many cohorts the column prints a rate of the responders, and whether with decimals.

    The rate may be out of other patients than were read, which is the fault looked for.
    """
    rows = zip(arithmetic.percentages(reading.table, column), reading.cohorts, strict=True)
    printed = [(rates[0], *cohort.counts) for rates, cohort in rows if rates and cohort.patients]
    is_precise = any(percent != int(percent) for percent, _, _ in printed)
    if is_precise:  # A spreadsheet prints 50.0 as 50.
        printed = [(Decimal(f"{p:.1f}") if p == int(p) else p, r, n) for p, r, n in printed]
    # As the rate of another outcome is, such as disease control.
    is_of_these_patients = all(cells.fits(p, round(p * n / 100), n) for p, _, n in printed)
    is_a_rate = is_precise or says_percent(reading.table.headers[column])
    agreeing = 0
    for percent, responders, patients in printed:
        if not responders or not percent:
            continue
        size = patients
        if is_a_rate and not is_of_these_patients:
            size = round(100 * responders / percent)
        if patients / 2 <= size <= 2 * patients and cells.fits(percent, responders, size):
            agreeing += 1
    return agreeing, is_precise


def describe_mismatches(reading: Reading, rate: str, counts: arithmetic.Numbers) -> str:
    """Quotes the printed percentages that are not those of `counts`, if there are any."""
    # They may be shares: of the column's own total, or of all patients in the trial.
    for whole in (counts, reading.sizes):
        everyone: arithmetic.Numbers = [sum(filter(None, whole))] * len(counts)
        if (
            len(counts) > 1
            and arithmetic.rate_mismatches(reading.table, rate, counts, everyone) == []
        ):
            return ""
    each = [
        f'{reading.cohorts[row].name} has "{reading.table.columns[rate][row]}", but {count}/{size} '
        f"is {count / size:.1%}"
        for row in arithmetic.rate_mismatches(reading.table, rate, counts, reading.sizes) or ()
        if (count := counts[row]) is not None and (size := reading.sizes[row])
    ]
    return f"does not fit the counts: {listed(each)}." if each else ""


def _against_titles(reading: Reading) -> Iterator[Finding]:
    """A title or a note may be all that says that the numbers are percentages."""
    table, responders = reading.table, reading.responders
    is_proven = reading.fits_a_rate or reading.categorised == reading.sizes
    if is_proven or any(arithmetic.prints_n_or_percent(table, name) for name in responders):
        return
    for row in table.sheet.rows[: arithmetic.MOST_ROWS]:
        line = "".join(row.cells)[:300]
        if row.filled == 1 and _IN_PERCENT.match(line):
            text = f"Row {row.number} speaks of percentages, which {quoted(responders)} may hold."
            yield Finding(text, line.startswith("Unit") or all(map(category, responders)))


def _against_names(reading: Reading) -> Iterator[Finding]:
    table = reading.table
    # Fewer may be evaluable than a cohort's name says were enrolled.
    is_subset = any(is_population(table.headers[name]) for name in reading.patients)
    for cohort in reading.cohorts:
        stated = cells.split_size(cohort.name)[1]
        bare = _BARE_SIZE.search(cohort.name) if len(reading.patients) > 1 else None
        if bare and int(bare[1]) != cohort.patients:
            text = f"{cohort.label}: the categories add up to {cohort.patients}, not to {bare[1]}."
            yield Finding(text, contradicts=True)
        if stated not in (None, cohort.patients):
            yield Finding(
                f'{cohort.label}: the name says {stated} patients, but "{sum_of(reading.patients)}"'
                f' gives {cohort.patients}; to go by the names, choose "{table.first_column}".',
                contradicts=not is_subset,
            )


def _against_categories(reading: Reading) -> Iterator[Finding]:
    table, sizes = reading.table, reading.sizes
    parts, is_exhaustive, is_exclusive = reading.category_columns
    is_summed = len(reading.patients) > 1
    if len(parts) < 2:
        return
    totals, named = reading.categorised, quoted(parts)
    with_unknown = arithmetic.row_sums(
        table, [*{*parts, *categories.unrecognised_counts(table)}], blank=0
    )
    is_used = bool(set(parts) & set(reading.responders))
    # Each percentage may be rounded by a half.
    hundreds = [
        each
        for each in (totals, with_unknown)
        if all(total is not None and abs(total - 100) <= len(parts) / 2 for total in each)
    ]
    if is_used and hundreds and (is_summed or sizes not in (totals, with_unknown)):
        cause = f"{named} add up to 100 in every cohort"
        remedy = "A rounded rate does not tell the counts. Give the numbers of patients."
        if any(total > size for total, size in zip(totals, sizes, strict=True) if total and size):
            raise InputError(f"{cause}, and not to its patients: they are percentages. {remedy}")
        yield Finding(f"{cause}, so they seem to be percentages. {remedy}", contradicts=True)
        return
    down = [sum(filter(None, arithmetic.row_sums(table, [name]))) for name in parts]
    if is_summed and len(parts) > 2 and all(abs(total - 100) <= len(sizes) / 2 for total in down):
        yield Finding(
            f"{named} each add up to 100, so they seem to be percentages.", contradicts=True
        )
    over: list[str] = []
    under: list[str] = []
    for cohort, *found in zip(
        reading.cohorts, reading.assessed, totals, with_unknown, strict=False
    ):
        least, total, _ = found
        if least is not None and total is not None and cohort.patients not in found:
            text = f"{total} of {cohort.patients} in {cohort.name}"
            (over if least > cohort.patients else under).append(text)
    if over and not is_summed:
        text = f"{named} add up to more than the patients: {listed(over)}."
        yield Finding(text, contradicts=is_used and (is_exclusive or len(reading.responders) > 2))
    if under and is_exhaustive and not is_summed:
        yield Finding(f"{named} do not add up to the patients: {listed(under)}.")
    kinds = set(categories.categories(table).values())
    lacks_worst = not kinds & {Category.PROGRESSIVE, Category.NO_RESPONSE}
    if is_summed and Category.STABLE in kinds and lacks_worst and not reading.fits_a_rate:
        yield Finding("No category counts progression. Check that no patients are missing.")
    if is_used and is_exhaustive and not over:
        yield from _nearly_hundred(reading, parts, [total or 0 for total in totals])


def _nearly_hundred(reading: Reading, parts: list[str], totals: list[int]) -> Iterator[Finding]:
    """Percentages fall short of 100 where the table omits those who were not evaluable."""
    table = reading.table
    are_counts = any(
        arithmetic.prints_n_or_percent(table, n) or "n" in words(table.headers[n]) for n in parts
    )
    is_near = min(totals) >= LEAST_ASSESSED and max(totals) <= 100 + len(parts) / 2
    shares = [100 * t / size for t, size in zip(totals, reading.sizes, strict=True) if size]
    is_unproven = len(reading.patients) > 1 or min(shares, default=0) < LEAST_ASSESSED
    if is_near and is_unproven and not (are_counts or table.is_tally):
        yield Finding(
            f"{quoted(parts)} add up to {listed(map(str, totals))}, so they may be percentages "
            "that leave some patients out. If so, give the numbers of patients.",
            contradicts=not reading.fits_a_rate,
        )


def _everyone_responds(reading: Reading) -> Iterator[Finding]:
    if reading.counts == reading.sizes:
        yield Finding(
            "The responders equal the patients in every cohort. "
            f'Check that "{sum_of(reading.patients)}" counts all patients.',
            contradicts=set(reading.patients) == set(reading.responders)
            and len(reading.patients) > 1,
        )
