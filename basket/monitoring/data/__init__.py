"""A running trial's data so far, matched to the cohorts of its design."""
