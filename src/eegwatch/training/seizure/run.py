"""The whole job: features, held-out figures, and the model fitted on everyone."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from eegwatch.batch.pool import OnProgress, Pool, start_pool
from eegwatch.classifiers.fuzzy import fuzzy_to_text, rule_file
from eegwatch.classifiers.seizure.head import PARTS
from eegwatch.classifiers.seizure.model import FILE_NAME, SENSITIVITIES, load_seizure_model
from eegwatch.datasets import Entry, load_corpus
from eegwatch.training.seizure import head_fitting
from eegwatch.training.seizure.augmentation import cache_augmented, plan_recipes
from eegwatch.training.seizure.feature_cache import FeatureCache, cache_recording
from eegwatch.training.seizure.labels import draw_epochs
from eegwatch.training.seizure.metrics import by_group, curve, errors, patient_auc, summarise
from eegwatch.training.seizure.robustness import predict_changed
from eegwatch.training.seizure.validation import (
    Corpus,
    CrossValidation,
    Validation,
    assign_folds,
    cross_validate,
    validate_cohorts,
)

FIGURES_FILE = "seizure-figures.json"
FOLDS_FOLDER = "folds"


def train_seizure(
    corpus_folder: Path,
    out_folder: Path,
    *,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    quick: bool = False,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Write the model, its fuzzy rules, each fold's model and the figures; return the figures.

    `quick` leaves out the figures for unseen cohorts and other equipment, and gives the same model.
    """
    entries = [entry for entry in load_corpus(corpus_folder.resolve()) if entry.labelled or entry.stages]
    folds = assign_folds(entries)
    out_folder.mkdir(parents=True, exist_ok=True)
    with (
        TemporaryDirectory(prefix="features-", dir=out_folder.resolve()) as scratch,
        start_pool(jobs, on_progress, scheduler=scheduler) as pool,
    ):
        corpus = _prepare(entries, folds, Path(scratch), seed, pool)
        result = cross_validate(corpus, folds, seed, pool)
        _save_models(result, out_folder)
        figures = _figures(result, load_seizure_model(out_folder / FILE_NAME).version, seed)
        _save_figures(figures, out_folder)
        if not quick:
            figures["unseen_cohorts"] = by_group(validate_cohorts(corpus, result, seed, pool), "set")
            _save_figures(figures, out_folder)
            figures["robustness"] = _robustness(result, seed, pool)
            _save_figures(figures, out_folder)
    return figures


def _prepare(entries: Sequence[Entry], folds: Sequence[set[str]], scratch: Path, seed: int, pool: Pool) -> Corpus:
    files = [(entry, scratch / str(index)) for index, entry in enumerate(entries)]
    recordings = [each for each in pool.map("Measuring recordings", cache_recording, files) if len(each.n_usable)]
    teaching: list[FeatureCache] = [cache for cache in recordings if cache.entry.may_train("seizure")]
    recipes = []
    for fold, subjects in enumerate(folds):
        own = [cache for cache in teaching if cache.entry.subject in subjects]
        for index, recipe in enumerate(plan_recipes(own, np.random.default_rng((seed, fold, 1)))):
            recipes.append((recipe, (seed, fold, index), scratch / f"augmented-{fold}-{index}"))
    teaching += pool.map("Measuring augmented clips", cache_augmented, recipes)
    drawn = [
        each for each in draw_epochs(teaching, head_fitting.N_DRAWS, np.random.default_rng(seed)) if len(each.epochs)
    ]
    tasks = [(each, (seed, index)) for index, each in enumerate(drawn)]
    return Corpus(recordings, pool.map("Summarising heads", head_fitting.make_head_examples, tasks))


def _figures(result: CrossValidation, model_version: str, seed: int) -> dict[str, Any]:
    held_out = result.held_out
    return {
        "format_version": 1,
        "model_version": model_version,
        "seed": seed,
        "held_out": {name: summarise(held_out, name) for name in SENSITIVITIES},
        "patient_auc": patient_auc(held_out),
        "curve": curve(held_out),
        "ablations": {
            f"{name} alone": {**summarise(part), "patient_auc": patient_auc(part)}
            for name, part in zip(PARTS, result.parts, strict=True)
        },
        "unseen_cohorts": {},
        "robustness": {},
        "errors": errors(held_out),
        "sets": by_group(held_out, "set"),
        "subjects": {
            name: row for name, row in by_group(held_out, "subject").items() if row["seizures"] or row["false_alarms"]
        },
    }


def _save_models(result: CrossValidation, out_folder: Path) -> None:
    result.model.save(out_folder / FILE_NAME)
    (out_folder / rule_file.FILE_NAME).write_text(fuzzy_to_text(result.model.fuzzy), encoding="utf-8")
    for fold, model in enumerate(result.fold_models, 1):
        model.save(out_folder / FOLDS_FOLDER / f"seizure-{fold}.json")


def _save_figures(figures: dict[str, Any], out_folder: Path) -> None:
    (out_folder / FIGURES_FILE).write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8")


def _robustness(result: CrossValidation, seed: int, pool: Pool) -> dict[str, Any]:
    caches = [each.cache for each in result.held_out.predictions]
    tasks = [(cache, result.model_for(cache.entry), (seed, index)) for index, cache in enumerate(caches)]
    changed = pool.map("Testing other equipment", predict_changed, tasks)
    triggers = {subject: model.triggers for model in result.fold_models for subject in model.held_out_subjects}
    return {name: summarise(Validation([each[name] for each in changed], triggers)) for name in changed[0]}
