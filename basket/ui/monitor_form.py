"""What the Monitor page holds for a visitor, and the request that it makes of them."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from basket.common.errors import raise_any
from basket.design.monitoring.changes import cohort_named
from basket.design.monitoring.data import TrialSoFar
from basket.design.monitoring.record import Changes, Record, design_of
from basket.design.monitoring.results import Monitoring
from basket.design.monitoring.run import monitor, seconds_to_monitor
from basket.design.spec import Design
from basket.trial import Trial, count_fault, find_problems
from basket.ui.cohort_editor import cells
from basket.ui.forms import Form
from basket.ui.jobs import Task

# The page shows its progress, so it waits this long for the error rates in full.
WORTH_FULL_ERRORS_SECONDS = 120

DUE = "due"
_COUNTS = ("responders", "patients", "pending", "not_evaluable")
_THIS_LOOK: dict[str, Any] = {"at": DUE, "month": None, "drop": [], "overrule": [], "answers": {}}


class MonitorRequest(NamedTuple):
    design: Design
    trial: TrialSoFar
    record: Record | None
    method: str
    options: dict[str, Any]

    def start(self, task: Task[Monitoring]) -> None:
        record = self.record or self._calibrated(task.result)
        seconds = functools.partial(seconds_to_monitor, self.design, self.method, record)
        in_full = seconds(full_errors=True) <= WORTH_FULL_ERRORS_SECONDS
        given: dict[str, Any] = {"record": record, "method": self.method, "full_errors": in_full}
        work = functools.partial(monitor, self.design, self.trial, **self.options, **given)
        task.start(self, lambda progress: work(progress=progress), seconds(full_errors=in_full))

    def _calibrated(self, last: Monitoring | None) -> Record | None:
        """An empty record with the last result's threshold, which saves calibrating again."""
        if last is None or (last.design, last.record.method) != (self.design, self.method):
            return None
        return last.record.model_copy(update={"analyses": (), "changes": Changes()})


@dataclass
class Watched:
    """The trial that a visitor monitors."""

    opened: Design | None = None
    """Unless it is the one on the Design page."""
    record: Record | None = None
    file: tuple[str, bytes] | None = None
    is_example: bool = False
    """Whether `file` is the example's, which then brings its own data for the next look."""
    source: TrialSoFar | None = None
    """The data as they were read, before any edit."""
    form: Form = field(
        default_factory=lambda: Form("monitor", {"method": None, "missing": False, **_THIS_LOOK})
    )
    uploads: int = 0
    """Each look gets an uploader of its own, which starts empty."""
    _laid_out_for: object = None

    def open(self, design: Design | None) -> None:
        self.opened, self.record, self.file, self.source = design, None, None, None
        self._laid_out_for, self.uploads, self.is_example = None, self.uploads + 1, False
        self.form.load(_THIS_LOOK)

    def go_on_from(self, record: Record) -> None:
        self.open(design_of(record))
        self.record = record

    @property
    def changes(self) -> Changes:
        return self.record.changes if self.record else Changes()

    def lay_out(self, design: Design) -> None:
        """Start the tables anew if the data or the design's cohorts are others than before."""
        if self._laid_out_for == (now := (design.cohorts, design.patients, self.source)):
            return
        self._laid_out_for = now
        planned = dict(zip(design.cohorts, design.patients, strict=True))
        planned |= {name: planned[each.like] for name, each in self.changes.added.items()}
        planned |= self.changes.sizes
        sizes = pd.DataFrame({"cohort": list(planned), "planned": list(planned.values())})
        self.form.load({"counts": _rows(self.source or self._as_on_record(list(planned)))})
        self.form.values |= {"sizes": sizes, "sizes_before": planned}

    def _as_on_record(self, cohorts: list[str]) -> TrialSoFar:
        last = self.record.analyses[-1].cohorts if self.record and self.record.analyses else ()
        seen = {x.cohort: (x.responders, x.outcomes, x.pending, x.not_evaluable) for x in last}
        r, n, pending, left_out = zip(*(seen.get(name, (0,) * 4) for name in cohorts), strict=True)
        return TrialSoFar(tuple(cohorts), r, n, pending=pending, not_evaluable=left_out)

    def trial(self) -> TrialSoFar:
        """What the table holds. Raises InputError if it is at fault."""
        rows = self.form["counts"].dropna(how="all").reset_index(drop=True)
        if self.source and rows.equals(_rows(self.source)):
            return self.source
        rows = rows.fillna({"pending": 0, "not_evaluable": 0})
        names, (r, n, *beyond) = tuple(rows.cohort.str.strip()), (cells(rows[x]) for x in _COUNTS)
        problems = find_problems(names, r, n)
        for label, counts in zip(("pending", "not evaluable"), beyond, strict=True):
            faults = enumerate((count_fault(f"{label} patients", each) for each in counts), 1)
            problems += [f"Row {row}: {fault}." for row, fault in faults if fault]
        raise_any(problems)
        told = (
            (*self.source.derivation, "The table was then edited.")
            if self.source
            else ("Typed in.",)
        )
        trial = TrialSoFar.of(Trial(names, r, n, derivation=told))
        return replace(trial, pending=beyond[0], not_evaluable=beyond[1])

    def unmatched(self, design: Design, trial: Trial) -> list[str]:
        return [name for name in trial.cohorts if not cohort_named(name, design, self.changes)]

    def request(self, design: Design, trial: TrialSoFar) -> MonitorRequest:
        form = self.form
        answers = {name: form["answers"][name] for name in self.unmatched(design, trial)}
        sizes = zip(form["sizes"].cohort, cells(form["sizes"].planned), strict=True)
        options = {
            "at": None if form["at"] == DUE else form["at"],
            "month": form["month"] if design.accrual else None,
            "names": {name: own for name, (is_new, own) in answers.items() if not is_new},
            "add": {name: own for name, (is_new, own) in answers.items() if is_new},
            "sizes": {name: size for name, size in sizes if size != form["sizes_before"][name]},
            "drop": list(form["drop"]),
            "overrule": {
                name: int(look) for look, name in (each.split(" ", 1) for each in form["overrule"])
            },
        }
        method = form["method"] if form["method"] in design.labels else next(iter(design.labels))
        method = self.record.method if self.record else method
        return MonitorRequest(design, trial, self.record, method, options)


def _rows(trial: TrialSoFar) -> pd.DataFrame:
    counts = {name: pd.array(getattr(trial, name), "Float64") for name in _COUNTS}
    return pd.DataFrame({"cohort": pd.array(trial.cohorts, "string"), **counts})
