"""Patient-level data: ADaM data sets and listings with a row for each patient."""
