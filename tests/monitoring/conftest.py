import pytest

from basket.monitoring import prediction


@pytest.fixture
def few_draws(monkeypatch):
    """For tests that read no predictive probability."""
    monkeypatch.setattr(prediction, "DRAWS", 10)
