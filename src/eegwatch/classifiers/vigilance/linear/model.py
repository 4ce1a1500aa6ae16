"""The weighted sum, and what a personal baseline takes off it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eegwatch.classifiers.vigilance.fields import digest, named_numbers, read_named_numbers
from eegwatch.classifiers.vigilance.linear.features import EVIDENCE_NAMES, FEATURE_NAMES, against_itself
from eegwatch.core.signal import FloatArray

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

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "LinearScore":
        bias, alert_above = read_named_numbers(fields, ("bias", "alert_above")).tolist()
        return cls(read_named_numbers(fields["weights"], EVIDENCE_NAMES), bias, alert_above)

    def evidence(self, rows: FloatArray) -> FloatArray:
        # Not a matrix product, whose rounding would depend on the number of rows.
        return np.asarray((rows[:, : len(EVIDENCE_NAMES)] * self.weights).sum(axis=1) + self.bias)

    def as_dict(self) -> dict[str, Any]:
        return {
            "weights": named_numbers(EVIDENCE_NAMES, self.weights),
            "bias": self.bias,
            "alert_above": self.alert_above,
        }


@dataclass(frozen=True, eq=False)
class LinearModel:
    """One score for recordings that reach the gamma band, and one for those that do not."""

    full_band: LinearScore
    narrow_band: LinearScore
    personal: FloatArray | None = None
    """The mean feature row of a calibration."""

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "LinearModel":
        return cls(LinearScore.from_dict(fields["full_band"]), LinearScore.from_dict(fields["narrow_band"]))

    @property
    def version(self) -> str:
        return digest(self.full_band.as_dict(), self.narrow_band.as_dict())

    def evidence(self, rows: FloatArray) -> FloatArray:
        """Log odds of sleep for each feature row; NaN for a row of NaN."""
        return self._uncalibrated(rows) - self.allowance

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
    def allowance(self) -> float:
        """The log odds that the personal baseline takes off."""
        if self.personal is None:
            return 0.0
        excess = self._uncalibrated(against_itself(self.personal)[None])[0] - _CALIBRATED_EVIDENCE
        return float(np.clip(excess, 0, _LARGEST_ALLOWANCE))


def _blend(rows: FloatArray, full: FloatArray | float, narrow: FloatArray | float) -> FloatArray:
    return np.asarray(narrow + rows[:, -1] * (full - narrow))
