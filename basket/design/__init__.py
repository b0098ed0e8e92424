"""Trial design by simulation: operating characteristics, thresholds and sample size."""
