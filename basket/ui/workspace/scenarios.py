"""A design's scenarios, with each true rate kept under its cohort's identity."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from basket.core.words import counted
from basket.design.spec.presets import STARTING_GAIN, active_rate, name_with_active
from basket.ui.workspace.rows import Identity, TableEdit, identified, new_identity, trimmed

# The benchmark of each cohort of the design, in their order. None is an empty cell.
Benchmarks = Mapping[Identity, float | None]

_NAMED_BY_COUNT = re.compile(r"(\d+) active")


@dataclass(frozen=True)
class Scenario:
    """A starting scenario follows the cohorts' benchmarks, but for the rates that were typed."""

    name: str | None = None
    typed: Mapping[Identity, float | None] = field(default_factory=dict)
    active: int | None = None
    """In a starting scenario, how many of the first cohorts exceed their benchmark by `gain`."""
    gain: float = STARTING_GAIN

    @classmethod
    def starting(cls, active: int, gain: float) -> "Scenario":
        return cls(name_with_active(active), active=active, gain=gain)

    @property
    def is_untouched(self) -> bool:
        return self.active is not None and self == Scenario.starting(self.active, self.gain)

    def rates(self, benchmarks: Benchmarks) -> dict[Identity, float | None]:
        rates: dict[Identity, float | None] = {}
        for position, (cohort, benchmark) in enumerate(benchmarks.items()):
            if cohort in self.typed or self.active is None or benchmark is None:
                rates[cohort] = self.typed.get(cohort)
            elif position < self.active:
                rates[cohort] = active_rate(benchmark, self.gain)
            else:
                rates[cohort] = benchmark
        return rates


@dataclass
class Scenarios:
    rows: dict[Identity, Scenario] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Mapping[str, tuple[float, ...]], benchmarks: Benchmarks) -> "Scenarios":
        """A scenario that is just what a starting one would be is taken as that."""
        scenarios = []
        for name, rates in given.items():
            typed = dict(zip(benchmarks, rates, strict=True))
            count = _NAMED_BY_COUNT.fullmatch(name)
            starting = Scenario.starting(int(count[1]) if count else 0, STARTING_GAIN)
            is_starting = starting.name == name and starting.rates(benchmarks) == typed
            fits = count is not None and int(count[1]) <= len(benchmarks)
            scenarios.append(starting if is_starting and fits else Scenario(name, typed))
        return cls(identified(scenarios))

    def shown(self, benchmarks: Benchmarks) -> dict[Identity, Scenario]:
        """One that needs more cohorts than there are waits, out of sight, for their return."""
        return {
            key: row
            for key, row in self.rows.items()
            if not row.is_untouched or (row.active or 0) <= len(benchmarks)
        }

    def in_use(self, benchmarks: Benchmarks) -> dict[Identity, Scenario]:
        """Those shown, but for blank rows."""
        return {
            key: row
            for key, row in self.shown(benchmarks).items()
            if trimmed(row.name) or any(x is not None for x in row.rates(benchmarks).values())
        }

    def cells(self, benchmarks: Benchmarks) -> dict[Identity, dict[str, Any]]:
        """The table. A cohort's column is named by its identity."""
        return {
            key: {"name": row.name} | {str(x): rate for x, rate in row.rates(benchmarks).items()}
            for key, row in self.shown(benchmarks).items()
        }

    def edit(self, edit: TableEdit) -> None:
        rows = {key: row for key, row in self.rows.items() if key not in edit.deleted}
        for key, cells in edit.cells.items():
            row = rows.get(key, Scenario())
            rates = {Identity(int(x)): rate for x, rate in cells.items() if x != "name"}
            rows[key] = replace(row, name=cells.get("name", row.name), typed={**row.typed, **rates})
        self.rows = rows

    def fill(self, cohorts: int, gain: float) -> None:
        """Start from 0 to all cohorts active. What the user has typed stays."""
        untouched = {row.active: key for key, row in self.rows.items() if row.is_untouched}
        own = {key: row for key, row in self.rows.items() if not row.is_untouched}
        taken = {trimmed(row.name) for row in own.values()}
        starting = {
            untouched.get(active) or new_identity(): Scenario.starting(active, gain)
            for active in range(cohorts + 1)
            if name_with_active(active) not in taken
        }
        self.rows = starting | own

    def add_cohort(self, cohort: Identity, earlier: Benchmarks) -> None:
        """It takes the last cohort's typed rates, and a run of starting scenarios goes on to it."""
        last = list(earlier)[-1]
        rows = {}
        for key, row in self.rows.items():
            if row.active is None:
                row = replace(row, typed={**row.typed, cohort: row.typed.get(last)})
            rows[key] = row
            following = Scenario.starting(len(earlier) + 1, row.gain)
            is_taken = any(each.name == following.name for each in self.rows.values())
            if row.active == len(earlier) and not is_taken:
                rows[new_identity()] = following
        self.rows = rows

    def false_names(self, benchmarks: Benchmarks) -> Iterator[str]:
        """Of scenarios that are named for a number of active cohorts which they do not have."""
        for row in self.in_use(benchmarks).values():
            named = _NAMED_BY_COUNT.fullmatch(trimmed(row.name))
            pairs = zip(row.rates(benchmarks).values(), benchmarks.values(), strict=True)
            above = [rate > limit for rate, limit in pairs if rate is not None and limit]
            if named and len(above) == len(benchmarks) and sum(above) != int(named[1]):
                yield (
                    f"The scenario “{named[0]}” has {counted(sum(above), 'cohort')} above the "
                    "benchmark. Under Scenarios, rename it or change its rates."
                )
