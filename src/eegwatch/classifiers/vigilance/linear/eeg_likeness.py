"""Telling EEG from the noise of an electrode that has slipped but is neither flat nor railed.

Noise and drift have a smooth spectrum (a power law over a white floor) and a steady level. EEG has rhythms
that stand out from any such curve, or a level that waxes and wanes, and usually both.
"""

import math
from collections import deque

import numpy as np

from eegwatch.classifiers.vigilance.linear.spectrum import BIN_HZ
from eegwatch.core.signal import FloatArray

_FIRST_VERDICT_EPOCHS = 7
_SHORT_EPOCHS, _LONG_EPOCHS = 12, 48
_FAMILIAR_SPECTRA = 50
_NEW_DISTANCE = 0.6
_RECHECK_EPOCHS = 4
# Over half a minute noise has a liveliness of about 0.3, and seldom 0.9; EEG has about 2, and seldom 0.6.
_FIRST_TRUST, _REGAIN_TRUST = 1.0, 1.2
_LOSE_SHORT, _LOSE_LONG = 0.6, 0.4

_EDGES_HZ = np.array([0.5, 2, 3.5, 5, 6.5, 8, 9.5, 11, 13, 15, 18, 21, 25, 29, 33, 38])
_MEMBERS = (_EDGES_HZ[:-1] <= BIN_HZ[:, None]) & (_EDGES_HZ[1:] > BIN_HZ[:, None])
BAND_MEANS = _MEMBERS / _MEMBERS.sum(axis=0)
# The Hann window spreads each independent value over 1.94 bins.
_FREEDOM = _MEMBERS.sum(axis=0) / 1.94 + 0.35
_FIRST_FAST_BAND = 8
_CLIFF_FROM_GAMMA, _CLIFF_FROM_BETA = 0.1, 0.002
_HUM_VARIANCE = 0.004
_WHITE_RANGE = 0.9


class _NoiseFit:
    """Compares a window with noise, in the bands from each of `edges` to the next."""

    def __init__(self, edges: tuple[int, ...]) -> None:
        self._bands, self._starts = slice(edges[0], edges[-1]), np.array(edges[:-1]) - edges[0]
        self._freedom = _FREEDOM[self._bands]
        self._group_freedom = np.add.reduceat(self._freedom, self._starts)
        curves = [
            (np.maximum(BIN_HZ, 0.5) / 10) ** -exponent + floor
            for exponent in np.arange(0, 5.1, 0.2)
            for floor in (0, *np.geomspace(0.02, 300, 16))
        ]
        self._curves = self._standardised(np.array(curves) @ BAND_MEANS[:, self._bands])
        self._curve_norms = np.square(self._curves).sum(axis=1)

    def _standardised(self, powers: FloatArray) -> FloatArray:
        levels = np.log(powers)
        return np.asarray((levels - (levels @ self._freedom / self._freedom.sum())[..., None]) * np.sqrt(self._freedom))

    def eeg_likeness(self, window: FloatArray) -> float:
        """The log of misfit times unsteadiness, each of which is about 1 for noise."""
        powers = window[:, self._bands]
        levels = self._standardised(powers.sum(axis=0))
        distance = (self._curve_norms - 2 * (self._curves @ levels)).min() + levels @ levels
        misfit = math.sqrt(max(distance, 0) * len(window) / (len(levels) - 3))
        variances = np.log(np.add.reduceat(powers * self._freedom, self._starts, axis=1)).var(axis=0)
        return math.log(misfit * (variances @ self._group_freedom) / len(variances) + 1e-9)


# The lowest band is left out, because drift can take any shape there, and the highest, because filters bend it.
_FULL_BAND_FIT, _NARROW_BAND_FIT = _NoiseFit((1, 5, 10, 14)), _NoiseFit((1, 4, 7, 10))


def _eeg_likeness(window: FloatArray) -> float:
    """The edge of a low sampling rate or of a filter is no sign of life, so the fit stops short of one."""
    *_, beta, _, _, gamma, _, top = window.sum(axis=0).tolist()
    cut_off = top < _CLIFF_FROM_GAMMA * gamma or top < _CLIFF_FROM_BETA * beta
    return (_NARROW_BAND_FIT if cut_off else _FULL_BAND_FIT).eeg_likeness(window)


def _is_hum(window: FloatArray) -> bool:
    """One steady tone above the brain's rhythms, as mains hum becomes at a low sampling rate."""
    return bool(window[-1].argmax() >= _FIRST_FAST_BAND and np.log(window @ _FREEDOM).var() < _HUM_VARIANCE)


def _is_white(levels: FloatArray) -> bool:
    """Flat right down to the delta band, which the brain fills even under tense muscles."""
    return bool(np.ptp(levels[:_FIRST_FAST_BAND]) < _WHITE_RANGE)


class EegLikenessCheck:
    """Whether one channel carries EEG. Trust has to be earned first, and is harder to regain than to keep."""

    def __init__(self) -> None:
        self.trusted = False
        self._needed = _FIRST_TRUST
        self._window: deque[FloatArray] = deque(maxlen=_LONG_EPOCHS)
        self._familiar = np.empty((0, len(_FREEDOM)))
        self._n_epochs = 0

    @property
    def hopeless(self) -> bool:
        """True after a whole window without a sign of life."""
        return not self.trusted and len(self._window) == _LONG_EPOCHS

    def update(self, band_powers: FloatArray) -> None:
        self._n_epochs += 1
        # The first epoch holds the filter's start.
        if self._n_epochs > 1:
            self._window.append(band_powers)
        if not self.trusted and len(self._window) >= _FIRST_VERDICT_EPOCHS:
            window = np.array(self._window)
            if _eeg_likeness(window) > self._needed and not _is_hum(window[-_FIRST_VERDICT_EPOCHS:]):
                # One knock can earn trust, so what follows must bear it out unaided.
                self.trusted = True
                self._window.clear()
        elif self.trusted and self._n_epochs % _RECHECK_EPOCHS == 0 and len(self._window) >= _SHORT_EPOCHS:
            self._recheck()

    def _recheck(self) -> None:
        latest = list(self._window)[-_SHORT_EPOCHS:]
        window = np.array(latest)
        levels = np.log(window.sum(axis=0))
        if _is_hum(window) or (self._is_suspect(levels) and _eeg_likeness(window) < _LOSE_SHORT):
            self.trusted, self._needed, self._window = False, _REGAIN_TRUST, deque(latest, maxlen=_LONG_EPOCHS)
        elif self._n_epochs % _SHORT_EPOCHS == 0:
            if len(self._window) >= _LONG_EPOCHS // 2 and _eeg_likeness(np.array(self._window)) < _LOSE_LONG:
                self.trusted, self._needed = False, _REGAIN_TRUST
            else:
                self._familiar = np.concatenate([self._familiar[1 - _FAMILIAR_SPECTRA :], levels[None]])

    def _is_suspect(self, levels: FloatArray) -> bool:
        """Quiet EEG can pass for noise for a while, so only a signal unlike any before it is judged quickly."""
        # The newest spectra may already be noise.
        if not len(earlier := self._familiar[:-2]):
            return _is_white(levels)
        return bool(np.square(levels - earlier).sum(axis=1).min() > _NEW_DISTANCE**2 * len(levels))
