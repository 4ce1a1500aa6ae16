"""Telling lost samples from jitter, bursts, stalls, drift and clock steps. Live sources and files share this.

The device's counter decides where there is one, and the time stamps elsewhere. The samples that follow a step in the
stamps are held for a moment, until it is clear what it was; all others pass at once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from eegwatch.core.signal import FloatArray, Gap, Notice
from eegwatch.formats import steps
from eegwatch.formats.arrivals import Arrivals
from eegwatch.formats.counters import CounterPattern, PacketCounter, PacketRestamper
from eegwatch.formats.rates import LONGEST_CHUNK_S, RateMeter, rate_notice, rate_of_stepping_chunks
from eegwatch.formats.steps import CLOCK_STEP_S, SMALLEST_UNEVEN_LOSS_S

Released: TypeAlias = list[FloatArray | Gap | Notice]

HOLD_S = 0.6
_EVEN_HOLD_S = 0.1
_OPENING_HOLD_S = 1.2
_OPENING_S = 10.0
_LOOK_AHEAD_S = 2.0
_LOOK_BACK_S = 5.0
_LONGEST_EXACT_GAP_S = 7 * 86400.0
_STAMPS_FOR_THE_UNIT = 8
_NOTICE_INTERVAL_S = 10.0
# The rows that are kept for each sample that is held.
_STAMP, _ARRIVAL, _MISSED, _UNSEEN = range(4)


def seconds_per_unit(stamp: float) -> float:
    """Tells Unix seconds from milli-, micro- and nanoseconds by their size."""
    return 1e-9 if stamp > 1e17 else 1e-6 if stamp > 1e14 else 1e-3 if stamp > 1e11 else 1.0


@dataclass(frozen=True)
class Timekeeping:
    """How a device counts and stamps its samples."""

    counts: bool = False
    """Whether its packet numbers come from the device and count its samples."""
    pattern: CounterPattern | None = None
    """How they do; without it, that is learned from the first of them."""
    packet_samples: int = 1
    """Samples are lost in multiples of this."""
    spread: bool = False
    """Whether a packet's stamps are spread over the time since the packet before, and so over any loss."""
    overshoot_samples: int = 0
    """By how much more than a loss the stamps advance."""
    exact: bool = False
    """Whether the stamps are to be believed without question."""


