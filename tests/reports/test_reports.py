import io
import json
import os
import re
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import docx
import openpyxl
import pandas as pd
import pypdf
import pytest
import typst

import basket
from basket.analysis.comparison import SHORT_LIST
from basket.core.words import percent, probability
from basket.methods.table import METHODS
from basket.render.document import Column, Figure, Table, Text, decimals
from basket.render.paged import fonts
from basket.render.paged.pdf import png_bytes
from basket.render.paged.svg import svg
from basket.render.plain import plain_text
from basket.render.screen import plotly_figure
from basket.reports import cost, sizes
from basket.reports.analysis import comparison as comparison_content
from basket.reports.analysis import results as analysis_content
from basket.reports.analysis.appendices import APPENDICES
from basket.reports.analysis.finding import finding
from basket.reports.analysis.report import analysis_document, methods, reproduction
from basket.reports.design.report import design_document
from basket.reports.export import report_bytes

MARKUP = Path(__file__).parent.parent / "data" / "inputs" / "names_with_markup.csv"


def pdf_text(content):
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def workbook(result):
    return openpyxl.load_workbook(io.BytesIO(report_bytes(result, "xlsx")))


@pytest.fixture(scope="module")
def hostile():
    trial = basket.read_trial(MARKUP)
    more = ("{=SUM(1)}", "@x", "-1", "+1")
    counts = ((*each, 3, 3, 3, 3) for each in (trial.responders, trial.patients))
    return basket.analyze(basket.Trial((*trial.cohorts, *more), *counts), engine="exact")


@pytest.fixture(scope="module")
def simulation():
    design = basket.Design(
        cohorts=["=1+1", "<b>$x$"],
        patients=[12, 16],
        benchmark=0.2,
        scenarios={"@null": 0.2, "#one[": [0.2, 0.6]},
        methods=["mfm-bd", "stratified"],
        replicates=200,
        calibrate={},
        looks={"patients": 6, "futility": 0.3},
        sample_size={"scenario": "#one[", "smallest": 6, "largest": 18, "step": 4},
    )
    return basket.simulate(design)


def test_the_pdf_has_the_finding_first_and_all_that_a_filed_report_needs(sampled_analysis):
    text = pdf_text(
        report_bytes(sampled_analysis, "pdf", "Interim look", "VE-1", appendices=[*APPENDICES])
    )
    expected = [
        *(
            "Interim look",
            "Study VE-1",
            "(3 of 6 cohorts) met the Go criterion",
            "Figure 1.",
            "Table 1.",
        ),
        *("4 chains of 8,000 iterations", "References", "Appendix B. Sensitivity to the priors"),
        *("R-hat should", "basket analyze counts.csv", "numpyro"),
    ]
    places = [text.index(each) for each in expected]
    assert places == sorted(places)
    assert sampled_analysis.trial.fingerprint in text.replace(" ", "")
    assert all(percent(cohort.mean) in text for cohort in sampled_analysis.cohorts)


def test_the_body_has_four_pages_and_the_user_picks_the_appendices(
    sampled_analysis, command, tmp_path
):
    basket.write_report(sampled_analysis, path := tmp_path / "report.pdf", appendices="none")
    assert len(pypdf.PdfReader(path).pages) == 4 and "Appendix" not in pdf_text(path.read_bytes())

    def appendices(*options):
        path = tmp_path / "report.html"
        trial = Path(__file__).parents[2] / "sample_data" / "vemurafenib.csv"
        assert command("analyze", trial, "--engine", "exact", "--report", path, *options)[0] == 0
        return re.findall(r"<h2>Appendix \w\. (.*?)</h2>", path.read_text(encoding="utf-8"))

    assert appendices() == ["Sensitivity to the method", "Reproducing this analysis"]
    picked = appendices("--appendices", "densities, priors")
    assert picked == ["What the priors imply", "Posterior densities"]
    with pytest.raises(basket.InputError, match="no appendix 'prior'"):
        basket.write_report(sampled_analysis, path, appendices=["prior"])


def test_the_forest_plot_has_the_averaged_intervals_behind_those_of_mfm_bd_alone(sampled_analysis):
    band = analysis_content.forest(sampled_analysis)[0].chart.panels[0].marks[0]
    rows = sampled_analysis.summary.iloc[sampled_analysis.display_order]
    assert band.name == "Averaged over partitions"
    assert [list(band.x[0::3]), list(band.x[1::3])] == [
        [*rows.lower_averaged],
        [*rows.upper_averaged],
    ]
    berry = basket.analyze(sampled_analysis.trial, "berry", "exact")
    marks = analysis_content.forest(berry)[0].chart.panels[0].marks
    assert band.name not in [mark.name for mark in marks]


