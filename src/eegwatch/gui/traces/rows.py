"""The rows of each display montage, and what the analysis says about each."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegwatch.core.electrodes import Side, electrodes_of, side_of
from eegwatch.core.results import ChannelResults, Quality
from eegwatch.core.signal import SignalInfo
from eegwatch.dsp.montage import bipolar, select_rows

MONTAGE_WORDS = {"bipolar": "Bipolar", "average": "Average", "recorded": "As recorded"}
_OTHER_KINDS_GAIN = {"eog": 0.5, "emg": 0.5, "ecg": 0.1}
_FEWEST_FOR_AVERAGE = 3


@dataclass(frozen=True)
class Row:
    name: str
    positive: int
    negative: int | None = None
    averaged: bool = False
    """Whether the mean of the usable EEG channels is taken off."""
    side: Side | None = None
    eeg: bool = True
    gain: float = 1.0


def montages(info: SignalInfo, wanted: tuple[str, ...]) -> dict[str, tuple[Row, ...]]:
    """Those that this layout allows. ECG, EOG and EMG come last in each."""
    chosen = select_rows(info, wanted)
    others = tuple(
        Row(channel.name, index, eeg=False, gain=_OTHER_KINDS_GAIN[channel.kind])
        for index, channel in enumerate(info.channels)
        if channel.kind in _OTHER_KINDS_GAIN and channel.unit == "uV" and index not in chosen
    )
    labels = {index: info.names[index] for index in chosen}
    found = {"recorded": [Row(label, index, side=side_of(label)) for index, label in labels.items()]}
    if pairs := bipolar(info, chosen):
        derivations = zip(pairs.names, pairs.positive, pairs.negative, strict=True)
        found["bipolar"] = [Row(name, first, second, side=side_of(name)) for name, first, second in derivations]
    if len(chosen) >= _FEWEST_FOR_AVERAGE and (pairs or all(len(electrodes_of(x)) < 2 for x in labels.values())):
        found["average"] = [
            Row(f"{(electrodes_of(label) or (label,))[0]}-Avg", index, averaged=True, side=side_of(label))
            for index, label in labels.items()
        ]
    return {name: (*rows, *others) for name, rows in found.items()}


@lru_cache(maxsize=4096)
def analysed_channels(name: str, analysed: tuple[str, ...]) -> tuple[int, ...]:
    """The analysed channels that bear on a row: itself, or else those that its electrodes are part of."""
    for candidate in (name, name.removesuffix("-Avg")):
        if candidate in analysed:
            return (analysed.index(candidate),)
    own = set(electrodes_of(name))
    theirs = [set(electrodes_of(other)) for other in analysed]
    pairs = tuple(index for index, other in enumerate(theirs) if own and other and (own <= other or other <= own))
    if pairs or not own:
        return pairs
    # Fp1-Cz, F7-Cz, ... name their shared reference too.
    return tuple(index for index, other in enumerate(theirs) if electrodes_of(name)[0] in other)


def fault_of(name: str, channels: ChannelResults) -> Quality:
    """A pair is spoilt by either electrode; an electrode is at fault only if all its pairs are."""
    indices = analysed_channels(name, channels.names)
    qualities = [channels.quality[index] for index in indices]
    of_electrodes = len(indices) == 2 and electrodes_of(channels.names[indices[0]]) in _singly(name)
    return (max if of_electrodes else min)(qualities, default=Quality.GOOD)


@lru_cache(maxsize=4096)
def _singly(name: str) -> tuple[tuple[str], ...]:
    return tuple((electrode,) for electrode in electrodes_of(name))


def leading_channel(name: str, channels: ChannelResults) -> int | None:
    """Of the analysed channels that bear on a row, the one with the highest risk."""
    risks = np.nan_to_num(channels.seizure_probability, nan=-1.0)
    return max(analysed_channels(name, channels.names), key=risks.__getitem__, default=None)
