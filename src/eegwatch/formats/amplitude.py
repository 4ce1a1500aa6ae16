"""Checking that the EEG, once in microvolts, has the size of EEG."""

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.formats.stored import StoredRecording

PLAUSIBLE_UV = (0.1, 2000.0)
_PIECE_S = 2.0
_MAX_PIECE_SAMPLES = 4096
_N_PIECES = 5


def unit_notes(recording: StoredRecording) -> list[str]:
    """What the user should know about the unit. Raises `InputError` if there is none and microvolts cannot be it."""
    amplitude_uv = _typical_amplitude_uv(recording)
    too_small = 0 < amplitude_uv < PLAUSIBLE_UV[0]
    if recording.unit_assumed and too_small:
        raise InputError(
            f"{recording.path} states no unit, and its values (about {amplitude_uv:.2g}) are too small for "
            f"microvolts; give the unit with --unit (probably {'V' if amplitude_uv < 1e-3 else 'mV'})."
        )
    notes = ["The file states no voltage unit; microvolts are assumed (see --unit)."] if recording.unit_assumed else []
    if too_small or amplitude_uv > PLAUSIBLE_UV[1]:
        notes.append(
            f"The EEG's amplitude of about {amplitude_uv:.3g} uV is implausible; if the unit is wrong, give --unit."
        )
    return notes


def _typical_amplitude_uv(recording: StoredRecording) -> float:
    """The median standard deviation of the live EEG channels in a few short pieces; 0 if none is live."""
    rows = [row for row, channel in enumerate(recording.info.channels) if channel.kind == "eeg"]
    length = min(_MAX_PIECE_SAMPLES, max(16, round(_PIECE_S * recording.info.rate_hz)))
    deviations_uv: list[float] = []
    for share in np.linspace(0, 1, _N_PIECES, endpoint=False):
        start, stop = recording.spans[int(share * len(recording.spans))]
        first = start + int(share * max(0, stop - start - length))
        for values in recording.read(first, min(stop, first + length))[rows]:
            if len(values := values[np.abs(values) < 1e100]) and np.ptp(values):
                deviations_uv.append(float(values.std()))
    return float(np.median(deviations_uv)) if deviations_uv else 0.0
