import numpy as np
import pytest

from basket import Settings
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.likelihoods.binomial import Binomial

TAKERS_OF_COUNTS = {
    "batch": lambda r, n: Binomial(r, n).responders,
    "evidence": lambda r, n: (
        Binomial(r[None], n[None]).cluster_evidence(Settings()).log(np.eye(len(r)))
    ),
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
