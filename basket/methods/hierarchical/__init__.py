"""Berry's model and EXNEX, on all cohorts or within the clusters that the MFM finds."""
