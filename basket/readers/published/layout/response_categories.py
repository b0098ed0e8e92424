"""Separate the categories of response, where print has stacked them or set them in one cell."""

from collections.abc import Sequence

from basket.readers.published.layout.slashed_counts import split_slashed_counts
from basket.readers.published.layout.stacked_categories import stacked_to_tally
from basket.readers.table import MAX_PRINTED_ROWS, InputTable


def separate_response_categories(table: InputTable, named: Sequence[str]) -> InputTable:
    """Any table without such categories stays as it is."""
    if len(table) > MAX_PRINTED_ROWS:
        return table
    if table.sheet.header is None and not table.transposed:
        table = stacked_to_tally(table)
    return split_slashed_counts(table, named)
