"""`monitor`: apply a design to the data so far.

It takes three steps: `prepare` checks the request, `decide` finds the actions, and `complete` adds
the slow parts. A front end may call `prepare` first, to learn what to confirm or to offer.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from basket.core.cohorts import is_number
from basket.core.errors import InputError
from basket.core.files import PathLike
from basket.core.progress import Progress, no_progress, shares_of
from basket.design.spec.design import Design
from basket.endpoints.response.trial import Trial
from basket.monitoring import cost
from basket.monitoring.actions import decide
from basket.monitoring.analyses.dates import Date
from basket.monitoring.completion import complete, workload
from basket.monitoring.data.designs import plan_of
from basket.monitoring.prediction import MOST_DRAWS, draws_for
from basket.monitoring.record import Record
from basket.monitoring.request import method_of, prepare
from basket.monitoring.results import Monitoring
from basket.readers.formats.sources import Source


def monitor(
    design: Design | PathLike | None = None,
    data: Trial | Source | None = None,
    *,
    record: Monitoring | Record | PathLike | None = None,
    at: int | str | None = None,
    month: float | None = None,
    date: Date | None = None,
    cutoff: Date | None = None,
    method: str | None = None,
    pending: Mapping[str, int] | None = None,
    not_evaluable: Mapping[str, int] | None = None,
    names: Mapping[str, str] | None = None,
    add: str | Iterable[str] | Mapping[str, str | None] = (),
    sizes: Mapping[str, int] | None = None,
    drop: str | Iterable[str] = (),
    overrule: str | Iterable[str] | Mapping[str, int | None] = (),
    full_errors: bool = False,
    prediction_draws: int | None = None,
    progress: Progress = no_progress,
    **reading: Any,
) -> Monitoring:
    """Apply a design's rule to a running trial. `write_report(result, "x.json")` saves the record.

    Args:
        design: A Design, or the path of a design file. With None, the record's.
        data: All patients so far: a Trial, or anything that `read_trial` takes. With None,
            the record's latest counts, from which the final report can be made.
        record: The last result of monitoring this trial, or the path of its saved record.
        at: A look's number, "final", or "none" to hold no analysis. By default, what is due.
            Stating the latest analysis on record corrects it: it is held again, on these data.
            With analyses by cohort there are no numbers, and "again" corrects the latest.
        month: Months since the trial's start, if the design goes by the calendar.
        date: Of the analysis, as a date or as "2025-03-31".
        cutoff: The date of its data cut-off.
        method: One of the design's, by its name or label. By default, the first.
        pending: By cohort, the patients beyond those counted whose outcome is not yet known.
        not_evaluable: By cohort, those beyond them who will give no outcome.
        names: From a cohort's name in the data to its name in the design.
        add: Cohorts that are not in the design, each with the cohort whose rules it takes.
        sizes: By cohort, a planned size that has changed.
        drop: Cohorts that were closed outside the rule, and get no decision.
        overrule: Cohorts that go on despite a stop for futility: their first, or a given look's.
        full_errors: After a departure, simulate the plan and its scenarios too, even if slow.
        prediction_draws: For the predictive probability. By default 10,000, or fewer for a slow
            method. 0 gives the actions at once: no prediction, and nothing else that is slow.
        progress: Called with the fraction done and the activity. It may raise to stop the work.
        reading: The options of `read_trial`, and `pending_values`: the responses, or the columns
            of a table of cohorts, that mark pending patients.

    Returns:
        Each cohort's action and posterior, the prediction, any departures, and the new record.

    Raises:
        InputError: The data or a change cannot be matched to the design, or the record is damaged
            or of another design.
    """
    check_draws(prediction_draws)
    request = prepare(
        design,
        data,
        record=record,
        at=at,
        month=month,
        date=date,
        cutoff=cutoff,
        method=method,
        pending=pending,
        not_evaluable=not_evaluable,
        names=names,
        add=add,
        sizes=sizes,
        drop=drop,
        overrule=overrule,
        **reading,
    )
    design, method = request.design, request.record.method
    first = sum(cost.of_actions(design, method, request.is_new))
    # The error rates are not counted, since only the actions show whether they are needed.
    rest = cost.of_prediction(design, method, prediction_draws) or first / 10
    deciding, completing = shares_of(progress, [first, rest])
    actions = decide(request, deciding)
    return complete(actions, workload(actions, prediction_draws, full_errors), completing)


def check_draws(draws: int | None) -> None:
    is_count = is_number(draws) and draws in range(MOST_DRAWS + 1)
    if draws is not None and not is_count:
        raise InputError(
            f"The prediction draws must be a whole number from 0 to {MOST_DRAWS:,}, not {draws!r}."
        )


def default_draws(design: Design, method: str | None = None) -> int:
    """The `prediction_draws` that `monitor` takes by default, unless cohorts or sizes change."""
    return draws_for(plan_of(design, method_of(design, method)))
