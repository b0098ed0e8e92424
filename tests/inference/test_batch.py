import numpy as np
import pytest

from basket import Settings
from basket.inference.batch import Batch
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.partitions.prior import log_evidence_of_many

TAKERS_OF_COUNTS = {
    "batch": lambda r, n: Batch(r[None], n[None], np.full(len(r), 0.2)).responders,
    "evidence": lambda r, n: log_evidence_of_many(r, n, Settings()),
    "pairs": lambda r, n: np.concatenate(distinct_pairs(r, n)),
}


# The evidence of many cohorts is looked up in a table, and that of few is not.
@pytest.mark.parametrize("cohorts", [2, 50])
@pytest.mark.parametrize("take", TAKERS_OF_COUNTS.values(), ids=TAKERS_OF_COUNTS)
def test_counts_are_whole_or_refused(take, cohorts):
    r, n = np.full(cohorts, 3), np.full(cohorts, 10)
    np.testing.assert_array_equal(take(r.astype(float), n.astype(float)), take(r, n))
    for fault in (0.5, 1e-9, np.nan, np.inf):
        last = np.append(np.zeros(cohorts - 1), fault)
        for counts in ((r + last, n), (r, n + last)):
            with pytest.raises(ValueError, match="whole numbers"):
                take(*counts)
