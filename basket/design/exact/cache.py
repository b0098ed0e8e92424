"""Tables of outcomes, kept so that a changed scenario or threshold needs no new fit."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace

from basket.core.settings import Settings
from basket.design.exact.outcomes import OutcomeSpace
from basket.design.spec.count_rule import CountRule
from basket.design.spec.plan import Plan
from basket.inference.rates import Detail

# Of outcomes times cohorts. Each takes about 55 bytes.
MOST_ENTRIES = 8_000_000


class OutcomeCache:
    """The tables used last, up to a size. Threads may share it."""

    def __init__(self) -> None:
        self._tables: dict[Hashable, OutcomeSpace] = {}
        self._lock = threading.Lock()

    def get(self, plan: Plan, detail: Detail, make: Callable[[], OutcomeSpace]) -> OutcomeSpace:
        key = _key(plan, detail)
        table = self._tables.get(key) or make()
        with self._lock:
            self._tables.pop(key, None)
            while self._tables and _entries([table, *self._tables.values()]) > MOST_ENTRIES:
                del self._tables[next(iter(self._tables))]
            self._tables[key] = table
        return table


def _entries(tables: list[OutcomeSpace]) -> int:
    return sum(table.endings.stopped_at.size for table in tables)


def _key(plan: Plan, detail: Detail) -> Hashable:
    """All that the stops and the fits depend on."""
    settings = plan.settings
    if not any(look.by == "predictive" for look in plan.looks):
        settings = replace(settings, threshold=Settings().threshold)
    arrays = [plan.benchmark, plan.patients, plan.group]
    if isinstance(plan.rule, CountRule):
        arrays.append(plan.rule.go_from)
    return plan.method.name, settings, plan.looks, detail, *(each.tobytes() for each in arrays)
