"""Which columns of a table of cohorts count its responders and its patients.

Names propose candidates. Where they are ambiguous, the table's arithmetic or the user decides.
"""

from collections.abc import Sequence
from itertools import pairwise

from basket.core.errors import InputError
from basket.readers.cells import is_date, parse_count, split_size
from basket.readers.choices import Choices, Question, quoted
from basket.readers.cohorts import arithmetic, categories
from basket.readers.table import InputTable, sum_of
from basket.readers.tables import columns
from basket.readers.tables.columns import Suggestion, clear_candidate, sample, with_role
from basket.readers.vocabulary import Role, category, holds_percentages, words

_SUMS = 'Columns can be added up, as in "A + B".'


def choose_counts(table: InputTable, choices: Choices) -> tuple[list[str], list[str]]:
    """The columns that add up to the responders, and those that add up to the patients."""
    responders = _given_responders(table, choices) or _accept_or_ask(
        table, suggest_responders(table), []
    )
    if choices.patients_column:
        return responders, table.find_sum(choices.patients_column, "patients_column")
    return responders, _accept_or_ask(table, suggest_patients(table, responders), responders)


def _given_responders(table: InputTable, choices: Choices) -> list[str]:
    if choices.responders_column:
        return table.find_sum(choices.responders_column, "responders_column")
    chosen = []
    for value in choices.responder_values or ():
        # "CR" also means a column headed "Complete response, n (%)".
        matches = list(categories.categories(table, kind)) if (kind := category(value)) else []
        if (
            value not in table.columns
            and len(matches) == 1
            and kind not in categories.OTHER_RESPONSES
        ):
            chosen += matches
        else:
            spelled = [name for name in table.columns if _bare(name) == _bare(value)]
            chosen.append(spelled[0] if len(spelled) == 1 else value)
    return list(dict.fromkeys(table.find(name, "responder_values") for name in chosen))


def suggest_responders(table: InputTable) -> Suggestion:
    column, candidates = _responders_by_name(table)
    if not arithmetic.rate_columns(table):
        return Suggestion(column, candidates)
    if column:
        widest = sum_of(
            categories.categories(table, *categories.CR_AND_PR, *categories.OTHER_RESPONSES)
        )
        is_wider = widest and not _fits_rate(table, column) and _fits_rate(table, widest)
        return Suggestion(None, [widest, column]) if is_wider else Suggestion(column, candidates)
    # A printed rate tells which columns were counted.
    usual = list(categories.categories(table, *categories.CR_AND_PR))
    if candidates:
        options = candidates
    elif usual:
        options = [sum_of(usual)]
    else:
        options = categories.unrecognised_counts(table)
    found = [option for option in options if _fits_rate(table, option)]
    counts = {tuple(arithmetic.row_sums(table, table.find_sum(option, ""))) for option in found}
    return Suggestion(found[0], options) if len(counts) == 1 else Suggestion(None, candidates)


def _fits_rate(table: InputTable, responders: str) -> bool:
    parts = table.find_sum(responders, "responders_column")
    return any(
        arithmetic.rate_confirms(table, parts, n) for n in denominators(table, parts).values()
    )


def denominators(table: InputTable, responders: Sequence[str]) -> dict[str, arithmetic.Numbers]:
    """Whatever may count the patients, by the answer that chooses it."""
    found = {table.first_column: arithmetic.sizes_in_names(table)}
    single = _named_patients(table, responders) + categories.unrecognised_counts(table)
    found |= {name: arithmetic.row_sums(table, [name]) for name in single}
    everyone = categories.category_columns(table, responders)
    if everyone.is_exhaustive:
        found[sum_of(everyone.columns)] = arithmetic.row_sums(table, everyone.columns)
    return found


