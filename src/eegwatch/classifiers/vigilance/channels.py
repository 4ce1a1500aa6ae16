"""Choosing the few channels that vigilance is read from, so that its cost does not grow with the montage."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.electrodes import electrodes_of

MAX_WATCHED = 3
_PATIENCE_S = 8
_FOREHEAD_ROWS = ("Fp", "AF")
# Alpha is largest at the back, sleep rhythms near the vertex, and artefacts at the forehead and temples.
_ROW_RANKS = {"C": 0, "CP": 0, "P": 0, "PO": 1, "O": 1, "FC": 1, "F": 2, "Fp": 6, "AF": 6}
_OTHER_RANK = 3
_GOLDEN_RATIO = 0.618034


def _rows_of(label: str) -> list[str]:
    return [name.rstrip("z0123456789") for name in electrodes_of(label)]


def sees_the_eyes(label: str) -> bool:
    return any(row in _FOREHEAD_ROWS for row in _rows_of(label))


def ranked(labels: tuple[str, ...]) -> list[int]:
    """Channel numbers, best first. Equals are interleaved, since unnamed neighbours may all lie on the forehead."""

    def rank(channel: int) -> tuple[float, float]:
        ranks = [_ROW_RANKS.get(row, _OTHER_RANK) for row in _rows_of(labels[channel])] or [_OTHER_RANK]
        return sum(ranks) / len(ranks), (channel + 1) * _GOLDEN_RATIO % 1

    return sorted(range(len(labels)), key=rank)


class WatchList:
    """The channel in each slot. One that stays unreadable makes way for the usable one that has waited longest."""

    def __init__(self, labels: tuple[str, ...]) -> None:
        order = ranked(labels)
        self.channels = np.array(order[:MAX_WATCHED])
        self._waiting = order[MAX_WATCHED:]
        self._unusable_s = [0] * len(self.channels)

    def replace_failed(self, usable: NDArray[np.bool_], hopeless: list[bool]) -> list[int]:
        """Give the slots that start afresh. `usable` is by channel; `hopeless` is by slot."""
        restarted = []
        for slot, channel in enumerate(self.channels.tolist()):
            self._unusable_s[slot] = 0 if usable[channel] else self._unusable_s[slot] + 1
            if self._unusable_s[slot] < _PATIENCE_S and not hopeless[slot]:
                continue
            spare = next((other for other in self._waiting if usable[other]), None)
            if spare is not None:
                self._waiting.remove(spare)
                self._waiting.append(channel)
                self.channels[slot], self._unusable_s[slot] = spare, 0
            if spare is not None or self._unusable_s[slot] == _PATIENCE_S:
                restarted.append(slot)
        return restarted
