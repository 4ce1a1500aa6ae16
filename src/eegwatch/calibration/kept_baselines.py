"""The baselines that the window keeps for next time: one for each source and set of channels."""

import hashlib
from pathlib import Path

from platformdirs import user_data_path

from eegwatch.classifiers.model_files import read_model
from eegwatch.classifiers.vigilance import Baseline, baseline_from_dict
from eegwatch.classifiers.vigilance.baseline import BASELINE_FORMAT, BASELINE_KIND


def kept_baseline_path(source_name: str, labels: tuple[str, ...]) -> Path:
    """The name is a digest, since a source's own may hold anything."""
    digest = hashlib.sha256(ascii((source_name, labels)).encode()).hexdigest()[:16]
    return user_data_path("eegwatch", appauthor=False) / "baselines" / f"{digest}.json"


def read_baseline(path: Path) -> Baseline:
    return baseline_from_dict(read_model(path, {BASELINE_KIND: BASELINE_FORMAT}), path)
