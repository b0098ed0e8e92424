import re

import pytest

from basket.ui.widgets.tables import BENCHMARK, Column

RATE = Column("Patients a month", kind="number")


def accepts(column, text):
    return re.search(column.config()["type_config"]["validate"], text) is not None


@pytest.mark.parametrize(
    ("column", "typed", "value"),
    [
        (BENCHMARK, "7,5", 0.075),
        (BENCHMARK, " 25 % ", 0.25),
        (BENCHMARK, ".5", 0.005),
        (BENCHMARK, "", None),
        (RATE, "0,125", 0.125),
        (RATE, "1e-05", 0.00001),
    ],
)
def test_a_decimal_is_read_as_it_was_meant(column, typed, value):
    assert accepts(column, typed) and column.stored(typed) == value
    assert value is None or column.stored(column.shown(value)) == value


@pytest.mark.parametrize("typed", ["1,000", "5%", "1.2.3", "nan", "inf", "two"])
def test_a_cell_does_not_take_what_is_ambiguous_or_no_number(typed):
    assert not accepts(RATE, typed)
