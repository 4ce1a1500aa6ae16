"""A personal baseline from a couple of minutes awake."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.model_files import model_kind
from eegwatch.classifiers.vigilance.baseline import BASELINE_NAMES
from eegwatch.classifiers.vigilance.decision import ASLEEP_ABOVE
from eegwatch.classifiers.vigilance.features import FEATURE_NAMES, VigilanceFeatures
from eegwatch.classifiers.vigilance.model import load_vigilance_model, save_baseline
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochStream
from eegwatch.sources.base import Source
from eegwatch.sources.opening import open_source

DEFAULT_DURATION_S = 120.0
SHORTEST_DURATION_S = 40.0
_LEAST_READABLE_S = 30
_SILENCE_LIMIT_S = 15.0
_BASELINE_COLUMNS = [FEATURE_NAMES.index(name) for name in BASELINE_NAMES]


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


def _listen(
    source: Source, settings: Settings, duration_s: float, on_progress: Callable[[float, float], None] | None
) -> tuple[FloatArray, list[str]]:
    """The readable feature rows, and the channels that they came from."""
    rows = [np.empty((0, len(FEATURE_NAMES)))]
    channels: dict[str, None] = {}
    try:
        info = source.open()
        stream = EpochStream(info, settings)
        features = VigilanceFeatures(stream.montage.names)
        for chunk in _signal(source, info, duration_s):
            if len(batch := stream.push(chunk)):
                rows.append(features.compute(batch))
                channels |= dict.fromkeys(features.channel_names)
                if on_progress:
                    on_progress(float(batch.end_s[-1]), duration_s)
    finally:
        source.close()
    every_row = np.vstack(rows)
    return every_row[np.isfinite(every_row).all(axis=1)], list(channels)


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
    paths = [path for path in settings.analysis.models if model_kind(path).startswith("vigilance")]
    model = replace(load_vigilance_model(paths), personal=None)
    rows, channels = _listen(open_source(source, settings, speed=math.inf), settings, duration_s, on_progress)
    if len(rows) < _LEAST_READABLE_S:
        raise InputError(
            f"{source} gave {len(rows)} s of readable EEG and a baseline needs {_LEAST_READABLE_S}; "
            "check the electrodes and record for longer."
        )
    rows[:, _BASELINE_COLUMNS] = 0
    evidence = model.evidence(rows)
    if np.median(evidence) > ASLEEP_ABOVE:
        raise InputError(
            f"{source} looks like sleep or heavy movement, which as a baseline would silence the alert; "
            "record while the wearer sits still and is wide awake."
        )
    notes = []
    if np.median(evidence) > 0:
        notes.append(
            "This EEG looks drowsy, so the alert will be less sensitive. Repeat unless the wearer was wide awake."
        )
    save_baseline(out, np.median(rows, axis=0).round(4), channels, len(rows))
    return {"path": str(out), "seconds": len(rows), "channels": channels, "notes": notes}
