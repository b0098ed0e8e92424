"""What is said and shown about how far a result can be trusted numerically."""

from basket.analysis.results import Analysis, ExactCheck
from basket.core.words import capitalised, counted
from basket.inference.mcmc.diagnostics import MAX_R_HAT, MIN_ESS, has_mixed
from basket.methods.hierarchical.sampling.exact_check import CHECKED_QUANTITIES
from basket.render.document import COUNT, Block, Column, Figure, Table, Text, decimals
from basket.reports.charts.traces import MOST_TRACES, traces


def diagnostics(analysis: Analysis) -> list[Block]:
    found = analysis.diagnostics
    quantities = [each for step in (found.gibbs, found.nuts) if step for each in step.quantities]
    if not quantities:
        sampled = "Nothing was sampled, so the result has"
        if analysis.outlook and analysis.outlook.overall:
            sampled = "Only the overall rate was sampled, so the cohorts' results have"
        return [Text(f"{sampled} no Monte Carlo error.")]
    mixing = Table(
        "Convergence",
        [
            Column(
                "Quantity",
                [each.quantity for each in quantities],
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
    return [Text(_summary(analysis)), *check, mixing, Figure("Traces", traces(analysis), note)]


def _summary(analysis: Analysis) -> str:
    found, chains = analysis.diagnostics, analysis.settings.chains
    sentences = [f"The chains {'pass' if found.converged else 'fail'} the checks of convergence."]
    if gibbs := found.gibbs:
        sentences.append(
            f"By themselves, {gibbs.chains_agreeing} of {chains} Gibbs chains give the reported "
            f"partition, and no chain's co-clustering is more than {gibbs.chain_gap:.3f} from "
            f"the pooled one, whose Monte Carlo error is at most {gibbs.co_clustering_mcse:.3f}."
        )
    if found.nuts:
        sentences.append(f"NUTS had {counted(found.nuts.divergences, 'divergent transition')}.")
    if any(found.prob_above_mcse):
        sentences.append(
            f"The Monte Carlo error of P(rate > benchmark) is at most "
            f"{max(found.prob_above_mcse):.4f}."
        )
    return " ".join(sentences)


def _exact_check(check: ExactCheck) -> Table:
    partition = {
        None: "",
        True: " The exact partition is the same.",
        False: " The exact partition is another.",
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
