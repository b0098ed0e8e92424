"""From a table to the counts of a trial.

`derive` tells the kinds of table apart. `patient_table` counts patients. `tally` lays a tally out
as a table of cohorts. `cohort_table` reads such a table in five steps: the columns to count
(`count_columns`), headings and subgroups (`outline`), `totals`, `overlap`, and `checks`.
"""
