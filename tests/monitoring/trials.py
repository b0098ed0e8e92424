"""Small designs with no borrowing, whose decisions can be worked out by hand."""

import basket

NAMES = ("Lung", "Colon", "Skin")


def design(**keys):
    """Below 1 responder in 10, and 2 in 15, a cohort stops. A Go needs 7 in 20."""
    usual = {
        "cohorts": NAMES,
        "patients": [20] * 3,
        "benchmark": 0.2,
        "methods": ["stratified"],
        "scenarios": {"one active": [0.5, 0.2, 0.2]},
        "replicates": 200,
        "looks": [{"patients": 10, "futility": 0.1}, {"patients": 15, "futility": 0.2}],
    }
    return basket.Design(**usual | keys)


def monitor(responders, patients, planned=None, cohorts=NAMES, **options):
    trial = basket.Trial(cohorts, responders, patients)
    return basket.monitor(planned or design(), trial, **options)
