"""Sukanesh and Harikumar's fuzzy pre-classifier: six Mamdani systems of 25 rules, one letter each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import RISK_WORDS, Risk
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel

LEVELS = ("very low", "low", "medium", "high", "very high")
LETTERS: tuple[Risk, ...] = tuple(RISK_WORDS)
N_SYSTEMS = 6
_N_LEVELS = len(LEVELS)
_CHARACTERS = np.array(LETTERS)


@dataclass(frozen=True)
class Rule:
    """A rule that fired. It prints as a sentence of the form "IF this AND that THEN risk".

    Attributes
    ----------
    position : int
        Which letter of the code the rule bears on, from 1.
    shared_feature, shared_level : str
        The first condition: the input that all six systems share, and its level, such as ``very high``.
    feature, level : str
        The second condition.
    risk : {"U", "W", "X", "Y", "Z"}
        The conclusion.
    strength : float
        How far the conditions hold, from 0 to 1.
    """

    position: int
    shared_feature: str
    shared_level: str
    feature: str
    level: str
    risk: Risk
    strength: float

    def __str__(self) -> str:
        return (
            f"IF {self.shared_feature} is {self.shared_level} AND {self.feature} is {self.level} "
            f"THEN risk is {RISK_WORDS[self.risk]} ({self.risk})"
        )


@dataclass(frozen=True, eq=False)
class FuzzySystem:
    """Six Mamdani systems, each of which pairs the first input with one of the six others.

    Attributes
    ----------
    inputs : tuple of str
        Seven feature names.
    peaks : ndarray, shape (7, 5)
        Where each input's five triangles peak, in the feature's unit. A triangle falls to 0 at its neighbours' peaks,
        and the outer two stay at 1.
    rules : ndarray, shape (6, 5, 5)
        Each system's letter, from 0 for U to 4 for Z, by the level of the first input and of the other.
    letter_values : ndarray, shape (5,)
        Where each letter's output triangle peaks.
    """

    inputs: tuple[str, ...]
    peaks: FloatArray
    rules: NDArray[np.int64]
    letter_values: FloatArray

    def select(self, feature_names: Sequence[str], features: FloatArray) -> FloatArray:
        """The seven inputs, from features along the last axis."""
        return np.ascontiguousarray(features.take([feature_names.index(name) for name in self.inputs], -1), np.float64)

    def risks(self, feature_names: Sequence[str], features: FloatArray) -> FloatArray:
        """The six crisp outputs in place of the last axis; NaN where an input is NaN."""
        rows = self.select(feature_names, features).reshape(-1, len(self.inputs))
        out = np.empty((len(rows), N_SYSTEMS))
        _infer(rows, self.peaks, self.rules, self.letter_values, out)
        return out.reshape(*features.shape[:-1], N_SYSTEMS)

    def codes(self, risks: FloatArray) -> NDArray[np.str_]:
        """The nearest letters to `risks`, joined along the last axis; empty where they are NaN."""
        borders = (self.letter_values[:-1] + self.letter_values[1:]) / 2
        letters = _CHARACTERS[borders.searchsorted(risks)]
        letters[np.isnan(risks).any(axis=-1)] = ""
        return letters.view(f"U{N_SYSTEMS}")[..., 0]

    def explain(self, feature_names: Sequence[str], features: FloatArray) -> list[Rule]:
        """The rules that fire for one channel's epoch, by letter and then strongest first."""
        values = self.select(feature_names, np.asarray(features))
        if np.isnan(values).any():
            return []
        shared, *others = (memberships(value, peaks) for value, peaks in zip(values, self.peaks, strict=True))
        fired = [
            self._rule(system, row, column, float(min(shared[row], other[column])))
            for system, other in enumerate(others)
            for row in np.flatnonzero(shared).tolist()
            for column in np.flatnonzero(other).tolist()
        ]
        return sorted(fired, key=lambda rule: (rule.position, -rule.strength))

    def _rule(self, system: int, row: int, column: int, strength: float) -> Rule:
        risk = LETTERS[self.rules[system, row, column]]
        return Rule(system + 1, self.inputs[0], LEVELS[row], self.inputs[system + 1], LEVELS[column], risk, strength)


def memberships(values: FloatArray | float, peaks: FloatArray) -> FloatArray:
    """How far each value belongs to each of the five levels, along a new last axis."""
    return np.stack([np.interp(values, peaks, level) for level in np.eye(_N_LEVELS)], axis=-1)


@kernel
def _locate(value: float, peaks: FloatArray) -> tuple[int, float]:
    """The lower of the two levels that a value belongs to, and its membership of the upper one."""
    level = 0
    while level < _N_LEVELS - 2 and value > peaks[level + 1]:
        level += 1
    return level, min(1.0, max(0.0, (value - peaks[level]) / (peaks[level + 1] - peaks[level])))


@kernel
def _infer(rows: FloatArray, peaks: FloatArray, rules: NDArray[np.int64], values: FloatArray, out: FloatArray) -> None:
    heights = np.empty(_N_LEVELS)
    for row in range(len(rows)):
        for system in range(N_SYSTEMS):
            if np.isnan(rows[row, 0]) or np.isnan(rows[row, system + 1]):
                out[row, system] = np.nan
                continue
            first, first_upper = _locate(rows[row, 0], peaks[0])
            second, second_upper = _locate(rows[row, system + 1], peaks[system + 1])
            heights[:] = 0.0
            for i in range(2):
                for j in range(2):
                    strength = min(first_upper if i else 1 - first_upper, second_upper if j else 1 - second_upper)
                    letter = rules[system, first + i, second + j]
                    heights[letter] = max(heights[letter], strength)
            out[row, system] = _centroid(heights, values)


@kernel
def _centroid(heights: FloatArray, values: FloatArray) -> float:
    """The exact centroid of the union of the output triangles, each cut off at its height.

    The outer triangles are symmetric, so that a letter alone at either end gives exactly its value.
    """
    area, moment = 0.0, 0.0
    for span in range(-1, _N_LEVELS):
        inner = min(max(span, 0), _N_LEVELS - 2)
        width = values[inner + 1] - values[inner]
        start = values[span] if span >= 0 else values[0] - width
        falling = heights[span] if span >= 0 else 0.0
        rising = heights[span + 1] if span + 1 < _N_LEVELS else 0.0
        shared = min(falling, rising, 0.5)
        falling_area, rising_area, overlap = falling - falling**2 / 2, rising - rising**2 / 2, shared - shared**2
        # Moments about the start of a span of unit width.
        falling_moment = (1 - (1 - falling) ** 3) / 6
        rising_moment = rising_area - (1 - (1 - rising) ** 3) / 6
        span_area = falling_area + rising_area - overlap
        area += width * span_area
        moment += width * (start * span_area + width * (falling_moment + rising_moment - overlap / 2))
    return moment / area
