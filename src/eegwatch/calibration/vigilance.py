"""A personal baseline from a couple of minutes awake."""

import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.model_files import model_kind, write_model
from eegwatch.classifiers.vigilance import Baseline, VigilanceModel, load_vigilance_model
from eegwatch.classifiers.vigilance.decision import ASLEEP_ABOVE
from eegwatch.classifiers.vigilance.features import LONG
from eegwatch.classifiers.vigilance.linear.baseline import BASELINE_NAMES
from eegwatch.classifiers.vigilance.linear.features import FEATURE_NAMES, LinearFeatures
from eegwatch.classifiers.vigilance.reader import ChannelReader
from eegwatch.classifiers.vigilance.student import Student
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochBatch, EpochStream
from eegwatch.sources.base import Source
from eegwatch.sources.opening import open_source

DEFAULT_DURATION_S = 120.0
SHORTEST_DURATION_S = 40.0
_LEAST_READABLE_S = 30
_SILENCE_LIMIT_S = 15.0
_DECIMALS = 3
_BASELINE_COLUMNS = [FEATURE_NAMES.index(name) for name in BASELINE_NAMES]


def chosen_model(settings: Settings) -> VigilanceModel:
    """The vigilance model, and the baseline if any, that the settings name."""
    return load_vigilance_model([path for path in settings.analysis.models if model_kind(path).startswith("vigilance")])


class BaselineRecorder:
    """Gathers a baseline, for models of both formats, from the epochs of the channels that `labels` names."""

    def __init__(self, labels: tuple[str, ...], model: VigilanceModel) -> None:
        self.labels = labels
        self.readable_s = 0
        self._trained = model.trained
        student = model.trained if isinstance(model.trained, Student) else load_vigilance_model().trained
        assert isinstance(student, Student)
        self._reader, self._linear = ChannelReader(labels, student), LinearFeatures(labels)
        self._summaries: dict[str, list[FloatArray]] = {}
        self._linear_rows: list[FloatArray] = []

    def add(self, batch: EpochBatch) -> None:
        for channels in self._reader.read(batch):
            self.readable_s += bool(channels)
            for name, reading in channels.items():
                self._summaries.setdefault(name, []).append(reading.summaries[LONG])
        self._linear_rows += [row for row in self._linear.compute(batch) if np.isfinite(row).all()]

    def finish(self, source: str) -> tuple[Baseline, list[str]]:
        """The baseline, and warnings about it. Raises `InputError`, naming `source`, if the signal will not do."""
        if self.readable_s < _LEAST_READABLE_S:
            raise InputError(
                f"{source} gave {self.readable_s} s of readable EEG and a baseline needs {_LEAST_READABLE_S}; "
                "check the electrodes and record for longer."
            )
        # A channel that was read only briefly must not count as much as the others.
        longest = max(map(len, self._summaries.values()))
        read = {name: rows for name, rows in self._summaries.items() if 2 * len(rows) >= longest}
        summaries = np.array([np.median(rows, axis=0) for rows in read.values()]).round(_DECIMALS)
        linear_rows = np.array(self._linear_rows).reshape(-1, len(FEATURE_NAMES))
        linear_rows[:, _BASELINE_COLUMNS] = 0
        if isinstance(self._trained, Student):
            log_odds = self._trained.sleep(summaries).mean()
        else:
            log_odds = np.median(self._trained.evidence(linear_rows)) if len(linear_rows) else -math.inf
        if log_odds > ASLEEP_ABOVE:
            raise InputError(
                f"{source} looks like sleep or heavy movement, which as a baseline would silence the alert; "
                "record while the wearer sits still and is wide awake."
            )
        note = "This EEG looks drowsy, so the alert will be less sensitive. Repeat unless the wearer was wide awake."
        linear = np.median(linear_rows, axis=0).round(4) if len(linear_rows) else None
        return Baseline(summaries, linear, tuple(read), self.readable_s), [note] if log_odds > 0 else []


def _signal(source: Source, info: SignalInfo, duration_s: float) -> Iterator[FloatArray | Gap]:
    """The first `duration_s`, or less if the source ends."""
    remaining, heard_s = round(duration_s * info.rate_hz), time.monotonic()
    while remaining > 0 and (events := source.read()) is not None:
        for event in events:
            if isinstance(event, SignalInfo) and (event.channels, event.rate_hz) != (info.channels, info.rate_hz):
                raise EegwatchError(f"{source.name} changed its channels or rate; calibrate again.")
            if isinstance(event, Gap | np.ndarray) and remaining > 0:
                n_samples = min(remaining, event.n_samples if isinstance(event, Gap) else event.shape[1])
                yield Gap(n_samples) if isinstance(event, Gap) else event[:, :n_samples]
                remaining, heard_s = remaining - n_samples, time.monotonic()
        if source.live and time.monotonic() - heard_s > _SILENCE_LIMIT_S:
            raise EegwatchError(f"{source.name} sent nothing for {_SILENCE_LIMIT_S:g} s; check it and calibrate again.")


def calibrate_vigilance(
    source: str,
    settings: Settings,
    out: Path,
    *,
    duration_s: float | None = None,
    on_progress: Callable[[float, float], None] | None = None,
) -> dict[str, Any]:
    """Store a baseline from the start of a recording or a live source, and return facts about it."""
    duration_s = DEFAULT_DURATION_S if duration_s is None else duration_s
    if not SHORTEST_DURATION_S <= duration_s < math.inf:
        raise InputError(f"A baseline cannot be made from {duration_s:g} s; give at least {SHORTEST_DURATION_S:g}.")
    model, opened = chosen_model(settings), open_source(source, settings, speed=math.inf)
    try:
        info = opened.open()
        stream = EpochStream(info, settings)
        recorder = BaselineRecorder(stream.montage.names, model)
        for chunk in _signal(opened, info, duration_s):
            if len(batch := stream.push(chunk)):
                recorder.add(batch)
                if on_progress:
                    on_progress(float(batch.end_s[-1]), duration_s)
    finally:
        opened.close()
    baseline, notes = recorder.finish(source)
    write_model(out, baseline.as_dict())
    return {"path": str(out), "seconds": baseline.seconds, "channels": list(baseline.channels), "notes": notes}