def test_the_methods_are_written_from_the_settings(vemurafenib_trial):
    changes = {"gamma": 2.5, "alpha": 0.5, "k_prior": "shifted", "sigma_prior": "sd", "level": 0.9}
    result = basket.analyze(vemurafenib_trial, "mfm-bd", "exact", basket.Settings(**changes))
    text = " ".join(block.text for block in methods(result)[:2])
    for phrase in ("Dirichlet(2.5)", "Beta(0.5, 1)", "k − 1", " σ ~ HalfNormal(1)", "90% credible"):
        assert phrase in text
    assert "NUTS" not in text and "summed exactly" in text


@pytest.mark.parametrize("benchmark", [None, (0.1, 0.2, 0.123456789)])
def test_the_printed_command_and_python_reproduce_the_result(
    benchmark, command, tmp_path, monkeypatch
):
    trial = basket.Trial(("=A", 'B, "b"', "NA"), (1, 5, 9), (10, 12, 14), benchmark)
    settings = basket.Settings(gamma=0.3, exnex_mu_mean=-1e-5, threshold=0.8, seed=9)
    result = basket.analyze(trial, "mfm-exnex", "exact", settings)
    code = [each for each in reproduction(result) if isinstance(each, Text) and each.kind == "code"]
    counts, line, python = (each.text for each in code)
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_text(counts)
    printed = json.loads(command(*shlex.split(line)[1:], "--json")[1])
    assert printed["cohorts"] == result.to_dict()["cohorts"]
    assert printed["input_sha256"] == trial.fingerprint
    names = {}
    exec(python, names)
    assert names["result"].cohorts == result.cohorts


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("counts", [((3,), (12,)), ((0, 0, 5), (0, 9, 5))])
def test_every_method_makes_a_whole_document(method, counts):
    trial = basket.Trial(tuple("ABC")[: len(counts[0])], *counts)
    comparison = basket.compare(trial, method)
    blocks = [
        b for s in analysis_document(comparison.main, comparison).numbered() for b in s.blocks
    ]
    for kind in (Table, Figure):
        labels = [block.label for block in blocks if isinstance(block, kind)]
        assert labels and labels == [f"{kind.__name__} {n}" for n in range(1, len(labels) + 1)]
    drawn = [plotly_figure(block.chart).data for block in blocks if isinstance(block, Figure)]
    assert drawn and all(drawn)
    assert not {"nan", "nan%", "None"} & set(plain_text(blocks).split())


def test_an_assumed_benchmark_is_said_wherever_the_result_appears(hostile):
    assert "assumed benchmark of 15%" in finding(hostile)[0].text
    assert "Benchmark (assumed)" in svg(analysis_content.forest(hostile)[0].chart)
    assert pd.read_csv(io.BytesIO(report_bytes(hostile, "csv"))).benchmark_assumed.all()
    assert hostile.to_dict()["benchmark_assumed"]


def test_the_forest_plot_draws_each_cohort_in_its_own_row():
    trial = basket.Trial(("1", "10", "2", "x"), (9, 0, 8, 1), (10, 12, 10, 15), 0.3)
    result = basket.analyze(trial, engine="exact")
    figure = plotly_figure(analysis_content.forest(result)[0].chart)
    assert figure.layout.yaxis.ticktext[:4] == ("1  (9/10)", "2  (8/10)", "10  (0/12)", "x  (1/15)")
    drawn = {trace.name: trace for trace in figure.data}
    assert drawn["Cluster 2"].y == pytest.approx((2, 3), abs=0.2)
    assert drawn["Cluster 2"].x == pytest.approx(result.summary["mean"][[1, 3]], abs=1e-5)
    assert drawn["Observed ORR"].x == pytest.approx([0.9, 0.8, 0, 1 / 15], abs=1e-5)


def test_disagreements_are_marked_and_worded(vemurafenib_trial):
    comparison = basket.compare(vemurafenib_trial)
    lead, *rest = comparison_content.methods(comparison)
    assert f"same under all {len(METHODS)} methods: Go for ECD/LCH and NSCLC." in lead.text
    tables = [block for block in rest if isinstance(block, Table)]
    marked = {column.title: column.marked for table in tables for column in table.columns[1:]}
    assert marked["Berry"] == [True] + [False] * 5 and not any(marked["MFM-BD"])
    strict = basket.compare(vemurafenib_trial, settings=basket.Settings(threshold=0.95))
    assert comparison_content.priors_finding(strict).text.endswith("varied for ATC.")


