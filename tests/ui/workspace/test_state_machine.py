"""Random edits, uploads and page changes, against a plain account of what the user entered.

Edits to tables go through the editor's own bookkeeping, as positions, the way a browser sends them.
"""

from dataclasses import replace

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from basket import Trial
from basket.ui.widgets.tables import Column, Editor
from basket.ui.workspace import Workspace
from basket.ui.workspace.design import DesignDraft
from basket.ui.workspace.upload import Upload
from tests.ui.editing import type_in, type_in_scenario
from tests.ui.test_pages import Dashboard

NAMES = ("Lung", "Colon", "Skin", "Bone", "Liver")
RATES = st.sampled_from([0.05, 0.1, 0.2, 0.3])
PICK = st.integers(0, 100)
COLUMNS = {
    "name": Column("Cohort", kind="text"),
    "responders": Column("Responders"),
    "patients": Column("Patients"),
    "benchmark": Column("Benchmark", kind="percent"),
}


def seeded(examples, steps):
    return settings(
        max_examples=examples,
        stateful_step_count=steps,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


class BrowserTable:
    """The table of cohorts as Streamlit's editor holds it: a start, and every edit since."""

    def __init__(self, draft):
        cells = {key: {x: getattr(row, x) for x in COLUMNS} for key, row in draft.rows.items()}
        self.draft, self.editor = draft, Editor(COLUMNS, cells, cells)
        self.state = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}

    def _first_rows(self):
        return [x for x in range(len(self.editor.start)) if x not in self.state["deleted_rows"]]

    def type(self, row, **cells):
        if row < len(first := self._first_rows()):
            self.state["edited_rows"].setdefault(first[row], {}).update(cells)
        else:
            self.state["added_rows"][row - len(first)].update(cells)
        self._send()

    def add(self, **cells):
        self.state["added_rows"].append(cells)
        self._send()

    def delete(self, row):
        if row < len(first := self._first_rows()):
            self.state["deleted_rows"].append(first[row])
        else:
            del self.state["added_rows"][row - len(first)]
        self._send()

    def _send(self):
        self.draft.edit(self.editor.take(self.state))


