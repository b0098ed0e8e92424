"""Rates that are mixtures of Beta distributions, one for each subset of cohorts that is pooled."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import betainc, digamma, expit

from basket.core.arrays import Array, distinct_rows
from basket.core.settings import Settings
from basket.inference.batch import Batch
from basket.inference.beta.deduplication import distinct_pairs
from basket.inference.beta.quantiles import mixture_quantile
from basket.inference.likelihoods.link import LOGIT
from basket.inference.partitions.exact.subsets import members_of
from basket.inference.rates import Detail, Interval, Rates, Shape, tail_levels


@dataclass(frozen=True)
class Mixtures:
    a: Array
    """The first parameter of each distinct Beta(a, b), by component."""
    b: Array
    component: Array
    """The Beta distribution of each term of a mixture, by trial, cohort and term."""
    weight: Array
    """The mixture weights, by trial, cohort and term. They sum to 1 over the terms."""

    @classmethod
    def of_subsets(
        cls, batch: Batch, subsets: Array, weight: Array, settings: Settings
    ) -> "Mixtures":
        """Each term pools the counts of one of `subsets`, which are masks by cohort and term."""
        r, f, component = distinct_pairs(*pooled_counts(batch))
        return cls(settings.alpha + r, settings.beta + f, component[:, subsets], weight)

    def average(self, values: Array, cohorts: Array | slice = slice(None)) -> Array:
        """The mixtures' means of `values`, by trial, cohort and column. Its rows are components."""
        weight, component = self.weight[:, cohorts], self.component[:, cohorts]
        starts = np.arange(0, weight.size + 1, weight.shape[2])
        shape = (len(starts) - 1, len(values))
        matrix = sparse.csr_array((weight.ravel(), component.ravel(), starts), shape)
        return (matrix @ values).reshape(*weight.shape[:2], -1)

    def quantile(self, probability: float) -> Array:
        """The rate with this probability below it, by trial and cohort."""
        terms = self.weight.shape[2]
        component, weight = self.component.reshape(-1, terms), self.weight.reshape(-1, terms)
        found = mixture_quantile(self.a, self.b, component, weight, probability)
        return found.reshape(self.weight.shape[:2])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Draws of the first trial's rates, by draw and cohort. Each cohort is drawn by itself."""
        terms = zip(self.component[0], self.weight[0], strict=True)
        chosen = np.column_stack([rng.choice(each, count, p=weight) for each, weight in terms])
        return rng.beta(self.a[chosen], self.b[chosen])


@functools.cache
def own_subsets(cohorts: int) -> Array:
    """The masks of the subsets that hold a cohort, by cohort and term."""
    return np.nonzero(members_of(cohorts).T)[1].reshape(cohorts, -1)


def pooled_counts(batch: Batch) -> tuple[Array, Array]:
    """Responders and non-responders, by trial and subset."""
    members = members_of(batch.cohorts).T.astype(float)
    return batch.counts.responders @ members, (batch.patients - batch.counts.responders) @ members


def mixture_rates(mixtures: Mixtures, bounds: Array, level: float, detail: Detail) -> Rates:
    """The mixtures' summaries. `bounds` are by cohort: the benchmark, and then the cutoffs."""
    a, b = mixtures.a[:, None], mixtures.b[:, None]
    mean = mixtures.average(a / (a + b))[..., 0]
    above = np.empty((*mean.shape, bounds.shape[1]))
    examples, kind = distinct_rows(bounds)
    for number, example in enumerate(examples):
        same_bounds = np.flatnonzero(kind == number)
        above[:, same_bounds] = mixtures.average(betainc(b, a, 1 - bounds[example]), same_bounds)
    above = np.minimum(above, 1)

    interval = shape = None
    if detail >= Detail.INTERVAL:
        interval = Interval(*map(mixtures.quantile, tail_levels(level)))
    if detail == Detail.FULL:
        shape = _shape(mixtures, mean)
    return Rates(mean, above[..., 0], above[..., 1:], interval, shape)


def _shape(mixtures: Mixtures, mean: Array) -> Shape:
    a, b = mixtures.a[:, None], mixtures.b[:, None]
    within = mixtures.average(a * b / (a + b) ** 2 / (a + b + 1))[..., 0]
    gaps = (a / (a + b))[mixtures.component, 0] - mean[..., None]
    between = (mixtures.weight * gaps**2).sum(axis=2)
    return Shape(
        median=mixtures.quantile(0.5),
        sd=np.sqrt(within + between),
        plug_in=expit(mixtures.average(digamma(a) - digamma(b))[..., 0]),
        bins=mixtures.average(np.maximum(np.diff(betainc(a, b, LOGIT.bin_edges)), 0)),
    )
