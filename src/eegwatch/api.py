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
    """Analyse a whole signal at full speed.

    Parameters
    ----------
    signal : path, str, Recording or mne.io.Raw
        A file or output folder, ``sim:SCENARIO``, the result of `open_recording`, a `Simulation`, or an MNE ``Raw``.
    settings : Settings, optional
        By default, the shipped ones. ``source.rate_hz`` and ``source.unit`` apply only to a path.
    out : path, optional
        An output folder to write.
    features : bool
        Whether to write features.csv into it too.
    on_result : callable, optional
        Called with the `EpochResult` of each second.

    Returns
    -------
    Summary
        The alarms and the totals, with times in seconds from the first sample.

    Raises
    ------
    InputError
        If the signal cannot be read or analysed, or the folder cannot be used.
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
        raise InputError(
            f"A {type(signal).__name__} cannot be analysed; give a path, a Recording, a Simulation or a Raw, "
            "or use Pipeline.push."
        )
    return analyze_recording(recording, settings, out=out, features=features, on_result=on_result)
