"""Brief events of waking and sleep. A shape takes time running from 0 to 1 and gives microvolts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.simulators.head import Head


@dataclass(frozen=True)
class Transient:
    name: str
    per_minute: float
    duration_s: float
    shape: Callable[[FloatArray, np.random.Generator], FloatArray]
    field: Callable[[Head], FloatArray]


def bump(x: FloatArray, centre: float, width: float) -> FloatArray:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _blink(x: FloatArray, _: np.random.Generator) -> FloatArray:
    # The lid closes faster than it opens.
    return np.asarray(150 * np.sin(np.pi * x**0.65) ** 4)


def _saccade(x: FloatArray, random: np.random.Generator) -> FloatArray:
    return np.asarray(random.normal(0, 25) * np.minimum(x / 0.04, 1) * (1 - x) ** 1.5)


def _vertex_wave(x: FloatArray, _: np.random.Generator) -> FloatArray:
    return -75 * bump(x, 0.35, 0.08) + 35 * bump(x, 0.6, 0.12)


def _spindle(x: FloatArray, random: np.random.Generator) -> FloatArray:
    return np.asarray(26 * np.sin(np.pi * x) ** 2 * np.sin(2 * np.pi * random.uniform(15, 16) * x))


def _k_complex(x: FloatArray, _: np.random.Generator) -> FloatArray:
    return -115 * bump(x, 0.3, 0.08) + 75 * bump(x, 0.58, 0.13)


def _sideways(head: Head) -> FloatArray:
    return head.field((-0.85, 0.8), 0.4) - head.field((0.85, 0.8), 0.4)


BLINK = Transient("blink", 14, 0.45, _blink, lambda head: head.mirrored_field((0.33, 1.15), 0.42))
SACCADE = Transient("saccade", 12, 1.2, _saccade, _sideways)
VERTEX_WAVE = Transient("vertex", 4, 0.5, _vertex_wave, lambda head: head.field((0, 0), 0.5))
SPINDLE = Transient("spindle", 7, 1.2, _spindle, lambda head: 0.2 + head.field((0, -0.05), 0.55))
K_COMPLEX = Transient("k-complex", 2.5, 1.3, _k_complex, lambda head: 0.15 + head.field((0, 0.35), 0.65))
