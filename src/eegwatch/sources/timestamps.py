"""Telling lost samples from jitter, bursts, drift and clock steps, by the sender's time stamps.

A sample's residual is its stamp less the time that its place in the stream implies. Loss lifts the residual in
one step, for good. After jitter or a burst it falls back, and drift has no step. So the samples that follow a
step are held for a moment, until it is clear which it was; all others pass at once.
"""

import math
from collections import deque
from typing import TypeAlias

import numpy as np

from eegwatch.core.signal import FloatArray, Gap, Notice

Released: TypeAlias = list[FloatArray | Gap | Notice]

SMALLEST_UNEVEN_LOSS_S = 0.03
HOLD_S = 0.6
_EVEN_HOLD_S = 0.1
_LOOK_AHEAD_S = 2.0
_LOOK_BACK_S = 5.0
_CLOCK_STEP_S = 0.25
_LONGEST_EXACT_GAP_S = 7 * 86400.0
_STAMPS_FOR_THE_UNIT = 8
_RATE_CHECK_S = 20.0
_RATE_TOLERANCE = 0.02
_NOTICE_INTERVAL_S = 10.0


def seconds_per_unit(stamp: float) -> float:
    """Tells Unix seconds from milli-, micro- and nanoseconds by their size."""
    return 1e-9 if stamp > 1e17 else 1e-6 if stamp > 1e14 else 1e-3 if stamp > 1e11 else 1.0


