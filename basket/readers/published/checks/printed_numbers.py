"""Check the counts that were read against all else that their table prints."""

from basket.readers.choices import Choices
from basket.readers.cohorts.reading import Reading
from basket.readers.published.checks import discrepancies, unused_columns


def check_against_printed_numbers(reading: Reading, choices: Choices) -> Reading:
    """Adds notices on rates, categories and sizes that disagree, and on counts left unused.

    Raises:
        DiscrepancyQuestion: They contradict the counts, and the user has not overruled them.
    """
    notices = discrepancies.cross_check(reading, choices) + unused_columns.notices(reading)
    return reading.with_notices(notices)
