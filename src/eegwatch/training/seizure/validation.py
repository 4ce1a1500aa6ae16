"""Nested cross-validation by subject, and validation on whole cohorts that a model has never seen.

A fold is scored by a model fitted on the other folds. Its blend and thresholds come from models that each lack one
more fold and are run on that one, so no person has any bearing on the rules, weights or thresholds that score them.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import median, mode
from typing import TypeAlias

import numpy as np

from eegwatch.batch.pool import Pool
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.cusum import CusumSettings
from eegwatch.classifiers.seizure.head import PARTS, Blend
from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry
from eegwatch.training.seizure.channel_fitting import fit_channels
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.head_fitting import HeadExamples, fit_head
from eegwatch.training.seizure.labels import label_epochs
from eegwatch.training.seizure.prediction import Prediction, choose_blend, choose_triggers, predict

_MOST_FOLDS, _FEWEST_FOLDS = 5, 3
_COHORT_GROUPS = 4

Triggers: TypeAlias = dict[str, CusumSettings]
_Fit: TypeAlias = tuple[SeizureModel, list[Prediction]]


@dataclass(frozen=True)
class Corpus:
    recordings: Sequence[FeatureCache]
    """As they are, those that may only be scored included."""
    examples: Sequence[HeadExamples]
    """From the recordings and augmented clips that may be trained on."""

    def task(self, subjects: Collection[str], cohorts: Collection[str], seed: Sequence[int]) -> tuple[object, ...]:
        """The arguments of `_fit` for a model that meets none of these people and sets."""
        examples = [
            each
            for each in self.examples
            if each.cache.entry.subject not in subjects and each.cache.cohorts.isdisjoint(cohorts)
        ]
        _check_both_classes([each.cache for each in examples])
        return examples, [cache for cache in self.recordings if cache.entry.subject in subjects], seed


@dataclass(frozen=True)
class Validation:
    """Predictions for people whom their model has not met, and the thresholds that apply to each person."""

    predictions: list[Prediction]
    triggers: dict[str, Triggers]


@dataclass(frozen=True)
class CrossValidation:
    model: SeizureModel
    """Fitted on everyone, with the blend that most folds chose and the median of the folds' thresholds for it."""
    fold_models: list[SeizureModel]
    held_out: Validation
    parts: list[Validation]
    """Each part of the model by itself, with thresholds of its own."""

    def model_for(self, entry: Entry) -> SeizureModel:
        return next(model for model in self.fold_models if entry.subject in model.held_out_subjects)


def assign_folds(entries: Sequence[Entry]) -> list[set[str]]:
    """People are dealt out in turn: those with most seizures first, then the others set by set."""
    n_seizures: defaultdict[str, int] = defaultdict(int)
    for entry in entries:
        n_seizures[entry.subject] += len(entry.seizures) * entry.may_train("seizure")
    sets = {entry.subject: entry.set for entry in entries}
    n_folds = min(_MOST_FOLDS, sum(map(bool, n_seizures.values())))
    if n_folds < _FEWEST_FOLDS:
        raise InputError(
            f"Seizures are marked in {n_folds} people and a general model needs at least {_FEWEST_FOLDS}; "
            "add recordings, or use `eegwatch calibrate` for one patient."
        )
    ranked = sorted(n_seizures, key=lambda subject: (-n_seizures[subject], sets[subject], subject))
    return [set(ranked[fold::n_folds]) for fold in range(n_folds)]


def cross_validate(corpus: Corpus, folds: Sequence[set[str]], seed: int, pool: Pool) -> CrossValidation:
    left_out = [held for size in (0, 1, 2) for held in combinations(range(len(folds)), size)]
    tasks = [
        corpus.task({name for fold in held for name in folds[fold]}, (), (seed, len(held), *held)) for held in left_out
    ]
    fits = dict(zip(left_out, pool.map("Fitting models", _fit, tasks), strict=True))
    inner = [
        _for_thresholds([each for held in fits if len(held) == 2 and fold in held for each in fits[held][1]], subjects)
        for fold, subjects in enumerate(folds)
    ]

    def validate(blends: Sequence[Blend]) -> tuple[Validation, list[Triggers]]:
        triggers = [
            choose_triggers(each.blended(blend) for each in own) for own, blend in zip(inner, blends, strict=True)
        ]
        outer = [each.blended(blend) for fold, blend in enumerate(blends) for each in fits[fold,][1]]
        return Validation(outer, {name: triggers[fold] for fold, names in enumerate(folds) for name in names}), triggers

    blends = [choose_blend(own) for own in inner]
    held_out, triggers = validate(blends)
    fold_models = [
        replace(_finished(fits[fold,][0], blends[fold], triggers[fold]), held_out_subjects=tuple(sorted(subjects)))
        for fold, subjects in enumerate(folds)
    ]
    parts = [
        validate([replace(each, weights=tuple(alone)) for each in blends])[0] for alone in np.eye(len(PARTS)).tolist()
    ]
    usual = mode(blends)
    return CrossValidation(
        _finished(fits[()][0], usual, _median(validate([usual] * len(folds))[1])), fold_models, held_out, parts
    )