def _responders_by_name(table: InputTable) -> Suggestion:
    named = _named_responders(table)
    usual = list(categories.categories(table, *categories.CR_AND_PR))
    ambiguous = categories.possible_responses(table, _named_patients(table, []))
    possible = [name for name in table.columns if name in usual + ambiguous]
    offered = [sum_of(each) for each in (possible, usual) if each]
    offered = [] if categories.is_repeated(table) else list(dict.fromkeys(offered))
    if named:
        # A column that equals CR + PR needs no other proof.
        proven = [name for name in named if arithmetic.same_sums(table, [name], usual)]
        sure = {name for name in named if table.meaning(name).sure}
        column, candidates = clear_candidate(
            table, proven if sure and sure <= set(proven) else named
        )
        if not column:
            candidates = candidates + offered
        return Suggestion(column, list(dict.fromkeys(candidates)))
    is_complete = len(usual) == 2 or categories.category_columns(table, usual).is_exhaustive
    is_clear = offered and is_complete and not ambiguous
    return Suggestion(offered[0] if is_clear else None, offered if is_complete or ambiguous else [])


def suggest_patients(table: InputTable, responders: Sequence[str]) -> Suggestion:
    candidates = _named_patients(table, responders)
    counts = [c for name in responders[:1] for c in map(parse_count, sample(table, name)) if c]
    totals = [count.total for count in counts]
    if any(total is not None for total in totals):
        rivals = [
            n for n in candidates if [c for c in arithmetic.row_sums(table, [n]) if c] != totals
        ]
        if None not in totals or not candidates:
            return Suggestion(None if rivals else responders[0], [responders[0], *rivals])
    if len(responders) == 1 and not candidates and any(map(is_date, sample(table, responders[0]))):
        return Suggestion(responders[0], list(responders))
    # In this order they may be No and Yes, as a program sorts them.
    if [*candidates, *responders] == ["N", "Y"] and ("N", "Y") in pairwise(table.columns):
        return Suggestion(None, ["N", "N + Y"])
    column, candidates = clear_candidate(table, candidates)
    if column:
        return Suggestion(column, candidates)
    names = columns.cohort_names(table).column
    if names and responders:
        rows = zip(table.columns[names], arithmetic.count_cells(table, responders[0]), strict=False)
        sized = [split_size(name)[1] is not None for name, count in rows if count]
        if any(sized) and all(sized[:-1]):
            return Suggestion(None if candidates else names, [names, *candidates])
    if candidates:
        return Suggestion(None, candidates)
    return _patients_by_arithmetic(table, responders) if responders else Suggestion(None, [])


def rates_refusal(column: str) -> str:
    return (
        f'"{column}" holds rates, and a rounded rate does not tell the counts. '
        "Give the number of responders and of patients in each cohort."
    )


def has_named_counts(table: InputTable) -> tuple[bool, bool]:
    """Whether names point to a column of responders, and to one of patients."""
    usual = list(categories.categories(table, *categories.CR_AND_PR))
    responders = clear_candidate(table, _named_responders(table)).candidates
    patients = suggest_patients(table, responders[:1] or usual).candidates
    return bool(responders or len(usual) > 1), bool(patients)


def _bare(name: str) -> list[str]:
    return [word for word in words(name) if word not in ("n", "no", "percent")] or [name]


def _named_responders(table: InputTable) -> list[str]:
    named = with_role(table, Role.RESPONDERS)
    # "ORR" may head 8/19 or 8 (42.1) as well as 42.1.
    named += [
        name for name in with_role(table, Role.RATE) if arithmetic.prints_n_or_percent(table, name)
    ]
    has_categories = bool(categories.categories(table, *categories.CR_AND_PR))
    uncategorised = [name for name in named if not table.category(name)]
    if has_categories:
        return [n for n in uncategorised if sample(table, n) and columns.may_hold_numbers(table, n)]
    # "No response" on its own may be the number of responses.
    named = uncategorised or [name for name in named if not table.meaning(name).sure]
    candidates = [name for name in named if columns.may_hold_numbers(table, name)]
    if not candidates and "N" in table.headers.values():
        small_n = [name for name, header in table.headers.items() if header.startswith("n")]
        candidates = [n for n in small_n if words(table.headers[n]) in (["n"], ["n", "percent"])]
    if not candidates and with_role(table, Role.PATIENTS):
        # Such a column is at fault in every row, which is worth saying row by row.
        candidates = [name for name in named if not columns.holds_responses(table, name)]
    return candidates


def _named_patients(table: InputTable, responders: Sequence[str]) -> list[str]:
    named = [n for n in with_role(table, Role.PATIENTS) if n not in responders]
    named = [name for name in named if not table.category(name)]
    named = [name for name in named if columns.may_hold_numbers(table, name)] or named
    rivals = [name for name in named if not arithmetic.same_sums(table, [name], responders)]
    says_people = [name for name in named if words(table.headers[name]) != ["total"]]
    return rivals or (says_people if len(responders) == 1 else [])


