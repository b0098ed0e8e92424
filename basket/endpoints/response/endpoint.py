"""The response endpoint, as the methods ask for it."""

from basket.core.settings import Settings
from basket.endpoints.endpoint import Endpoint
from basket.endpoints.response import priors
from basket.inference.likelihoods.binomial import Binomial

RESPONSE = Endpoint(
    "response",
    Binomial,
    parameter="Rate",
    defaults=Settings(),
    berry=priors.BERRY,
    exnex=priors.EXNEX,
    cluster_prior=priors.SHARED_RATE,
    has_counts=True,
)
