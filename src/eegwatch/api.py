"""`eegwatch.analyze`: a whole signal in one call."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from eegwatch.batch.offline import analyze_recording
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult
from eegwatch.formats.recording import Recording
from eegwatch.pipeline.summary import Summary
from eegwatch.sources.opening import open_replayable


def analyze(
    signal: Any,
    settings: Settings | None = None,
    *,
    out: Path | str | None = None,
    features: bool = False,
    on_result: Callable[[EpochResult], None] | None = None,
) -> Summary:
    """Analyse a whole signal at full speed and return its summary, with `alarms` and `duration_s`.

    `signal` is a path, ``sim:SCENARIO``, the result of `open_recording` or an MNE ``Raw``. `on_result` is
    given each second's result, and `out` is an output folder to write.
    """
    settings = settings or Settings()
    if isinstance(signal, str | os.PathLike):
        recording = open_replayable(os.fspath(signal), settings.source)
    elif isinstance(signal, Recording):
        recording = signal
    elif hasattr(signal, "get_data") and hasattr(signal, "n_times"):
        from eegwatch.formats.mne_raw import recording_from_raw

        recording = recording_from_raw(signal)
    else:
        raise InputError(f"A {type(signal).__name__} cannot be analysed; give a path or a Raw, or use Pipeline.push.")
    return analyze_recording(recording, settings, out=out, features=features, on_result=on_result)
