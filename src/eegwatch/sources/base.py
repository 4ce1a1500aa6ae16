"""What every source does."""

from abc import ABC, abstractmethod

from eegwatch.core.signal import SignalInfo, SourceEvent
from eegwatch.formats.recording import Recording


class Source(ABC):
    """A signal as it arrives. One thread at a time may use it.

    Attributes
    ----------
    name : str
        What the user would type to open it, such as ``lsl:Muse``.
    live : bool
        True for a device or stream. A file or scenario is not recorded, and waits for a slow reader.
    paced : bool
        False when a file or scenario is delivered as fast as it is read.
    recording : Recording or None
        The file or scenario being replayed.
    """

    name: str
    live: bool
    paced: bool = True
    recording: Recording | None = None

    @abstractmethod
    def open(self) -> SignalInfo:
        """Connect, within a bounded time.

        Returns
        -------
        SignalInfo
            The channels, and the rate in Hz.

        Raises
        ------
        InputError
            If the source cannot be found or monitored.
        """

    @abstractmethod
    def read(self, timeout_s: float = 0.1) -> list[SourceEvent] | None:
        """Take whatever has arrived, as soon as there is any.

        A live source never ends. It reconnects by itself, without making this call wait longer, and then
        delivers a `Gap` (at the old rate) for the time lost, and a `SignalInfo` if the layout changed.

        Parameters
        ----------
        timeout_s : float
            How many seconds to wait for the first event.

        Returns
        -------
        list or None
            In order: arrays of channels by samples with voltages in microvolts, `Gap`, `SignalInfo`, `Annotation`
            and `Notice`. The list is empty if nothing came in time. None marks the end of a file or scenario.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the device or file, within a second. Safe to call twice."""
