"""The efficacy section of a study report."""
