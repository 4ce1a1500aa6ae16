"""One patient's seizure model: a general model, frozen, and a small network that corrects its log odds.

The file holds the general model, its fuzzy rules and the names of all inputs, so it means the same in any release.
"""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.levenberg_marquardt import Network
from eegwatch.classifiers.model_files import model_fields, read_model, write_model
from eegwatch.classifiers.seizure import SeizureDetector, SeizureModel
from eegwatch.classifiers.seizure.inputs import InputSmoother
from eegwatch.classifiers.seizure.model import seizure_from_document
from eegwatch.classifiers.seizure.scorer import Scores
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.features import Features
from eegwatch.dsp.montage import Montage

KIND = "seizure-patient"
FORMAT_VERSION = 3
"""A file has the format version of the general model in it."""

# These five are part of what the formats mean.
_SMOOTHING_GAIN = 0.4
_ATTENTION = 0.5
_MARGIN_INPUT, _LARGEST_MARGIN = "general_margin", 6.0
_LARGEST_RAISE = 2.5
"""Calibration sees little of a patient's life, so it may not turn plain background into an alarm."""
_LARGEST_WEIGHT = 1e6


def input_names(general: SeizureModel) -> list[str]:
    return [*general.scaling.names, _MARGIN_INPUT]


def margin(general: SeizureModel, log_odds: FloatArray) -> FloatArray:
    """How far the general model's log odds lie above its usual threshold."""
    return log_odds - general.triggers["normal"].threshold


def margin_input(margins: FloatArray) -> FloatArray:
    return np.clip(np.nan_to_num(margins), -_LARGEST_MARGIN, _LARGEST_MARGIN) / 2


class PatientInputs:
    """One pattern an epoch on any montage: the channels' mean, leaning to those that the general model suspects."""

    def __init__(self, general: SeizureModel, n_channels: int) -> None:
        self._general = general
        self._context = InputSmoother(replace(general.scaling, gains=np.array([_SMOOTHING_GAIN])), n_channels)

    def update(self, scores: Scores) -> FloatArray:
        """Epochs by `input_names`."""
        attention = np.where(scores.heeded, np.exp(_ATTENTION * scores.by_channel), 0.0)
        attention /= np.maximum(attention.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        means = (attention[:, :, None] * self._context.update(scores.inputs, scores.heeded)).sum(axis=1)
        return np.column_stack([means, margin_input(margin(self._general, scores.log_odds))])


@dataclass(frozen=True, eq=False)
class PatientModel:
    general: SeizureModel
    network: Network

    def correction(self, patterns: FloatArray) -> FloatArray:
        """What to add to each epoch's log odds."""
        return np.minimum(self.network.log_odds(patterns)[:, 0], _LARGEST_RAISE)

    @cached_property
    def version(self) -> str:
        digest = hashlib.sha256(json.dumps(self._document()).encode()).hexdigest()
        return f"{KIND}-{self.general.format_version}-{digest[:8]}"

    def save(self, path: Path) -> None:
        write_model(path, self._document())

    def _document(self) -> dict[str, Any]:
        return {
            "kind": KIND,
            "format_version": self.general.format_version,
            "inputs": input_names(self.general),
            "hidden": self.network.hidden.tolist(),
            "output": self.network.output.tolist(),
            "general": self.general.to_document(),
        }


def load_patient_model(path: Path) -> PatientModel:
    document = read_model(path, {KIND: FORMAT_VERSION})
    with model_fields(path):
        general = seizure_from_document(document["general"])
        network = Network(*(np.array(document[layer], np.float64) for layer in ("hidden", "output")))
        names, shape = input_names(general), network.shape
        if document["inputs"] != names or (shape.inputs, shape.outputs) != (len(names), 1):
            raise ValueError("its network does not fit its inputs")
        if not (np.abs(network.weights) < _LARGEST_WEIGHT).all():
            raise ValueError(f"its weights must be numbers below {_LARGEST_WEIGHT:g}")
        return PatientModel(general, network)


class PatientDetector(SeizureDetector):
    """The general detector with a patient's correction."""

    def __init__(self, montage: Montage, model: PatientModel, fuzzy: FuzzySystem, sensitivity: str = "normal") -> None:
        super().__init__(montage, model.general, fuzzy, sensitivity)
        self._patient = model
        self._patient_inputs = PatientInputs(model.general, len(montage.names))

    def score(self, batch: EpochBatch, features: Features) -> Scores:
        scores = super().score(batch, features)
        correction = self._patient.correction(self._patient_inputs.update(scores))
        return scores._replace(
            log_odds=scores.log_odds + correction, by_channel=scores.by_channel + correction[:, None]
        )
