"""Analysis populations: flags such as SAFFL, and patients who were never treated."""

import re
from collections.abc import Iterator

from basket.core.words import counted
from basket.readers import responses
from basket.readers.table import InputTable
from basket.readers.vocabulary import (
    is_population,
    says_never_treated,
)

_POPULATION_FLAG = re.compile(
    r"(?:saf|m?itt|fas|pp|eff|rand|enrl|eval|res?p?ev|trt)\w*fl|\w*(?:eval|pop)fl|safety.*|.*population"
    r"|per.?protocol.*|.*analysis.?set",
    re.IGNORECASE,
)
_OTHER_FLAGS = ("", "NA", "0", "1")


def is_population_flag(name: str) -> bool:
    return bool(_POPULATION_FLAG.fullmatch(name)) or is_population(name)


def outside_population(patients: InputTable, cohort: str) -> Iterator[str]:
    """A notice for each flag that leaves out counted patients, and one for screen failures."""
    for name, cells in patients.columns.items():
        values = patients.distinct(name) if is_population_flag(name) else ()
        if any(values) and all(responses.is_yes_or_no(v) or v in _OTHER_FLAGS for v in values):
            inside = list(filter(responses.is_response, values)) or ["Y"]
            if outside := sum(cell not in inside for cell in cells):
                yield (
                    f"The counts include {counted(outside, 'patient')} outside the population of "
                    f'"{name}". To leave them out, use the filter {name}={inside[0]}.'
                )
    for name in (cohort, *patients.columns):
        if failures := list(filter(says_never_treated, patients.distinct(name))):
            outside = sum(map(patients.columns[name].count, failures))
            yield (
                f'The counts include {counted(outside, "patient")} with "{failures[0]}" in '
                f'"{name}". To leave them out, filter on {name} and keep its other values.'
            )
            return
