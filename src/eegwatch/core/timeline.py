"""Time as a count of samples, across changes of rate."""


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
