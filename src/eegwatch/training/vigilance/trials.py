"""The features of each recording, from the same front end and feature code as a live run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.features import FEATURE_NAMES, VigilanceFeatures
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo
from eegwatch.datasets import Entry, load_corpus
from eegwatch.dsp.epochs import EPOCH_S, EpochStream
from eegwatch.formats.opening import open_recording
from eegwatch.scoring.vigilance import SLEEP, stage_by_second

_AWAKE_SETS = "awake"


@dataclass(frozen=True, eq=False)
class Trial:
    """One recording. Feature row i belongs to the epoch that ends at second i + 2."""

    set: str
    subject: str
    stages: tuple[Annotation, ...]
    rows: FloatArray
    rows_after_wake: FloatArray | None = None
    """For a recording of nothing but sleep: its rows if it had followed the same person's waking recording."""

    @property
    def times_s(self) -> list[float]:
        return [float(index + EPOCH_S) for index in range(len(self.rows))]

    @property
    def stage_by_row(self) -> NDArray[np.str_]:
        return stage_by_second(self.stages, len(self.rows) + 1)[1:]


def awake_throughout(duration_s: float) -> tuple[Annotation, ...]:
    return (Annotation(0.0, "W", duration_s),)


def feature_rows(
    info: SignalInfo, chunks: Iterable[FloatArray | Gap], features: VigilanceFeatures | None = None
) -> tuple[FloatArray, VigilanceFeatures]:
    """A signal's rows, and the extractor, which can be given again to carry on with its baseline."""
    stream = EpochStream(info, Settings())
    features = features or VigilanceFeatures(stream.montage.names)
    rows = [features.compute(stream.push(chunk)) for chunk in chunks]
    return np.vstack([np.empty((0, len(FEATURE_NAMES))), *rows]), features


def _subject_trials(entries: Sequence[Entry]) -> list[Trial]:
    trials = []
    awake: dict[SignalInfo, VigilanceFeatures] = {}
    for entry in sorted(entries, key=lambda entry: any(stage.text in SLEEP for stage in entry.stages)):
        recording = open_recording(entry.path)
        layout = SignalInfo(recording.info.channels, recording.info.rate_hz)
        rows, features = feature_rows(layout, recording.chunks())
        stages = entry.stages or awake_throughout(recording.n_samples / layout.rate_hz)
        trial, seen = Trial(entry.set, entry.subject, stages, rows), {stage.text for stage in stages}
        if seen == {"W"}:
            awake[layout] = features
        elif "W" not in seen and layout in awake:
            trial = replace(trial, rows_after_wake=feature_rows(layout, recording.chunks(), awake.pop(layout))[0])
        trials.append(trial)
    return trials


def load_trials(corpus_folder: Path, jobs: int = 1) -> list[Trial]:
    """Every recording that has sleep stages, or lies in a set whose name begins with ``awake``."""
    by_subject = defaultdict(list)
    for entry in load_corpus(corpus_folder):
        if entry.stages or entry.set.startswith(_AWAKE_SETS):
            by_subject[entry.subject].append(entry)
    if not by_subject:
        raise InputError(f"{corpus_folder} holds no sleep stages; put X_stages.tsv or a hypnogram beside each X.edf.")
    groups = [by_subject[subject] for subject in sorted(by_subject)]
    if jobs == 1:
        return [trial for group in groups for trial in _subject_trials(group)]
    with ProcessPoolExecutor(min(jobs, len(groups)), get_context("spawn")) as pool:
        return [trial for trials in pool.map(_subject_trials, groups) for trial in trials]
