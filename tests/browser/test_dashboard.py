import time
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import basket

ROOT = Path(__file__).parent.parent.parent
MARKUP = ROOT / "tests" / "data" / "inputs" / "names_with_markup.csv"


def load(visitor, path):
    visitor.upload(path).sees("are loaded").press("Continue to the analysis")
    return visitor.sees("Check the benchmark")


@pytest.mark.parametrize(
    ("name", "finding"),
    [("vemurafenib", "(3 of 6 cohorts) met the Go"), ("imatinib", "No cohort met")],
)
def test_from_an_upload_to_a_downloaded_report(visit, name, finding):
    path = ROOT / "sample_data" / f"{name}.csv"
    me = load(visit(), path)
    me.page.get_by_role("slider", name="Gamma").press("ArrowRight")
    me.sees("1.1").press("Run analysis").sees(finding)
    figures = me.page.locator(".js-plotly-plot")
    expect(figures).to_have_count(3)
    for figure, title in zip(figures.all(), ("Observed ORR", "Pr(same", "clusters K"), strict=True):
        expect(figure).to_contain_text(title)

    saved = basket.load_analysis(me.download("Save analysis"))
    assert saved == basket.analyze(basket.read_trial(path), settings=basket.Settings(gamma=1.1))
    assert me.download("PDF report").read_bytes().startswith(b"%PDF")
    assert b"word/document.xml" in me.download("Word report").read_bytes()
    assert me.download("PNG").read_bytes().startswith(b"\x89PNG")
    assert "Observed ORR" in me.download("SVG").read_text(encoding="utf-8")
    report = visit(me.download("HTML report")).sees(finding).sees("Dirichlet(1.1)").page
    expect(report.locator(".js-plotly-plot")).to_have_count(report.locator("figure").count())


def test_the_wheel_serves_every_page_and_example_on_loopback(visit, server):
    listening = {each.laddr.ip for each in server.process.net_connections()}
    assert listening == {"127.0.0.1"}
    methods = visit("methods").sees("Reading the figures").page
    assert methods.locator(".katex").count() > 20 and not methods.locator(".katex-error").count()
    visit("compare").press("Analyse imatinib").sees("under all 5 methods")
    visit("analysis").press("Analyse vemurafenib").sees("3 of 6 cohorts")
    visit().press("Analyse a simulated trial").sees("of 16 cohorts")
    visit("design").press("Reproduce the paper's study").sees("Number of clusters under MFM-BD")


def test_a_tablet_shows_every_tab_of_the_design_form(visit):
    me = visit("design").sees("Simulate")
    me.page.set_viewport_size({"width": 820, "height": 1180})
    last = me.settle().page.get_by_role("tab", name="Search")
    expect(last).to_be_in_viewport(ratio=0.99, timeout=5000)


def test_names_show_as_typed_and_request_nothing(visit, server, tmp_path):
    more = ("www.example.org :smile: a -> b >= 1", ":red[x] :material/home: &amp; a@example.org")
    path = tmp_path / MARKUP.name
    path.write_bytes(MARKUP.read_bytes().rstrip() + "".join(f"\n{n},0,0" for n in more).encode())
    names = basket.read_trial(path).cohorts

    def shows_them(page, within):
        for name in names:
            # A figure breaks a long name into lines.
            shown = "".join("".join(page.locator(within).all_text_contents()).split())
            assert "".join(name.split()) in shown
        assert not page.locator(f"{within} :is(a[href^=http], a[href^=mail], img)").count()

    me = load(visit(), path)
    me.page.get_by_text("Exact", exact=True).click()
    me.sees("Number of clusters K")
    shows_them(me.page, ".js-plotly-plot")
    warning = me.page.get_by_test_id("stAlert").filter(has_text="no patients").inner_text()
    assert " and ".join(more) in warning.replace("\N{WORD JOINER}", "")
    assert not me.page.locator("[data-testid=stAlert] a").count()
    shows_them(me.press("Estimates", "tab").sees("Observed and posterior").page, ".basket-table")
    report = visit(me.download("HTML report")).sees("References").page
    for within in (".js-plotly-plot", ".basket-table"):
        shows_them(report, within)
    me.press("Compare", "link").sees("Posterior ORR by method").sees("Stratified")
    expect(me.page.locator(".js-plotly-plot").first).to_contain_text("Stratified")
    shows_them(me.page, ".js-plotly-plot")
    me.press("Design", "link").press("Start from the loaded trial").press("Simulate")
    me.sees("With thresholds").press("By cohort", "tab").sees("Cohorts in scenario")
    shows_them(me.page, ".basket-table")
    log = server.log.read_text()
    assert "Traceback" not in log and not any(name in log for name in names)


