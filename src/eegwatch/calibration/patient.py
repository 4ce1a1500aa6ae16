"""`eegwatch calibrate` for seizures: from a patient's recordings to a checked model on disk."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from eegwatch.calibration.cases import find_cases
from eegwatch.calibration.check import Comparison, check_on_later_seizures
from eegwatch.calibration.fitting import fit_patient
from eegwatch.calibration.observation import Observation, observe
from eegwatch.classifiers.model_files import model_kind
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.paths import try_writing_in
from eegwatch.pipeline.models import load_models
from eegwatch.scoring.alarms import AlarmScore

_ENOUGH_BACKGROUND_S = 3600


def check_model_path(out: Path, kind: str) -> None:
    """Refuse, before any work is done, a place that cannot be written or holds anything but a model of this kind."""
    try:
        try_writing_in(out.absolute().parent)
    except OSError as error:
        raise InputError(f"{out} cannot be written ({error.strerror}); give --out another place.") from error
    try:
        replaceable = not out.exists() or model_kind(out) == kind
    except InputError:
        replaceable = False
    if not replaceable:
        raise InputError(f"{out} exists and is not an earlier calibration of this kind; give --out a new file name.")


def observe_patient(
    paths: Sequence[Path], settings: Settings, on_progress: Callable[[float], None] = lambda share: None
) -> tuple[list[Observation], SeizureModel]:
    """The recordings as the general model sees them, and that model with the fuzzy rules in use."""
    models = load_models(settings)
    general = replace(models.general, fuzzy=models.fuzzy)
    cases = find_cases(paths, settings)

    def advance(done: int, share: float) -> None:
        on_progress((done + share) / len(cases))

    return [observe(case, general, settings, partial(advance, done)) for done, case in enumerate(cases)], general


def calibrate_patient(
    observations: Sequence[Observation], general: SeizureModel, out: Path, sensitivity: str = "normal"
) -> dict[str, Any]:
    """Train on everything, store the model, and return the facts about it."""
    model = fit_patient(observations, general)
    model.save(out)
    comparison = check_on_later_seizures(observations, general, sensitivity)
    background_s = int(sum(seen.background.sum() for seen in observations))
    return {
        "path": str(out),
        "version": model.version,
        "recordings": [str(seen.case.path) for seen in observations],
        "seizures": sum(len(seen.case.seizures) for seen in observations),
        "marked_false": sum(len(seen.case.false_alarms) for seen in observations),
        "background_s": background_s,
        "check": comparison and {"general": _figures(comparison.general), "patient": _figures(comparison.patient)},
        "better": comparison and comparison.better,
        "warnings": _warnings(comparison, background_s),
    }


def _figures(score: AlarmScore) -> dict[str, float | None]:
    return {name: getattr(score, name) for name in ("seizures", "caught", "false_alarms", "median_delay_s", "hours")}


def _warnings(comparison: Comparison | None, background_s: int) -> list[str]:
    warnings = []
    if comparison is None:
        warnings.append(
            "The model could not be checked and may be no better than the general one; add a second seizure."
        )
    elif not comparison.better:
        warnings.append(
            "On the later seizures this model is no better than the general one; keep to that, or add recordings."
        )
    if background_s < _ENOUGH_BACKGROUND_S:
        warnings.append(
            f"It has seen only {background_s} s of background, so it may raise more false alarms; "
            "add some hours without seizures, awake and asleep."
        )
    return warnings
