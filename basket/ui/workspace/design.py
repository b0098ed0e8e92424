"""The design as the user has entered it, which need not be complete or sound."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from basket.core.cohorts import one_each
from basket.core.errors import InputError, raise_any
from basket.core.front_end import page_wording
from basket.design.cost import affordable_exactly
from basket.design.spec.checks import OWN_SETTINGS
from basket.design.spec.design import POSTERIOR_CRITERIA, Design, settings_simulated
from basket.design.spec.presets import STARTING_ACCRUAL, STARTING_GAIN, STARTING_SHARES
from basket.design.spec.sections import (
    Accrual,
    Calibrate,
    Search,
    Simon,
    SizeSearch,
    Timing,
    WorstCase,
)
from basket.methods.table import METHODS
from basket.ui.workspace.design_tables import (
    SEARCH_EXAMPLE,
    LookRow,
    MethodRow,
    PriorRow,
    cells_of,
    keys_of,
    settings_text,
    settings_typed,
)
from basket.ui.workspace.heading import Heading
from basket.ui.workspace.percentages import as_text, from_text, proportion_warnings
from basket.ui.workspace.rows import Identity, TableEdit, edited, identified, new_identity, trimmed
from basket.ui.workspace.scenarios import Benchmarks, Scenarios
from basket.ui.workspace.settings import Cohort, SettingsDraft, split_by_cohort

TIMES = ["outcomes", "more", "month", "least"]
_RARER_STOPS = [
    "success",
    "go_from",
    "binding",
    "every",
    "pause",
    "success_for",
    "by",
    "futility_against",
    "success_against",
]


@dataclass(frozen=True)
class PlannedCohort(Cohort):
    rate: float | None = STARTING_ACCRUAL
    opens: float | None = 0.0
    go_from: float | None = None


@dataclass(kw_only=True)
class DesignDraft:
    """A part that is switched off keeps its values, and plays no part in the design."""

    all_cohorts: dict[Identity, PlannedCohort]
    """Those beyond `count` wait, out of sight, in case it is raised again."""
    count: int
    response_name: str
    scenarios: Scenarios
    gain: float = STARTING_GAIN
    priors: dict[Identity, PriorRow]
    methods: dict[Identity, MethodRow]
    settings: SettingsDraft
    computation: str
    """"exact", "simulated", or "automatic": exact if that is quick."""
    replicates: int
    seed: int
    rule: str
    """"calibrated", "fixed", or "counts": each cohort's `go_from`."""
    go_from_is_list: bool
    """A list stays one, since a monitoring record knows its design by the file's values."""
    calibrate: Calibrate
    with_worst_case: bool
    worst_case: WorstCase
    with_accrual: bool
    accrual: Accrual
    """Its rates and opening months are those of the cohorts' rows."""
    looks: dict[Identity, LookRow]
    with_rarer_stops: bool
    final: Timing
    with_simon: bool
    simon: Simon
    simon_rate: str
    with_sample_size: bool
    sample_size: SizeSearch
    sample_size_scenario: Identity | None
    with_search: bool
    search: Search
    search_scenarios: list[Identity]
    search_settings: str
    typed_totals: str | None
    """Until the user types the sizes to try, they follow the cohorts' sizes."""
    heading: Heading = field(default_factory=Heading)

    @classmethod
    def of(cls, design: Design, automatic: bool = False) -> "DesignDraft":
        """With `automatic`, the page is left to choose between exact and simulated results."""
        accrual = design.accrual or Accrual(rate=STARTING_ACCRUAL)
        settings = asdict(design.settings) | {"threshold": design.fixed_threshold}
        for_all, own = split_by_cohort(settings, len(design.cohorts))
        cohorts = identified(_cohorts_of(design, accrual, own))
        fixed = {name: each for name, each in design.scenarios.items() if isinstance(each, tuple)}
        scenarios = Scenarios.of(fixed, {key: row.benchmark for key, row in cohorts.items()})
        by_name = {row.name: key for key, row in scenarios.rows.items()}
        looks = [LookRow(**cells_of(look)) for look in design.looks]
        simon, search = design.simon or Simon(), design.search or Search()
        return cls(
            all_cohorts=cohorts,
            count=len(cohorts),
            response_name=design.response_name,
            scenarios=scenarios,
            priors=identified(
                PriorRow(name, **cells_of(prior))
                for name, prior in design.scenarios.items()
                if not isinstance(prior, tuple)
            ),
            methods=identified(map(MethodRow.of, design.methods)),
            settings=SettingsDraft(for_all),
            computation="automatic" if automatic else "exact" if design.exact else "simulated",
            replicates=design.replicates,
            seed=design.seed,
            rule=_rule_of(design),
            go_from_is_list=isinstance(design.go_from, tuple),
            calibrate=design.calibrate or Calibrate(),
            with_worst_case=design.worst_case is not None,
            worst_case=replace(design.region or WorstCase(), error=design.error_kind),
            with_accrual=design.accrual is not None,
            accrual=accrual,
            looks=identified(looks),
            with_rarer_stops=any(
                getattr(look, name) != getattr(LookRow, name)
                for look in looks
                for name in _RARER_STOPS
            ),
            final=design.final or Timing(),
            with_simon=design.simon is not None,
            simon=simon,
            simon_rate=as_text(simon.rate, percent=True),
            with_sample_size=design.sample_size is not None,
            sample_size=design.sample_size or SizeSearch(scenario=""),
            sample_size_scenario=by_name.get(design.power_scenario),
            with_search=design.search is not None,
            search=search,
            search_scenarios=[by_name[name] for name in search.scenarios],
            search_settings=settings_text(search.settings),
            typed_totals=", ".join(map(str, search.totals)) if design.search else None,
        )

    # What the page shows

    @property
    def cohorts(self) -> dict[Identity, PlannedCohort]:
        return dict(list(self.all_cohorts.items())[: self.count])

    @property
    def benchmarks(self) -> Benchmarks:
        return {key: row.benchmark for key, row in self.cohorts.items()}

    @property
    def scenario_names(self) -> dict[Identity, str]:
        in_use = self.scenarios.in_use(self.benchmarks)
        return {key: trimmed(row.name) for key, row in in_use.items()}

    @property
    def plain_methods(self) -> list[str]:
        return [str(row.method) for row in self.methods.values() if row.is_plain]

    @plain_methods.setter
    def plain_methods(self, chosen: Sequence[str]) -> None:
        added = [
            MethodRow(name, is_plain=True) for name in chosen if name not in self.plain_methods
        ]
        rows = self.methods.items()
        kept = {key: row for key, row in rows if not row.is_plain or row.method in chosen}
        self.methods = kept | identified(added)

    @property
    def totals(self) -> str:
        if self.typed_totals is not None:
            return self.typed_totals
        planned = sum(row.patients or 0 for row in self.cohorts.values())
        return ", ".join(str(round(share * planned)) for share in STARTING_SHARES)

    @totals.setter
    def totals(self, text: str) -> None:
        self.typed_totals = text

    @property
    def look_columns(self) -> list[str]:
        """Those in sight. The others play no part."""
        times = TIMES if self.with_accrual else []
        rarer = _RARER_STOPS if self.with_rarer_stops else []
        return ["patients", "by_cohort", *times, "futile_up_to", "futility", *rarer]

    @property
    def needs_worst_case(self) -> bool:
        return self.rule == "calibrated" and self.calibrate.over == "all"

    def settings_used(self) -> list[str]:
        methods = [row.method for row in self.methods.values() if row.method in METHODS]
        return settings_simulated(map(str, methods), self.settings.model_choice(), self.count)

    def warnings(self) -> list[str]:
        """Of entries that make a sound design, but hardly the one that was meant."""
        cohorts, scenarios = self.cohorts.values(), self.scenarios.in_use(self.benchmarks)
        rates = {
            "the benchmarks": self.benchmarks.values(),
            "the target": [self.settings.values["target"], *(row.target for row in cohorts)],
            "the scenarios": [rate for row in scenarios.values() for rate in row.typed.values()],
        }
        warnings = [*proportion_warnings(rates), *self.scenarios.false_names(self.benchmarks)]
        if self.with_search and any(key not in scenarios for key in self.search_scenarios):
            warnings.append(
                "A scenario that was chosen for the search is gone. Under Search, choose them anew."
            )
        return warnings

    # What the user does

    def resize(self, count: int) -> None:
        """A new cohort is a copy of the last, without the settings that are its own."""
        while len(self.all_cohorts) < count:
            rows, cohort = self.all_cohorts, new_identity()
            last = list(rows.values())[-1]
            self.scenarios.add_cohort(cohort, {key: row.benchmark for key, row in rows.items()})
            copy = replace(last, name=f"Cohort {len(rows) + 1}", **dict.fromkeys(last.own_settings))
            self.all_cohorts = rows | {cohort: copy}
        self.count = count

    def edit_cohorts(self, edit: TableEdit) -> None:
        self.all_cohorts = edited(self.all_cohorts, edit, PlannedCohort())

    @property
    def go_from(self) -> float | None:
        """The one value of all cohorts, if they have one."""
        counts = {row.go_from for row in self.cohorts.values()}
        return counts.pop() if len(counts) == 1 else None

    @go_from.setter
    def go_from(self, count: float | None) -> None:
        if count is not None:
            self.edit_cohorts(TableEdit({key: {"go_from": count} for key in self.all_cohorts}))

    def edit_priors(self, edit: TableEdit) -> None:
        self.priors = edited(self.priors, edit, PriorRow())

    def edit_looks(self, edit: TableEdit) -> None:
        self.looks = edited(self.looks, edit, LookRow())

    def edit_methods(self, edit: TableEdit) -> None:
        self.methods = edited(self.methods, edit, MethodRow())

    # The design

    def design(self) -> Design:
        """Raises InputError with every problem in the entries."""
        problems = list[str]()
        with page_wording():
            keys = self._keys(problems) | self._rule() | self._accrual() | self._searches(problems)
            try:
                design = Design(**keys)
            except InputError as error:
                raise InputError(*problems, *error.problems) from None
        raise_any(problems)
        return (self.computation == "automatic" and affordable_exactly(design)) or design

    def _keys(self, problems: list[str]) -> dict[str, Any]:
        cohorts = list(self.cohorts.values())
        settings = self.settings.for_cohorts(cohorts, self.settings_used())
        looks = [asdict(row) for row in self.looks.values() if row != LookRow()]
        keys: dict[str, Any] = {
            "cohorts": [trimmed(row.name) for row in cohorts],
            "patients": [row.patients for row in cohorts],
            "benchmark": [row.benchmark for row in cohorts],
            "scenarios": self._truths(problems),
            "methods": [row.entry(problems) for row in self.methods.values() if row != MethodRow()],
            "replicates": self.replicates,
            "seed": self.seed,
            "response_name": trimmed(self.response_name),
            "exact": self.computation == "exact",
            "looks": [keys_of({name: look[name] for name in self.look_columns}) for look in looks],
            "settings": {name: settings[name] for name in settings if name not in OWN_SETTINGS},
        }
        if self.rule == "fixed":
            keys["threshold"] = settings["threshold"]
        if self.rule == "counts":
            counts = [row.go_from for row in cohorts]
            if None in counts:
                problems.append("Under Decision rule, give every cohort its Responders for a Go.")
            elif len(set(counts)) > 1 or self.go_from_is_list:
                keys["go_from"] = counts
            else:
                keys["go_from"] = counts[0]
            for name in POSTERIOR_CRITERIA:  # They are out of sight.
                keys["settings"].pop(name, None)
        if self.with_simon:
            keys["simon"] = replace(self.simon, rate=from_text(self.simon_rate, percent=True))
        return keys

    def _truths(self, problems: list[str]) -> dict[str, Any]:
        truths: list[tuple[str, Any]] = [
            (trimmed(row.name), list(row.rates(self.benchmarks).values()))
            for row in self.scenarios.in_use(self.benchmarks).values()
        ]
        for row in self.priors.values():
            if row != PriorRow():
                truths.append((trimmed(row.name), keys_of(asdict(replace(row, name=None)))))
        counts = Counter(name for name, _ in truths)
        problems += [f'Two scenarios are called "{x}".' for x, count in counts.items() if count > 1]
        return dict(truths)

    def _rule(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        error = self.worst_case.error
        if self.rule == "calibrated":
            by_cohort = self.calibrate.by_cohort and self.calibrate.error == "per-cohort"
            keys["calibrate"], error = replace(self.calibrate, by_cohort=by_cohort), None
        region = replace(self.worst_case, error=None if error == Calibrate.error else error)
        # Calibrating to the worst case asks for it, so only other bounds need a table.
        if self.with_worst_case or (self.needs_worst_case and region != WorstCase()):
            keys["worst_case"] = region
        return keys

    def _accrual(self) -> dict[str, Any]:
        if not self.with_accrual:
            return {"final": Timing(by_cohort=self.final.by_cohort)}
        by_cohort = {}
        for name in ("rate", "opens"):
            values = tuple(getattr(row, name) for row in self.cohorts.values())
            # A list stays one, since a monitoring record knows its design by the file's values.
            is_list = len(set(values)) > 1 or isinstance(getattr(self.accrual, name), tuple)
            by_cohort[name] = values if is_list else values[0]
        return {"accrual": asdict(self.accrual) | by_cohort, "final": replace(self.final)}

    def _searches(self, problems: list[str]) -> dict[str, Any]:
        keys, names = dict[str, Any](), self.scenario_names
        if self.with_sample_size and self.sample_size_scenario in names:
            scenario = names[self.sample_size_scenario]
            keys["sample_size"] = replace(self.sample_size, scenario=scenario)
        elif self.with_sample_size:
            problems.append("Under Search, choose the scenario for the smallest cohort size.")
        if not self.with_search:
            return keys
        chosen = tuple(names[key] for key in self.search_scenarios if key in names)
        totals = from_text(self.totals)
        keys["search"] = replace(
            self.search,
            scenarios=chosen,
            totals=() if totals is None else one_each(totals, 1),
            settings=settings_typed(self.search_settings, SEARCH_EXAMPLE, problems),
        )
        return keys


def _rule_of(design: Design) -> str:
    if design.go_from is not None:
        return "counts"
    return "calibrated" if design.calibrate else "fixed"


def _cohorts_of(
    design: Design, accrual: Accrual, own_settings: Sequence[dict[str, Any]]
) -> list[PlannedCohort]:
    count = len(design.cohorts)
    rates, opening = one_each(accrual.rate, count), one_each(accrual.opens, count)
    return [
        PlannedCohort(
            name=design.cohorts[row],
            patients=design.patients[row],
            benchmark=design.benchmark[row],
            rate=rates[row],
            opens=opening[row],
            go_from=one_each(design.go_from, count)[row],
            **own_settings[row],
        )
        for row in range(count)
    ]
