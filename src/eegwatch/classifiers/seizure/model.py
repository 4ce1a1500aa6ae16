"""The general seizure model and its file."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy import FuzzySystem, fuzzy_from_dict, fuzzy_to_dict
from eegwatch.classifiers.model_files import SHIPPED_MODELS, model_fields, read_model, write_model
from eegwatch.classifiers.seizure.evidence import Trigger
from eegwatch.classifiers.seizure.inputs import INPUT_NAMES, InputScaling
from eegwatch.classifiers.seizure.network import Network

KIND = "seizure"
FILE_NAME = "seizure.json"
FORMAT_VERSION = 1
SENSITIVITIES = ("low", "normal", "high")
_LARGEST_NUMBER = 1e6


@dataclass(frozen=True, eq=False)
class SeizureModel:
    scaling: InputScaling
    network: Network
    triggers: dict[str, Trigger]
    """One for each of `SENSITIVITIES`."""
    fuzzy: FuzzySystem
    """The rules that the network was trained with."""
    held_out_subjects: tuple[str, ...] = ()
    """For a model from cross-validation, the people whom neither its weights nor its thresholds have met."""

    @cached_property
    def version(self) -> str:
        """Changes whenever any number in the model does."""
        return f"{KIND}-{FORMAT_VERSION}-{hashlib.sha256(json.dumps(self.to_document()).encode()).hexdigest()[:8]}"

    def save(self, path: Path) -> None:
        write_model(path, self.to_document())

    def to_document(self) -> dict[str, Any]:
        return {
            "kind": KIND,
            "format_version": FORMAT_VERSION,
            "held_out_subjects": list(self.held_out_subjects),
            "triggers": {name: asdict(trigger) for name, trigger in self.triggers.items()},
            "fuzzy": fuzzy_to_dict(self.fuzzy),
            "inputs": list(self.scaling.names),
            **{name: getattr(self.scaling, name).tolist() for name in ("centre", "scale", "gains")},
            "network": {name: array.astype(float).round(4).tolist() for name, array in self.network._asdict().items()},
        }


def load_seizure_model(path: str | Path | None = None) -> SeizureModel:
    """The model in a file, or else the shipped one."""
    path = Path(path or SHIPPED_MODELS / FILE_NAME)
    document = read_model(path, {KIND: FORMAT_VERSION})
    with model_fields(path):
        return seizure_from_document(document)


def seizure_from_document(document: dict[str, Any]) -> SeizureModel:
    """The inverse of `SeizureModel.to_document`. Call it within `model_fields`."""
    scaling = InputScaling(
        tuple(document["inputs"]), *(_numbers(document[name]) for name in ("centre", "scale", "gains"))
    )
    network = Network(*(_numbers(document["network"][name]).astype(np.float32) for name in Network._fields))
    _check(scaling, network)
    triggers = {name: Trigger(**document["triggers"][name]) for name in SENSITIVITIES}
    subjects = tuple(map(str, document["held_out_subjects"]))
    return SeizureModel(scaling, network, triggers, fuzzy_from_dict(document["fuzzy"]), subjects)


def _numbers(values: Any) -> np.ndarray:
    array = np.array(values)
    if array.dtype.kind not in "if" or not array.size or not (np.abs(array) < _LARGEST_NUMBER).all():
        raise ValueError(f"its arrays must hold numbers below {_LARGEST_NUMBER:g}")
    return array.astype(np.float64)


def _check(scaling: InputScaling, network: Network) -> None:
    """The compiled loops do not check their indices, so every shape is checked here."""
    if unknown := [name for name in scaling.names if name not in INPUT_NAMES]:
        raise ValueError(f"the input {unknown[0]!r} is unknown")
    members, n_first, n_second = network.second.shape
    layers = ((scaling.width, n_first), (n_first,), (n_first, n_second), (n_second,), (n_second,))
    if [array.shape for array in network] != [(members, *shape) for shape in (*layers, ())]:
        raise ValueError("the network's layers do not fit together")
    if not scaling.centre.shape == scaling.scale.shape == (len(scaling.names),) or scaling.scale.min() <= 0:
        raise ValueError("each input needs a centre and a scale above 0")
    if scaling.gains.ndim != 1 or not ((scaling.gains > 0) & (scaling.gains <= 1)).all():
        raise ValueError("gains must be above 0 and at most 1")
