"""The whole job: the teacher's labels, the student fitted on everyone, and figures from people it was not fitted on."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from eegwatch.batch.pool import OnProgress, Pool, start_pool
from eegwatch.classifiers.vigilance import VigilanceModel
from eegwatch.classifiers.vigilance.features import INPUT_NAMES
from eegwatch.classifiers.vigilance.model import MODEL_FILE, save_student
from eegwatch.classifiers.vigilance.student import Perceptron, Student
from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry, load_corpus
from eegwatch.scoring.vigilance import SLEEP
from eegwatch.training.vigilance import evaluation
from eegwatch.training.vigilance.corpus import N_FOLDS, active_sets, assign_folds, has_stages, stages_of
from eegwatch.training.vigilance.evaluation import Outcome, grouped, headline, score_student, score_teacher
from eegwatch.training.vigilance.examples import Examples, fold_examples
from eegwatch.training.vigilance.fitting import can_fit, fit_student
from eegwatch.training.vigilance.teacher import Teacher, installed_teacher
from eegwatch.training.vigilance.transitions import summarise_delays, transition_delays

FIGURES_FILE = "vigilance-figures.json"

_WITHOUT_TEACHER = (
    "The teacher is not installed, so the vigilance model has learnt from the true stages alone and will miss more "
    "light sleep. Install eegwatch with the extra `train` to add it."
)


def train_vigilance(
    corpus_folder: Path,
    out_folder: Path,
    *,
    seed: int = 0,
    jobs: int = 1,
    teacher: Teacher | Literal["installed"] | None = "installed",
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """Write the model and its figures into `out_folder`, and return the figures.

    Without a teacher only the true stages are learnt from, and the figures' ``notes`` say so.
    """
    entries = load_corpus(corpus_folder)
    if not any(map(has_stages, entries)):
        raise InputError(f"{corpus_folder} holds no sleep stages; put X_stages.tsv or a hypnogram beside each X.edf.")
    tutor = installed_teacher() if teacher == "installed" else teacher
    learnable = [entry for entry in entries if entry.may_train("vigilance")]
    fold_of, active = assign_folds(entries, seed), active_sets(learnable)
    if not _has_wake_and_sleep(learnable):
        raise _too_little(corpus_folder)
    with start_pool(jobs, on_progress) as pool:
        members = [[entry for entry in learnable if fold_of[entry.subject] == fold] for fold in range(N_FOLDS)]
        tasks = [(own, active, tutor, seed, fold) for fold, own in enumerate(members)]
        folds = pool.map("Labelling windows for the vigilance model", fold_examples, tasks)
        if not can_fit(folds):
            raise _too_little(corpus_folder)
        student, without_fold = _fit_all(folds, seed, pool)
        # Someone in no fold has been learnt from by no model, and so is scored with the final one.
        students = {
            e.subject: without_fold.get(fold_of[e.subject]) if e.subject in fold_of else student for e in entries
        }
        scored = [entry for entry in entries if has_stages(entry) and students[entry.subject]]
        models = {subject: VigilanceModel(own) for subject, own in students.items() if own}
        figures = {
            "format_version": 2,
            "model_version": student.version,
            "seed": seed,
            "examples": sum(len(fold.inputs) for fold in folds),
            "notes": [] if tutor else [_WITHOUT_TEACHER],
            **_measure(scored, models, active, tutor, pool),
        }
    save_student(out_folder / MODEL_FILE, student)
    (out_folder / FIGURES_FILE).write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8")
    return figures


def _has_wake_and_sleep(entries: Sequence[Entry]) -> bool:
    stages = {stage.text for entry in entries for stage in stages_of(entry, 1.0)}
    return "W" in stages and not stages.isdisjoint(SLEEP)


def _too_little(corpus_folder: Path) -> InputError:
    return InputError(
        f"{corpus_folder} lacks readable wake or sleep that may be trained on; add recordings with both stages."
    )


def _fit_all(folds: Sequence[Examples], seed: int, pool: Pool) -> tuple[Student, dict[int, Student]]:
    """The student of all folds, and that without each fold which leaves both wake and sleep to learn from."""
    others = {left_out: [*folds[:left_out], *folds[left_out + 1 :]] for left_out in range(len(folds))}
    others = {left_out: rest for left_out, rest in others.items() if can_fit(rest)}
    student, *held_out = pool.map("Fitting", fit_student, [(these, seed) for these in (folds, *others.values())])
    return student, dict(zip(others, held_out, strict=True))


def _without_dimension(model: VigilanceModel) -> VigilanceModel:
    """The same weights, always given the typical dimension."""
    assert isinstance(model.trained, Student)
    (weights, biases), *rest = model.trained.sleep.layers
    blind = weights * [[name != "dimension"] for name in INPUT_NAMES]
    return VigilanceModel(Student(Perceptron(((blind, biases), *rest)), model.trained.noise))


def _measure(
    entries: Sequence[Entry],
    models: Mapping[str, VigilanceModel],
    active: set[str],
    teacher: Teacher | None,
    pool: Pool,
) -> dict[str, Any]:
    outcomes = pool.map("Scoring", score_student, [(entry, models[entry.subject]) for entry in entries])
    main = [o.entry for o in outcomes if o.entry.set in active or o.score.sleep_as_wake + o.score.sleep_as_sleep]

    def by_set(found: Sequence[Outcome]) -> dict[str, Any]:
        return headline(found, active) | {"sets": grouped(found, "set")}

    def again(name: str, tasks: Sequence[Sequence[Any]]) -> dict[str, Any]:
        return by_set(pool.map(f"Scoring: {name.replace('_', ' ')}", score_student, tasks))

    people = [
        ([entry for entry in entries if entry.subject == name], models[name]) for name in grouped(outcomes, "subject")
    ]
    blind = [(entry, _without_dimension(models[entry.subject])) for entry in main]
    return {
        "held_out": headline(outcomes, active),
        "teacher": by_set(pool.map("Scoring the teacher", score_teacher, [(e, teacher) for e in main]))
        if teacher
        else None,
        "robustness": {name: again(name, [(e, models[e.subject], name) for e in main]) for name in evaluation.DEVICES},
        "ablations": {"without_dimension": again("without_dimension", blind)},
        "transitions": summarise_delays(pool.map("Splicing", transition_delays, people)),
        "sets": grouped(outcomes, "set"),
        "subjects": grouped(outcomes, "subject"),
        "seconds_by_stage": evaluation.seconds_by_stage(outcomes),
    }