def _median(triggers: Sequence[Triggers]) -> Triggers:
    return {
        name: replace(first, threshold=round(median(own[name].threshold for own in triggers), 2))
        for name, first in triggers[0].items()
    }


def _finished(model: SeizureModel, blend: Blend, triggers: Triggers) -> SeizureModel:
    """With the normal threshold moved to a probability of one half, which changes no decision."""
    shift = triggers["normal"].threshold
    centred = {name: replace(each, threshold=round(each.threshold - shift, 2)) for name, each in triggers.items()}
    return replace(model, triggers=centred, head=model.head and replace(model.head, blend=replace(blend, bias=-shift)))


def validate_cohorts(corpus: Corpus, result: CrossValidation, seed: int, pool: Pool) -> Validation:
    """Each set of people without seizures, by a model that has met neither that set nor its people."""
    groups = _group_cohorts(corpus.recordings)
    people = [{cache.entry.subject for cache in corpus.recordings if cache.entry.set in group} for group in groups]
    tasks = [
        corpus.task(own, group, (seed, 3, index)) for index, (own, group) in enumerate(zip(people, groups, strict=True))
    ]
    fits = pool.map("Fitting models without each cohort", _fit, tasks)
    triggers: dict[str, Triggers] = {}
    blend = result.model.head.blend if result.model.head else Blend()
    held_out = [each.blended(blend) for each in result.held_out.predictions]
    for subjects in people:
        triggers |= dict.fromkeys(subjects, choose_triggers(_for_thresholds(held_out, subjects)))
    return Validation([each.blended(blend) for _, predictions in fits for each in predictions], triggers)


def _group_cohorts(recordings: Sequence[FeatureCache]) -> list[set[str]]:
    """Several sets are left out at a time, to save fits. Sets that share people stay together."""
    patients = {cache.entry.subject for cache in recordings if cache.entry.seizures}
    people: defaultdict[str, set[str]] = defaultdict(set)
    size: defaultdict[str, float] = defaultdict(float)
    for cache in recordings:
        people[cache.entry.set].add(cache.entry.subject)
        size[cache.entry.set] += cache.duration_s * len(cache.channels)
    families: list[set[str]] = []
    for name in people:
        related = [family for family in families if any(people[name] & people[other] for other in family)]
        families = [*(family for family in families if family not in related), {name}.union(*related)]
    free = [family for family in families if all(people[name].isdisjoint(patients) for name in family)]
    free.sort(key=lambda family: -sum(size[name] for name in family))
    return [set().union(*free[group::_COHORT_GROUPS]) for group in range(min(_COHORT_GROUPS, len(free)))]


def _for_thresholds(predictions: Sequence[Prediction], scored: Collection[str]) -> list[Prediction]:
    return [
        each for each in predictions if each.cache.entry.subject not in scored and each.cache.entry.may_train("seizure")
    ]


def _check_both_classes(caches: Sequence[FeatureCache]) -> None:
    seen: set[bool] = set()
    for is_seizure, weights in map(label_epochs, caches):
        seen.update(np.unique(is_seizure[weights > 0]).tolist())
        if len(seen) == 2:
            return
    raise InputError(
        "Once some people are held out, the rest lack a usable seizure or background; add recordings with both."
    )


def _fit(examples: Sequence[HeadExamples], unseen: Sequence[FeatureCache], seed: Sequence[int]) -> _Fit:
    """The model still lacks its blend and thresholds."""
    rng = np.random.default_rng(seed)
    fuzzy, scaling, network = fit_channels([each.cache for each in examples], rng)
    model = SeizureModel(scaling, network, {}, fuzzy, head=fit_head(examples, rng))
    return model, [predict(cache, model) for cache in unseen]
