"""The personal baseline: what one wearer's EEG looks like while they are wide awake."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegwatch.classifiers.model_files import model_fields
from eegwatch.classifiers.vigilance.features import N_INPUTS
from eegwatch.classifiers.vigilance.fields import digest, named_numbers, read_array, read_named_numbers
from eegwatch.classifiers.vigilance.linear.features import FEATURE_NAMES
from eegwatch.core.signal import FloatArray

BASELINE_KIND, BASELINE_FORMAT = "vigilance-baseline", 2


@dataclass(frozen=True, eq=False)
class Baseline:
    """It holds features and no scores, so it outlives the model that was in use when it was made."""

    summaries: FloatArray | None
    """For each channel, the median of its summaries of 30 s. Format 1 has none."""
    linear_features: FloatArray | None
    """The median features of the linear model; None if that could not read the signal."""
    channels: tuple[str, ...] = ()
    seconds: int = 0

    @property
    def version(self) -> str:
        return digest(*(part.tolist() for part in (self.summaries, self.linear_features) if part is not None))

    def as_dict(self) -> dict[str, Any]:
        """The content of its file."""
        document: dict[str, Any] = {
            "kind": BASELINE_KIND,
            "format_version": 1 if self.summaries is None else BASELINE_FORMAT,
            "channels": list(self.channels),
            "seconds": self.seconds,
        }
        if self.summaries is not None:
            document["summaries"] = self.summaries.tolist()
        if self.linear_features is not None:
            document["features"] = named_numbers(FEATURE_NAMES, self.linear_features)
        return document


def baseline_from_dict(document: Mapping[str, Any], path: Path = Path("of the wearer")) -> Baseline:
    """The inverse of `Baseline.as_dict`. Raises `InputError`, naming `path`, if the content is damaged."""
    summaries = features = None
    with model_fields(path):
        if document["format_version"] != 1:
            summaries = read_array(document["summaries"], "summaries", 2)
            if summaries.shape[1] != N_INPUTS:
                raise ValueError(f"a summary has {N_INPUTS} values")
        if summaries is None or "features" in document:
            features = read_named_numbers(document["features"], FEATURE_NAMES)
            if not 0 <= features[-1] <= 1:
                raise ValueError(f"{FEATURE_NAMES[-1]} is not from 0 to 1")
    # These two only describe it, so a file that lacks them is still whole.
    channels, seconds = document.get("channels"), document.get("seconds")
    names = tuple(map(str, channels)) if isinstance(channels, list) else ()
    return Baseline(summaries, features, names, seconds if isinstance(seconds, int) else 0)
