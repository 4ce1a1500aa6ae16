"""A stored recording, read piece by piece so that its length costs no memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo


class Recording(ABC):
    """Samples on one timeline at one rate, starting at 0. Gaps take up time but hold no samples."""

    path: Path
    info: SignalInfo
    format_name: str = ""
    annotations: tuple[Annotation, ...]
    spans: tuple[tuple[int, int], ...]
    """The start and stop sample of each unbroken stretch, in order."""

    @property
    def n_samples(self) -> int:
        """The length of the timeline, gaps included."""
        return self.spans[-1][1] if self.spans else 0

    @abstractmethod
    def read(self, start: int, stop: int) -> FloatArray:
        """Channels by samples from `start` up to `stop`, with NaN in gaps."""

    def chunks(self, seconds: float = 30.0) -> Iterator[FloatArray | Gap]:
        """The whole recording in order, in pieces of at most `seconds`."""
        step = max(1, round(seconds * self.info.rate_hz))
        position = 0
        for start, stop in self.spans:
            if start > position:
                yield Gap(start - position)
            for first in range(start, stop, step):
                yield self.read(first, min(first + step, stop))
            position = stop

    def replay(self, seconds: float = 30.0) -> Iterator[FloatArray | Gap | SignalInfo]:
        """Like `chunks`, but as the signal arrived live: with any change of layout along the way."""
        return self.chunks(seconds)