class StampTracker:
    """Puts a `Gap` wherever samples were lost. Times named `now_s` are on any one local, steady clock.

    A `stored` signal has no times of arrival: its stamps are in seconds, and a step forward is always a loss.
    """

    def __init__(self, rate_hz: float, timekeeping: Timekeeping | None = None, *, stored: bool = False) -> None:
        self._device = timekeeping or Timekeeping()
        self.position = 0
        """Samples released so far, gaps included."""
        self.scale: float | None = 1.0 if self._device.exact or self._device.pattern or stored else None
        """Seconds per unit of the stamps."""
        self.shift_s = 0.0
        """Added to a stamp, undoes the clock's steps so far and gives the steady time."""
        self.arrivals = Arrivals()
        self.true_hz = rate_hz
        """The stated rate, unless the steps between chunks have shown another."""
        self.n_steps_back = self.n_steps_forward = 0
        self.counter = PacketCounter(rate_hz, self._device.pattern) if self._device.counts else None
        self.on_residuals: Callable[[FloatArray], None] | None = None
        self._stated_hz, self._stored = rate_hz, stored
        self._n_second = max(8, round(rate_hz))
        self._samples, self._held = np.empty((0, 0)), np.empty((4, 0))
        self._restamper = PacketRestamper(rate_hz, self._device.packet_samples) if self._device.spread else None
        self._recent_s, self._opening_s = np.empty((2, 0))
        self._stall: tuple[float, float, int] | None = None
        self._noticed_s = -math.inf
        self._meter, self._rate_noticed = RateMeter(rate_hz), False

    @property
    def holding(self) -> bool:
        return self._held.shape[1] > 0

    def push(
        self, samples: FloatArray, stamps: FloatArray, now_s: float, numbers: FloatArray | None = None
    ) -> Released:
        """Take channels by samples, with the stamp and perhaps the packet number of each sample."""
        released: Released = []
        if self._restamper and numbers is not None:
            samples, stamps, numbers = self._restamper.whole_packets(
                samples, stamps, numbers, is_last=now_s == math.inf
            )
        if len(stamps):
            news = np.empty((4, len(stamps)))
            news[_STAMP], news[_ARRIVAL], news[_MISSED], news[_UNSEEN] = stamps, now_s, 0, 1
            if self.counter and numbers is not None:
                news[_MISSED], news[_UNSEEN] = self.counter.follow(numbers, stamps * (self.scale or 1))
            if self._passes(news, released):
                return [samples, *released]
            self._samples = np.hstack([self._samples, samples]) if self.holding else samples
            self._held = np.hstack([self._held, news])
        while self.holding and self._knows_unit(now_s) and self._advance(now_s, released):
            pass
        return released

    def flush(self) -> Released:
        """Decide about whatever is held, since no more will come."""
        return self.push(self._samples, np.empty(0), math.inf, np.empty(0))

    def seconds_at(self, steady_s: float) -> float:
        """The signal time of a steady time, going by the samples stamped nearest to it."""
        return self.arrivals.position_at(steady_s, self.true_hz) / self._stated_hz

    def _passes(self, news: FloatArray, released: Released) -> bool:
        """The short way for a chunk whose stamps just carry on, as nearly all do."""
        if self.holding or not self.position or self._stall or news[_MISSED].any():
            return False
        residuals_s = self._steady_s(news) - (self.position + np.arange(news.shape[1])) / self.true_hz
        if not np.abs(residuals_s - self._recent_s[-1]).max() < 0.25 / self.true_hz:
            return False
        self.position += news.shape[1]
        self._remember(residuals_s, news, released)
        return True

    def _steady_s(self, held: FloatArray) -> FloatArray:
        return np.asarray(held[_STAMP] * (self.scale or 1) + self.shift_s)

    def _knows_unit(self, now_s: float) -> bool:
        stamps = self._held[_STAMP]
        if self.scale is None and (len(stamps) >= _STAMPS_FOR_THE_UNIT or now_s - self._held[_ARRIVAL, 0] > HOLD_S):
            stamps = stamps[np.isfinite(stamps)]
            spacing = np.median(np.diff(stamps)) * self.true_hz if len(stamps) > 1 else 1
            self.scale = 1e-3 if 500 < spacing < 2000 else seconds_per_unit(float(stamps.max(initial=0)))
        return self.scale is not None

    def _residuals_s(self, n_samples: int) -> FloatArray:
        held = self._held[:, :n_samples]
        places = self.position + np.arange(held.shape[1]) + np.cumsum(held[_MISSED])
        residuals_s = self._steady_s(held) - places / self.true_hz
        first_s = self._recent_s[-1:] if self.position else residuals_s[np.abs(residuals_s) < 1e15][:1]
        return steps.filled(residuals_s, float(first_s.sum()))

    def _advance(self, now_s: float, released: Released) -> bool:
        """Release samples up to the next step, or settle the step at the front. False means wait."""
        self._settle_stall()
        n_ahead = round(_LOOK_AHEAD_S * self._n_second)
        n_judged = self._n_second if self._stall else max(2048, 2 * n_ahead)
        residuals_s = self._residuals_s(n_judged + 5 * n_ahead)
        previous_s = float(self._recent_s[-1] if self.position else residuals_s[0])
        if not self._device.exact and len(wild := steps.wild_places(residuals_s, previous_s)):
            self._held[_STAMP, wild] = np.nan
            residuals_s = self._residuals_s(len(residuals_s))
        steps_s = np.diff(residuals_s[:n_judged], prepend=previous_s)
        suspects = self._suspects(residuals_s, steps_s, n_ahead)
        if len(suspects) and suspects[0] == 0:
            if (n_lost := self._judge(residuals_s, float(steps_s[0]), now_s, released)) is None:
                return False
            self._held[_MISSED, 0] += n_lost
            self._release(self._residuals_s(1), released)
        else:
            self._release(residuals_s[: suspects[0] if len(suspects) else n_judged], released)
        return True

    def _suspects(self, residuals_s: FloatArray, steps_s: FloatArray, n_ahead: int) -> np.ndarray:
        """The places of the steps that could be a loss, or a clock set back."""
        held, excess = self._held[:, : len(steps_s)], steps_s * self.true_hz
        rises = excess > 0.5 * np.maximum(held[_UNSEEN], self._device.packet_samples)
        if rises.any() and not self._device.exact:
            recent_s = self._recent_s[-self._n_second :]
            if len(recent_s) > 1 and np.ptp(recent_s) * self.true_hz > 0.5:
                rises &= (steps_s > SMALLEST_UNEVEN_LOSS_S) | (np.abs(excess - np.round(excess)) < 0.02)
            places = np.flatnonzero(rises)
            rises[places] = ~steps.falls_back(residuals_s, places, steps_s[places], n_ahead, self.true_hz)
        drops = steps_s + (1 + held[_MISSED]) / self.true_hz < -CLOCK_STEP_S
        # A clock that is set forward has to be followed even where the counter rules out a loss.
        return np.flatnonzero(rises | drops | ((steps_s > _LOOK_AHEAD_S) & (held[_UNSEEN] > 1)))

    def _judge(self, residuals_s: FloatArray, step_s: float, now_s: float, released: Released) -> int | None:
        """How many samples were lost in the step before the first residual; None if it is too early to say."""
        if self._device.exact:
            is_gap = 0 < step_s < _LONGEST_EXACT_GAP_S
            return round(step_s * self.true_hz) if is_gap else self._follow_clock(step_s, released)
        held_for_s = now_s - self._held[_ARRIVAL, 0]
        if abs(step_s) > CLOCK_STEP_S and len(residuals_s) == 1 and held_for_s < _EVEN_HOLD_S:
            return None  # It may be one wild stamp.
        level_s = self._level_s()
        if step_s < 0:
            if len(residuals_s) >= self._n_second:  # A packet's first stamp is as late as the packet is long.
                step_s = float(residuals_s[: self._n_second].min() - self._recent_s[-self._n_second :].min())
            return self._follow_clock(step_s, released) if residuals_s[0] < level_s - CLOCK_STEP_S else 0
        around_s = np.append(self._recent_s[-self._n_second :], residuals_s[: max(1, 32 - len(self._recent_s))])
        even = steps.is_even(around_s, self.true_hz)
        tolerance_s = max(0.5 * self._device.packet_samples / self.true_hz, 0 if even else self._jitter_tolerance_s())
        if step_s <= tolerance_s:
            return 0
        elapsed_s = (self._held[_STAMP, : len(residuals_s)] - self._held[_STAMP, 0]) * (self.scale or 1)
        beyond = elapsed_s > _LOOK_AHEAD_S
        after_s = residuals_s[: beyond.argmax() if beyond.any() else None]
        after_s = after_s[: np.append(np.diff(after_s) < -_LOOK_AHEAD_S, True).argmax() + 1]
        if after_s.min() - max(level_s, self._recent_s[-1]) <= tolerance_s or self._finds_true_rate(released):
            return 0
        opening = self.position <= LONGEST_CHUNK_S * self._stated_hz and self._held[_UNSEEN, 0] == 1
        hold_s = _OPENING_HOLD_S if opening else _EVEN_HOLD_S if even else HOLD_S
        if not beyond.any() and held_for_s < hold_s and len(residuals_s) == self._held.shape[1]:
            return None
        if self._stall or steps.is_catching_up(after_s, elapsed_s[: len(after_s)], tolerance_s):
            self._stall = self._stall[0] if self._stall else level_s, math.inf, self.position
            return 0
        ends_s = self._packet_ends(after_s)
        lost_s = float(np.median(ends_s[ends_s <= after_s.min() + tolerance_s])) - level_s
        if even and after_s.min() > after_s[0] - tolerance_s:
            lost_s = step_s
        n_lost = self._in_samples(lost_s, tolerance_s)
        signal_s, arrival_s = self.position / self.true_hz, self._held[_ARRIVAL, 0]
        is_possible = self._stored or lost_s <= self.arrivals.longest_possible_loss_s(signal_s, arrival_s)
        if not is_possible or (not n_lost and lost_s > _LOOK_AHEAD_S):
            return self._follow_clock(lost_s, released)
        return n_lost

    def _in_samples(self, lost_s: float, tolerance_s: float) -> int:
        """The loss that this device can have had, if its stamps rose by so much before the first sample held."""
        device, n_lost, unseen = self._device, lost_s * self.true_hz, self._held[_UNSEEN, 0]
        if unseen > 1:
            whole_turns = int(unseen * round(n_lost / unseen)) if math.isfinite(unseen) else 0
            # An intact counter is overruled only by a shift of just whole turns.
            intact = not self._held[_MISSED, : self._n_second].any()
            return 0 if intact and abs(n_lost - whole_turns) > max(1, tolerance_s * self.true_hz) else whole_turns
        if device.overshoot_samples:
            packet = device.overshoot_samples / 2
            n_whole = round(packet * round(n_lost / packet))
            if n_whole > device.overshoot_samples and abs(n_lost - n_whole) <= packet / 4:
                self.shift_s -= device.overshoot_samples / self.true_hz
                return n_whole - device.overshoot_samples
        return max(0, device.packet_samples * round(n_lost / device.packet_samples))

    def _settle_stall(self) -> None:
        """Once a link has stopped catching up, whatever it has not made good was lost."""
        if not self._stall or self.position - self._stall[2] < self._n_second:
            return
        before_s, earlier_floor_s, _ = self._stall
        floor_s, tolerance_s = float(self._recent_s[-self._n_second :].min()), self._jitter_tolerance_s()
        self._stall = before_s, floor_s, self.position
        self._meter.restart()
        if floor_s - before_s <= tolerance_s:
            self._stall = None
        elif earlier_floor_s - floor_s < SMALLEST_UNEVEN_LOSS_S / 3:
            n_lost = self._in_samples(self._level_s() - before_s, tolerance_s)
            self._held[_MISSED, 0] += n_lost
            self._recent_s, self._stall = self._recent_s[-self._n_second :] - n_lost / self.true_hz, None

    def _finds_true_rate(self, released: Released) -> bool:
        n_opening = round(_OPENING_S * self._stated_hz)
        if self.position > n_opening or self.true_hz != self._stated_hz or self._held[_UNSEEN, 0] > 1:
            return False
        stamps_s = np.append(self._opening_s, self._steady_s(self._held[:, :n_opening]))
        if not np.isfinite(stamps_s).all() or not (true_hz := rate_of_stepping_chunks(stamps_s, self._stated_hz)):
            return False
        self.true_hz, self._rate_noticed = true_hz, True
        self._recent_s = self._opening_s - np.arange(self.position - len(self._opening_s), self.position) / true_hz
        released.append(Notice(rate_notice(true_hz, self._stated_hz)))
        return True

    def _packet_ends(self, residuals_s: FloatArray) -> FloatArray:
        return steps.packet_ends(residuals_s, 1 / self.true_hz - (self.true_hz < self._stated_hz) / self._stated_hz)

    def _level_s(self) -> float:
        return float(np.median(self._packet_ends(self._recent_s[-self._n_second :])))

    def _jitter_tolerance_s(self) -> float:
        return steps.jitter_tolerance_s(self._packet_ends(self._recent_s))

    def _follow_clock(self, step_s: float, released: Released) -> int:
        """Carry on from a step of the sender's clock. Only a silence can then show that samples were lost."""
        arrivals_s, arrival_s = self._held[_ARRIVAL], float(self._held[_ARRIVAL, 0])
        n_accounted_for = np.count_nonzero(arrivals_s == arrival_s) + self._held[_MISSED, 0]
        silence_s = arrival_s - self.arrivals.last_s - n_accounted_for / self.true_hz
        n_lost = self._in_samples(silence_s, HOLD_S) if silence_s > 1 else 0
        step_s -= n_lost / self.true_hz
        self.shift_s -= step_s
        self.n_steps_back += step_s < 0
        self.n_steps_forward += step_s > 0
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
        held, missed = self._held[:, :count], self._held[_MISSED, :count]
        starts = sorted({0, *np.flatnonzero(missed).tolist()})
        for start, stop in zip(starts, [*starts[1:], count], strict=True):
            if missed[start]:
                released.append(Gap(int(missed[start])))
            released.append(self._samples[:, start:stop])
        self.position += count + int(missed.sum())
        self._remember(residuals_s, held, released)
        self._samples, self._held = self._samples[:, count:], self._held[:, count:]

    def _remember(self, residuals_s: FloatArray, held: FloatArray, released: Released) -> None:
        self._recent_s = np.concatenate([self._recent_s, residuals_s])[-round(_LOOK_BACK_S * self._n_second) :]
        if self.position <= _OPENING_S * self._stated_hz:
            self._opening_s = np.append(self._opening_s, self._steady_s(held))
        if self.on_residuals:
            self.on_residuals(residuals_s)
        if not self._stored:
            steady_s = float(residuals_s[-1]) + (self.position - 1) / self.true_hz
            self.arrivals.note(self.position - 1, steady_s, float(held[_ARRIVAL, -1]), self.true_hz)
            if self._meter.is_due(self.position) and not self._stall:
                self._check_rate(released)

    def _check_rate(self, released: Released) -> None:
        recent_s = self._recent_s[-self._n_second :]
        position = self.position - len(recent_s) + int(recent_s.argmin())
        true_hz = self._meter.measure(position, position / self.true_hz + float(recent_s.min()), self._stated_hz)
        if true_hz and not self._rate_noticed:
            self._rate_noticed = True
            released.append(Notice(rate_notice(true_hz, self._stated_hz)))
