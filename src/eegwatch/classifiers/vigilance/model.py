"""The vigilance model and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegwatch.classifiers.model_files import SHIPPED_MODELS, model_fields, read_model
from eegwatch.core.signal import FloatArray


@dataclass(frozen=True, eq=False)
class VigilanceModel:
    version: str
    weights: FloatArray
    bias: float


def load_vigilance_model(paths: Sequence[Path] = ()) -> VigilanceModel:
    """The shipped model, or the last of `paths`."""
    path = paths[-1] if paths else SHIPPED_MODELS / "vigilance.json"
    document = read_model(path, {"vigilance": 1})
    with model_fields(path):
        return VigilanceModel(str(document["version"]), np.array(document["weights"], float), float(document["bias"]))
