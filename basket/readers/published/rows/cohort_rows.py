"""Which rows are cohorts. A label can leave a row out; sums can only raise a question."""

from dataclasses import replace

from basket.core.words import listed
from basket.readers.choices import Choices
from basket.readers.cohorts.reading import Reading
from basket.readers.published.finding import Finding
from basket.readers.published.rows import overlap, subgroups, totals
from basket.readers.published.rows.totals import without
from basket.readers.tables import arms


def without_totals_and_subgroups(reading: Reading, choices: Choices) -> Reading:
    """Leaves out headings, totals, subgroups and the rows that the user names.

    Raises:
        OverlapQuestion: Only the sums suggest that some rows hold the patients of others.
    """
    table, rows, names = reading.table, reading.cohorts, reading.names
    # Rows that the user picked by name are meant as cohorts, wherever they stand.
    is_picked = names in [table.find(name, "where") for name in choices.where]
    cohorts, findings = (
        (rows, []) if is_picked else subgroups.without_headings_and_parts(table, names, rows)
    )
    unwanted = overlap.rows_to_leave_out(rows, choices.leave_out or ())
    labelled = without(totals.labelled_totals(cohorts), *unwanted)
    cohorts = without(cohorts, *labelled, *unwanted)
    if unwanted and not cohorts:  # The total is wanted, and not its subgroups.
        cohorts, labelled = labelled, []
    kept = table.take([cohort.row for cohort in cohorts])
    if names:
        arms.check_one_row_each(kept, names)

    if unwanted:
        findings = [each for each in findings if not set(each.suspects) & set(unwanted)]
        labels = listed(row.label for row in unwanted)
        findings.append(Finding(f"Left out by the user's choice: {labels}."))
    findings += overlap.find_overlaps(cohorts, labelled)
    findings += [totals.check_total(row, cohorts, len(labelled) == 1) for row in labelled]
    findings += subgroups.other_than_cohorts(table, cohorts, reading.patients)
    if not is_picked and choices.leave_out is None:
        overlap.ask_about(findings, cohorts)

    notices = [finding.text for finding in findings]
    if any(finding.contradicts for finding in findings):
        notices.append("The rows in doubt were kept as cohorts by the user's choice.")
    return replace(reading, table=kept, cohorts=cohorts).with_notices(notices)
