"""What is said and shown about how far a result can be trusted numerically."""

from basket.analysis.results import Analysis, ExactCheck
from basket.core.words import capitalised, counted
from basket.inference.mcmc.diagnostics import MAX_R_HAT, MIN_ESS, has_mixed
from basket.methods.hierarchical.sampling.exact_check import CHECKED_QUANTITIES
from basket.render.document import COUNT, Block, Column, Figure, Table, Text, decimals
from basket.reports.analysis import labels
from basket.reports.charts.traces import MOST_TRACES, traces


def diagnostics(analysis: Analysis) -> list[Block]:
    found = analysis.diagnostics
    quantities = [each for step in (found.gibbs, found.nuts) if step for each in step.quantities]
    if not quantities:
        sampled = "No MCMC was used, so the results have"
        if analysis.outlook and analysis.outlook.overall:
            sampled = "Only the prevalence-weighted rate was sampled, so the cohorts' results have"
        return [Text(f"{sampled} no Monte Carlo error.")]
    shown = labels.parameters(analysis.trial)
    mixing = Table(
        "Convergence",
        [
            Column(
                "Quantity",
                [shown.get(each.quantity, each.quantity) for each in quantities],
                marked=[not has_mixed(each) for each in quantities],
            ),
            Column("R-hat", [each.r_hat for each in quantities], decimals(3)),
            Column("Bulk ESS", [each.ess_bulk for each in quantities], COUNT),
            Column("Tail ESS", [each.ess_tail for each in quantities], COUNT),
            Column("MCSE", [each.mcse for each in quantities], decimals(4)),
        ],
        f"Rank-normalised R-hat should be at most {MAX_R_HAT}, and each effective sample size "
        f"(ESS) at least {MIN_ESS}; * marks a quantity that fails. MCSE is the Monte Carlo "
        "standard error of the mean. A dash stands for a quantity that never varied.",
    )
    note = "Thinned draws by iteration. Chains that have mixed overlap, and show no trend."
    if len(quantities) > MOST_TRACES:
        note += f" These are the {MOST_TRACES} quantities with the smallest bulk ESS."
    check = [_exact_check(found.exact_check)] if found.exact_check else []
    return [
        Text(_summary(analysis)),
        *check,
        mixing,
        Figure("Trace plots", traces(analysis, shown), note),
    ]


def _summary(analysis: Analysis) -> str:
    found, chains = analysis.diagnostics, analysis.settings.chains
    sentences = [f"The chains {'passed' if found.converged else 'failed'} the convergence checks."]
    if gibbs := found.gibbs:
        sentences.append(
            f"Taken separately, {gibbs.chains_agreeing} of {chains} Gibbs chains gave the selected "
            "partition. Each chain's co-clustering probabilities were within "
            f"{gibbs.chain_gap:.3f} of the pooled ones, whose Monte Carlo standard error was at "
            f"most {gibbs.co_clustering_mcse:.3f}."
        )
    if found.nuts:
        sentences.append(f"NUTS had {counted(found.nuts.divergences, 'divergent transition')}.")
    if found.prob_above_mcse and any(found.prob_above_mcse):
        sentences.append(
            f"The Monte Carlo standard error of {labels.above_benchmark(analysis.trial)} was at "
            f"most {max(found.prob_above_mcse):.4f}."
        )
    return " ".join(sentences)


def _exact_check(check: ExactCheck) -> Table:
    partition = {
        None: "",
        True: " The exact engine selects the same partition.",
        False: " The exact engine selects a different partition.",
    }
    return Table(
        "Check against the exact engine",
        [
            Column(
                "Quantity", [capitalised(CHECKED_QUANTITIES[name]) for name in check.differences]
            ),
            Column("Largest difference", check.differences.values(), decimals(4)),
        ],
        f"Differences are on the scale from 0 to 1.{partition[check.same_partition]}",
    )
