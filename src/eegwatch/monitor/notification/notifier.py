"""The threads that turn alarms into messages, and ping a watchdog. Nothing that monitors ever waits for them."""

import logging
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

from eegwatch.config.notify import NotifySettings
from eegwatch.core.alarm_words import alarm_title
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.memory import PICTURED_KINDS
from eegwatch.monitor.notification.addresses import Address, Message, WebPing, read_ping, read_steps
from eegwatch.monitor.notification.courier import RETRY_AFTER_S, TRIES_BEFORE_ALARM, Courier
from eegwatch.monitor.notification.picture import Evidence, Painter
from eegwatch.monitor.notification.policy import AlarmNews, Policy, time_text

_TICK_S = 0.5
_FINISH_WITHIN_S = 15.0


def trial_message(sender: str) -> Message:
    body = f"{sender}: this is a test of eegwatch's notifications, sent at {time_text(datetime.now())}. No alarm is on."
    return Message(f"{sender}: Test message", body, topic=("test",))


class Notifier(ABC):
    """Notification for the alarms on one annunciator, from `start` until `stop`.

    Making it sends nothing, and raises `InputError` for an address that cannot be used. `name` is the bed or station.
    """

    def __init__(self, settings: NotifySettings, annunciator: Annunciator, name: str) -> None:
        self.name = name
        self.parting_warning: str | None = None
        """After `stop`, a sentence on the messages that were never delivered."""
        self._settings, self._annunciator = settings, annunciator
        self._steps, self._ping_address = read_steps(settings), read_ping(settings)
        self._addresses = [address for step in self._steps for address in step.addresses]
        self.has_addresses = bool(self._addresses)
        self.draws = settings.picture and any(address.takes_pictures for address in self._addresses)
        self._policy = Policy(settings, [step.after_s for step in self._steps])
        self._news: queue.SimpleQueue[tuple[AlarmNews, Evidence | None] | None] = queue.SimpleQueue()
        self._couriers: dict[Address, Courier] = {}
        self._painter: Painter | None = None
        self._ping_problem: str | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="eegwatch-notifier", daemon=True)

    @abstractmethod
    def report_problem(self, problem: str | None) -> None:
        """Raise the technical alarm, or clear it."""

    @abstractmethod
    def add_notice(self, text: str) -> None: ...

    @property
    @abstractmethod
    def watching(self) -> bool:
        """False once nothing is being monitored any more, which ends the pings."""

    def look(self) -> None:
        """Notice what no event tells. The notifier's thread calls this twice a second, and once more at the end."""
        return None

    def announce(self, message: Message) -> None:
        """Send a message that belongs to no alarm to the first addresses."""
        self._post([(0, message)])

    def hear(self, news: AlarmNews, evidence: Evidence | None = None) -> None:
        """Take in a version of an alarm, from any thread and without waiting."""
        self._news.put((news, evidence))

    def start(self) -> None:
        self._couriers = {address: Courier(address) for address in self._addresses}
        self._painter = Painter() if self.draws else None
        self._thread.start()
        if self._ping_address:
            threading.Thread(target=self._ping, args=(self._ping_address,), name="eegwatch-ping", daemon=True).start()

    def stop(self) -> None:
        """Send what is left, for a bounded time. Stop the monitoring first."""
        self._stopping.set()
        self._news.put(None)
        if self._thread.is_alive():
            self._thread.join()
        deadline_s = time.monotonic() + _FINISH_WITHIN_S
        left = {address.name: courier.close(deadline_s) for address, courier in self._couriers.items()}
        if listed := ", ".join(f"{count} to {name}" for name, count in left.items() if count):
            self.parting_warning = f"Messages not sent: {listed}. `eegwatch doctor --test-message` tries each address."
        if self._painter:
            self._painter.close()

    def send_test(self) -> None:
        """Send a test message to every address without waiting. A notice then tells how it went."""
        threading.Thread(target=self._test, name="eegwatch-test-message", daemon=True).start()

    def _test(self) -> None:
        self.add_notice("A test message is being sent.")
        couriers, message = self._couriers.values(), trial_message(self.name)
        for courier in couriers:
            courier.post(message)
        problems = [problem for courier in couriers if (problem := courier.outcome_of(message))]
        done = "The test message was accepted by every address; check that it has arrived."
        self.add_notice(f"The test message did not reach {'; '.join(problems)}." if problems else done)

    def _run(self) -> None:
        fault, last_round = None, False
        while not last_round:
            item = None
            with suppress(queue.Empty):
                item = self._news.get(timeout=_TICK_S)
            last_round = self._stopping.is_set() and self._news.empty()
            try:
                self.look()
                self._decide(item)
                if last_round and self._news.empty():
                    self._post(self._policy.conclude())
            except Exception as error:  # A thread that died unseen would leave every later alarm unsent.
                logging.getLogger(__name__).exception("Notification failed.")
                fault = f"anyone, after an internal error ({type(error).__name__})"
            last_round &= self._news.empty()
            problems = [fault, *(courier.problem for courier in self._couriers.values()), self._ping_problem]
            listed = "; ".join(filter(None, problems))
            self.report_problem(f"Messages not sent to {listed}" if listed else None)

    def _decide(self, item: tuple[AlarmNews, Evidence | None] | None) -> None:
        now_s = self._annunciator.clock()
        if item:
            self._policy.hear(self._illustrated(*item), now_s)
        calling = {shown.alarm.id for shown in self._annunciator.shown() if shown.audible}
        # While news is queued the annunciator is ahead of the policy, and an ending would pass for an acknowledgement.
        self._post(self._policy.due(now_s, calling if self._news.empty() else None))

    def _illustrated(self, news: AlarmNews, evidence: Evidence | None) -> AlarmNews:
        if not (evidence and self._painter and news.alarm.kind in PICTURED_KINDS):
            return news
        title = f"{news.bed}: {alarm_title(news.alarm)} at {time_text(news.raised_at)}"
        return replace(news, draw=partial(self._painter.draw, evidence, news.alarm, title))

    def _post(self, messages: Iterable[tuple[int, Message]]) -> None:
        for step, message in messages:
            for address in self._steps[step].addresses:
                self._couriers[address].post(message)

    def _ping(self, address: Address | WebPing) -> None:
        message, n_failures = Message(f"{self.name}: Running", f"{self.name}: eegwatch is running."), 0
        while self.watching and not self._stopping.is_set():
            reason = address.send(message)
            n_failures = n_failures + 1 if reason else 0
            self._ping_problem = f"the {address.name}: {reason}" if n_failures >= TRIES_BEFORE_ALARM else None
            every_s = self._settings.ping_every_s
            self._stopping.wait(min(every_s, RETRY_AFTER_S[:n_failures][-1]) if n_failures else every_s)
