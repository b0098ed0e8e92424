"""What a reader must be told about a simulation: what is wrong, and what to do."""

from collections.abc import Iterator

from basket.batch import samples_partitions
from basket.design.results import Simulation
from basket.design.sample_size import smallest_sizes
from basket.design.spec import Design
from basket.methods import METHODS
from basket.words import given_percent, listed, percent

CLEAR_ERRORS = 2
FEW_REPLICATES = 1000


def notes(design: Design) -> Iterator[str]:
    clustering = [METHODS[name].label for name in design.methods if METHODS[name].clusters]
    if clustering and samples_partitions(len(design.cohorts)):
        yield (
            f"With {len(design.cohorts)} cohorts, step one of {listed(clustering)} used the Gibbs "
            f"sampler: one chain of {design.settings.gibbs_iterations:,} iterations for each "
            "trial. Its sampling noise is part of these results."
        )
    if design.sample_size and len(set(design.patients)) > 1:
        yield "The search for a sample size gives all cohorts one size, unlike the design above."


def warnings(simulation: Simulation) -> Iterator[str]:
    design = simulation.design
    if design.replicates < FEW_REPLICATES:
        yield (
            f"With {design.replicates:,} trials a scenario, a rate has a standard error of up to "
            f"{50 / design.replicates**0.5:.1f} points. Use 10,000 for a protocol."
        )
    if design.calibrate:
        yield from _calibration_warnings(simulation)
    if simulation.power_curve is not None:
        yield from _size_warnings(simulation)


def _calibration_warnings(simulation: Simulation) -> Iterator[str]:
    errors, level = simulation.errors, simulation.design.calibrate.level
    goal = f"the {simulation.design.error_kind} error within {given_percent(level)}"
    labels = errors.method.map(lambda name: METHODS[name].label)
    if (never := errors.threshold >= 1).any():
        yield (
            f"No threshold below 1 keeps {goal} for {listed(labels[never])}, so no cohort can be "
            "a Go. Raise the level, or weaken the prior."
        )
    # The calibrating trials and the fresh ones each have this standard error.
    if (over := errors.null_error - level > CLEAR_ERRORS * 2**0.5 * errors.null_error_se).any():
        yield (
            f"On fresh trials the threshold of {listed(labels[over])} does not keep {goal}. "
            "Calibrate on more trials."
        )
    if (inflated := errors.worst_error - level > CLEAR_ERRORS * errors.worst_error_se).any():
        worst = labels[inflated] + " " + errors.worst_error[inflated].map(percent)
        yield (
            f"Calibration keeps {goal} only when no cohort is active. In mixed scenarios it "
            f"reaches {listed(worst)}. Report these figures too, or use a stricter level."
        )
    if errors.worst_scenario.isna().all() and len(simulation.design.cohorts) > 1:
        yield (
            "No scenario mixes active and inactive cohorts, which is where borrowing inflates "
            "the error. Add some before relying on these thresholds."
        )


def _size_warnings(simulation: Simulation) -> Iterator[str]:
    search, curves = simulation.design.sample_size, simulation.power_curve
    assert curves is not None
    wanted = f"{given_percent(search.power)} power"
    for method, size in smallest_sizes(curves).items():
        label, curve = METHODS[method].label, curves[curves.method == method]
        if size is None:
            yield (
                f"No cohort size from {search.smallest} to {search.sizes[-1]} gives {label} "
                f"{wanted}; the most is {percent(curve.power.max())}. Try larger sizes."
            )
            continue
        if dips := curve.patients[(curve.patients > size) & ~curve.reached].tolist():
            yield (
                f"{label} reaches {wanted} with {size} patients but loses it again with "
                f"{listed(map(str, dips))}, because counts are discrete and the power is "
                "simulated. Choose a size beyond the dip if enrolment may overrun."
            )
        found = curve[curve.patients == size].iloc[0]
        if found.power - search.power < CLEAR_ERRORS * found.power_se:
            yield (
                f"The power of {label} with {size} patients is within Monte Carlo error of "
                f"{given_percent(search.power)}. Confirm that size with more trials."
            )
        goal = simulation.design.calibrate
        if goal and found.scenario_error - goal.level > CLEAR_ERRORS * found.scenario_error_se:
            yield (
                f"{label} has {wanted} with {size} patients at a {goal.error} error of "
                f"{percent(found.scenario_error)} in that scenario, not "
                f"{given_percent(goal.level)}. Compare sizes between methods with that in mind."
            )
        if size == search.smallest > 1:
            yield f"{label} has {wanted} at the first size tried, {size}. Try smaller sizes too."
