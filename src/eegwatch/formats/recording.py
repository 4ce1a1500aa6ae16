"""A stored recording, read piece by piece so that its length costs no memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo


class Recording(ABC):
    """Samples on one timeline at one rate, starting at 0. Gaps take up time but hold no samples.

    Attributes
    ----------
    path : Path
        The file or folder that is read.
    info : SignalInfo
        The channels, the rate in Hz, the start time, and notes on what had to be assumed.
    format_name : str
        Such as ``EDF+C``.
    annotations : tuple of Annotation
        In order, with times in seconds from the first sample.
    spans : tuple of (int, int)
        The start and stop sample of each unbroken stretch, in order.
    run_folder : Path or None
        The output folder that stood for this recording, whose logged changes a replay makes again.
    """

    path: Path
    info: SignalInfo
    format_name: str = ""
    annotations: tuple[Annotation, ...]
    spans: tuple[tuple[int, int], ...]
    run_folder: Path | None = None

    @property
    def n_samples(self) -> int:
        """The length of the timeline in samples, gaps included."""
        return self.spans[-1][1] if self.spans else 0

    @abstractmethod
    def read(self, start: int, stop: int) -> FloatArray:
        """Read one stretch.

        Parameters
        ----------
        start, stop : int
            The first sample, and the one after the last.

        Returns
        -------
        ndarray
            Channels by samples, with voltages in microvolts and NaN in gaps.
        """

    def chunks(self, seconds: float = 30.0) -> Iterator[FloatArray | Gap]:
        """Read the whole recording in order.

        Parameters
        ----------
        seconds : float
            The greatest length of one piece, in seconds.

        Yields
        ------
        ndarray or Gap
            Channels by samples, with voltages in microvolts; or the samples lost before the next piece.
        """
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
