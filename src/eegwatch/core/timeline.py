"""Time as a count of samples, across changes of rate."""

import math

# A recording's records need not end on whole seconds, and a crash loses what is held.
MOST_HELD_S = 0.5
# Unless samples fall on the whole seconds, an epoch can end this far from one after a restart in mid-second.
_SLACK_SAMPLES = 2


def next_due_s(time_s: float, rate_hz: float, most_held_s: float = MOST_HELD_S) -> float:
    """Until when the samples after `time_s` may be held without delaying a result."""
    if rate_hz % 1 == 0 and abs(math.remainder(time_s * rate_hz, 1)) < 1e-7:
        half_sample_s = 0.5 / rate_hz
        return min(math.floor(time_s + half_sample_s) + 1, time_s + most_held_s) - half_sample_s
    slack_s = _SLACK_SAMPLES / rate_hz
    return min(math.floor(time_s - slack_s) + 1 - slack_s, time_s + most_held_s)


class Timeline:
    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.origin_s = 0.0
        self.n_samples = 0
        """Samples, received or lost, since the rate last changed at `origin_s`."""

    @property
    def time_s(self) -> float:
        return self.origin_s + self.n_samples / self.rate_hz

    def change_rate(self, rate_hz: float) -> None:
        self.origin_s, self.n_samples, self.rate_hz = self.time_s, 0, rate_hz


def clock_text(time_s: float) -> str:
    """Elapsed time as hours, minutes and seconds: ``1:02:03``."""
    minutes, seconds = divmod(max(0, int(time_s)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
