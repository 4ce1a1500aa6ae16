"""The beds that a station monitors itself, shared among worker processes.

One process can use little more than one core, and an analysis beside the window would make it sluggish.
"""

import math
import queue
import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from eegwatch.core.cores import core_numbers
from eegwatch.core.errors import EegwatchError
from eegwatch.monitor.child import PIPE_ERRORS, Child, Pipe
from eegwatch.monitor.publishing.sealed import Endpoint
from eegwatch.sources.opening import is_live
from eegwatch.ward.bed import Sender
from eegwatch.ward.local import Beat, BedOptions, LocalBed, Outcome, Report, stop_beds
from eegwatch.ward.planning import BedPlan
from eegwatch.ward.preparation import prepare_process
from eegwatch.ward.station import Action, Remark, Station, StationEvent

# A worker loads the whole analysis, which is not worth it for a few beds.
_BEDS_WORTH_A_WORKER = 12
# Beds that start together end their seconds together, and the last in the queue is then always late.
_STARTED_OVER_S = 4.0
# Each lump wakes four threads, whatever its length.
_CROWDED_LUMP_S = 1.0
_STOP_WITHIN_S = 15.0
_STOP_PER_BED_S = 0.7
# A worker that keeps dying needs a person, and each start leaves a folder for every bed.
_MOST_RESTARTS, _DEATHS_COUNT_FOR_S = 3, 600.0


class LocalBeds:
    """Gives each bed its place on the station at once, and monitors them from `start` until `stop`.

    When a worker dies, its beds alarm and a new one takes over those that are live.
    """

    def __init__(self, station: Station, plans: Sequence[BedPlan], options: BedOptions) -> None:
        self.outcomes: dict[BedPlan, Outcome] = {}
        """For each bed that has ended, or that is failing to start."""
        self.folders: dict[BedPlan, list[Path]] = {plan: [] for plan in plans}
        """One for each of a bed's runs that has written any."""
        self._station, self._plans, self._options = station, plans, options
        self._senders = [_new_run(plan) for plan in plans]
        self._labels = [station.admit(sender) for sender in self._senders]
        self._workers: list[_Worker] = []
        self._orphans: set[int] = set()
        self._started_s = 0.0
        self._stopping = False
        self._hiring = threading.Lock()
        station.listeners.append(self._forward)

    @property
    def finished(self) -> bool:
        return all(plan in self.outcomes and self.outcomes[plan].final for plan in self._plans)

    def start(self) -> None:
        self._started_s, cores = time.monotonic(), core_numbers()
        n_workers = min(len(cores), math.ceil(len(self._plans) / _BEDS_WORTH_A_WORKER))
        for first in range(n_workers):
            self._hire(dict(list(enumerate(self._plans))[first::n_workers]), self._options, cores[first], [])

    def stop(self) -> None:
        with self._hiring:
            self._stopping = True
        for worker in self._workers:
            worker.orders.put(None)
        for worker in self._workers:
            worker.reader.join(worker.stop_within_s)
            worker.child.end()
            worker.reader.join(1.0)

    def _hire(self, plans: dict[int, BedPlan], options: BedOptions, core: int, deaths_s: list[float]) -> None:
        with self._hiring:
            if not self._stopping:
                worker = _Worker(plans, options, core, deaths_s)
                worker.reader = threading.Thread(target=self._read, args=(worker,), name="eegwatch-worker", daemon=True)
                worker.reader.start()
                self._workers = [*(each for each in self._workers if each.core != core), worker]

    def _forward(self, event: StationEvent) -> None:
        if isinstance(event, Action | Remark):
            for worker in self._workers:
                for index in worker.plans:
                    if event.label in (None, self._labels[index]) and self._is_for_present_run(event, index):
                        worker.orders.put((index, event))
        if isinstance(event, Remark) and any(event.label == self._labels[index] for index in self._orphans.copy()):
            self._station.notice(f"{event.label}: its monitor has stopped, so this was not saved: {event.entry.text}")

    def _is_for_present_run(self, event: Action | Remark, index: int) -> bool:
        """Each run numbers its alarms afresh, so acknowledging an old one would silence its namesake."""
        if isinstance(event, Action) and event.alarm:
            return event.alarm.id.startswith(f"{self._senders[index].run}/")
        return index not in self._orphans

    def _read(self, worker: "_Worker") -> None:
        with suppress(*PIPE_ERRORS):
            while True:
                self._take(*worker.child.pipe.recv())
        how = worker.child.end(1.0)
        worker.orders.put(None)
        if not (self._stopping and how == "status 0"):
            self._replace(worker, how)

    def _replace(self, dead: "_Worker", how: str) -> None:
        now_s = time.monotonic()
        deaths_s = [*(each for each in dead.deaths_s if now_s - each < _DEATHS_COUNT_FOR_S), now_s]
        left_s = self._options.duration_s and self._options.duration_s - (now_s - self._started_s)
        may_restart = not self._stopping and len(deaths_s) <= _MOST_RESTARTS and (left_s is None or left_s > 0)
        resumed: dict[int, BedPlan] = {}
        self._orphans.update(dead.plans)
        for index in dead.plans:
            plan = self._plans[index]
            if (outcome := self.outcomes.get(plan)) and outcome.final:
                continue
            # A replay would begin again, and repeat its alarms.
            again = may_restart and is_live(plan.spec)
            advice = "it is being started again" if again else "start the ward again"
            self._take(index, Outcome(EegwatchError(f"Its process ended with {how}; {advice}."), final=not again))
            if again:
                resumed[index], self._senders[index] = plan.resumed(), _new_run(plan)
        if resumed:
            try:
                self._hire(resumed, replace(self._options, duration_s=left_s), dead.core, deaths_s)
            except OSError as error:
                for index in resumed:
                    self._take(index, Outcome(EegwatchError(f"No new process starts ({error}); start the ward again.")))

    def _take(self, index: int, report: Report) -> None:
        sender, plan = self._senders[index], self._plans[index]
        if isinstance(report, Beat):
            if report.port and not sender.endpoint and (key := self._options.detail_key):
                sender = self._senders[index] = replace(sender, endpoint=Endpoint("127.0.0.1", report.port, key))
            self.outcomes.pop(plan, None)
            self._orphans.discard(index)
            self._station.hear(sender, report.heartbeat, ended=report.ended)
        elif isinstance(report, Outcome):
            if report.error:
                self._station.fail(sender, str(report.error))
            self.outcomes[plan] = report
        elif isinstance(report, Path):
            self.folders[plan].append(report)
        else:
            self._station.notice(f"{self._labels[index]}: {report}")


