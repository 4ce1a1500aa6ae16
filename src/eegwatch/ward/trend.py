"""A bed's last minutes, as the station heard them."""

import math

COLUMN_S = 5.0
N_COLUMNS = 120


class RecentTrend:
    """Keeps the highest value in each column, so that a short peak stays visible."""

    def __init__(self) -> None:
        self._peaks: dict[int, float] = {}

    def add(self, now_s: float, value: float | None) -> None:
        if value is not None:
            column = math.floor(now_s / COLUMN_S)
            self._peaks[column] = max(value, self._peaks.get(column, 0.0))
            if len(self._peaks) > N_COLUMNS:
                del self._peaks[next(iter(self._peaks))]

    def columns(self, now_s: float) -> tuple[float | None, ...]:
        """Oldest first, with None where nothing is known."""
        last = math.floor(now_s / COLUMN_S)
        return tuple(map(self._peaks.get, range(last - N_COLUMNS + 1, last + 1)))
