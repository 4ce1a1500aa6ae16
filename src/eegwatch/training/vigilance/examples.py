"""The student's examples: each labelled window as several devices would have recorded it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, cycle, islice

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.dimension import WINDOW_S as DIMENSION_S
from eegwatch.classifiers.vigilance.dimension import dimension_excursion
from eegwatch.classifiers.vigilance.features import LONG, N_INPUTS, SHORT, WINDOW_EPOCHS, measure, summarise
from eegwatch.core.signal import FloatArray
from eegwatch.datasets import Entry
from eegwatch.dsp.epochs import EPOCH_SAMPLES
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.training.vigilance import devices
from eegwatch.training.vigilance.corpus import Lead, read_leads
from eegwatch.training.vigilance.teacher import Teacher
from eegwatch.training.vigilance.windows import Window, altered_windows, reshaping, staged_windows, unpadded

_LABELLED_AT_ONCE = 512
_COPIES_OF_ALTERED, _COPIES_OF_STAGED = 2, 5
_LEAST_COPIES_A_PERSON = 400
_BLINKING_SHARE = 0.3
_WINDOWS_PER_NOISE = 4
# On a single channel the teacher is too ready to say sleep: about a tenth of true wake gets higher log odds than this.
_TEACHERS_BIAS = 2.0
# These are log odds of sleep. A true stage overrules the teacher, who still says how deep the sleep or the wake is.
_SUREST, _ACTIVE_AT_MOST, _WAKE_AT_MOST, _SLEEP_AT_LEAST = 5.0, -4.0, -2.0, 1.0


@dataclass(frozen=True, eq=False)
class Examples:
    """All that comes from one fold's people."""

    inputs: NDArray[np.float32]
    log_odds: NDArray[np.float32]
    noise_inputs: NDArray[np.float32]


def _label(window: Window, teachers: float) -> float:
    if window.stage == "W":
        teachers = min(teachers, _ACTIVE_AT_MOST if window.active else _WAKE_AT_MOST)
    elif window.stage != "?":
        teachers = max(teachers, _SLEEP_AT_LEAST)
    return min(max(teachers, -_SUREST), _SUREST)


def _labelled(windows: Iterator[Window], teacher: Teacher | None) -> Iterator[tuple[Window, float]]:
    while batch := list(islice(windows, _LABELLED_AT_ONCE)):
        if teacher:
            verdicts = teacher(unpadded(np.array([window.spectrum for window in batch]))) - _TEACHERS_BIAS
        else:
            verdicts = np.array([_ACTIVE_AT_MOST if window.stage == "W" else -_ACTIVE_AT_MOST for window in batch])
        yield from zip(batch, map(_label, batch, verdicts.tolist()), strict=True)


def _inputs(spectrum: devices.Spectrum, random: np.random.Generator) -> NDArray[np.float32]:
    """The summaries of the whole window and of a shorter one, as a live channel would give them."""
    epochs_uv = sliding_window_view(unpadded(spectrum), EPOCH_SAMPLES)[::ANALYSIS_RATE_HZ]
    age_s = random.integers(DIMENSION_S)
    # A channel that has only just been connected has no dimension yet.
    dimension = dimension_excursion(epochs_uv[-DIMENSION_S - age_s :][:DIMENSION_S]) if random.random() < 0.9 else 0.0
    shorter = WINDOW_EPOCHS[SHORT] if random.random() < 0.5 else random.integers(WINDOW_EPOCHS[SHORT] + 1, 22)
    lengths = np.array([shorter, WINDOW_EPOCHS[LONG]], np.int64)
    return summarise(measure(epochs_uv[::-1]), dimension, lengths)[0].astype(np.float32)


def _copies(
    window: Window, log_odds: float, blinks: Sequence[FloatArray], random: np.random.Generator
) -> Iterator[devices.Spectrum]:
    for _ in range(_COPIES_OF_ALTERED if window.stage == "?" else _COPIES_OF_STAGED):
        spectrum = window.spectrum
        if window.stage != "?":  # Another site on the scalp, or another person in the same state.
            spectrum = spectrum * reshaping(random, random.uniform(0, 0.5))
        if blinks and log_odds <= _WAKE_AT_MOST and random.random() < _BLINKING_SHARE:
            spectrum = devices.with_blinks(spectrum, blinks, random)
        yield devices.through_device(spectrum, random)


def _further_wake(
    leads: Sequence[Lead], blinks: Sequence[FloatArray], random: np.random.Generator
) -> Iterator[NDArray[np.float32]]:
    """More copies of people who were recorded only briefly, whose kind of wake the long recordings would outvote."""
    for subject in dict.fromkeys(lead.subject for lead in leads if lead.active):
        own = list(staged_windows([lead for lead in leads if lead.active and lead.subject == subject]))
        for window in islice(cycle(own), max(_LEAST_COPIES_A_PERSON // _COPIES_OF_STAGED - len(own), 0)):
            yield from (_inputs(spectrum, random) for spectrum in _copies(window, _ACTIVE_AT_MOST, blinks, random))


def fold_examples(
    entries: Sequence[Entry], active: set[str], teacher: Teacher | None, seed: int, fold: int
) -> Examples:
    """Examples from these recordings alone. `active` names the sets whose people were up and about."""
    leads = [lead for entry in entries for lead in read_leads(entry, entry.set in active, seed)]
    staged, blinks = list(staged_windows(leads)), devices.find_blinks(leads)
    altered = altered_windows(leads, len(staged), np.random.default_rng([seed, fold])) if teacher else ()
    # A generator of its own leaves the windows, and so the teacher's cached labels, as they are.
    random = np.random.default_rng([seed, fold, 1])
    inputs, labels = [], []
    for window, log_odds in _labelled(chain(staged, altered), teacher):
        for spectrum in _copies(window, log_odds, blinks, random):
            inputs.append(_inputs(spectrum, random))
            labels += [log_odds] * len(inputs[-1])
    noise = [_inputs(devices.slipped(random), random) for _ in range(len(inputs) // _WINDOWS_PER_NOISE)]
    for summaries in _further_wake(leads, blinks, np.random.default_rng([seed, fold, 2])):
        inputs.append(summaries)
        labels += [_ACTIVE_AT_MOST] * len(summaries)
    rows, noise_rows = (np.array(found, np.float32).reshape(-1, N_INPUTS) for found in (inputs, noise))
    return Examples(rows, np.array(labels, np.float32), noise_rows)
