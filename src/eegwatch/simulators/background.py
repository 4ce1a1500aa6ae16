"""The EEG between seizures: 1/f activity, alpha, sleep, eyes, muscle and a trace of mains."""

from collections.abc import Callable

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.simulators.head import Head
from eegwatch.simulators.noise import BLOCK_S, ShapedNoise, band, block_samples, generator
from eegwatch.simulators.script import SEIZURES, Episode, Scenario
from eegwatch.simulators.transients import BLINK, K_COMPLEX, SACCADE, SPINDLE, VERTEX_WAVE, Transient

MAINS_HZ = 50.0
_FALLING_ASLEEP_S = 8.0
_POSTICTAL_S = 40.0
_SLEEP_POWER = (20, 70, 26, 14, 9, 3, 2, 0.45, 0.13, 0.03, 0.005, 0.001)


def _aperiodic(hz: FloatArray) -> FloatArray:
    """Power falls as 1/f^1.6 above a knee, and the amplifier's high-pass takes out the slowest drift."""
    return np.asarray(hz / np.hypot(hz, 0.4) / np.sqrt(1 + (hz / 1.2) ** 1.6) / np.hypot(1, (hz / 45) ** 2))


def _alpha(hz: FloatArray) -> FloatArray:
    return band(10.0, 0.7)(hz) + 0.1 * band(20.0, 4.0)(hz)


def _sleepy(hz: FloatArray) -> FloatArray:
    """Light sleep: more delta and theta than waking, a shoulder of spindles, and little above it."""
    power = np.interp(hz, [0, 0.7, 2, 4, 6, 9, 13, 16, 22, 32, 50, 100], np.log(_SLEEP_POWER))
    return np.exp(power / 2)


def _muscle(hz: FloatArray) -> FloatArray:
    return np.asarray(hz**2 / (hz**2 + 22**2) / np.hypot(1, (hz / 70) ** 2))


class Background:
    """Makes blocks of `BLOCK_S` seconds, in any order."""

    def __init__(self, scenario: Scenario, head: Head, seed: int) -> None:
        self._head, self._seed, self._rate_hz = head, seed, scenario.rate_hz
        self._eyes_closed = scenario.of_kind("eyes_closed")
        self._drowsy = scenario.of_kind("drowsy", "asleep")
        self._asleep = scenario.of_kind("asleep")
        self._tense = scenario.of_kind("muscle", "sz_gen")
        self._seizures = scenario.of_kind(*SEIZURES)
        self._postictal = [Episode(e.kind, e.end_s - 1, 1) for e in self._seizures]

        def noise(purpose: str, spectrum: Callable[[FloatArray], FloatArray], blur: FloatArray) -> ShapedNoise:
            return ShapedNoise(seed, purpose, scenario.rate_hz, spectrum, blur)

        self._aperiodic = noise("aperiodic", _aperiodic, head.blur(0.36))
        self._alpha = noise("alpha", _alpha, (0.2 + head.mirrored_field((0.4, -0.9), 0.6)) * head.blur(0.45))
        self._sleepy = noise("sleepy", _sleepy, (0.65 + 0.5 * head.field((0, 0.1), 0.7)) * head.blur(0.38))
        self._beta = noise("beta", band(20.0, 6.0), head.blur(0.3))
        self._theta = noise("theta", band(5.5, 0.9), head.blur(0.38))
        self._muscle = noise("muscle", _muscle, np.diag(0.45 + head.mirrored_field((1.0, 0.35), 0.5)[:, 0]))
        self._rolling_eyes = noise("rolling", band(0.25, 0.06), SACCADE.field(head))
        self._moods = noise("moods", band(0.0, 0.12), np.eye(2))
        self._mains_uv = generator(seed, "mains", 0).uniform(0.5, 3, (len(head), 1))

    def block(self, index: int) -> FloatArray:
        n_samples = block_samples(self._rate_hz)
        time_s = (index * n_samples + np.arange(n_samples)) / self._rate_hz
        drowsy = _level(self._drowsy, time_s, _FALLING_ASLEEP_S, 1.0)
        asleep = _level(self._asleep, time_s, _FALLING_ASLEEP_S, 1.0)
        closed = _level(self._eyes_closed, time_s, 1.0, 0.5)
        tense = _level(self._tense, time_s, 1.0, 1.0)
        postictal = _level(self._postictal, time_s, 1.0, _POSTICTAL_S)
        ictal = _level(self._seizures, time_s, 6.0, 1.0)
        awake = (1 - drowsy) * (1 - np.maximum(postictal, ictal))
        waxing, tone = np.exp(0.3 * self._moods.block(index))

        signal_uv = self._aperiodic.block(index) * ((12 - 5 * postictal) * np.sqrt(1 - drowsy) + 9 * ictal)
        signal_uv += self._alpha.block(index) * (waxing * (0.5 + awake * (8 + 10 * closed)))
        signal_uv += self._beta.block(index) * (tone * 4 * awake)
        signal_uv += self._muscle.block(index) * (tone * (0.3 + 2.6 * awake + 5 * ictal + 22 * tense))
        signal_uv += self._mains_uv * np.sin(2 * np.pi * MAINS_HZ * time_s)
        if drowsy.any() or postictal.any():
            signal_uv += self._sleepy.block(index) * (20 * np.sqrt(drowsy) + 2 * asleep + 8 * postictal)
            signal_uv += self._theta.block(index) * (waxing**2 * 5 * np.sqrt(drowsy))
            signal_uv += self._rolling_eyes.block(index) * (15 * drowsy * (1 - asleep))
        looking = awake * (1 - closed)
        for transient, level in (
            (BLINK, looking), (SACCADE, looking), (VERTEX_WAVE, drowsy), (SPINDLE, asleep), (K_COMPLEX, asleep),
        ):  # fmt: skip
            if level.any():
                self._scatter(signal_uv, transient, level, index)
        return signal_uv

    def _scatter(self, signal_uv: FloatArray, transient: Transient, level: FloatArray, index: int) -> None:
        """Add the transient at random times, as often as `level` allows."""
        random = generator(self._seed, transient.name, index)
        n_slots = int(BLOCK_S / (1.5 * transient.duration_s))
        slot = signal_uv.shape[1] // n_slots
        chance = transient.per_minute / 60 * BLOCK_S / n_slots
        for place in np.flatnonzero(random.random(n_slots) < chance * level[: n_slots * slot : slot]):
            length = round(transient.duration_s * self._rate_hz * random.uniform(0.8, 1.2))
            start = place * slot + random.integers(slot - length + 1)
            wave_uv = transient.shape(np.linspace(0, 1, length), random) * random.uniform(0.7, 1.2)
            signal_uv[:, start : start + length] += transient.field(self._head) * wave_uv


def _level(episodes: list[Episode], time_s: FloatArray, rise_s: float, fall_s: float) -> FloatArray:
    """0 outside the episodes and 1 within, with ramps. Episodes that touch run into each other."""
    level = np.zeros(len(time_s))
    first_s, last_s = float(time_s[0]), float(time_s[-1])
    joined_s = previous_end_s = -np.inf
    for episode in episodes:
        joined_s = joined_s if episode.onset_s <= previous_end_s else episode.onset_s
        previous_end_s = episode.end_s
        if episode.onset_s <= last_s and episode.end_s + fall_s >= first_s:
            ramps = np.minimum((time_s - joined_s) / rise_s, 1 + (episode.end_s - time_s) / fall_s)
            level = np.maximum(level, np.clip(ramps, 0, 1))
    return level
