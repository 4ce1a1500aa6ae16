"""The whole job: features, held-out figures, and the model fitted on everyone."""

import json
from pathlib import Path
from typing import Any

from eegwatch.classifiers.vigilance.baseline import BASELINE_NAMES
from eegwatch.classifiers.vigilance.features import EVIDENCE_NAMES
from eegwatch.classifiers.vigilance.model import MODEL_FILE, save_vigilance_model
from eegwatch.core.errors import InputError
from eegwatch.training.vigilance.evaluation import Evaluation, held_out_models
from eegwatch.training.vigilance.examples import SCORED_ONLY, make_examples
from eegwatch.training.vigilance.fitting import can_fit, fit_model
from eegwatch.training.vigilance.trials import load_trials

FIGURES_FILE = "vigilance-figures.json"

_ABLATIONS = {
    "without_dimension": set(EVIDENCE_NAMES) - {"dimension"},
    "dimension_alone": {"dimension"},
    "without_baseline": set(EVIDENCE_NAMES) - set(BASELINE_NAMES),
    "without_gamma": set(EVIDENCE_NAMES) - {"gamma_beta"},
}


def train_vigilance(corpus_folder: Path, out_folder: Path, *, seed: int = 0, jobs: int = 1) -> dict[str, Any]:
    """Write the model and its figures into `out_folder`, and return the figures."""
    trials = load_trials(corpus_folder, jobs)
    groups = make_examples(trials, seed)
    if not can_fit(groups):
        raise InputError(
            f"{corpus_folder} lacks readable wake or non-REM sleep outside {' and '.join(SCORED_ONLY)}; "
            "add recordings with both stages."
        )
    model, evaluation = fit_model(groups), Evaluation(trials, held_out_models(trials, groups))
    figures = {
        "format_version": 1,
        "model_version": model.version,
        "seed": seed,
        "held_out": evaluation.headline(),
        "ablations": {
            name: Evaluation(trials, held_out_models(trials, groups, names)).headline()
            for name, names in _ABLATIONS.items()
        },
        "sets": evaluation.by_set(),
        "subjects": evaluation.by_subject(),
        "seconds_by_stage": evaluation.seconds_by_stage(),
    }
    save_vigilance_model(out_folder / MODEL_FILE, model)
    (out_folder / FIGURES_FILE).write_text(json.dumps(figures, indent=1) + "\n", encoding="utf-8")
    return figures
