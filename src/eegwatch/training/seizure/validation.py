"""Nested cross-validation by subject.

A fold is judged by a model fitted on the other folds. Its thresholds come from models that each lack one more fold
and are run on that one, so no person has any bearing on the rules, weights or thresholds by which they are scored.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import median
from typing import TypeAlias

import numpy as np

from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.cusum import CusumSettings
from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry
from eegwatch.training.seizure.artefact_clips import ArtefactClip
from eegwatch.training.seizure.examples import Examples
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import label_epochs
from eegwatch.training.seizure.prediction import Judged, choose_triggers, predict
from eegwatch.training.seizure.variants import FULL, fit_variant
from eegwatch.training.seizure.workers import Workers

SCORED_ONLY = ("sleep_dreams",)
"""Sets whose licence forbids deriving a model from them: they set neither weights nor thresholds."""
_MOST_FOLDS, _FEWEST_FOLDS = 5, 3

_Fit: TypeAlias = tuple[SeizureModel, list[Judged]]


@dataclass(frozen=True)
class Validation:
    models: list[SeizureModel]
    """One for each fold."""
    judged: list[Judged]
    """Every recording, by the model of its fold."""

    def model_for(self, entry: Entry) -> SeizureModel:
        return next(model for model in self.models if entry.subject in model.held_out_subjects)


def assign_folds(entries: Sequence[Entry]) -> list[set[str]]:
    """People are dealt out in turn: those with most seizures first, then the others set by set."""
    n_seizures: defaultdict[str, int] = defaultdict(int)
    for entry in entries:
        n_seizures[entry.subject] += len(entry.seizures)
    sets = {entry.subject: entry.set for entry in entries}
    n_folds = min(_MOST_FOLDS, sum(map(bool, n_seizures.values())))
    if n_folds < _FEWEST_FOLDS:
        raise InputError(
            f"Seizures are marked in {n_folds} people and a general model needs at least {_FEWEST_FOLDS}; "
            "add recordings, or use `eegwatch calibrate` for one patient."
        )
    ranked = sorted(n_seizures, key=lambda subject: (-n_seizures[subject], sets[subject], subject))
    return [set(ranked[fold::n_folds]) for fold in range(n_folds)]


def cross_validate(
    traces: Sequence[FeatureCache],
    excerpts: Sequence[FeatureCache],
    lessons: Sequence[ArtefactClip],
    folds: Sequence[set[str]],
    variants: Sequence[str],
    seed: int,
    workers: Workers,
) -> tuple[SeizureModel, dict[str, Validation]]:
    """The full model fitted on everyone, and each variant's validation."""
    left_out = [held for size in (2, 1, 0) for held in combinations(range(len(folds)), size)]
    tasks = []
    for held in left_out:
        subjects = {subject for fold in held for subject in folds[fold]}
        teachers = [t for t in (*traces, *excerpts) if t.entry.subject not in subjects and _may_teach(t)]
        _check_both_classes(teachers)
        unseen = [trace for trace in traces if trace.entry.subject in subjects]
        taught = [lesson for lesson in lessons if lesson.trace.entry.subject not in subjects]
        tasks.append((teachers, taught, unseen, variants if held else [FULL], (seed, len(held), *held)))
    fits = dict(zip(left_out, workers.map("Fitting", _fit, tasks), strict=True))
    validations = {name: _validate({held: fits[held][name] for held in left_out[:-1]}, folds) for name in variants}
    return replace(fits[()][FULL][0], triggers=_middle_triggers(validations[FULL].models)), validations


def _middle_triggers(models: Sequence[SeizureModel]) -> dict[str, CusumSettings]:
    """The median of the folds' thresholds, since those are the ones that the figures describe."""
    return {
        name: CusumSettings(median(model.triggers[name].threshold for model in models)) for name in models[0].triggers
    }


def _may_teach(trace: FeatureCache) -> bool:
    return trace.entry.set not in SCORED_ONLY


def _check_both_classes(traces: Sequence[FeatureCache]) -> None:
    labels = (label_epochs(trace) for trace in traces)
    if len({bool(label) for is_seizure, weights in labels for label in np.unique(is_seizure[weights > 0])}) < 2:
        raise InputError(
            "A fold would lack usable seizure or usable background to learn from; "
            f"add both, from at least {_FEWEST_FOLDS} people."
        )


def _fit(
    teachers: Sequence[FeatureCache],
    lessons: Sequence[ArtefactClip],
    unseen: Sequence[FeatureCache],
    variants: Sequence[str],
    seed: Sequence[int],
) -> dict[str, _Fit]:
    examples = Examples(teachers, lessons, np.random.default_rng([*seed, 1]))
    models = {name: fit_variant(name, examples, np.random.default_rng([*seed, 2])) for name in variants}
    return {name: (model, [predict(trace, model) for trace in unseen]) for name, model in models.items()}


def _validate(fits: dict[tuple[int, ...], _Fit], folds: Sequence[set[str]]) -> Validation:
    models = []
    for fold, subjects in enumerate(folds):
        inner = [each for held, (_, judged) in fits.items() if len(held) == 2 and fold in held for each in judged]
        others = [each for each in inner if each.trace.entry.subject not in subjects and _may_teach(each.trace)]
        model = replace(fits[fold,][0], triggers=choose_triggers(others), held_out_subjects=tuple(sorted(subjects)))
        models.append(model)
    return Validation(models, [each for fold in range(len(folds)) for each in fits[fold,][1]])
