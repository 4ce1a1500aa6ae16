"""The windows that the teacher labels: staged EEG as it is, and any EEG altered into that of other people.

All come from the leads given, so a person who is held out is in none of them, not even in a mixture.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.scoring.vigilance import SLEEP
from eegwatch.training.vigilance.corpus import Lead
from eegwatch.training.vigilance.teacher import WINDOW_S

# Filters that work on the spectrum wrap round, so a second at each end is thrown away afterwards.
PADDED_S = WINDOW_S + 2
PADDED_SAMPLES = PADDED_S * ANALYSIS_RATE_HZ
HZ = fft.rfftfreq(PADDED_SAMPLES, 1 / ANALYSIS_RATE_HZ)

_HOP_S = 15
_ALTERED_PER_STAGED = 4.0
_LONGEST_SOURCE_S = 38
_SLEEPERS_SHARE = 0.5
_MIXED_SHARE = 0.5
_ALPHA_LOST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Window:
    spectrum: NDArray[np.complex128]
    """Of `PADDED_S` seconds, at the frequencies `HZ`."""
    stage: str = "?"
    active: bool = False


def unpadded(spectra: NDArray[np.complex128]) -> FloatArray:
    """The 30 s of signal in the middle."""
    return np.asarray(fft.irfft(spectra, PADDED_SAMPLES)[..., ANALYSIS_RATE_HZ:-ANALYSIS_RATE_HZ])


def _sound_starts_s(lead: Lead, duration_s: int) -> NDArray[np.intp]:
    faults = np.concatenate([[0], np.cumsum(~lead.sound)])
    return np.flatnonzero(faults[duration_s:] == faults[:-duration_s])


def _spectrum(lead: Lead, start_s: int, n_samples: int = PADDED_SAMPLES) -> NDArray[np.complex128]:
    """More samples than `PADDED_SAMPLES` are played faster, and fewer are played slower."""
    piece_uv = lead.signal_uv[start_s * ANALYSIS_RATE_HZ :][:n_samples].astype(float)
    spectrum = fft.rfft(piece_uv)[: len(HZ)]
    return np.pad(spectrum, (0, len(HZ) - len(spectrum)))


def staged_windows(leads: Sequence[Lead]) -> Iterator[Window]:
    """Those that lie wholly in wake, or wholly in sleep."""
    for lead in leads:
        starts_s = _sound_starts_s(lead, PADDED_S)
        for start_s in starts_s[starts_s % _HOP_S == _HOP_S - 1].tolist():
            stages = lead.stages[start_s + 1 : start_s + 1 + WINDOW_S]
            if (stages == "W").all() or np.isin(stages, SLEEP).all():
                yield Window(_spectrum(lead, start_s), str(stages[-1]), lead.active)


def reshaping(random: np.random.Generator, strength: float) -> FloatArray:
    """A gain for each of `HZ`: a tilt and three bumps or dips."""
    log_gain = random.normal(0, 0.35) * np.log(np.maximum(HZ, 0.5) / 10)
    for _ in range(3):
        centre_hz = random.uniform(1, 5.5) ** 2
        log_gain += random.normal(0, 0.5) * np.exp(-0.5 * ((HZ - centre_hz) / (1 + centre_hz / 8)) ** 2)
    return np.asarray(np.exp(strength * log_gain))


def altered_windows(leads: Sequence[Lead], n_staged: int, random: np.random.Generator) -> Iterator[Window]:
    """Played faster or slower, mixed and reshaped, so that they fill the ground between wake and sleep.

    People who were up and about are left out, since the teacher's word would contradict their true label.
    """
    starts_s = {lead: found for lead in leads if len(found := _sound_starts_s(lead, _LONGEST_SOURCE_S))}
    sources = [lead for lead in starts_s if not lead.active]
    if not sources:
        return
    chances = _chances(sources)

    def draw() -> NDArray[np.complex128]:
        lead = sources[random.choice(len(sources), p=chances)]
        start_s = random.choice(starts_s[lead])
        spectrum = _spectrum(lead, start_s, 100 * int(random.integers(54, 76)))
        return np.asarray(spectrum / np.linalg.norm(spectrum[(HZ >= 2) & (HZ < 20)]))

    for _ in range(round(_ALTERED_PER_STAGED * n_staged)):
        spectrum = draw()
        if random.random() < _MIXED_SHARE:
            spectrum = spectrum + random.uniform(0.2, 1) * draw()
        if random.random() < _ALPHA_LOST_SHARE:
            spectrum = spectrum * np.exp(-random.uniform(0.3, 1.2) * np.exp(-0.5 * ((HZ - 10) / 1.8) ** 2))
        yield Window(spectrum * reshaping(random, random.uniform(0.2, 1)))


def _chances(sources: Sequence[Lead]) -> FloatArray:
    """Half go to the people in bed, by length of recording, and half to all the others alike."""
    in_bed = np.array([(lead.stages != "?").any() for lead in sources])
    n_leads = Counter(lead.subject for lead in sources)
    chances = np.where(in_bed, [len(lead.sound) ** 0.75 for lead in sources], [1 / n_leads[s.subject] for s in sources])
    for group, share in ((in_bed, _SLEEPERS_SHARE), (~in_bed, 1 - _SLEEPERS_SHARE)):
        chances[group] *= share / (chances[group].sum() or 1)
    return np.asarray(chances / chances.sum())
