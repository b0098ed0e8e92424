from pathlib import Path

from playwright.sync_api import expect

from tests.readers.files import adrs, delimited

LAYOUTS = Path(__file__).parent.parent / "data" / "layouts"


def test_the_table_is_shown_as_given_with_what_was_counted_marked(visit):
    me = visit().upload(LAYOUTS / "total_first_row.csv").sees("3 cohorts and 36 patients")
    me.sees("shading mark what was counted")
    # The grid is a canvas, and keeps its text in a table for screen readers.
    grid = me.page.get_by_test_id("stDataFrame").first
    expect(grid.locator("th")).to_have_text(["", "A ✓ cohort", "B ✓ responders", "C ✓ patients"])
    expect(grid.locator("td:first-child")).to_have_text(["1", "2", "3 ✓", "4 ✓", "5 ✓"])
    expect(grid.locator("td:nth-child(2)").nth(1)).to_have_text("Full analysis set")


def test_a_second_upload_adds_the_patients_without_a_response(visit, tmp_path):
    responses, subjects = tmp_path / "adrs.csv", tmp_path / "adsl.csv"
    header, *rows = adrs()
    best = [row for row in rows if row[header.index("PARAMCD")] == "BOR"]
    responses.write_bytes(delimited([header, *best[:4]]))
    subjects.write_bytes(delimited(row[:3] for row in (header, *best)))

    me = visit().upload(responses).sees("2 cohorts and 4 patients")
    uploader = me.page.get_by_test_id("stFileUploader").filter(has_text="Subjects file")
    uploader.locator("input[type=file]").set_input_files(subjects)
    me.sees("2 cohorts and 6 patients").sees("2 without a response row").sees("SAFFL=Y")
    me.press("Continue to the analysis").sees("Check the benchmark")
    me.page.go_back()
    me.sees("2 cohorts and 6 patients").press("Remove adsl.csv").sees("2 cohorts and 4 patients")
