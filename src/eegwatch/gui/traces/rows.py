"""A row of the traces: how it comes from the inputs, and what the analysis says about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from eegwatch.core.electrodes import Side, electrodes_of
from eegwatch.core.results import ChannelResults, Quality
from eegwatch.core.signal import FloatArray

Terms = tuple[tuple[int, int], ...]
"""The inputs to add up, each with its sign."""
_LEFT_OUT_OF_AVERAGE_UV = 3000.0


@dataclass(frozen=True)
class Row:
    name: str
    terms: Terms
    averaged: bool = False
    """Whether the mean of the usable EEG channels is taken off."""
    side: Side | None = None
    eeg: bool = True
    gain: float = 1.0

    @property
    def positive(self) -> int:
        return self.terms[0][0]


def derive(rows: Sequence[Row], inputs_uv: FloatArray, average_of: Sequence[int]) -> FloatArray:
    """Return rows by samples, from inputs by samples."""
    rows_uv = np.zeros((len(rows), inputs_uv.shape[1]))
    for row_uv, row in zip(rows_uv, rows, strict=True):
        for index, sign in row.terms:
            (np.add if sign > 0 else np.subtract)(row_uv, inputs_uv[index], out=row_uv)
    if averaged := [place for place, row in enumerate(rows) if row.averaged]:
        usable_uv = inputs_uv[list(average_of)]
        usable_uv = usable_uv[~(np.abs(usable_uv) > _LEFT_OUT_OF_AVERAGE_UV).any(axis=1)]
        rows_uv[averaged] -= np.nansum(usable_uv, axis=0) / np.maximum(1, (~np.isnan(usable_uv)).sum(axis=0))
    return rows_uv


def usable_inputs(average: Sequence[Row], result: ChannelResults | None) -> tuple[int, ...]:
    """Return the inputs of the average montage that are not at fault."""
    return tuple(row.positive for row in average if row.averaged and not (result and fault_of(row.name, result)))


@lru_cache(maxsize=4096)
def analysed_channels(name: str, analysed: tuple[str, ...]) -> tuple[int, ...]:
    """The analysed channels that bear on a row: itself, or else those that its electrodes are part of."""
    for candidate in (name, name.removesuffix("-Avg")):
        if candidate in analysed:
            return (analysed.index(candidate),)
    own = set(electrodes_of(name))
    theirs = [set(electrodes_of(other)) for other in analysed]
    pairs = tuple(index for index, other in enumerate(theirs) if own and other and (own <= other or other <= own))
    return pairs or tuple(index for index, other in enumerate(theirs) if own & other)


def fault_of(name: str, channels: ChannelResults) -> Quality:
    """A pair is spoilt by either electrode; an electrode is at fault only if all its pairs are."""
    groups = _witnesses(name, channels.names)
    return max((min(channels.quality[index] for index in group) for group in groups if group), default=Quality.GOOD)


@lru_cache(maxsize=4096)
def _witnesses(name: str, analysed: tuple[str, ...]) -> tuple[tuple[int, ...], ...]:
    """Group the analysed channels that bear on a row by the electrode that they speak for."""
    indices, own = analysed_channels(name, analysed), electrodes_of(name)
    if len(indices) < 2 or len(own) < 2:
        return (indices,)
    return tuple(tuple(index for index in indices if each in electrodes_of(analysed[index])) for each in own)


def leading_channel(name: str, channels: ChannelResults) -> int | None:
    """Of the analysed channels that bear on a row, the one with the highest risk."""
    risks = np.nan_to_num(channels.seizure_probability, nan=-1.0)
    return max(analysed_channels(name, channels.names), key=risks.__getitem__, default=None)
