import pytest

from basket.core.words import probability


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (0, 3, "<0.001"),
        (0.00049, 3, "<0.001"),
        (0.00051, 3, "0.001"),
        (0.99949, 3, "0.999"),
        (0.9995, 3, ">0.999"),
        (1, 3, ">0.999"),
        (0.004, 2, "<0.01"),
        (0.716, 2, "0.72"),
        (0.996, 2, ">0.99"),
    ],
)
def test_a_probability_never_shows_as_0_or_1(value, digits, text):
    assert probability(value, digits) == text