class Entries(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.workspace = self.new_workspace()
        self.cohorts, self.planned, self.typed_rates = [], [0.2] * 6, {}
        self.target, self.title, self.count, self.made = None, "", 6, 0
        self.upload(["Lung", "Colon"], 0.1)

    def new_workspace(self):
        return Workspace()

    def fresh_name(self):
        self.made += 1
        return f"Typed {self.made}"

    def row(self, pick):
        return pick % len(self.cohorts)

    # The trial

    @rule(names=st.lists(st.sampled_from(NAMES), min_size=1, unique=True), benchmark=RATES)
    def upload(self, names, benchmark):
        count, source = len(names), f"File {self.fresh_name()}."
        self.workspace.upload = Upload("trial.csv", b"")
        self.workspace.read(Trial(tuple(names), (1,) * count, (9,) * count, benchmark, (source,)))
        self.workspace.upload = None
        earlier = {x["read_as"]: x for x in self.cohorts}
        lost = [x for x in self.cohorts if x["threshold"] and x["read_as"] not in names]
        told = " ".join(self.workspace.notices)
        assert all(f"Go threshold of {x['name']}" in told or "others" in told for x in lost)
        assert self.title in told or "others" in told
        self.cohorts = [
            {"name": x, "read_as": x, "responders": 1, "benchmark": benchmark}
            | {"threshold": earlier.get(x, {}).get("threshold")}
            for x in names
        ]
        self.title, self.table = "", BrowserTable(self.workspace.trial)

    @rule(pick=PICK, responders=st.integers(0, 9))
    def edit_a_count(self, pick, responders):
        self.table.type(self.row(pick), responders=responders)
        self.cohorts[self.row(pick)]["responders"] = responders

    @rule(pick=PICK)
    def rename(self, pick):
        self.table.type(self.row(pick), name=(name := self.fresh_name()))
        self.cohorts[self.row(pick)]["name"] = name

    @rule(benchmark=RATES)
    def add_a_cohort(self, benchmark):
        name = self.fresh_name()
        self.table.add()
        self.table.type(len(self.cohorts), name=name, responders=0, patients=9)
        self.table.type(len(self.cohorts), benchmark=f"{100 * benchmark:g}")
        row = {"name": name, "read_as": None, "responders": 0, "threshold": None}
        self.cohorts.append(row | {"benchmark": benchmark})

    @precondition(lambda self: len(self.cohorts) > 1)
    @rule(pick=PICK)
    def delete_a_cohort(self, pick):
        self.table.delete(self.row(pick))
        del self.cohorts[self.row(pick)]

    @rule(pick=PICK, benchmark=RATES)
    def type_a_benchmark(self, pick, benchmark):
        self.table.type(self.row(pick), benchmark=f"{100 * benchmark:g}")
        self.cohorts[self.row(pick)]["benchmark"] = benchmark

    @rule(benchmark=RATES)
    def set_the_benchmark_for_all(self, benchmark):
        self.workspace.trial.set_benchmark_for_all(benchmark)
        self.cohorts = [x | {"benchmark": benchmark} for x in self.cohorts]
        self.table = BrowserTable(self.workspace.trial)

    @rule(pick=PICK, threshold=st.sampled_from([None, 0.5, 0.7]))
    def give_a_cohort_its_threshold(self, pick, threshold):
        cohort = self.cohorts[self.row(pick)]
        type_in(self.workspace.trial, cohort["name"], threshold=threshold)
        cohort["threshold"] = threshold

    @rule(rate=st.sampled_from([None, 0.4, 0.5]))
    def set_the_target(self, rate):
        self.workspace.settings.values["target"] = self.target = rate

    @rule()
    def type_a_title(self):
        self.workspace.trial.heading.title = self.title = self.fresh_name()

    @rule()
    def leave_the_table_and_return(self):
        self.table = BrowserTable(self.workspace.trial)

    @invariant()
    def the_analysis_is_of_what_was_entered(self):
        trial, _, _, chosen = self.workspace.analysis_request()
        for column, name in (("name", "cohorts"), ("responders",) * 2, ("benchmark",) * 2):
            assert list(getattr(trial, name)) == [x[column] for x in self.cohorts]
        thresholds = [x["threshold"] or 0.9 for x in self.cohorts]
        is_own = any(x["threshold"] for x in self.cohorts)
        assert chosen.threshold == (tuple(thresholds) if is_own else 0.9)
        assert (chosen.target, self.workspace.trial.heading.title) == (self.target, self.title)

    # The design

    def planned_name(self, position):
        return list(self.workspace.design.cohorts.values())[position].name

    @rule(count=st.integers(1, 8))
    def resize(self, count):
        self.workspace.design.resize(count)
        self.planned += self.planned[-1:] * (count - len(self.planned))
        self.count = count

    @rule(pick=PICK, benchmark=RATES)
    def rename_a_planned_cohort_and_change_its_benchmark(self, pick, benchmark):
        name = self.planned_name(pick % self.count)
        type_in(self.workspace.design, name, name=self.fresh_name(), benchmark=benchmark)
        self.planned[pick % self.count] = benchmark

    @rule(pick=PICK, active=st.integers(0, 1), rate=st.sampled_from([0.01, 0.77]))
    def type_a_true_rate(self, pick, active, rate):
        name = self.planned_name(pick % self.count)
        type_in_scenario(self.workspace.design, f"{active} active", rates={name: rate})
        self.typed_rates[active, pick % self.count] = rate

    @invariant()
    def the_design_is_of_what_was_entered(self):
        design = replace(self.workspace.design, computation="simulated").design()
        assert list(design.benchmark) == self.planned[: self.count]
        assert design.scenarios == {
            f"{active} active": tuple(
                self.typed_rates.get((active, row), round(benchmark + 0.25 * (row < active), 6))
                for row, benchmark in enumerate(design.benchmark)
            )
            for active in range(self.count + 1)
        }
        assert DesignDraft.of(design).design() == design


class EntriesAcrossPages(Entries):
    """The same, with the pages drawn in between. Drawing must change nothing."""

    def new_workspace(self):
        self.dashboard = Dashboard()
        self.dashboard.workspace.method, self.dashboard.workspace.compared = "stratified", []
        return self.dashboard.workspace

    @rule(page=st.sampled_from(["data", "analysis", "compare", "design", "monitor", "methods"]))
    def open_a_page(self, page):
        self.dashboard.go(page)
        if page in ("analysis", "compare"):
            shown = self.dashboard.control("Target (%)").value
            assert shown == (self.target and round(100 * self.target))

    @rule(rate=st.sampled_from([None, 40.0, 50.0]))
    def type_the_target_on_a_page(self, rate):
        self.dashboard.go("analysis").set("Target (%)", rate)
        self.target = rate and rate / 100


TestEntries = Entries.TestCase
TestEntries.settings = seeded(examples=25, steps=30)
TestEntriesAcrossPages = EntriesAcrossPages.TestCase
TestEntriesAcrossPages.settings = seeded(examples=6, steps=40)
