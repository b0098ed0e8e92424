"""Plain counts: a row for each cohort, or a tally with a row for each cohort and response."""
