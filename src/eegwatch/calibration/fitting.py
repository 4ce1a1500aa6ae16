"""Training a patient's correction by Levenberg-Marquardt, towards 1 in seizures and 0 in background."""

from collections.abc import Sequence

import numpy as np

from eegwatch.calibration.observation import Observation
from eegwatch.calibration.timeline import END, START, Moment, between, gather
from eegwatch.classifiers.levenberg_marquardt import Network, Shape, train
from eegwatch.classifiers.patient import PatientModel, margin, margin_input
from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray

_HIDDEN_UNITS = 2
_DECAY = 6e-3
_STEPS = 15
_MOST_EPOCHS_OF_A_KIND = 5000
_ANCHORS = 400
# The share of the error that each kind of pattern gets, however many there are of it.
_SEIZURE_SHARE, _BACKGROUND_SHARE, _MISTAKE_SHARE, _ANCHOR_SHARE = 0.2, 0.8, 0.2, 0.3
_MISTAKES_FOR_A_FULL_SHARE = 20
# A squared error has no slope left where the general model is very sure and wrong.
_LARGEST_OFFSET = 4.0


def fit_patient(observations: Sequence[Observation], general: SeizureModel, until: Moment = END) -> PatientModel:
    """Learn from the epochs up to `until`."""
    chosen = between(observations, START, until)
    patterns = gather((seen.patterns for seen in observations), chosen)
    margins = margin(general, gather((seen.log_odds for seen in observations), chosen))
    ictal, background, marked_false, urgency = (
        gather((getattr(seen, name) for seen in observations), chosen)
        for name in ("ictal", "background", "marked_false", "urgency")
    )
    if not ictal.any() or not background.any():
        lacking = "a marked seizure" if not ictal.any() else "background, over a minute after any seizure or before it"
        raise InputError(f"There is no usable EEG in {lacking}, and a model needs both; add recordings that have some.")
    # Counted again on their own, or a few false alarms would vanish among hours of background.
    mistakes = background & (marked_false | (margins > 0))
    generator = np.random.default_rng(0)
    groups = [_anchors(patterns.shape[1], generator)]
    for weights, target, share in (
        (ictal * urgency, 1.0, _SEIZURE_SHARE),
        (background * 1.0, 0.0, _BACKGROUND_SHARE),
        (mistakes * 1.0, 0.0, _MISTAKE_SHARE * min(1, mistakes.sum() / _MISTAKES_FOR_A_FULL_SHARE)),
    ):
        if len(rows := generator.permutation(np.flatnonzero(weights))[:_MOST_EPOCHS_OF_A_KIND]):
            importance = share * weights[rows] / weights[rows].sum()
            groups.append((patterns[rows], margins[rows], np.full(len(rows), target), importance))
    return PatientModel(general, _train(*map(np.concatenate, zip(*groups, strict=True))))


def _anchors(width: int, generator: np.random.Generator) -> tuple[FloatArray, ...]:
    """Random patterns, spread like EEG at large, that the general model just lets pass.

    They stand for the sleep and artefacts that a few recordings lack, which would otherwise be taken for seizures.
    """
    margins = generator.uniform(-3, 0, _ANCHORS)
    patterns = np.column_stack([generator.normal(size=(_ANCHORS, width - 1)), margin_input(margins)])
    return patterns, margins, np.zeros(_ANCHORS), np.full(_ANCHORS, _ANCHOR_SHARE / _ANCHORS)


def _train(patterns: FloatArray, margins: FloatArray, targets: FloatArray, importance: FloatArray) -> Network:
    start = Network.random(Shape(patterns.shape[1], _HIDDEN_UNITS, 1))
    return train(
        start.with_weights(0.3 * start.weights),
        patterns,
        targets[:, None],
        importance=importance,
        offset=np.clip(margins, -_LARGEST_OFFSET, _LARGEST_OFFSET)[:, None],
        decay=_DECAY,
        max_steps=_STEPS,
    ).network
