"""A prior's control shows only while the model reads it."""

import pytest

from tests.ui.test_pages import VEMURAFENIB, Dashboard


@pytest.mark.parametrize(
    ("method", "control", "value", "follower"),
    [
        ("berry", "Prior on σ", "inverse-gamma", "Shape of the prior on σ"),
        ("exnex", "EXNEX second weight", 0.25, "EXNEX second SD of μ"),
        ("exnex", "EXNEX second weight", 0.9, "EXNEX second SD of μ"),
    ],
)
def test_a_choice_brings_the_controls_that_it_needs(method, control, value, follower):
    page = Dashboard().upload(VEMURAFENIB).go("analysis").set("Method", method)
    assert follower not in [each.label for each in page.controls()]
    assert follower in [each.label for each in page.set(control, value).controls()]
    assert ("sum to more than 1" in page.said()) == (value == 0.9)
