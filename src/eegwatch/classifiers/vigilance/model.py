"""The vigilance model, the personal baseline, and their files."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.model_files import SHIPPED_MODELS, model_fields, read_model, write_model
from eegwatch.classifiers.vigilance.features import EVIDENCE_NAMES, FEATURE_NAMES, against_itself
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray

MODEL_FILE = "vigilance.json"

_MODEL, _BASELINE = "vigilance", "vigilance-baseline"
_LARGEST_NUMBER = 100.0
# A calibration puts its wearer's wake this far under the boundary, but may never hide deep sleep.
_CALIBRATED_EVIDENCE, _LARGEST_ALLOWANCE = -2.0, 3.0
# A gentle filter reaches into beta too: this share of what it takes from gamma, up to what one pole at 30 Hz takes.
_BETA_SHARE, _MOST_BETA_HIDDEN = 0.6, 0.25
_GAMMA, _HIDDEN, _MAYBE_HIDDEN = map(FEATURE_NAMES.index, ("gamma_beta", "gamma_hidden", "gamma_maybe_hidden"))
_BETAS = [FEATURE_NAMES.index(name) for name in ("beta_theta", "waking_beta_theta")]


@dataclass(frozen=True, eq=False)
class LinearScore:
    """Evidence of sleep, in log odds: above 0 is drowsy, and staying above `alert_above` raises the alert."""

    weights: FloatArray
    bias: float
    alert_above: float

    def evidence(self, rows: FloatArray) -> FloatArray:
        # Not a matrix product, whose rounding would depend on the number of rows.
        return np.asarray((rows[:, : len(EVIDENCE_NAMES)] * self.weights).sum(axis=1) + self.bias)

    def as_dict(self) -> dict[str, Any]:
        return {"weights": _named(EVIDENCE_NAMES, self.weights), "bias": self.bias, "alert_above": self.alert_above}


@dataclass(frozen=True, eq=False)
class VigilanceModel:
    """One score for recordings that reach the gamma band, and one for those that do not."""

    full_band: LinearScore
    narrow_band: LinearScore
    personal: FloatArray | None = None
    """The mean feature row of a calibration."""

    @cached_property
    def version(self) -> str:
        """A digest of the numbers, followed by one of the personal baseline if there is one."""
        trained = _digest(self.full_band.as_dict(), self.narrow_band.as_dict())
        return trained if self.personal is None else f"{trained}+{_digest(self.personal.tolist())}"

    def evidence(self, rows: FloatArray) -> FloatArray:
        """Log odds of sleep for each feature row; NaN for a row of NaN."""
        return self._uncalibrated(rows) - self._allowance

    def doubt(self, rows: FloatArray) -> FloatArray:
        """How much of the evidence a low-pass filter could still account for."""
        weights, maybe = self.full_band.weights, rows[:, _MAYBE_HIDDEN]
        beta = np.minimum(_BETA_SHARE * maybe, _MOST_BETA_HIDDEN)
        lost = weights[_GAMMA] * (maybe - rows[:, _HIDDEN]) + weights[_BETAS].sum() * beta
        return _blend(rows, np.maximum(-lost, 0), 0.0)

    def alert_above(self, rows: FloatArray) -> FloatArray:
        return _blend(rows, self.full_band.alert_above, self.narrow_band.alert_above)

    def _uncalibrated(self, rows: FloatArray) -> FloatArray:
        restored = self.full_band.evidence(rows) + self.full_band.weights[_GAMMA] * rows[:, _HIDDEN]
        return _blend(rows, restored, self.narrow_band.evidence(rows))

    @cached_property
    def _allowance(self) -> float:
        if self.personal is None:
            return 0.0
        excess = self._uncalibrated(against_itself(self.personal)[None])[0] - _CALIBRATED_EVIDENCE
        return float(np.clip(excess, 0, _LARGEST_ALLOWANCE))


def _blend(rows: FloatArray, full: FloatArray | float, narrow: FloatArray | float) -> FloatArray:
    return np.asarray(narrow + rows[:, -1] * (full - narrow))


def _digest(*content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:8]


def _named(names: Sequence[str], values: FloatArray) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def _numbers(fields: Mapping[str, Any], names: Sequence[str]) -> FloatArray:
    for name in names:
        if type(fields[name]) not in (int, float) or not abs(fields[name]) <= _LARGEST_NUMBER:
            raise ValueError(f"{name} is not a number from {-_LARGEST_NUMBER:g} to {_LARGEST_NUMBER:g}")
    return np.array([fields[name] for name in names], float)


def _read_score(fields: Mapping[str, Any]) -> LinearScore:
    return LinearScore(_numbers(fields["weights"], EVIDENCE_NAMES), *_numbers(fields, ("bias", "alert_above")).tolist())


def load_vigilance_model(paths: Sequence[Path] = ()) -> VigilanceModel:
    """The shipped model, unless `paths` holds one from `train`; with a baseline from `calibrate`, if it holds one."""
    found: dict[str, tuple[Path, dict[str, Any]]] = {}
    for path in paths:
        document = read_model(path, {_MODEL: 1, _BASELINE: 1})
        if (kind := document["kind"]) in found:
            raise InputError(f"{found[kind][0]} and {path} are both of the kind {kind!r}; give only one.")
        found[kind] = path, document
    shipped = SHIPPED_MODELS / MODEL_FILE
    path, document = found.get(_MODEL) or (shipped, read_model(shipped, {_MODEL: 1}))
    with model_fields(path):
        model = VigilanceModel(_read_score(document["full_band"]), _read_score(document["narrow_band"]))
    if _BASELINE not in found:
        return model
    path, document = found[_BASELINE]
    with model_fields(path):
        personal = _numbers(document["features"], FEATURE_NAMES)
        if not 0 <= personal[-1] <= 1:
            raise ValueError(f"{FEATURE_NAMES[-1]} is not from 0 to 1")
    return replace(model, personal=personal)


def save_vigilance_model(path: Path, model: VigilanceModel) -> None:
    scores = {"full_band": model.full_band.as_dict(), "narrow_band": model.narrow_band.as_dict()}
    write_model(path, {"kind": _MODEL, "format_version": 1, **scores})


def save_baseline(path: Path, personal: FloatArray, channels: Sequence[str], seconds: int) -> None:
    """`channels` and `seconds` are for the reader; only the features are used."""
    content = {"channels": list(channels), "seconds": seconds, "features": _named(FEATURE_NAMES, personal)}
    write_model(path, {"kind": _BASELINE, "format_version": 1, **content})