class StampTracker:
    """Puts a `Gap` wherever the stamps show loss. Times named `now_s` are on any one local, steady clock.

    `exact` stamps are believed without question. Where a packet counter already finds the smaller losses,
    `quantum` is the number of samples in one turn of that counter, and only whole turns are added.
    """

    def __init__(self, rate_hz: float, *, exact: bool = False, quantum: int = 1) -> None:
        self.position = 0
        """Samples released so far, gaps included."""
        self.scale: float | None = 1.0 if exact else None
        """Seconds per unit of the stamps."""
        self.shift_s = 0.0
        """Added to a stamp, undoes the clock's steps so far and gives the steady time."""
        self.lag_s = math.inf
        """Arrival less steady time, for a sample that is not held up."""
        self.newest_s = -math.inf
        """The steady time of the last sample released."""
        self._rate_hz, self._exact, self._quantum = rate_hz, exact, quantum
        self._samples = np.empty((0, 0))
        self._stamps, self._arrivals_s, self._missed = np.empty((3, 0))
        self._recent_s = np.empty(0)
        self._landmarks: deque[tuple[float, float]] = deque(maxlen=3000)
        self._first_arrival_s = self._last_arrival_s = math.nan
        self._noticed_s = -math.inf
        self._rate_check: tuple[int, float] | None = None
        self._rate_noticed = False

    @property
    def holding(self) -> bool:
        return len(self._stamps) > 0

    def push(self, samples: FloatArray, stamps: FloatArray, now_s: float, missed: FloatArray | None = None) -> Released:
        """Take channels by samples. `missed` counts the samples already known to be lost before each one."""
        released: Released = []
        if len(stamps) and (missed is None or not missed.any()) and self._passes(stamps, now_s, released):
            return [samples, *released]
        if len(stamps):
            self._samples = np.hstack([self._samples, samples]) if len(self._stamps) else samples
            self._stamps = np.concatenate([self._stamps, stamps])
            self._arrivals_s = np.concatenate([self._arrivals_s, np.full(len(stamps), now_s)])
            self._missed = np.concatenate([self._missed, np.zeros(len(stamps)) if missed is None else missed])
        while len(self._stamps) and self._knows_unit(now_s) and self._advance(now_s, released):
            pass
        return released

    def flush(self) -> Released:
        """Decide about whatever is held, since no more will come."""
        return self.push(self._samples, np.empty(0), math.inf)

    def seconds_at(self, steady_s: float) -> float:
        """The signal time of a steady time, going by the samples stamped nearest to it."""
        _, residual_s = min(self._landmarks, key=lambda landmark: abs(landmark[0] - steady_s))
        return steady_s - residual_s

    def _passes(self, stamps: FloatArray, now_s: float, released: Released) -> bool:
        """The short way for a chunk whose stamps just carry on, as nearly all do."""
        if self.holding or not self.position or self.scale is None:
            return False
        places = np.arange(self.position, self.position + len(stamps))
        residuals_s = stamps * self.scale + self.shift_s - places / self._rate_hz
        if not np.abs(residuals_s - self._recent_s[-1]).max() < 0.25 / self._rate_hz:
            return False
        self.position += len(stamps)
        self._remember(residuals_s, now_s)
        self._check_rate(released)
        return True

    def _knows_unit(self, now_s: float) -> bool:
        if self.scale is None and (len(self._stamps) >= _STAMPS_FOR_THE_UNIT or now_s - self._arrivals_s[0] > HOLD_S):
            stamps = self._stamps[np.isfinite(self._stamps)]
            spacing = np.median(np.diff(stamps)) * self._rate_hz if len(stamps) > 1 else 1
            self.scale = 1e-3 if 500 < spacing < 2000 else seconds_per_unit(float(stamps.max(initial=0)))
        return self.scale is not None

    def _advance(self, now_s: float, released: Released) -> bool:
        """Release samples up to the next step, or settle the step at the front. False means wait."""
        residuals_s = self._residuals_s()
        steps_s = np.diff(residuals_s, prepend=self._recent_s[-1:] if len(self._recent_s) else residuals_s[0])
        suspect = (steps_s * self._rate_hz > 0.5 * self._quantum) | (steps_s < -_CLOCK_STEP_S)
        if not self._exact:
            excess = steps_s * self._rate_hz
            suspect &= (np.abs(steps_s) > SMALLEST_UNEVEN_LOSS_S) | (np.abs(excess - np.round(excess)) < 0.02)
        if not suspect[0]:
            self._release(residuals_s[: suspect.argmax() if suspect.any() else None], released)
            return True
        n_lost = self._judge(residuals_s, float(steps_s[0]), now_s, released)
        if n_lost is not None:
            self._missed[0] += n_lost
            self._release(self._residuals_s()[:1], released)
        return n_lost is not None

    def _residuals_s(self) -> FloatArray:
        places = self.position + np.arange(len(self._stamps)) + np.cumsum(self._missed)
        residuals_s = self._stamps * (self.scale or 1) + self.shift_s - places / self._rate_hz
        # A stamp that is no number says nothing about loss.
        for index in np.flatnonzero(~(np.abs(residuals_s) < 1e15)):
            earlier_s = residuals_s[:index] if index else self._recent_s
            residuals_s[index] = earlier_s[-1] if len(earlier_s) else 0.0
        return np.asarray(residuals_s)

    def _judge(self, residuals_s: FloatArray, step_s: float, now_s: float, released: Released) -> int | None:
        """How many samples were lost in the step before the first residual; None if it is too early to say."""
        if self._exact:
            is_gap = 0 < step_s < _LONGEST_EXACT_GAP_S
            return round(step_s * self._rate_hz) if is_gap else self._follow_clock(step_s, released)
        level_s = float(np.median(self._packet_ends(self._recent_s[-round(self._rate_hz) :])))
        if step_s < 0:
            return self._follow_clock(step_s, released) if residuals_s[0] < level_s - _CLOCK_STEP_S else 0
        even = self._is_even(step_s)
        tolerance_s = max(0.5 * self._quantum / self._rate_hz, 0 if even else self._jitter_tolerance_s())
        if step_s <= tolerance_s:
            return 0
        beyond = (self._stamps - self._stamps[0]) * (self.scale or 1) > _LOOK_AHEAD_S
        after_s = residuals_s[: beyond.argmax() if beyond.any() else None]
        after_s = after_s[: np.append(np.diff(after_s) < -_LOOK_AHEAD_S, True).argmax() + 1]
        if after_s.min() - max(level_s, self._recent_s[-1]) <= tolerance_s:
            return 0
        if not beyond.any() and now_s - self._arrivals_s[0] < (_EVEN_HOLD_S if even else HOLD_S):
            return None
        ends_s = self._packet_ends(after_s)
        lowest_s = ends_s[ends_s <= after_s.min() + tolerance_s]
        lost_s = float(np.median(lowest_s)) - level_s
        if even and after_s.min() > after_s[0] - tolerance_s:
            lost_s = step_s
        if lost_s > self._longest_possible_loss_s():
            return self._follow_clock(lost_s, released)
        return self._quantum * round(lost_s * self._rate_hz / self._quantum)

    def _packet_ends(self, residuals_s: FloatArray) -> FloatArray:
        """Where a packet's samples are all stamped on arrival, only the last one's stamp is near the truth."""
        return np.asarray(residuals_s[np.append(np.diff(residuals_s) * self._rate_hz > -0.75, True)])

    def _is_even(self, step_s: float) -> bool:
        """Whether the stamps are so regular that a single missing sample shows."""
        excess = np.append(np.diff(self._recent_s[-round(self._rate_hz) :]), step_s) * self._rate_hz
        whole = np.round(excess)
        return bool(len(excess) >= 16 and np.abs(excess - whole).max() < 0.02 and whole.min() == np.median(whole) == 0)

    def _jitter_tolerance_s(self) -> float:
        # Jitter goes both ways and more than once, unlike loss or one late packet.
        changes_s = np.sort(np.append(np.diff(self._packet_ends(self._recent_s)), [0, 0]))
        return max(SMALLEST_UNEVEN_LOSS_S, 2 * float(min(-changes_s[1], changes_s[-2])))

    def _longest_possible_loss_s(self) -> float:
        """No more can be lost than there was time for, unless the sender runs faster than real time."""
        speed = self.position / self._rate_hz / max(self._last_arrival_s - self._first_arrival_s, 0.1)
        waited_s = max(self._arrivals_s[0] - self._last_arrival_s, self._arrivals_s[0] - self.lag_s - self.newest_s)
        return float((waited_s + 1) * (speed if speed > 1.5 else 1))

    def _follow_clock(self, step_s: float, released: Released) -> int:
        """Carry on from a step of the sender's clock. Only a silence can then show that samples were lost."""
        arrival_s = float(self._arrivals_s[0])
        silence_s = arrival_s - self._last_arrival_s - np.count_nonzero(self._arrivals_s == arrival_s) / self._rate_hz
        n_lost = self._quantum * round(silence_s * self._rate_hz / self._quantum) if silence_s > 1 else 0
        step_s -= n_lost / self._rate_hz
        self.shift_s -= step_s
        if arrival_s - self._noticed_s > _NOTICE_INTERVAL_S:
            self._noticed_s = arrival_s
            released.append(
                Notice(
                    f"The sender's clock stepped {'forward' if step_s > 0 else 'back'} by {abs(step_s):.2f} s; "
                    "times go on by the count of samples."
                )
            )
        return n_lost

    def _release(self, residuals_s: FloatArray, released: Released) -> None:
        count = len(residuals_s)
        starts = sorted({0, *np.flatnonzero(self._missed[:count]).tolist()})
        for start, stop in zip(starts, [*starts[1:], count], strict=True):
            if self._missed[start]:
                released.append(Gap(int(self._missed[start])))
            released.append(self._samples[:, start:stop])
        self.position += count + int(self._missed[:count].sum())
        self._remember(residuals_s, float(self._arrivals_s[count - 1]))
        self._check_rate(released)
        self._samples, self._stamps = self._samples[:, count:], self._stamps[count:]
        self._arrivals_s, self._missed = self._arrivals_s[count:], self._missed[count:]

    def _remember(self, residuals_s: FloatArray, arrival_s: float) -> None:
        self._recent_s = np.concatenate([self._recent_s, residuals_s])[-round(_LOOK_BACK_S * self._rate_hz) :]
        residual_s = float(residuals_s[-1])
        self.newest_s = residual_s + (self.position - 1) / self._rate_hz
        if not self._landmarks:
            self._first_arrival_s = self._last_arrival_s = arrival_s
        # The least lag seen may creep up, so that it follows a drifting clock.
        self.lag_s = min(self.lag_s + 0.005 * (arrival_s - self._last_arrival_s), arrival_s - self.newest_s)
        self._last_arrival_s = arrival_s
        if self._landmarks and abs(self.newest_s - self._landmarks[-1][0]) < 0.25:
            self._landmarks[-1] = self._landmarks[-1][0], min(self._landmarks[-1][1], residual_s)
        else:
            self._landmarks.append((self.newest_s, residual_s))

    def _check_rate(self, released: Released) -> None:
        if self._rate_check and self.position - self._rate_check[0] < _RATE_CHECK_S * self._rate_hz:
            return
        if self.position < 2 * self._rate_hz:
            return
        check = self.position, self.position / self._rate_hz + float(self._recent_s[-round(self._rate_hz) :].min())
        if self._rate_check and check[1] > self._rate_check[1] and not self._rate_noticed:
            true_hz = (check[0] - self._rate_check[0]) / (check[1] - self._rate_check[1])
            if abs(true_hz / self._rate_hz - 1) > _RATE_TOLERANCE:
                self._rate_noticed = True
                released.append(
                    Notice(
                        f"The time stamps show {true_hz:.1f} samples a second, not the stated {self._rate_hz:g}; "
                        "if that is the true rate, give it with --rate."
                    )
                )
        self._rate_check = check
