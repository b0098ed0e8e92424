"""The methods on offer, in the order that pages and reports show them."""

import functools
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from basket.core.errors import InputError
from basket.core.front_end import worded
from basket.core.settings import RULE_SETTINGS, SPECS, Settings
from basket.core.words import listed
from basket.endpoints.endpoint import Endpoint
from basket.endpoints.response.endpoint import RESPONSE
from basket.methods.beta.fujikawa_power_prior import Fujikawa, PowerPrior
from basket.methods.beta.mem_bma import ModelAveraging, Multisource
from basket.methods.beta.stratified_pooled import Pooled, Stratified
from basket.methods.hierarchical.berry_exnex import Hierarchical
from basket.methods.hierarchical.mfm import AVERAGED_LABEL, AveragedClusters, DahlClusters
from basket.methods.method import Method

DEFAULT_METHOD = "mfm-bd"
NO_BORROWING = "stratified"


@functools.cache
def methods_for(endpoint: Endpoint) -> dict[str, Method]:
    """By name, those that apply to this endpoint, with its priors."""
    methods = [*_hierarchical(endpoint), *(_BETA_METHODS if endpoint.has_counts else ())]
    return {method.name: replace(method, endpoint=endpoint) for method in methods}


def _hierarchical(endpoint: Endpoint) -> tuple[Method, ...]:
    return (
        DahlClusters(
            "mfm-bd",
            "MFM-BD",
            "Clusters the cohorts, then fits Berry's hierarchical model in each cluster.",
            endpoint.berry,
        ),
        AveragedClusters(
            "mfm-averaged",
            AVERAGED_LABEL,
            "Averages Berry's model over every possible cluster, so its intervals carry the "
            "uncertainty of the clustering.",
            endpoint.berry,
        ),
        DahlClusters(
            "mfm-exnex",
            "MFM-EXNEX",
            "Clusters the cohorts, then fits EXNEX in each cluster.",
            endpoint.exnex,
        ),
        Hierarchical(
            "berry",
            "Berry",
            "Fits one hierarchical model to all cohorts, so each borrows from all the others.",
            endpoint.berry,
        ),
        Hierarchical(
            "exnex",
            "EXNEX",
            "Lets each cohort be exchangeable with the others or not, as its data suggest.",
            endpoint.exnex,
        ),
    )


_BETA_METHODS = (
    Stratified("stratified", "Stratified", "Analyses each cohort by itself, with no borrowing."),
    Pooled("pooled", "Pooled", "Gives all cohorts one common response rate."),
    Multisource(
        "mem", "MEM", "Weighs, for each pair of cohorts, whether to pool them. It borrows heavily."
    ),
    ModelAveraging(
        "bma", "BMA", "Averages over every way to group the cohorts, with one rate in each group."
    ),
    Fujikawa(
        "fujikawa",
        "Fujikawa",
        "Adds to each cohort a share of the others' data, as far as their posteriors overlap.",
    ),
    PowerPrior(
        "power-prior",
        "Power prior",
        "Adds to each cohort a share of the others' data, larger the closer their observed rates.",
    ),
)
METHODS = methods_for(RESPONSE)


def method_named(name: str, endpoint: Endpoint = RESPONSE) -> Method:
    methods = methods_for(endpoint)
    if isinstance(name, str) and name in methods:
        return methods[name]
    fault = f"There is no method {name!r}"
    if isinstance(name, str) and name in METHODS:
        fault = f"The method {name} needs counts of responders"
    raise InputError(f"{fault}. Choose from {', '.join(methods)}.")


def settings_used_by(
    methods: Iterable[str],
    settings: Settings,
    engine: str,
    cohorts: int,
    endpoint: Endpoint = RESPONSE,
) -> list[str]:
    """The settings that shape the results of any of these methods, in their usual order."""
    used = {"level", "estimate_only"} if settings.estimate_only else {"level", *RULE_SETTINGS}
    if settings.target is None:
        used -= {"target_threshold", "rule"}
    for name in methods:
        used.update(methods_for(endpoint)[name].settings_read(settings, engine, cohorts))
    return [name for name in SPECS if name in used]


def unread_settings_notes(
    methods: Sequence[str],
    settings: Settings,
    engine: str,
    cohorts: int,
    also_read: Collection[str] = (),
    endpoint: Endpoint = RESPONSE,
) -> list[str]:
    """A note on each setting that was changed in vain. `page_wording` names it by its label."""
    used = settings_used_by(methods, settings, engine, cohorts, endpoint)
    with_sampling = settings_used_by(methods, settings, "mcmc", cohorts, endpoint)
    labels = listed(METHODS[name].label for name in methods)
    notes = []
    for name, value in settings.changed(endpoint.defaults).items():
        if name in used or name in also_read:
            continue
        reason = f"it plays no part in {labels} as set"
        if name in with_sampling:
            reason = "the exact engine does not run the sampler that reads it"
        if settings.estimate_only and name in RULE_SETTINGS:
            reason = "no decision is made"
        setting = worded(f"{name} = {value}", f"“{SPECS[name].label}” ({SPECS[name].shown(value)})")
        note = f"The setting {setting} has no effect on this result: {reason}."
        # Two models name their like settings alike, such as sigma_scale and exnex_sigma_scale.
        if similar := [
            each for each in used if each.endswith(f"_{name}") or name.endswith(f"_{each}")
        ]:
            meant = worded(similar[0], f"“{SPECS[similar[0]].label}”")
            note += f" Did you mean {meant}?"
        notes.append(note)
    return notes
