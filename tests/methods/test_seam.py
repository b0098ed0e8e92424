"""A method that is defined here alone works everywhere. It is no grouping and no hierarchy."""

import io
import json

import openpyxl
import pytest
from scipy import stats

import basket
from basket.core.progress import no_progress
from basket.inference.beta.conjugate import beta_rates
from basket.methods.fits import BatchFit
from basket.methods.method import Method
from basket.methods.table import METHODS
from basket.reports.export import report_bytes
from tests.ui.test_pages import VEMURAFENIB, Dashboard

TRIAL = basket.Trial(("A", "B", "C"), (2, 8, 4), (10, 12, 20), 0.2)
TEXT = "Each cohort counts half of the patients of the one before it."


class Neighbour(Method):
    def fit(self, batch, settings, detail, rng, progress=no_progress):
        r, n = batch.counts.responders.astype(float), batch.patients.astype(float)
        r[:, 1:] += batch.counts.responders[:, :-1] / 2
        n[:, 1:] += batch.patients[:, :-1] / 2
        return BatchFit(beta_rates(1 + r, 1 + n - r, batch, settings.level, detail))

    def model_text(self, settings, response_name="ORR"):
        return TEXT


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    monkeypatch.setitem(METHODS, "toy", Neighbour("toy", "Toy", "Borrows from a neighbour."))


def test_it_analyses_saves_and_verifies(command, tmp_path):
    result = basket.analyze(TRIAL, "toy")
    assert list(result.summary["mean"]) == pytest.approx([3 / 12, 10 / 19, 9 / 28])
    basket.write_report(result, tmp_path / "saved.json")
    assert command("verify", tmp_path / "saved.json")[0] == 0
    printed = command("analyze", VEMURAFENIB, "--method", "toy", "--json")[1]
    assert json.loads(printed)["cohorts"][1]["mean"] == pytest.approx(8 / 19.5)


def test_it_is_compared_and_reported():
    comparison = basket.compare(TRIAL, "toy")
    assert {"toy", "berry"} <= set(comparison.summary.method)
    assert report_bytes(comparison.main, "pdf", comparison=comparison).startswith(b"%PDF")
    assert TEXT in report_bytes(comparison.main, "html").decode()
    book = openpyxl.load_workbook(io.BytesIO(report_bytes(comparison.main, "xlsx")))
    assert "toy" in [row[0] for row in book["All methods"].values]


def test_it_is_simulated_and_reported():
    design = basket.Design(
        patients=[10, 10], benchmark=0.2, scenarios={"a": [0.5, 0.2]}, methods=["toy", "pooled"]
    )
    result = basket.simulate(design)
    first = result.cohorts.iloc[0]
    # The first cohort has no neighbour, and 4 of its 10 are the fewest that give a Go.
    assert abs(first.go_rate - stats.binom.sf(3, 10, 0.5)) < 4 * first.go_rate_se
    assert f"Toy. {TEXT}" in report_bytes(result, "html").decode()


def test_it_is_on_the_pages():
    page = Dashboard().upload(VEMURAFENIB).go("analysis").set("Engine", "exact")
    assert page.set("Method", "toy").me.analysis.result.method == "toy"
    assert "toy" in page.go("compare").me.comparison.result.analyses
    page.go("design").set("Methods", ["toy"]).set("Results", "simulated")
    page.set("Simulated trials", 200).set("Simulate")
    assert set(page.me.simulation.result.summary.method) == {"toy"}
