"""The general seizure model and its file."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy import FuzzySystem, fuzzy_from_dict, fuzzy_to_dict
from eegwatch.classifiers.model_files import SHIPPED_MODELS, model_fields, read_model, write_model
from eegwatch.classifiers.seizure.cusum import CusumSettings
from eegwatch.classifiers.seizure.head import PARTS, Blend, HeadModel
from eegwatch.classifiers.seizure.head_summary import parse_summary
from eegwatch.classifiers.seizure.inputs import INPUT_NAMES, InputScaling
from eegwatch.classifiers.seizure.logit_baseline import Habituation
from eegwatch.classifiers.seizure.network import Network
from eegwatch.classifiers.seizure.trees import Trees

KIND = "seizure"
FILE_NAME = "seizure.json"
FORMAT_VERSION = 3
SENSITIVITIES = ("low", "normal", "high")
_LARGEST_NUMBER = 1e6


@dataclass(frozen=True, eq=False)
class SeizureModel:
    scaling: InputScaling
    network: Network
    triggers: dict[str, CusumSettings]
    """One for each of `SENSITIVITIES`."""
    fuzzy: FuzzySystem
    """The rules that the network was trained with."""
    held_out_subjects: tuple[str, ...] = ()
    """For a model from cross-validation, the people whom neither its weights nor its thresholds have met."""
    artefact_network: Network | None = None
    """On the same inputs, the log odds that a channel shows an artefact and nothing more."""
    habituation: Habituation | None = None
    head: HeadModel | None = None

    @property
    def format_version(self) -> int:
        """The oldest format that holds it. Format 2 adds the artefact network and habituation, and 3 the head."""
        return 3 if self.head else 2 if self.artefact_network or self.habituation else 1

    @cached_property
    def version(self) -> str:
        """Changes whenever any number in the model does."""
        digest = hashlib.sha256(json.dumps(self.to_document()).encode()).hexdigest()
        return f"{KIND}-{self.format_version}-{digest[:8]}"

    def save(self, path: Path) -> None:
        write_model(path, self.to_document())

    def to_document(self) -> dict[str, Any]:
        document = {
            "kind": KIND,
            "format_version": self.format_version,
            "held_out_subjects": list(self.held_out_subjects),
            "triggers": {name: asdict(trigger) for name, trigger in self.triggers.items()},
            "fuzzy": fuzzy_to_dict(self.fuzzy),
            "inputs": list(self.scaling.names),
            **{name: getattr(self.scaling, name).tolist() for name in ("centre", "scale", "gains")},
            "network": _layers(self.network),
        }
        if self.format_version > 1:
            document["artefact_network"] = self.artefact_network and _layers(self.artefact_network)
            document["habituation"] = self.habituation and asdict(self.habituation)
        if self.head:
            document["head"] = _head_document(self.head)
        return document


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
    _check(scaling)
    network = _network(document["network"], scaling.width)
    triggers = {name: CusumSettings(**document["triggers"][name]) for name in SENSITIVITIES}
    subjects = tuple(map(str, document["held_out_subjects"]))
    model = SeizureModel(scaling, network, triggers, fuzzy_from_dict(document["fuzzy"]), subjects)
    if document["format_version"] == 1:
        return model
    layers, habituation = document["artefact_network"], document["habituation"]
    return replace(
        model,
        artefact_network=None if layers is None else _network(layers, scaling.width),
        habituation=None if habituation is None else Habituation(**habituation),
        head=_head(document["head"]) if document["format_version"] > 2 else None,
    )


def _head_document(head: HeadModel) -> dict[str, Any]:
    return {
        "inputs": list(head.names),
        **{name: getattr(head, name).tolist() for name in ("centre", "scale")},
        **asdict(head.blend),
        "trees": {name: array.tolist() for name, array in head.trees._asdict().items()},
        "network": _layers(head.network),
    }


def _head(document: dict[str, Any]) -> HeadModel:
    names = tuple(document["inputs"])
    for name in names:
        parse_summary(name)
    centre, scale, weights = (_numbers(document[name]) for name in ("centre", "scale", "weights"))
    if not centre.shape == scale.shape == (len(names),) or scale.min() <= 0 or weights.shape != (len(PARTS),):
        raise ValueError("the head needs a centre and a scale above 0 for each input, and a weight for each part")
    blend = Blend(
        tuple(weights.tolist()), *(_numbers(document[name]).item() for name in ("one_channel_penalty", "bias"))
    )
    roots, inputs, values, right = (_numbers(document["trees"][name]) for name in Trees._fields)
    trees = Trees(roots.astype(np.int64), inputs.astype(np.int64), values, right.astype(np.int64))
    trees.check(len(names))
    return HeadModel(names, centre, scale, trees, _network(document["network"], len(names)), blend)


def _layers(network: Network) -> dict[str, Any]:
    return {name: array.astype(float).round(4).tolist() for name, array in network._asdict().items()}


def _network(layers: dict[str, Any], width: int) -> Network:
    """The compiled loops do not check their indices, so every shape is checked here."""
    network = Network(*(_numbers(layers[name]).astype(np.float32) for name in Network._fields))
    members, n_first, n_second = network.second.shape
    shapes = ((width, n_first), (n_first,), (n_first, n_second), (n_second,), (n_second,), ())
    if [array.shape for array in network] != [(members, *shape) for shape in shapes]:
        raise ValueError("the network's layers do not fit together")
    return network


def _numbers(values: Any) -> np.ndarray:
    array = np.array(values)
    if array.dtype.kind not in "if" or not array.size or not (np.abs(array) < _LARGEST_NUMBER).all():
        raise ValueError(f"its arrays must hold numbers below {_LARGEST_NUMBER:g}")
    return array.astype(np.float64)


def _check(scaling: InputScaling) -> None:
    if unknown := [name for name in scaling.names if name not in INPUT_NAMES]:
        raise ValueError(f"the input {unknown[0]!r} is unknown")
    if not scaling.centre.shape == scaling.scale.shape == (len(scaling.names),) or scaling.scale.min() <= 0:
        raise ValueError("each input needs a centre and a scale above 0")
    if scaling.gains.ndim != 1 or not ((scaling.gains > 0) & (scaling.gains <= 1)).all():
        raise ValueError("gains must be above 0 and at most 1")
