"""The saved analysis: one JSON file with the counts, their derivation, the settings and results.

Version 1 holds the fields of `results.Analysis`, less the draws. A change to those fields needs
a new version, a migration here, and a file of the old version among the tests.
"""

import functools
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pydantic

from basket.analysis.results import Analysis
from basket.common.errors import InputError
from basket.common.files import check_version, read_bytes
from basket.methods.method import ENGINES
from basket.methods.table import METHODS

FORMAT = "basket-analysis"
FORMAT_VERSION = 1
_DAMAGED = "The saved analysis is damaged"


@dataclass(frozen=True)
class Saved:
    __pydantic_config__ = pydantic.ConfigDict(
        arbitrary_types_allowed=True, allow_inf_nan=False, extra="forbid"
    )

    analysis: Analysis
    title: str = ""
    study: str = ""


@functools.cache
def _schema() -> pydantic.TypeAdapter[Saved]:
    return pydantic.TypeAdapter(Saved)


def saved_bytes(saved: Saved) -> bytes:
    values = _schema().dump_python(saved, mode="json", exclude={"analysis": {"draws"}})
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "checksum": _checksum(values)}
    return json.dumps(header | values, ensure_ascii=False, allow_nan=False).encode()


def load_analysis(path: str | os.PathLike[str]) -> Analysis:
    """Open a saved analysis as it was, without running it again. It has no `draws`."""
    return open_saved(read_bytes(path)).analysis


def open_saved(content: bytes) -> Saved:
    saved, intact = parse_saved(content)
    if not intact:
        raise InputError(
            f"{_DAMAGED}: its content does not match its checksum, so it was changed after it "
            "was saved. Run basket verify on it to see whether its results still hold."
        )
    return saved


def parse_saved(content: bytes) -> tuple[Saved, bool]:
    """The saved analysis, and whether it is unchanged since it was saved."""
    try:
        values = json.loads(content)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{_DAMAGED} or incomplete: it is not valid JSON at {place}.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{_DAMAGED}, or is another kind of file: it is not JSON.") from None
    if not isinstance(values, dict) or values.pop("format", None) != FORMAT:
        raise InputError(
            "This JSON is not a saved analysis. Save one from the Analysis page, or with "
            "basket analyze --report FILE.json."
        )
    check_version(values.pop("format_version", None), FORMAT_VERSION, "saved analysis")
    checksum = values.pop("checksum", None)
    try:
        saved = _schema().validate_python(values)
    except pydantic.ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise InputError(f"{_DAMAGED} at {next(faults).rstrip('.')}.") from None
    if fault := next(_inconsistencies(saved.analysis), None):
        raise InputError(f"{_DAMAGED}: {fault}.")
    return saved, checksum == _checksum(values)


def _checksum(values: dict[str, Any]) -> str:
    """Of the values alone, so that a change of spacing or of key order is no damage."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _inconsistencies(analysis: Analysis) -> Iterator[str]:
    if analysis.method not in METHODS or analysis.engine not in ENGINES:
        yield "its method or engine is unknown"
    elif METHODS[analysis.method].clusters != (analysis.clustering is not None):
        yield "its clustering does not fit its method"
    found = analysis.diagnostics
    by_cohort: list[Any] = [analysis.cohorts, analysis.plots.bins]
    by_cohort += [found.mean_mcse, found.prob_above_mcse]
    if clustering := analysis.clustering:
        by_cohort += [clustering.co_clustering, *clustering.co_clustering]
        by_cohort += [clustering.cluster_count, clustering.prior_cluster_count]
    if any(len(each) != len(analysis.trial) for each in by_cohort):
        yield "it does not hold a result for each cohort"
