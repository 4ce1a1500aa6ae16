"""A recording for the window, which must keep drawing when the file goes away."""

import numpy as np

from eegwatch.core.errors import EegwatchError
from eegwatch.core.signal import FloatArray
from eegwatch.formats.timed import TimedRecording


class RecordingSignal(TimedRecording):
    """What can no longer be read is a gap, and leaves a `problem`."""

    problem: str | None = None

    def _read(self, first: int, stop: int) -> FloatArray:
        try:
            return super()._read(first, stop)
        except EegwatchError as error:
            self.problem = str(error)
            return np.full((len(self.info.channels), stop - first), np.nan)
