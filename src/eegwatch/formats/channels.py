"""What each channel is, and in what unit. Files, LSL streams and BrainFlow boards are all described here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.core.kinds import VOLTAGE_KINDS, channel_kinds, may_be_eeg
from eegwatch.core.signal import Channel, FloatArray
from eegwatch.core.text import terminal_safe
from eegwatch.core.units import chosen_microvolts_per_unit, microvolts_per_unit, unit_is_unstated


@dataclass(frozen=True)
class ChannelSet:
    channels: tuple[Channel, ...]
    gains: FloatArray
    """A column of factors from the source's values to the delivered ones."""
    unit_assumed: bool
    """Whether some EEG had no usable unit and was taken for microvolts."""
    notes: tuple[str, ...] = ()
    unapplied_factor: float | None = None
    """A scaling factor that the source states for samples that should be scaled already."""
    kinds_are_settled: bool = False
    """True where a device's layout or an earlier run gives the kinds, so that the signal need not be asked."""


def describe_channels(
    labels: Sequence[str],
    units: Sequence[str],
    chosen_unit: str | None,
    *,
    kinds: Sequence[str] | None = None,
) -> ChannelSet:
    """`chosen_unit` replaces the unit of the EEG, and of other voltages that are stated in the same unit."""
    kinds = kinds or channel_kinds(labels, units)
    eeg_units = {unit for unit, kind in zip(units, kinds, strict=True) if kind == "eeg"} or set(units)
    channels, gains, unknown_units = [], [], {}
    for name, unit, kind in zip(unique_names(labels), units, kinds, strict=True):
        gain = None if kind == "trigger" else microvolts_per_unit(unit)
        is_voltage = gain is not None or kind == "eeg" or (kind in VOLTAGE_KINDS and unit in eeg_units)
        if is_voltage and chosen_unit is not None and unit in eeg_units:
            gain = chosen_microvolts_per_unit(chosen_unit)
        if kind == "eeg" and gain is None:
            unknown_units[name] = unit
        own_unit = "" if kind == "trigger" else terminal_safe(unit).strip()
        channels.append(Channel(name, kind, "uV" if is_voltage else own_unit))
        gains.append(gain or 1.0)
    eeg_labels = [label for label, kind in zip(labels, kinds, strict=True) if kind == "eeg"]
    notes = [_unit_note(unknown_units, len(eeg_labels))] if unknown_units else []
    if eeg_labels and not any(map(may_be_eeg, eeg_labels)):
        notes.append("No label names an electrode, so every channel of unknown kind is taken for EEG (see --channels).")
    return ChannelSet(tuple(channels), np.array(gains)[:, None], bool(unknown_units), tuple(notes))


def _unit_note(unknown_units: dict[str, str], n_eeg: int) -> str:
    where = "the EEG" if len(unknown_units) == n_eeg else ", ".join(list(unknown_units)[:8])
    odd = next((terminal_safe(unit).strip() for unit in unknown_units.values() if not unit_is_unstated(unit)), None)
    cause = f"The unit {odd!r} of {where} is no known voltage" if odd else f"No voltage unit is stated for {where}"
    return f"{cause}, so microvolts are assumed; a wrong scale changes the alarms (see --unit)."


def unique_names(labels: Sequence[str]) -> list[str]:
    """Blank labels become ``Ch3``; a repeated ``T8-P8`` becomes ``T8-P8-2``, which still names its electrodes."""
    stems = [terminal_safe(label).strip() or f"Ch{row + 1}" for row, label in enumerate(labels)]
    taken, copies, names = set(stems), dict.fromkeys(stems, 0), []
    for stem in stems:
        copies[stem] += 1
        while copies[stem] > 1 and f"{stem}-{copies[stem]}" in taken:
            copies[stem] += 1
        names.append(stem if copies[stem] == 1 else f"{stem}-{copies[stem]}")
        taken.add(names[-1])
    return names
