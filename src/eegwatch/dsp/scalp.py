"""Where on the scalp each channel looks, which channels are its neighbours, and that place in words."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.signal import FloatArray

# For each row of the 10-10 system: where it crosses the midline, and the angle from the nose at which it ends.
_ROWS = {
    "Fp": (1.0, 18), "AF": (0.75, 36), "F": (0.5, 54), "FC": (0.25, 72), "FT": (0.25, 72), "C": (0.0, 90),
    "T": (0.0, 90), "CP": (-0.25, 108), "TP": (-0.25, 108), "P": (-0.5, 126), "PO": (-0.75, 144), "O": (-1.0, 162),
    "I": (-1.2, 162),
}  # fmt: skip
# These are part of what format 3 of the seizure model means.
_FOREHEAD_Y, _TEMPORAL_X, _POSTERIOR_Y = 0.7, 0.75, -0.45
_N_NEIGHBOURS = 3
_SAME_PLACE = 0.1


def electrode_position(electrode: str) -> tuple[float, float]:
    """x to the right and y to the nose; 1 is the ring through Fpz, T7, Oz and T8."""
    name, number = re.split(r"(z|\d+)$", electrode)[:2]
    midline_y, angle = _ROWS[name]
    if number == "z":
        return 0.0, midline_y
    share = 1.0 if name in ("Fp", "O", "I") else math.ceil(int(number) / 2) / 4
    share = min(share, 1.16)
    end_x, end_y = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    return share * end_x * (-1 if int(number) % 2 else 1), midline_y + (end_y - midline_y) * share**2


def channel_positions(names: Sequence[str]) -> dict[int, list[tuple[float, float]]]:
    """The electrodes of each channel, less a reference that all share. Unknown labels have no place."""
    labelled = {index: found for index, name in enumerate(names) if (found := electrodes_of(name))}
    shared_reference = len(labelled) > 2 and len({found[1:] for found in labelled.values()}) == 1
    return {
        index: [*map(electrode_position, found[: 1 if shared_reference else 2])] for index, found in labelled.items()
    }


@dataclass(frozen=True, eq=False)
class Scalp:
    """The places of a montage's channels."""

    centres: FloatArray
    """Channels by x and y; NaN where the label names no electrode."""
    regions: FloatArray
    """Channels by forehead, temporal and posterior: 1 where an electrode of the channel lies there."""
    neighbours: NDArray[np.int64]
    """Channels by the nearest others. Channels without a place have their neighbours in the list."""
    mirrors: NDArray[np.int64]
    """For each channel, the one in the same place on the other side of the head, or else itself."""

    @classmethod
    def of(cls, names: Sequence[str]) -> Self:
        centres, regions = np.full((len(names), 2), np.nan), np.zeros((len(names), 3))
        for channel, positions in channel_positions(names).items():
            x, y = np.array(positions).T
            centres[channel] = x.mean(), y.mean()
            regions[channel] = y.max() >= _FOREHEAD_Y, np.abs(x).max() >= _TEMPORAL_X, y.min() <= _POSTERIOR_Y
        order = np.arange(len(names))
        distances = np.linalg.norm(centres[:, None] - centres, axis=2).round(6)
        distances = np.where(np.isnan(distances), 10 + np.abs(order[:, None] - order), distances)
        np.fill_diagonal(distances, -1)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, 1 : _N_NEIGHBOURS + 1]
        across = np.nan_to_num(np.linalg.norm(centres[:, None] - centres * [-1, 1], axis=2), nan=np.inf)
        mirrors = np.where(across.min(axis=1) < _SAME_PLACE, across.argmin(axis=1), order)
        return cls(centres, regions, np.ascontiguousarray(nearest, np.int64), mirrors.astype(np.int64))