def test_unanimous_decisions_need_no_list_of_names():
    comparison = basket.compare(basket.Trial(["A", "B"], [0, 1], [30, 30], 0.3))
    lead = comparison_content.methods_finding(comparison)
    assert lead.text == f"The decision was No-go for every cohort under all {len(METHODS)} methods."


def test_a_small_standard_error_never_shows_as_zero():
    column = Column("Error", [0.001, 0.001], decimals(4), [0.00002, 0])
    assert [column.text(row) for row in (0, 1)] == ["0.0010\xa0(<0.0001)", "0.0010\xa0(0.0000)"]


def test_a_workbook_holds_every_table_with_numbers_as_numbers(sampled_analysis):
    book = workbook(sampled_analysis)
    comparison = basket.compare(sampled_analysis.trial, methods=SHORT_LIST)
    sections = analysis_document(sampled_analysis, comparison, None, [*APPENDICES]).numbered()
    assert {b.label for s in sections for b in s.blocks if isinstance(b, Table)} < set(
        book.sheetnames
    )
    header, first = list(book["Table 1"].values)[3:5]
    assert first[header.index("Posterior mean ORR")] == pytest.approx(
        sampled_analysis.cohorts[0].mean, rel=1e-14
    )


def test_mu_and_sigma_have_their_intervals_in_the_body_and_the_workbook(sampled_analysis):
    [table] = (each for each in analysis_content.estimates(sampled_analysis) if "σ" in each.title)
    first = sampled_analysis.groups[0]
    text = pdf_text(report_bytes(sampled_analysis, "pdf", appendices=[]))
    assert table.title in text and f"{first.sigma_lower:.2f} to {first.sigma_upper:.2f}" in text
    [sheet] = (each for each in workbook(sampled_analysis) if each["A1"].value == table.title)
    cells = dict(zip(*list(sheet.values)[3:5], strict=True))
    limits = [cells[f"95% CrI of {name}, {end}"] for name in "μσ" for end in ("lower", "upper")]
    right = [first.mu_lower, first.mu_upper, first.sigma_lower, first.sigma_upper]
    assert limits == pytest.approx(right, rel=1e-14)


def test_a_report_names_an_unused_setting_by_its_label_and_doubts_a_tiny_benchmark():
    trial = basket.Trial(("A", "B"), (3, 5), (10, 10), (0.002, 0.2))
    result = basket.analyze(trial, "stratified", settings=basket.Settings(sigma_prior="sd"))
    page = report_bytes(result, "html", comparison=["stratified"]).decode()
    assert "“Prior on σ” (σ ~ HalfNormal(scale)) has no effect" in page
    assert "sigma_prior = sd" not in page and "sigma_prior = sd has no effect" in result.notes[-1]
    assert "The benchmark is under 1% for A." in page


def test_names_are_never_formulas(hostile, simulation):
    for result, names in (
        (hostile, hostile.trial.cohorts),
        (simulation, simulation.design.cohorts),
    ):
        cells = [cell for sheet in workbook(result) for row in sheet.iter_rows() for cell in row]
        assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
        assert set(names) <= {cell.value for cell in cells}
        table = pd.read_csv(io.BytesIO(report_bytes(result, "csv")), dtype=str)
        assert not table.cohort.str.match("[=+@-]").any()
    exported = io.BytesIO(report_bytes(hostile, "csv"))
    assert basket.read_trial(exported).cohorts == hostile.trial.cohorts


def test_names_stay_text_in_html_svg_and_pdf(hostile):
    page = report_bytes(hostile, "html", "<i>title").decode()
    body = page[page.index("<body>") :]
    assert '<a href="http' not in body and "</script><b>" not in body and "<i>" not in body
    assert body.count("<script>") == body.count("</script>") == body.count("<figure>")
    assert page.count("plotly.js v") == 1
    drawn = ElementTree.fromstring(svg(analysis_content.forest(hostile)[0].chart))
    assert "</script><b>$x_1$ #box[a]" in "".join(drawn.itertext())
    text = pdf_text(report_bytes(hostile, "pdf", "#title *x*")).replace(" ", "")
    assert all(name.replace(" ", "") in text for name in (*hostile.trial.cohorts[:4], "#title *x*"))


def test_a_character_that_the_fonts_lack_gets_a_notice(hostile, sampled_analysis, monkeypatch):
    bundled = typst.Fonts(include_system_fonts=False, font_paths=fonts.BUNDLED)
    monkeypatch.setattr(fonts, "fonts", lambda: bundled)
    text = pdf_text(report_bytes(hostile, "pdf"))
    assert "No font on this machine has" in text and "[U+975E][U+5C0F]" in text.replace(" ", "")
    greek = replace(sampled_analysis.trial, cohorts=("α", "Щ", "é", "ł", "≥", "–"))
    assert "No font" not in pdf_text(report_bytes(replace(sampled_analysis, trial=greek), "pdf"))
    assert png_bytes(analysis_content.forest(hostile)[0].chart).startswith(b"\x89PNG")


