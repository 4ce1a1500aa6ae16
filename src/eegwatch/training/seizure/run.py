"""The whole job: features, held-out figures, and the model fitted on everyone."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy import fuzzy_to_text, rule_file
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.model import FILE_NAME, SENSITIVITIES, load_seizure_model
from eegwatch.datasets import Entry, load_corpus
from eegwatch.formats.opening import open_recording
from eegwatch.training.seizure.artefact_clips import ArtefactClip, make_lesson, plan_lessons
from eegwatch.training.seizure.augmentation import augmented_traces
from eegwatch.training.seizure.blends import blended_trace, plan_blends
from eegwatch.training.seizure.feature_cache import FeatureCache, make_trace, read_pieces
from eegwatch.training.seizure.metrics import by_group, errors, patient_auc, summarise
from eegwatch.training.seizure.prediction import predict
from eegwatch.training.seizure.robustness import judge_changed
from eegwatch.training.seizure.validation import SCORED_ONLY, Validation, assign_folds, cross_validate
from eegwatch.training.seizure.variants import ABLATIONS, FULL
from eegwatch.training.seizure.workers import OnProgress, Workers, start_workers

FIGURES_FILE = "seizure-figures.json"
FOLDS_FOLDER = "folds"


def train_seizure(
    corpus_folder: Path,
    out_folder: Path,
    *,
    seed: int = 0,
    jobs: int = 1,
    quick: bool = False,
    on_progress: OnProgress = lambda share, text: None,
) -> dict[str, Any]:
    """Write the model, its fuzzy rules, each fold's model and the figures; return the figures.

    `quick` leaves out the ablations and the robustness figures, and gives the same model.
    """
    entries = [entry for entry in load_corpus(corpus_folder) if entry.labelled or entry.stages]
    folds = assign_folds(entries)
    out_folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="features-", dir=out_folder) as scratch, start_workers(jobs, on_progress) as workers:
        traces, excerpts = _measure(entries, Path(scratch), seed, workers)
        blends, lessons = _make_up(traces, folds, Path(scratch), seed, workers)
        variants = (FULL,) if quick else (FULL, *ABLATIONS)
        model, validations = cross_validate(traces, [*excerpts, *blends], lessons, folds, variants, seed, workers)
        validation = validations.pop(FULL)
        _save_models(model, validation, out_folder)
        figures = {
            "format_version": 1,
            "model_version": load_seizure_model(out_folder / FILE_NAME).version,
            "seed": seed,
            "held_out": {name: summarise(validation.judged, validation, name) for name in SENSITIVITIES},
            "patient_auc": patient_auc(validation),
            "altered_background": _altered_background(excerpts, validation),
            "ablations": {
                name: {**summarise(each.judged, each), "patient_auc": patient_auc(each)}
                for name, each in validations.items()
            },
            "robustness": {},
            "errors": errors(validation),
            "sets": by_group(validation, "set"),
            "subjects": by_group(validation, "subject"),
        }
        _save_figures(figures, out_folder)
        if not quick:
            figures["robustness"] = _robustness(validation, seed, workers)
            _save_figures(figures, out_folder)
    return figures


def _plain_trace(entry: Entry, file: Path) -> FeatureCache:
    recording = open_recording(entry.path)
    return make_trace(entry, recording.info, read_pieces(recording), file)


def _measure(
    entries: Sequence[Entry], scratch: Path, seed: int, workers: Workers
) -> tuple[list[FeatureCache], list[FeatureCache]]:
    """The traces of the recordings as they are, and of their altered excerpts."""
    files = [scratch / str(index) for index in range(len(entries))]
    traces = workers.map("Measuring recordings", _plain_trace, list(zip(entries, files, strict=True)))
    tasks = []
    for index, entry in enumerate(entries):
        if entry.set not in SCORED_ONLY:
            same_person = (other for other in entries if other.subject == entry.subject and other is not entry)
            others = [other for other in same_person if not other.seizures and other.set not in SCORED_ONLY]
            tasks.append((entry, others, (seed, index), files[index]))
    return traces, [
        each for made in workers.map("Measuring altered excerpts", augmented_traces, tasks) for each in made
    ]


def _make_up(
    traces: Sequence[FeatureCache], folds: Sequence[set[str]], scratch: Path, seed: int, workers: Workers
) -> tuple[list[FeatureCache], list[ArtefactClip]]:
    """Blends and lessons, each from the people of one fold."""
    blends, lessons = [], []
    for fold, subjects in enumerate(folds):
        own = [trace for trace in traces if trace.entry.subject in subjects and trace.entry.set not in SCORED_ONLY]
        rng = np.random.default_rng((seed, fold, 1))
        for index, blend in enumerate(plan_blends(own, rng)):
            blends.append((blend, (seed, fold, index, 2), scratch / f"blend-{fold}-{index}"))
        for index, plan in enumerate(plan_lessons(own, rng)):
            lessons.append((plan, (seed, fold, index, 3), scratch / f"lesson-{fold}-{index}"))
    return (
        [trace for trace in workers.map("Measuring blends", blended_trace, blends) if trace],
        [lesson for lesson in workers.map("Measuring artefacts", make_lesson, lessons) if lesson],
    )


def _save_models(model: SeizureModel, validation: Validation, out_folder: Path) -> None:
    _centred(model).save(out_folder / FILE_NAME)
    (out_folder / rule_file.FILE_NAME).write_text(fuzzy_to_text(model.fuzzy), encoding="utf-8")
    for fold, fold_model in enumerate(validation.models, 1):
        _centred(fold_model).save(out_folder / FOLDS_FOLDER / f"seizure-{fold}.json")


def _centred(model: SeizureModel) -> SeizureModel:
    """The same decisions, with the normal threshold at a probability of one half."""
    shift = model.triggers["normal"].threshold
    triggers = {
        name: replace(each, threshold=round(each.threshold - shift, 2)) for name, each in model.triggers.items()
    }
    network = model.network._replace(last_bias=model.network.last_bias - shift)
    habituation = model.habituation and replace(model.habituation, usual=round(model.habituation.usual - shift, 2))
    return replace(model, network=network, triggers=triggers, habituation=habituation)


def _save_figures(figures: dict[str, Any], out_folder: Path) -> None:
    (out_folder / FIGURES_FILE).write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8")


def _altered_background(excerpts: Sequence[FeatureCache], validation: Validation) -> dict[str, Any]:
    """Cold starts and made-up artefacts, on people whom the model has not seen."""
    free = [trace for trace in excerpts if not trace.entry.seizures and not trace.entry.postictal]
    summary = summarise([predict(trace, validation.model_for(trace.entry)) for trace in free], validation)
    return {"excerpts": len(free), "hours": summary["hours"], "false_alarms": summary["false_alarms"]}


def _robustness(validation: Validation, seed: int, workers: Workers) -> dict[str, Any]:
    tasks = [(each, validation.model_for(each.trace.entry), (seed, i)) for i, each in enumerate(validation.judged)]
    changed = workers.map("Testing robustness", judge_changed, tasks)
    return {name: summarise([each[name] for each in changed], validation) for name in changed[0]}