def _new_run(plan: BedPlan) -> Sender:
    return Sender(f"local-{secrets.token_hex(8)}", plan.name)


class _Worker:
    reader: threading.Thread

    def __init__(self, plans: dict[int, BedPlan], options: BedOptions, core: int, deaths_s: list[float]) -> None:
        self.plans, self.core = plans, core
        self.deaths_s = deaths_s
        """When the workers before it died."""
        self.stop_within_s = _STOP_WITHIN_S + _STOP_PER_BED_S * len(plans)
        self.child = Child(_serve, plans, options, core, grace_s=self.stop_within_s)
        self.orders: queue.SimpleQueue[tuple[int, Action | Remark] | None] = queue.SimpleQueue()
        """None asks it to stop. They are queued, because a worker that hangs must not block the station."""
        threading.Thread(target=self._send_orders, name="eegwatch-orders", daemon=True).start()

    def _send_orders(self) -> None:
        with suppress(*PIPE_ERRORS):
            while order := self.orders.get():
                self.child.pipe.send(order)
            self.child.pipe.send(None)


def _serve(pipe: Pipe, plans: dict[int, BedPlan], options: BedOptions, core: int) -> None:
    """Monitor the beds until the station says to stop or dies. Their files are finished either way."""
    crowded = len(plans) > _BEDS_WORTH_A_WORKER
    prepare_process(options.settings, core if crowded else None)
    options = replace(options, lump_s=_CROWDED_LUMP_S) if crowded else options
    lock = threading.Lock()
    pause_s = _STARTED_OVER_S / len(plans) if crowded else 0.0

    def report(index: int, news: Report) -> None:
        with lock, suppress(*PIPE_ERRORS):
            pipe.send((index, news))

    beds = {index: LocalBed(plan, options, partial(report, index)) for index, plan in plans.items()}
    try:
        for bed in beds.values():
            bed.start()
            time.sleep(pause_s)
        while order := pipe.recv():
            with suppress(OSError):
                beds[order[0]].obey(order[1])
    finally:
        stop_beds(list(beds.values()))
