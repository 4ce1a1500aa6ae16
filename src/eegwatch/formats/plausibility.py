"""Asking the signal itself whether it is EEG, and whether it has the size of EEG. Files and live sources share this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegwatch.core.electrodes import names_a_site
from eegwatch.core.signal import Channel, FloatArray
from eegwatch.formats.channels import ChannelSet

PLAUSIBLE_UV = (0.1, 2000.0)
_FEWEST_SAMPLES = 100
_MOST_STATES = 3


@dataclass(frozen=True)
class Findings:
    channels: tuple[Channel, ...]
    """With the kind ``other`` where the values show a channel not to be EEG."""
    amplitude_uv: float
    """The median standard deviation of the EEG channels that are not flat; 0 if all are."""
    notes: tuple[str, ...]

    @property
    def too_small(self) -> bool:
        return 0 < self.amplitude_uv < PLAUSIBLE_UV[0]

    @property
    def likely_unit(self) -> str:
        """Of values that are too small for microvolts."""
        return "V" if self.amplitude_uv < 1e-3 else "mV"


def examine(described: ChannelSet, pieces: Sequence[FloatArray], rate_hz: float, *, live: bool = False) -> Findings:
    """Judge a few unbroken pieces of signal, as delivered. A flat channel of a `live` source may yet come to life."""
    channels, notes = list(described.channels), []
    eeg = [row for row, channel in enumerate(channels) if channel.kind == "eeg"]
    unscaled = [piece / described.gains for piece in pieces]
    flags_count = described.unit_assumed and not live
    unnamed = [] if described.kinds_are_settled else [row for row in eeg if not names_a_site(channels[row].name)]
    impostors = [row for row in unnamed if _is_housekeeping([piece[row] for piece in unscaled], rate_hz, flags_count)]
    if 0 < len(impostors) < len(eeg):
        for row in impostors:
            channels[row] = replace(channels[row], kind="other")
            eeg.remove(row)
        names = ", ".join(channels[row].name for row in impostors)
        notes.append(f"The values of {names} are those of a counter, clock or flag, not EEG (see --channels).")
    deviations_uv = [values.std() for piece in pieces for values in map(_known, piece[eeg]) if _varies(values)]
    amplitude_uv = float(np.median(deviations_uv)) if deviations_uv else 0.0
    if amplitude_uv and not PLAUSIBLE_UV[0] <= amplitude_uv <= PLAUSIBLE_UV[1]:
        notes.append(
            f"The EEG's amplitude of about {amplitude_uv:.3g} uV is implausible; if the unit is wrong, give --unit."
        )
    factor = described.unapplied_factor
    if factor and factor % 1 and amplitude_uv and not any((_known(piece[eeg]) % 1).any() for piece in unscaled):
        notes.append(
            f"The samples are all whole numbers, so the stated scaling factor may not have been applied, and the EEG "
            f"be {1 / factor:.3g} times too large; if so, give --unit {factor:g}uV."
        )
    return Findings(tuple(channels), amplitude_uv, tuple(notes))


def _known(values: FloatArray) -> FloatArray:
    return np.asarray(values[np.abs(values) < 1e100])


def _varies(values: FloatArray) -> bool:
    return bool(len(values) and np.ptp(values))


def _is_housekeeping(pieces: list[FloatArray], rate_hz: float, flags_count: bool) -> bool:
    pieces = [_known(piece) for piece in pieces]
    values, steps = np.concatenate(pieces), np.concatenate([np.diff(piece) for piece in pieces])
    if len(steps) < _FEWEST_SAMPLES:
        return False
    if len(changes := steps[steps != 0]) >= 8 and not (values % 1).any():
        counts = np.mean(changes == np.median(changes)) > 0.9 and np.median(changes) in (1, 2)
        if counts:
            return True
    per_second = steps.mean() * rate_hz
    tells_time = (steps >= 0).all() and any(0.8 < per_second / unit < 1.25 for unit in (1, 1e3, 1e6, 1e9))
    return bool(tells_time or (flags_count and len(np.unique(values)) <= _MOST_STATES))
