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

from eegwatch.core.cores import core_numbers
from eegwatch.core.errors import EegwatchError
from eegwatch.monitor.child import PIPE_ERRORS, Child, Pipe
from eegwatch.monitor.publishing.sealed import Endpoint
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


class LocalBeds:
    """Gives each bed its place on the station at once, and monitors them from `start` until `stop`."""

    def __init__(self, station: Station, plans: Sequence[BedPlan], options: BedOptions) -> None:
        self.outcomes: dict[BedPlan, Outcome] = {}
        """For each bed that has ended, or that is failing to start."""
        self._station, self._plans, self._options = station, plans, options
        self._senders = [Sender(f"local-{secrets.token_hex(8)}", plan.name) for plan in plans]
        self._labels = [station.admit(sender) for sender in self._senders]
        self._workers: list[_Worker] = []
        self._stopping = False
        station.listeners.append(self._forward)

    @property
    def finished(self) -> bool:
        return all(plan in self.outcomes and self.outcomes[plan].final for plan in self._plans)

    def start(self) -> None:
        cores = core_numbers()
        n_workers = min(len(cores), math.ceil(len(self._plans) / _BEDS_WORTH_A_WORKER))
        for first in range(n_workers):
            plans = dict(list(enumerate(self._plans))[first::n_workers])
            worker = _Worker(plans, self._options, cores[first])
            worker.reader = threading.Thread(target=self._read, args=(worker,), name="eegwatch-worker", daemon=True)
            worker.reader.start()
            self._workers.append(worker)

    def stop(self) -> None:
        self._stopping = True
        for worker in self._workers:
            worker.orders.put(None)
        for worker in self._workers:
            worker.reader.join(worker.stop_within_s)
            worker.child.end()
            worker.reader.join(1.0)

    def _forward(self, event: StationEvent) -> None:
        if isinstance(event, Action | Remark):
            for worker in self._workers:
                for index in worker.plans:
                    if event.label in (None, self._labels[index]):
                        worker.orders.put((index, event))

    def _read(self, worker: "_Worker") -> None:
        with suppress(*PIPE_ERRORS):
            while True:
                self._take(*worker.child.pipe.recv())
        how = worker.child.end(1.0)
        for index, plan in worker.plans.items():
            outcome = self.outcomes.get(plan)
            if not (outcome and outcome.final) and not (self._stopping and how == "status 0"):
                self._take(index, Outcome(EegwatchError(f"Its process ended with {how}; start the ward again.")))

    def _take(self, index: int, report: Report) -> None:
        sender, plan = self._senders[index], self._plans[index]
        if isinstance(report, Beat):
            if report.port and not sender.endpoint and (key := self._options.detail_key):
                sender = self._senders[index] = replace(sender, endpoint=Endpoint("127.0.0.1", report.port, key))
            self.outcomes.pop(plan, None)
            self._station.hear(sender, report.heartbeat, ended=report.ended)
        elif isinstance(report, Outcome):
            if report.error:
                self._station.fail(sender, str(report.error))
            self.outcomes[plan] = report
        else:
            self._station.notice(f"{self._labels[index]}: {report}")


class _Worker:
    reader: threading.Thread

    def __init__(self, plans: dict[int, BedPlan], options: BedOptions, core: int) -> None:
        self.plans = plans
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
