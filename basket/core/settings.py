"""Priors and sampler settings. Each default, range and help text is written here once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from basket.core.cohorts import BENCHMARK_RANGE, MAX_COHORTS, is_number, one_each
from basket.core.errors import raise_any
from basket.core.front_end import is_on_page, worded
from basket.core.words import counted, given_percent


@dataclass(frozen=True)
class Spec:
    """How a setting is named, explained and bounded on the page, command line and report."""

    topic: str
    label: str
    help: str
    low: float = 0
    high: float = 0
    whole: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)
    by_cohort: bool = False
    """Whether it may be one value for each cohort, instead of one for all."""
    flag: bool = False
    """Whether it is true or false."""
    unset: str = ""
    """What None stands for."""
    percent: bool = False
    """Whether the dashboard takes it as a percentage."""

    def fault(self, value: Any) -> str | None:
        if self.choices:
            known = self._choice(value) is not None
            return None if known else f"must be one of {', '.join(self.choices)}"
        if self.flag:
            return None if isinstance(value, bool) else "must be true or false"
        values = one_each(value, 1) if self._is_several(value) else (value,)
        if 0 < len(values) <= MAX_COHORTS and all(map(self._accepts, values)):
            return None
        kind = "a whole number" if self.whole else "a number"
        fault = f"must be {kind} from {self._written(self.low)} to {self._written(self.high)}"
        return f"{fault}, or one for each cohort" if self.by_cohort and not is_on_page() else fault

    def problem(self, name: str, value: Any) -> str | None:
        """The fault as a sentence about the setting with this name."""
        if not (fault := self.fault(value)):
            return None
        if not is_on_page():
            return f"{name} {fault}, not {value!r}."
        wrong = next((each for each in one_each(value, 1) if not self._accepts(each)), value)
        if wrong is None:
            return f"{self.label} is empty, but {fault}."
        return f"{self.label} {fault}, not {self._written(wrong)}."

    def shown(self, value: Any) -> str:
        """A valid value, as a report or a page gives it."""
        if value is None:
            return self.unset
        if self.choices:
            return self.choices[value]
        if self.flag:
            return "Yes" if value else "No"
        if self.percent:
            return ", ".join(map(given_percent, one_each(value, 1)))
        return ", ".join(f"{each:.12g}" for each in one_each(value, 1))

    def _written(self, value: Any) -> str:
        if not is_number(value):
            return f'"{value}"'
        return given_percent(value) if self.percent and is_on_page() else f"{value:,}"

    def convert(self, value: Any) -> Any:
        if self._is_several(value):
            return tuple(map(self.convert, value))
        if self.choices:
            return self._choice(value)
        if self.flag:
            return value
        return int(value) if self.whole else float(value)

    def _choice(self, value: Any) -> str | None:
        """A choice that is written in digits may be given as that number."""
        if is_number(value):
            return {int(name): name for name in self.choices if name.isdigit()}.get(value)
        return value if isinstance(value, str) and value in self.choices else None

    def _is_several(self, value: Any) -> bool:
        is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
        return self.by_cohort and is_list

    def _accepts(self, value: Any) -> bool:
        in_range = is_number(value) and self.low <= value <= self.high
        return in_range and not (self.whole and value != int(value))


def setting(default: Any, *spec: Any, **more: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(*spec, **more)})


def check_fields(instance: Any) -> list[str]:
    """Check each field that has a Spec, and store the good ones in their plain Python type."""
    problems = []
    for each in fields(instance):
        spec, value = each.metadata.get("spec"), getattr(instance, each.name)
        if spec is None or (value is None and each.default is None):
            continue
        if problem := spec.problem(each.name, value):
            problems.append(problem)
        else:
            object.__setattr__(instance, each.name, spec.convert(value))
    return problems


def length_problems(instance: Any, cohorts: int) -> Iterator[str]:
    """Of the fields that may hold a value for each cohort."""
    for name, spec in specs_of(type(instance)).items():
        if isinstance(value := getattr(instance, name), tuple) and len(value) != cohorts:
            yield (
                f"{worded(name, spec.label)} has {counted(len(value), 'value')}, but there are "
                f"{cohorts} cohorts. Give one for all, or one for each."
            )


def specs_of(owner: type) -> dict[str, Spec]:
    return {each.name: each.metadata["spec"] for each in fields(owner) if each.metadata}


MIN_KEPT_DRAWS = 100

# The least and greatest `sigma_scale` under each prior on sigma.
SIGMA_SCALES = {
    "variance": (0.1, 5),
    "sd": (0.1, 5),
    "uniform": (0.1, 100),
    "half-cauchy": (0.1, 100),
    "inverse-gamma": (0.000001, 100),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every choice that shapes a result, apart from the data, the method and the engine.

    Its keyword arguments are listed under Interface in the manual, with their defaults and ranges.

    Raises:
        InputError: A value is out of its range, or two contradict each other.
    """

    threshold: float | tuple[float, ...] = setting(
        0.9,
        "decision",
        "Go threshold",
        "The Go criterion: the posterior probability that the response rate exceeds the benchmark "
        "must be above this.",
        0,
        1,
        by_cohort=True,
    )
    target: float | tuple[float, ...] | None = setting(
        None,
        "decision",
        "Target",
        "The clinically relevant response rate, for a dual-criterion rule. The decision is Go if "
        "both criteria are met, and Consider if only one is.",
        *BENCHMARK_RANGE,
        by_cohort=True,
        unset="None",
        percent=True,
    )
    target_threshold: float | tuple[float, ...] | None = setting(
        None,
        "decision",
        "Target threshold",
        "The posterior probability that the response rate exceeds the target must be above this. "
        "If unset, the posterior mean must exceed the target.",
        0,
        1,
        by_cohort=True,
        unset="Posterior mean",
    )
    rule: str = setting(
        "dual",
        "decision",
        "Rule with a target",
        "They differ where an effect is real but surely below the target: the dual criterion says "
        "Consider, and Lalonde's rule says No-go. Lalonde's needs a target threshold, such as 0.1.",
        choices={"dual": "Dual criterion", "lalonde": "Lalonde"},
    )
    min_responders: int | tuple[int, ...] = setting(
        0,
        "decision",
        "Minimum responders",
        "A Go needs at least this many responders in the cohort itself, whatever it borrows.",
        0,
        10_000,
        whole=True,
        by_cohort=True,
    )
    prevalence: float | tuple[float, ...] | None = setting(
        None,
        "outlook",
        "Prevalence",
        "Each tumour type's share of the patients who would be treated, on any scale. It gives "
        "the prevalence-weighted response rate.",
        0,
        10**9,
        by_cohort=True,
        unset="None",
    )
    level: float = setting(
        0.95,
        "decision",
        "Credible level",
        "Posterior probability inside each equal-tailed credible interval.",
        0.5,
        0.999,
        percent=True,
    )
    estimate_only: bool = setting(
        False,
        "decision",
        "Estimate only",
        "Give the estimates and make no decisions. A benchmark, if there is one, still centres the "
        "prior, and the probability of exceeding it is still given.",
        flag=True,
    )
    gamma: float = setting(
        1.0,
        "partition",
        "Gamma (γ)",
        "Dirichlet parameter of the cluster weights. Larger values favour clusters of equal size.",
        0.01,
        100,
    )
    alpha: float = setting(
        1.0,
        "beta",
        "Alpha (α)",
        "Prior responders in the Beta(α, β) prior on a cluster's response rate.",
        0.01,
        100,
    )
    beta: float = setting(
        1.0,
        "beta",
        "Beta (β)",
        "Prior non-responders in the Beta(α, β) prior on a cluster's response rate.",
        0.01,
        100,
    )
    partition_prior: str = setting(
        "mfm",
        "partition",
        "Prior on partitions",
        "The Chinese restaurant process tends to add small spurious clusters.",
        choices={"mfm": "Mixture of finite mixtures", "crp": "Chinese restaurant process"},
    )
    k_prior: str = setting(
        "truncated",
        "partition",
        "Prior on k",
        "Prior on the number of mixture components. The shifted one expects a few more.",
        choices={"truncated": "k ~ Poisson(1), k ≥ 1", "shifted": "k − 1 ~ Poisson(1)"},
    )
    concentration: float = setting(
        1.0,
        "partition",
        "Concentration",
        "Concentration of the Chinese restaurant process. Larger values favour more clusters.",
        0.01,
        100,
    )
    mu_mean: float = setting(
        0.0,
        "berry",
        "Prior mean of μ",
        "Prior mean of the cohorts' common log odds ratio to their benchmarks. At 0 the prior is "
        "centred on the benchmarks.",
        -10,
        10,
    )
    mu_sd: float = setting(
        2.0,
        "berry",
        "Prior SD of μ",
        "Prior SD of that log odds ratio. A large one puts most weight on rates near 0 and 1.",
        0.1,
        1000,
    )
    sigma_prior: str = setting(
        "variance",
        "berry",
        "Prior on σ",
        "σ is the between-cohort SD of the log odds. A half-normal prior on σ itself puts more "
        "weight near zero, and so borrows more, than one on σ². The half-Cauchy and the inverse "
        "gamma have heavy tails.",
        choices={
            "variance": "σ² ~ HalfNormal(scale)",
            "sd": "σ ~ HalfNormal(scale)",
            "uniform": "σ ~ Uniform(0, scale)",
            "half-cauchy": "σ ~ HalfCauchy(scale)",
            "inverse-gamma": "σ² ~ InverseGamma(shape, scale)",
        },
    )
    sigma_scale: float = setting(
        1.0,
        "berry",
        "Scale of the prior on σ",
        "Smaller scales force more borrowing between cohorts.",
        *SIGMA_SCALES["inverse-gamma"],
    )
    sigma_shape: float = setting(
        1.0,
        "berry",
        "Shape of the prior on σ",
        "Shape of the inverse gamma prior on σ². The smaller it is, the heavier the tail.",
        0.0001,
        20,
    )
    exnex_form: str = setting(
        "standard",
        "exnex",
        "EXNEX form",
        "What is exchangeable. The adjusted form suits cohorts with different benchmarks. Its "
        "means are log odds ratios to the benchmark, and 0 unless set.",
        choices={"standard": "Standard: log odds", "adjusted": "Adjusted for the benchmarks"},
    )
    exnex_weight: float = setting(
        0.5,
        "exnex",
        "EXNEX weight",
        "Prior probability that a cohort is exchangeable: 0 borrows nothing, 1 always borrows.",
        0,
        1,
    )
    exnex_sigma_scale: float = setting(
        1.0,
        "exnex",
        "EXNEX scale of σ",
        "Scale of the half-normal prior on σ among the exchangeable cohorts.",
        0.1,
        5,
    )
    exnex_mu_mean: float | None = setting(
        None,
        "exnex",
        "EXNEX mean of μ",
        "Prior mean of the exchangeable log odds. If unset: logit(m), m the mean benchmark.",
        -7,
        7,
        unset="From benchmarks",
    )
    exnex_mu_sd: float | None = setting(
        None,
        "exnex",
        "EXNEX SD of μ",
        "Prior SD of the exchangeable log odds. If unset: √(1/(m(1−m)) − 1).",
        0.5,
        30,
        unset="From benchmarks",
    )
    exnex_separate_mean: float | None = setting(
        None,
        "exnex",
        "EXNEX non-exchangeable mean",
        "Prior mean log odds of a non-exchangeable cohort. If unset: the logit of its benchmark.",
        -7,
        7,
        unset="From benchmarks",
    )
    exnex_separate_sd: float | None = setting(
        None,
        "exnex",
        "EXNEX non-exchangeable SD",
        "Prior SD of the log odds of a non-exchangeable cohort. If unset: the square root of "
        "1/(b(1−b)) for the benchmark b, about one patient's worth.",
        0.5,
        30,
        unset="From benchmarks",
    )
    exnex_second_weight: float = setting(
        0.0,
        "exnex",
        "EXNEX second weight",
        "Prior probability that a cohort belongs to a second exchangeable component, with its own "
        "μ and σ. The remainder is the probability of being non-exchangeable.",
        0,
        1,
    )
    exnex_second_sigma_scale: float = setting(
        1.0,
        "exnex",
        "EXNEX second scale of σ",
        "Scale of the half-normal prior on σ in the second component.",
        0.1,
        5,
    )
    exnex_second_mu_mean: float | None = setting(
        None,
        "exnex",
        "EXNEX second mean of μ",
        "Prior mean of the second component's log odds. If unset: logit(m), m the mean benchmark.",
        -7,
        7,
        unset="From benchmarks",
    )
    exnex_second_mu_sd: float | None = setting(
        None,
        "exnex",
        "EXNEX second SD of μ",
        "Prior SD of the second component's log odds. If unset: √(1/(m(1−m)) − 1).",
        0.5,
        30,
        unset="From benchmarks",
    )
    mem_inclusion: float = setting(
        0.5,
        "mem",
        "MEM inclusion probability",
        "Prior probability that two cohorts are exchangeable: 0 borrows nothing, 1 pools all.",
        0,
        1,
    )
    bma_exponent: float = setting(
        1.0,
        "bma",
        "BMA exponent (c)",
        "A partition into D clusters has the prior weight exp(cD). At 0 all partitions are equally "
        "likely, and larger values borrow less.",
        -10,
        10,
    )
    fujikawa_epsilon: float = setting(
        2.0,
        "fujikawa",
        "Fujikawa's epsilon (ε)",
        "The power to which two cohorts' similarity is raised to give their weight. Larger values "
        "borrow less.",
        0.5,
        50,
    )
    fujikawa_tau: float = setting(
        0.0,
        "fujikawa",
        "Fujikawa's tau (τ)",
        "A weight that does not exceed this becomes 0, so that unlike cohorts share nothing.",
        0,
        1,
    )
    fujikawa_log_base: str = setting(
        "2",
        "fujikawa",
        "Fujikawa's logarithms",
        "The base of the Jensen–Shannon divergence. The R packages use 2. The paper uses e, under "
        "which even opposite cohorts have a similarity of 0.31, so set τ with it.",
        choices={"2": "Base 2", "e": "Natural"},
    )
    power_a: float = setting(
        1.0,
        "power",
        "Power prior's a",
        "The weight is 1 / (1 + exp(a + b ln S)), where S measures the gap between two observed "
        "rates. Larger values of a borrow less.",
        -20,
        20,
    )
    power_b: float = setting(
        1.0,
        "power",
        "Power prior's b",
        "How sharply the weight falls as the gap between two observed rates grows.",
        0.01,
        20,
    )
    gibbs_iterations: int = setting(
        5000,
        "gibbs",
        "Gibbs iterations",
        "Length of each clustering chain, burn-in included.",
        200,
        50_000,
        whole=True,
    )
    gibbs_burn_in: int = setting(
        2000,
        "gibbs",
        "Gibbs burn-in",
        "Iterations discarded from the start of each clustering chain.",
        0,
        20_000,
        whole=True,
    )
    gibbs_split_merges: int = setting(
        2,
        "gibbs",
        "Split–merge moves",
        "Proposals to split or merge clusters in each iteration. Used with more than 14 cohorts.",
        0,
        10,
        whole=True,
    )
    nuts_iterations: int = setting(
        8000,
        "nuts",
        "NUTS iterations",
        "Length of each chain of the hierarchical model, warm-up included.",
        200,
        50_000,
        whole=True,
    )
    nuts_warmup: int = setting(
        2000,
        "nuts",
        "NUTS warm-up",
        "Iterations that tune the sampler and are then discarded.",
        100,
        20_000,
        whole=True,
    )
    chains: int = setting(
        4,
        "sampling",
        "Chains",
        "Independent chains in each step. Their agreement is the test of convergence.",
        2,
        8,
        whole=True,
    )
    seed: int = setting(
        1,
        "sampling",
        "Seed",
        "The same data, settings and seed give the same result.",
        0,
        2**32 - 1,
        whole=True,
    )

    def __post_init__(self) -> None:
        problems = check_fields(self)
        for total, dropped in (
            ("gibbs_iterations", "gibbs_burn_in"),
            ("nuts_iterations", "nuts_warmup"),
        ):
            length, discarded = getattr(self, total), getattr(self, dropped)
            if is_number(length) and is_number(discarded) and length - discarded < MIN_KEPT_DRAWS:
                problems.append(
                    f"{named(total)} ({length:,}) must exceed {named(dropped)} ({discarded:,}) by "
                    f"at least {MIN_KEPT_DRAWS}, because the iterations include the discarded ones."
                )
        raise_any(problems or self._contradictions())

    def _contradictions(self) -> Iterator[str]:
        if self.estimate_only and self.target is not None:
            yield (
                f"{named('target')} is part of a decision rule, but {named('estimate_only')} asks "
                "for no decisions. Drop one of them."
            )
        if self.target is None and self.target_threshold is not None:
            yield (
                f"{named('target_threshold')} is given, but there is no target. Give one, or drop "
                "it."
            )
        if self.rule == "lalonde" and (self.target is None or self.target_threshold is None):
            yield (
                f"Lalonde's rule needs {named('target')} and {named('target_threshold')}: it is a "
                "No-go unless the probability of exceeding the first is above the second, such as "
                "0.1."
            )
        if self.prevalence is not None and not any(one_each(self.prevalence, 1)):
            yield f"{named('prevalence')} must be above 0 for at least one cohort."
        low, high = SIGMA_SCALES[self.sigma_prior]
        if not low <= self.sigma_scale <= high:
            yield (
                f"{named('sigma_scale')} must be from {low:g} to {high:g} under "
                f"{SPECS['sigma_prior'].choices[self.sigma_prior]}, not {self.sigma_scale:g}."
            )
        if round(self.exnex_weight + self.exnex_second_weight, 12) > 1:
            yield (
                f"{named('exnex_weight')} ({self.exnex_weight:g}) and "
                f"{named('exnex_second_weight')} ({self.exnex_second_weight:g}) are probabilities "
                "that sum to more than 1. Lower one of them."
            )

    def misfits(self, cohorts: Sequence[str], benchmarks: Sequence[float]) -> Iterator[str]:
        """Where they do not suit these cohorts."""
        yield from length_problems(self, len(cohorts))
        targets = () if self.target is None else one_each(self.target, len(cohorts))
        for cohort, target, benchmark in zip(cohorts, targets, benchmarks, strict=False):
            if target < benchmark:
                yield (
                    f"{cohort}: the target, {given_percent(target)}, is below the benchmark, "
                    f"{given_percent(benchmark)}. The target must be at least the benchmark."
                )

    def changed(self, defaults: "Settings | None" = None) -> dict[str, Any]:
        """The settings that differ from their usual defaults, or from these."""
        usual = (
            {each.name: each.default for each in fields(self)}
            if defaults is None
            else vars(defaults)
        )
        return {name: getattr(self, name) for name in SPECS if getattr(self, name) != usual[name]}

    def values_of(self, *topics: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in of_topics(*topics))


SPECS = specs_of(Settings)


def named(setting: str) -> str:
    """As a message names it."""
    return worded(setting, SPECS[setting].label)


def of_topics(*topics: str) -> list[str]:
    """The names of the settings about these topics."""
    return [name for name, spec in SPECS.items() if spec.topic in topics]


# The settings that only a decision reads.
RULE_SETTINGS = ("threshold", "target", "target_threshold", "rule", "min_responders")
