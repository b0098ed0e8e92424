"""From ADaM data sets to a study report."""

from pathlib import Path

import docx
from playwright.sync_api import expect

ADAM = sorted((Path(__file__).parents[2] / "sample_data" / "adam").glob("*.csv"))


def test_data_sets_become_a_report_with_the_bayesian_analysis_in_it(visit, server):
    me = visit("efficacy").sees("Try an example").upload(ADAM[:2]).sees("34.4% (22/64")
    me.upload(ADAM[2:]).sees("The median PFS was 5.3 months").fill("Benchmark (%)", "15")
    for tab, words in (
        ("PFS", "Number at risk"),
        ("Waterfall plot", "−30%"),
        ("Swimmer plot", "Treatment ongoing"),
    ):
        me.press(tab, "tab")
        expect(me.page.locator(".js-plotly-plot").filter(visible=True).first).to_contain_text(words)
    me.press("Analyse these counts").sees("met the Go criterion")
    me.press("Efficacy", "link").sees("34.4% (22/64").choose(
        "Further sections", "Bayesian analysis"
    )
    me.fill("Data cut-off", "30 June 2026", enter=False)
    text = " ".join(each.text for each in docx.Document(me.download("Word report")).paragraphs)
    assert "Data cut-off 30 June 2026" in text and "Bayesian analysis: results" in text

    report = visit(me.download("HTML report"))
    expect(report.page.locator(".js-plotly-plot").nth(6)).to_be_visible()
    assert "DEMO-101-0" not in report.page.content() + server.log.read_text()