def start_a_long_simulation(me):
    me.page.get_by_role("combobox", name="Results").click()
    me.press("Simulated", "option")
    trials = me.page.get_by_role("spinbutton", name="Simulated trials")
    trials.fill("300000")
    trials.press("Enter")
    return me.settle().press("Simulate").sees("Simulating trials")


def test_five_visitors_get_their_own_answers_while_a_sixth_simulates(visit, tmp_path):
    trials, visitors = [], []
    for number in range(5):
        rows = "".join(f"Visitor{number}-{i},{(number + 2 * i) % 9},{10 + i}\n" for i in range(6))
        (path := tmp_path / f"{number}.csv").write_text(f"cohort,responders,patients\n{rows}")
        trials.append(basket.read_trial(path))
        visitors.append(load(visit(), path))
    designer = start_a_long_simulation(visit("design"))
    for me in visitors:
        me.page.get_by_role("button", name="Run analysis").click()
    for me in visitors:
        me.sees("Posterior ORR by cohort")
    designer.press("Methods", "link").sees("Reading the figures").press("Design", "link")
    designer.sees("left").press("Cancel").sees("Cancelled.")
    assert "Visitor" not in designer.page.content()
    for number, (me, trial) in enumerate(zip(visitors, trials, strict=True)):
        table = pd.read_csv(me.download("Table as CSV"))
        assert tuple(table.cohort) == trial.cohorts
        assert list(table["mean"]) == pytest.approx(list(basket.analyze(trial).summary["mean"]))
        seen = me.page.content()
        assert [other for other in range(5) if f"Visitor{other}" in seen] == [number]


def test_an_abandoned_simulation_is_stopped(visit, server):
    def busy_seconds():
        processes = (server.process, *server.process.children(recursive=True))
        before = sum(each.cpu_times().user for each in processes)
        time.sleep(2)
        return sum(each.cpu_times().user for each in processes) - before

    me = start_a_long_simulation(visit("design"))
    assert busy_seconds() > 0.2
    me.page.close()
    assert any(busy_seconds() < 0.1 for _ in range(25))


def test_an_outside_request_would_be_caught(visit, server, tmp_path):
    (page := tmp_path / "page.html").write_text(f'<img src="{server.url}/picture.png">')
    me = visit(page)
    assert me.faults.pop() == f"{server.url}/picture.png"


def test_a_long_report_is_prepared_with_progress_and_can_be_cancelled(visit, tmp_path):
    rows = "".join(f"Cohort {number},{2 + 20 * (number % 2)},30,0.15\n" for number in range(60))
    (path := tmp_path / "many.csv").write_text(f"cohort,responders,patients,benchmark\n{rows}")
    me = load(visit(), path)
    me.page.get_by_text("Exact", exact=True).click()
    me.sees("30 of 60 cohorts").press("Prepare PDF report").press("Cancel").sees("Cancelled.")
    me.press("Prepare PDF report")
    expect(me.page.get_by_role("progressbar")).to_be_visible()
    expect(me.page.get_by_role("button", name="Prepare PDF report")).to_have_count(0)
    assert me.settle().download("PDF report").read_bytes().startswith(b"%PDF")