def _patients_by_arithmetic(table: InputTable, responders: Sequence[str]) -> Suggestion:
    parts, is_exhaustive, is_exclusive = categories.category_columns(table, responders)
    # "Indeterminate response" sounds like responders, and is one more category.
    unsure = [name for name in _named_responders(table) if not table.meaning(name).sure]
    unknown = [name for name in categories.unrecognised_counts(table) + unsure if name not in parts]
    if set(parts) == set(responders):
        unknown = [name for name in unknown if not arithmetic.same_sums(table, [name], responders)]
    for name, sizes in denominators(table, responders).items():
        if arithmetic.percentages_confirm(table, responders, sizes):
            return Suggestion(name, [name])
    if len(parts) < 2 and not table.is_tally:
        return Suggestion(None, [])
    for name in parts if table.is_tally else ():
        # A line of the tally, such as "All", may add up the others.
        others = [each for each in parts if each != name]
        is_known = name in responders or table.category(name)
        if not is_known and arithmetic.same_sums(table, [name], others):
            return Suggestion(name if len(others) > 1 else None, [name])
    everyone, totals = sum_of(parts), arithmetic.row_sums(table, parts, blank=0)
    if is_exhaustive and totals != arithmetic.row_sums(table, parts):
        # A pivot table leaves 0 empty, and its total shows that.
        for name in table.columns:
            if name not in parts and arithmetic.row_sums(table, [name]) == totals:
                return Suggestion(name, [name])
    if is_exhaustive and is_exclusive and not unknown:
        return Suggestion(everyone, [everyone])
    if categories.is_repeated(table):
        parts = _of_one_assessor(table, parts, responders[0])
        everyone = sum_of(parts)
    least = sum(filter(None, arithmetic.row_sums(table, parts)))
    larger = [
        name for name in unknown if sum(filter(None, arithmetic.row_sums(table, [name]))) >= least
    ]
    offered = list(larger)
    if set(parts) != set(responders):
        offered.append(everyone)
    if unknown != larger:
        offered.append(sum_of([*parts, *unknown]))
    return Suggestion(None, offered)


def _of_one_assessor(table: InputTable, parts: list[str], responders: str) -> list[str]:
    """The run of categories around `responders`. A run ends where the first comes again."""
    runs: list[list[str]] = []
    for name in parts:
        if table.category(name) == table.category(parts[0]):
            runs.append([])
        runs[-1].append(name)
    return next((run for run in runs if responders in run), parts)


def _accept_or_ask(
    table: InputTable, suggestion: Suggestion, responders: Sequence[str]
) -> list[str]:
    """The suggested columns, or a question: about the patients if `responders` are known."""
    option = "patients_column" if responders else "responders_column"
    if suggestion.column:
        return table.find_sum(suggestion.column, option)
    counted = "patients to analyse" if responders else "responders"
    question = f"Which column holds the number of {counted}?"
    if suggestion.candidates:
        usage = _SUMS if " + " in "".join(suggestion.candidates) else ""
        offered = quoted(suggestion.candidates, longest=400)  # A sum has to be copied whole.
        raise Question(f"{question} The candidates are {offered}.", option, usage)

    others = [name for name in table.columns if name not in responders]
    counts = [name for name in others if arithmetic.holds_counts(table, name)]
    rates = [n for n in others if holds_percentages(table.headers[n]) and n not in counts]
    cause = f"{rates_refusal(rates[0])} " if rates else ""
    if totals := [name for name in others if arithmetic.same_sums(table, [name], responders)]:
        cause = (
            f'"{totals[0]}" equals the responders in every cohort, so it seems to be their '
            "total and not the patients. If all did respond, choose it as the patients. "
        )
    taken = totals if responders else _named_patients(table, [])[:1]
    if set(counts) <= set(taken):
        raise InputError(f"{cause}No column of the table holds the number of {counted}.")
    across = "" if table.transposed else " If the cohorts run across, give a row's label instead."
    names = quoted(list(table.columns), most=40)
    raise Question(f"{cause}{question} The columns are {names}.", option, _SUMS + across)
