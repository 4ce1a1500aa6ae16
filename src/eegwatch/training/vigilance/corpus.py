"""The part that each recording plays in training, and the signals that windows are cut from."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from eegwatch.classifiers.vigilance.channels import WatchList
from eegwatch.core.signal import Annotation
from eegwatch.datasets import Entry
from eegwatch.dsp.filters import analysis_filter
from eegwatch.dsp.montage import as_recorded, choose_montage, select_rows
from eegwatch.dsp.quality import FLAT_RMS_UV, OVERRANGE_UV
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.formats.opening import open_recording
from eegwatch.scoring.vigilance import SLEEP, stage_by_second

N_FOLDS = 4

_AWAKE_PREFIX = "awake"
_CHANNELS_A_RECORDING = 5
_FILTER_SETTLING_S = 2


@dataclass(frozen=True, eq=False)
class Lead:
    """One channel of one recording, filtered and at the analysis rate."""

    subject: str
    name: str
    signal_uv: NDArray[np.float32]
    stages: NDArray[np.str_]
    """For each second its stage, or ``?``."""
    sound: NDArray[np.bool_]
    """For each second, whether it is neither flat, nor out of range, nor part of a seizure."""
    active: bool
    """Whether the wearer was up and about. In bed, even a scorer's wake may be drowsy."""


def has_stages(entry: Entry) -> bool:
    """A set whose name begins with ``awake`` needs no files of stages."""
    return bool(entry.stages) or entry.set.startswith(_AWAKE_PREFIX)


def stages_of(entry: Entry, duration_s: float) -> tuple[Annotation, ...]:
    return entry.stages or ((Annotation(0.0, "W", duration_s),) if has_stages(entry) else ())


def active_sets(entries: Sequence[Entry]) -> set[str]:
    """The sets of wake whose people are never seen asleep, and so are taken to have been up and about."""
    sleepers = {entry.subject for entry in entries if any(stage.text in SLEEP for stage in entry.stages)}
    in_bed = {entry.set for entry in entries if entry.subject in sleepers}
    return {entry.set for entry in entries if has_stages(entry)} - in_bed


def assign_folds(entries: Sequence[Entry], seed: int) -> dict[str, int]:
    """The fold of each person who may be learnt from. They are dealt out set by set, so that folds are alike."""
    random, folds = np.random.default_rng(seed), dict[str, int]()
    learnable = [entry for entry in entries if entry.may_train("vigilance")]
    for name in sorted({entry.set for entry in learnable}):
        people = sorted({entry.subject for entry in learnable if entry.set == name} - set(folds))
        for index in random.permutation(len(people)):
            folds[people[index]] = len(folds) % N_FOLDS
    return folds


def read_leads(entry: Entry, active: bool, seed: int) -> list[Lead]:
    """A few channels, bipolar and as recorded, so that forehead and ear sites are among them.

    Of someone who was up and about, those that a run would watch are taken too.
    """
    recording = open_recording(entry.path)
    info, samples_uv = recording.info, recording.read(0, recording.n_samples)
    analysed = choose_montage(info)
    choices = {
        name: row
        for montage in (analysed, as_recorded(info, select_rows(info)))
        for name, row in zip(montage.names, montage.apply(samples_uv), strict=True)
    }
    n_seconds = int(recording.n_samples / info.rate_hz) - 1
    if n_seconds <= _FILTER_SETTLING_S:
        return []
    stages = stage_by_second(stages_of(entry, n_seconds), n_seconds)
    calm = stage_by_second(entry.seizures, n_seconds) == "?"
    calm[:_FILTER_SETTLING_S] = False
    ratio = Fraction(ANALYSIS_RATE_HZ / info.rate_hz).limit_denominator(1000)
    random = np.random.default_rng([seed, zlib.crc32(entry.subject.encode()), recording.n_samples])
    watched = [analysed.names[channel] for channel in WatchList(analysed.names).channels] if active else []
    leads = []
    for name in dict.fromkeys([*random.permutation(list(choices))[:_CHANNELS_A_RECORDING].tolist(), *watched]):
        row_uv = np.where(np.isfinite(choices[name]), choices[name], 0.0)
        resampled_uv = signal.resample_poly(row_uv - np.median(row_uv), ratio.numerator, ratio.denominator)
        filtered_uv = signal.sosfilt(analysis_filter("both"), resampled_uv)[: n_seconds * ANALYSIS_RATE_HZ]
        rms_uv = filtered_uv.reshape(n_seconds, -1).std(axis=1)
        sound = calm & (rms_uv > FLAT_RMS_UV) & (rms_uv < OVERRANGE_UV / 5)
        leads.append(Lead(entry.subject, name, filtered_uv.astype(np.float32), stages, sound, active))
    return leads
