"""Tell cohorts from headings, totals and subgroups."""
