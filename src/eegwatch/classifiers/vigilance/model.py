"""A vigilance model of either format with its personal baseline, and their files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from eegwatch.classifiers.model_files import SHIPPED_MODELS, model_fields, read_model, write_model
from eegwatch.classifiers.vigilance.baseline import BASELINE_FORMAT, BASELINE_KIND, Baseline, baseline_from_dict
from eegwatch.classifiers.vigilance.linear.model import LinearModel
from eegwatch.classifiers.vigilance.student import Student
from eegwatch.core.errors import InputError

MODEL_FILE = "vigilance.json"
LINEAR_MODEL_FILE = "vigilance-1.json"

_KIND, _FORMAT = "vigilance", 2
# A baseline puts its wearer's wake this far under the boundary, but may never hide plain sleep.
_CALIBRATED_LOG_ODDS, _LARGEST_ALLOWANCE = -2.0, 2.0


@dataclass(frozen=True, eq=False)
class VigilanceModel:
    trained: Student | LinearModel
    baseline: Baseline | None = None

    @cached_property
    def version(self) -> str:
        """A digest of the numbers, followed by one of the personal baseline if there is one."""
        return self.trained.version + (f"+{self.baseline.version}" if self.baseline else "")

    def with_baseline(self, baseline: Baseline | None) -> "VigilanceModel":
        return replace(self, baseline=baseline)

    @cached_property
    def allowance(self) -> float:
        """The log odds of sleep that the baseline takes off."""
        if self.baseline is None:
            return 0.0
        if isinstance(self.trained, LinearModel):
            return replace(self.trained, personal=self.baseline.linear_features).allowance
        if self.baseline.summaries is None:
            # The student cannot read a baseline of format 1, which therefore allows what it always has.
            wanted = load_vigilance_model([SHIPPED_MODELS / LINEAR_MODEL_FILE]).with_baseline(self.baseline).allowance
        else:
            wanted = float(self.trained.sleep(self.baseline.summaries).mean()) - _CALIBRATED_LOG_ODDS
        return min(max(wanted, 0.0), _LARGEST_ALLOWANCE)


def load_vigilance_model(paths: Sequence[Path] = ()) -> VigilanceModel:
    """The shipped model, unless `paths` holds one from `train`; with a baseline from `calibrate`, if it holds one."""
    found: dict[str, tuple[Path, dict[str, Any]]] = {}
    for path in paths:
        document = read_model(path, {_KIND: _FORMAT, BASELINE_KIND: BASELINE_FORMAT})
        if (kind := document["kind"]) in found:
            raise InputError(f"{found[kind][0]} and {path} are both of the kind {kind!r}; give only one.")
        found[kind] = path, document
    shipped = SHIPPED_MODELS / MODEL_FILE
    path, document = found.get(_KIND) or (shipped, read_model(shipped, {_KIND: _FORMAT}))
    with model_fields(path):
        trained = LinearModel.from_dict(document) if document["format_version"] == 1 else Student.from_dict(document)
    if BASELINE_KIND not in found:
        return VigilanceModel(trained)
    path, document = found[BASELINE_KIND]
    return VigilanceModel(trained, baseline_from_dict(document, path))


def save_student(path: Path, student: Student) -> None:
    write_model(path, {"kind": _KIND, "format_version": _FORMAT, **student.as_dict()})
