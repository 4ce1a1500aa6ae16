"""Putting a ward together: the station, its beds, its sound, and a window or table."""

import math
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from eegwatch.cli.headless import printing_events, watch_headless
from eegwatch.cli.ward_terminal import WardTerminal
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.stopping import stop_signals
from eegwatch.gui.availability import display_problem
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.ward.listener import Listener
from eegwatch.ward.local import LocalBed, plan_beds, stop_beds
from eegwatch.ward.open_files import raise_open_file_limit
from eegwatch.ward.station import Station


@dataclass(frozen=True)
class WardOptions:
    names: tuple[str, ...]
    out: Path | None
    duration_s: float | None
    speed: float
    headless: bool
    json_lines: bool


def run_station(specs: list[str], settings: Settings, options: WardOptions) -> None:
    raise_open_file_limit()
    station = Station(settings.alarms.pause_s)
    terminal = WardTerminal(station, json_lines=options.json_lines)
    plans = plan_beds(specs, options.names, options.out) if specs else []
    headless = options.headless or options.json_lines
    if not headless and (problem := display_problem()):
        terminal.say(f"{problem} Running headless.")
        headless = True
    terminal.say(RESEARCH_NOTICE)
    sounder = AlarmSounder(station) if settings.alarms.sound and math.isfinite(options.speed) else None
    beds = [LocalBed(station, plan, settings, options.speed, options.duration_s) for plan in plans]
    with ExitStack() as running:
        interrupted = running.enter_context(stop_signals())
        for part in (station, None if beds else Listener(station, options.names), sounder):
            if part:
                part.start()
                running.callback(part.stop)
        running.callback(stop_beds, beds)
        for bed in beds:
            bed.start()
        end_s = time.monotonic() + (options.duration_s or math.inf)

        def finished() -> bool:
            return not any(bed.is_alive() for bed in beds) if beds else time.monotonic() >= end_s

        def ends_within(wait_s: float) -> bool:
            # Not `interrupted.wait`: the signal handler that sets it runs in this thread, and needs its lock.
            time.sleep(wait_s)
            return interrupted.is_set() or finished()

        if headless:
            watch_headless(station, terminal, sounder, ends_within)
        else:
            from eegwatch.gui.ward import show_ward

            timed = options.duration_s is not None
            with printing_events(terminal.print_events):
                show_ward(station, sounder, lambda: interrupted.is_set() or (timed and finished()), local=bool(beds))
        if not beds:
            # Once the listener has stopped, every bed would read unknown.
            terminal.conclude()
    if beds:
        _conclude(beds, terminal)


def _conclude(beds: list[LocalBed], terminal: WardTerminal) -> None:
    terminal.conclude()
    for bed in beds:
        if bed.monitor and bed.monitor.out:
            terminal.say(f"The results of {bed.plan.name} are in {bed.monitor.out}")
    if failed := [bed for bed in beds if bed.error]:
        all_bad_input = all(isinstance(bed.error, InputError) for bed in beds)
        causes = " ".join(f"{bed.plan.name}: {bed.error}" for bed in failed)
        raise (InputError if all_bad_input else EegwatchError)(f"{len(failed)} of {len(beds)} beds failed. {causes}")
