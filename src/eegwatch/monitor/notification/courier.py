"""Delivering messages to one address from a thread of its own, so that a slow service delays no other."""

import threading
import time
from dataclasses import dataclass

from eegwatch.monitor.notification.addresses import Address, Message

RETRY_AFTER_S = (2.0, 5.0, 30.0)
"""The wait after each failure. The last one repeats until the message is delivered."""
TRIES_BEFORE_ALARM = 3
_PICTURE_WITHIN_S = 10.0
_MOST_WAITING = 500


@dataclass(eq=False)
class _Delivery:
    message: Message
    picture_by_s: float
    due_s: float = 0.0
    n_failures: int = 0
    reason: str = ""


class Courier:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._waiting: list[_Delivery] = []
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._run, name="eegwatch-courier", daemon=True).start()

    @property
    def problem(self) -> str | None:
        """Why a message is still undelivered after its first tries."""
        with self._changed:
            reason = next((each.reason for each in self._waiting if each.n_failures >= TRIES_BEFORE_ALARM), None)
        return reason and f"{self.address.name}: {reason}"

    def post(self, message: Message) -> None:
        """Queue a message without waiting."""
        with self._changed:
            if len(self._waiting) >= _MOST_WAITING:
                self._waiting.remove(min(self._waiting, key=lambda each: each.message.urgent))
            for each in self._waiting:
                if each.message.topic == message.topic:
                    each.due_s = 0.0
            self._waiting.append(_Delivery(message, time.monotonic() + _PICTURE_WITHIN_S))
            self._changed.notify_all()

    def outcome_of(self, message: Message) -> str | None:
        """Wait until a message is delivered or has had its first tries, and return None or the problem."""

        def undelivered() -> bool:
            return any(each.message is message for each in self._waiting)

        with self._changed:
            self._changed.wait_for(lambda: not undelivered() or self.problem)
            return self.problem if undelivered() else None

    def close(self, deadline_s: float) -> int:
        """Go on until `deadline_s` on the monotonic clock at the latest, and return how many were not delivered."""
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self.problem, deadline_s - time.monotonic())
            self._closed = True
            self._changed.notify_all()
            return len(self._waiting)

    def _run(self) -> None:
        while delivery := self._next():
            reason = self.address.send(delivery.message, self._picture(delivery))
            with self._changed:
                if reason:
                    delivery.due_s = time.monotonic() + RETRY_AFTER_S[: delivery.n_failures + 1][-1]
                    delivery.n_failures, delivery.reason = delivery.n_failures + 1, reason
                else:
                    self._waiting = [each for each in self._waiting if each is not delivery]
                    for each in self._waiting:
                        each.due_s = 0.0
                self._changed.notify_all()

    def _next(self) -> _Delivery | None:
        """Wait for the oldest urgent message that is due, or else the oldest. None once the courier is closed."""
        with self._changed:
            while not self._closed:
                firsts: dict[tuple[str, ...], _Delivery] = {}
                for each in self._waiting:
                    firsts.setdefault(each.message.topic, each)
                now_s = time.monotonic()
                if due := [each for each in firsts.values() if each.due_s <= now_s]:
                    return max(due, key=lambda each: each.message.urgent)
                self._changed.wait(min((each.due_s - now_s for each in firsts.values()), default=None))
        return None

    def _picture(self, delivery: _Delivery) -> bytes | None:
        picture = delivery.message.picture
        # The picture may be the very thing that the service refuses, so the last try before the alarm is without.
        if picture is None or not self.address.takes_pictures or delivery.n_failures == TRIES_BEFORE_ALARM - 1:
            return None
        try:
            return picture.result(max(0.0, delivery.picture_by_s - time.monotonic()))
        except TimeoutError:
            return None
