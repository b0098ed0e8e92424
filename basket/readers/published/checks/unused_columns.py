"""Notices on numbers that a reading leaves unused, and that may belong in it."""

from collections.abc import Iterator

from basket.core.words import listed
from basket.readers import cells
from basket.readers.choices import quoted
from basket.readers.cohorts import arithmetic, categories
from basket.readers.cohorts.reading import Reading
from basket.readers.published.checks.discrepancies import LEAST_ASSESSED, describe_mismatches
from basket.readers.table import sum_of
from basket.readers.vocabulary import describes_a_patient, says_part, words


def notices(reading: Reading) -> list[str]:
    return [*_other_patients(reading), *_other_responses(reading), *_unconfirmed_parts(reading)]


def _unknown_columns(reading: Reading) -> list[str]:
    names = categories.unrecognised_counts(reading.table)
    return [
        name for name in names if name not in reading.patients and not describes_a_patient(name)
    ]


def _other_patients(reading: Reading) -> Iterator[str]:
    """Numbers a little below the patients may be those who could be assessed."""
    table = reading.table
    for name in _unknown_columns(reading):
        if name not in reading.responders and _is_nearly_all(
            reading, arithmetic.row_sums(table, [name])
        ):
            yield f'"{name}" holds nearly all patients. Check which the rates are out of.'
    name, *further = reading.patients
    if further or name in reading.responders or "%" in table.headers[name]:
        return
    counts = map(cells.parse_count, arithmetic.count_cells(table, name))
    in_brackets = [int(count.percent) if count and count.percent else None for count in counts]
    if _is_nearly_all(reading, in_brackets) and describe_mismatches(reading, name, reading.sizes):
        yield f'In "{name}", the patients are the numbers before the brackets.'


def _is_nearly_all(reading: Reading, numbers: arithmetic.Numbers) -> bool:
    rows = zip(numbers, reading.cohorts, strict=True)
    fit = all(number is not None and c.responders <= number <= c.patients for number, c in rows)
    found, everyone = sum(filter(None, numbers)), sum(filter(None, reading.sizes))
    return fit and LEAST_ASSESSED / 100 * everyone <= found < everyone


def _other_responses(reading: Reading) -> Iterator[str]:
    table, chosen = reading.table, reading.responders
    named = list(categories.categories(table, *categories.CR_AND_PR, *categories.OTHER_RESPONSES))
    is_full = len(reading.patients) == 1 and reading.categorised == reading.sizes
    has_room = named and (table.is_tally or not is_full)
    unknown = _unknown_columns(reading) if has_room else []
    usual = list(categories.categories(table, *categories.CR_AND_PR))
    counted = chosen + usual if arithmetic.row_sums(table, usual) == reading.counts else chosen
    others = [
        n for n in named + unknown if n not in counted and any(arithmetic.row_sums(table, [n]))
    ]
    if set(counted) & set(named) and others:
        yield f"Not counted as responses, though they may be: {quoted(others)}."
    elif len(others) > 1:
        rows = zip(reading.cohorts, arithmetic.row_sums(table, others, blank=0), strict=True)
        unequal = [(cohort, total) for cohort, total in rows if (total or 0) != cohort.responders]
        each = [f"{c.responders} against {total or 'none'} in {c.name}" for c, total in unequal]
        if each:
            yield f'"{sum_of(chosen)}" is not the sum of {quoted(others)}: {listed(each)}.'


def _unconfirmed_parts(reading: Reading) -> Iterator[str]:
    """A part, such as "of which unconfirmed", belongs to the last whole before it."""
    whole = ""
    for name in reading.table.columns:
        if not says_part(name):
            whole = name
        elif whole in reading.responders and "unconfirmed" in words(name):
            count = sum(filter(None, arithmetic.row_sums(reading.table, [name])))
            if count:
                yield f'The responders include {count} from "{name}" under "{whole}".'