def test_forty_cohorts_with_long_names_fit_the_pages():
    names = [f"{'Adenocarcinoma of the upper tract, ' * (n % 3)}type {n}" for n in range(40)]
    trial = basket.Trial(names, [n % 11 for n in range(40)], [12] * 40, 0.2)
    settings = basket.Settings(gibbs_iterations=300, gibbs_burn_in=100, chains=2)
    result = basket.analyze(trial, "stratified", "exact", settings)
    charts = [figure.chart for figure in analysis_content.forest(result)]
    labels = [label for chart in charts for _, label in chart.panels[0].y.ticks]
    assert [" ".join(label.split()[:-1]) for label in labels] == names
    assert len(charts) > 1 and max(chart.height for chart in charts) < 900
    pages = pypdf.PdfReader(
        io.BytesIO(report_bytes(result, "pdf", comparison=["stratified"]))
    ).pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    assert "24 of 40 cohorts" in texts[0]
    assert "2. Results" in texts[0] or texts[1].startswith("2. Results")
    decisions, counts, *_ = analysis_content.by_decision(result).columns
    assert (decisions.values, counts.values) == (["Go", "No-go"], [24, 16])
    assert "Figure 1. Posterior ORR by cohort, continued" in " ".join(texts)


def test_the_design_report_words_the_rules_for_a_protocol(simulation):
    text = pdf_text(report_bytes(simulation, "pdf"))
    for threshold in simulation.errors.threshold:
        assert f"Pr(ORR > benchmark) exceeds {threshold:g}." in text
    for phrase in (
        "up to 28 patients",
        "Pr(ORR > 20%) is below 0.3",
        "binding",
        "#one[",
        "<b>$x$",
    ):
        assert phrase in text
    assert "Power by cohort size" in text and "basket simulate design.toml" in text


def test_the_word_report_has_all_that_the_document_has(simulation, tmp_path):
    basket.write_report(simulation, tmp_path / "design.docx", title="Protocol 7")
    file = docx.Document(tmp_path / "design.docx")
    blocks = [b for section in design_document(simulation).numbered() for b in section.blocks]
    paragraphs = [each.text.removeprefix("Caution. ") for each in file.paragraphs]
    assert paragraphs[0] == "Protocol 7"
    for block in blocks:
        shown = block.text if isinstance(block, Text) else f"{block.label}. {block.title}"
        assert shown in paragraphs
    tables = [block for block in blocks if isinstance(block, Table)]
    for table, written in zip(tables, file.tables, strict=True):
        cells = [[cell.text for cell in row.cells] for row in written.rows[1:]]
        assert cells == [[cell["text"] for cell in row["cells"]] for row in table.rows()]


def test_rounding_never_shows_certainty():
    assert [probability(p) for p in (0, 0.0004, 0.9996, 1)] == ["<0.001"] * 2 + [">0.999"] * 2
    assert [percent(p) for p in (0.0004, 0.9996)] == ["<0.1%", ">99.9%"]


def test_a_failed_write_leaves_the_earlier_file_whole(hostile, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "table.csv"
    path.write_text("earlier")
    path.chmod(0o600)
    with monkeypatch.context() as patched, pytest.raises(basket.InputError, match="No space"):
        patched.setattr(os, "fsync", full_disk)
        basket.write_report(hostile, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
    basket.write_report(hostile, path)
    assert path.read_bytes() == report_bytes(hostile, "csv")
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("kind", ["pdf", "docx", "html", "xlsx", "csv"])
def test_every_format_reports_progress_and_can_be_stopped(kind, simulation, tmp_path):
    def stop(fraction, activity):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        basket.write_report(simulation, tmp_path / f"out.{kind}", progress=stop)
    assert not list(tmp_path.iterdir())


def test_a_design_too_large_to_print_says_what_it_leaves_out(simulation, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_PRINTED_ROWS", 4)
    page = report_bytes(simulation, "html").decode()
    assert "Only 1 of the 2 scenarios" in page and page.count('"Cohorts in scenario') == 1
    monkeypatch.setattr(cost, "MAX_WORKBOOK_ROWS", 7)
    with pytest.raises(basket.InputError, match="Ask for the CSV"):
        report_bytes(simulation, "xlsx")
