"""Putting a ward together: the station, its beds, its sound, and a window or table."""

import math
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from eegwatch.cli.headless import printing_events, watch_headless
from eegwatch.cli.ward_terminal import WardTerminal
from eegwatch.config.settings import Settings
from eegwatch.core.debug_log import DebugLog
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.stopping import stop_signals
from eegwatch.gui.availability import display_problem
from eegwatch.monitor.publishing.key import Key, exposure_warning, read_key
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.ward.history import History, history_folder
from eegwatch.ward.listener import Listener
from eegwatch.ward.local import BedOptions
from eegwatch.ward.notification import StationNotifier
from eegwatch.ward.open_files import raise_open_file_limit
from eegwatch.ward.planning import BedPlan, plan_beds
from eegwatch.ward.station import Station
from eegwatch.ward.workers import LocalBeds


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
    station = Station(settings.alarms.pause_s, reminder_s=settings.alarms.reminder_s)
    terminal = WardTerminal(station, json_lines=options.json_lines)
    plans = plan_beds(specs, options.names, options.out) if specs else []
    key = read_key(settings.key) if settings.key else None
    station.volume = settings.alarms.volume
    history = History(station, history_folder())
    end_s = math.inf

    def finished() -> bool:
        return beds.finished if isinstance(beds, LocalBeds) else time.monotonic() >= end_s

    notifier = StationNotifier(settings.notify, station, finished) if settings.notify.wanted else None
    headless = options.headless or options.json_lines
    if not headless and (problem := display_problem()):
        terminal.say(f"{problem} Running headless.")
        headless = True
    terminal.say(RESEARCH_NOTICE)
    if settings.key and (warning := exposure_warning(settings.key)):
        station.notice(warning)
    sounder = AlarmSounder(station) if settings.alarms.sound and math.isfinite(options.speed) else None
    detail_key = Key() if not headless or (notifier and notifier.draws) else None
    bed_options = BedOptions(settings, options.speed, options.duration_s, detail_key)
    beds = LocalBeds(station, plans, bed_options) if plans else Listener(station, options.names, key)
    with ExitStack() as running:
        running.enter_context(DebugLog(history_folder()))
        interrupted = running.enter_context(stop_signals())
        # They stop in the opposite order, so that the last alarms are still sent and kept.
        for part in (history, notifier, station, sounder, beds):
            if part:
                part.start()
                running.callback(part.stop)
        end_s = time.monotonic() + (options.duration_s or math.inf)

        def ends_within(wait_s: float) -> bool:
            # Not `interrupted.wait`: the signal handler that sets it runs in this thread, and needs its lock.
            time.sleep(wait_s)
            return interrupted.is_set() or finished()

        if headless:
            watch_headless(station, terminal, sounder, ends_within)
        else:
            from eegwatch.gui.ward import show_ward

            with printing_events(terminal.print_events):
                show_ward(
                    station,
                    sounder,
                    history,
                    finished=lambda: interrupted.is_set() or (options.duration_s is not None and finished()),
                    local=bool(plans),
                    test_message=notifier.send_test if notifier and notifier.has_addresses else None,
                )
        if not plans:
            # Once the listener has stopped, every bed would read unknown.
            terminal.conclude()
    if notifier and notifier.parting_warning:
        terminal.say(notifier.parting_warning)
    if isinstance(beds, LocalBeds):
        _conclude(plans, beds, terminal)


def _conclude(plans: list[BedPlan], beds: LocalBeds, terminal: WardTerminal) -> None:
    terminal.conclude()
    for plan, folders in beds.folders.items():
        if folders:
            terminal.say(f"The results of {plan.name} are in {' and '.join(map(str, folders))}")
    ended = {plan.name: beds.outcomes[plan] for plan in plans if plan in beds.outcomes}
    if errors := {name: outcome.error for name, outcome in ended.items() if outcome.error}:
        all_bad_input = sum(isinstance(error, InputError) for error in errors.values()) == len(plans)
        causes = " ".join(f"{name}: {error}" for name, error in errors.items())
        raise (InputError if all_bad_input else EegwatchError)(f"{len(errors)} of {len(plans)} beds failed. {causes}")
