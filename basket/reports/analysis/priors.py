"""What the priors imply before any data: a cohort's rate, sigma, and how much is borrowed."""

from basket.analysis.prior_predictive import Implied, implied
from basket.core.errors import InputError
from basket.core.settings import Settings
from basket.core.words import counted, given_percent, percent, probability
from basket.endpoints.response.trial import Trial
from basket.methods.table import METHODS
from basket.render.document import Block, Figure, Text
from basket.reports.charts.priors import borrowing_chart, prior_chart

_SIGMA_NOTE = (
    "σ is on the log-odds scale: at 0.5, 95% of cohorts have odds within a factor of 2.7 of the "
    "typical odds, and at 2, within a factor of 50."
)


def priors(trial: Trial, method: str, settings: Settings) -> list[Block]:
    try:
        found = implied(trial, METHODS[method], settings)
    except InputError as error:  # The counts that it makes up may be ones that cannot be fitted.
        return [Text(f"What the priors imply cannot be shown. {error}", "note")]
    name = trial.cohorts[found.cohort]
    benchmark = trial.benchmarks[found.cohort] if trial.has_benchmark(settings) else None
    sigma_priors, prior = METHODS[method].sigma_priors(settings), found.prior
    assert prior.interval is not None
    summary = (
        f"For {name}, a cohort of median size, the prior mean {trial.quantity} is "
        f"{percent(float(prior.mean))} ({given_percent(settings.level)} prior interval "
        f"{percent(float(prior.interval.lower))} to {percent(float(prior.interval.upper))})"
    )
    if benchmark is not None:
        summary += (
            ", and the prior probability that it exceeds the benchmark of "
            f"{given_percent(benchmark)} is {probability(float(prior.prob_above))}"
        )
    blocks: list[Block] = [
        Text(f"{summary}.{_scope(trial, found)}"),
        Figure(
            "Prior distributions",
            prior_chart(found, benchmark, sigma_priors, method, trial.short_quantity),
            _SIGMA_NOTE if sigma_priors else "",
        ),
    ]
    if found.estimates:
        counts = f"{counted(found.responders, 'responder')} of {trial.patients[found.cohort]:,}"
        if benchmark is not None:
            counts += ", the nearest to its benchmark"
        note = (
            f"The posterior mean {trial.quantity} in {name} if it had {counts}, and every other "
            "cohort had the result on the horizontal axis. The nearer the curve is to pooling, the "
            "more is borrowed. The trial's responses play no part."
        )
        chart = borrowing_chart(found, method, trial.short_quantity)
        blocks.append(Figure("Borrowing implied by the priors", chart, note))
    return blocks


def _scope(trial: Trial, found: Implied) -> str:
    if found.others == len(trial) - 1:
        return ""
    return (
        f" These figures fit it with {found.others} of the other {len(trial) - 1} cohorts, spread "
        "over their sizes. With all of them it may borrow more."
    )
