"""What `run`, `demo` and the first window share: a monitor with its sound, its messages and a window or status line."""

from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from eegwatch.cli.headless import printing_events, watch_headless
from eegwatch.cli.terminal import TerminalView
from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.stopping import stop_signals
from eegwatch.formats.output.writing import new_run_folder
from eegwatch.gui.availability import display_problem
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.notification.bedside import BedsideNotifier
from eegwatch.monitor.publishing import Publisher
from eegwatch.monitor.publishing.key import exposure_warning
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.sources.opening import open_source

if TYPE_CHECKING:
    from eegwatch.gui.live import LiveDisplay


@dataclass(frozen=True)
class RunOptions:
    out: Path | None = None
    duration_s: float | None = None
    speed: float = 1.0
    headless: bool = False
    json_lines: bool = False
    features: bool = False
    report: bool = False


def monitor_source(spec: str, settings: Settings, options: RunOptions) -> None:
    monitor = _make_monitor(spec, settings, options)
    terminal = TerminalView(monitor, json_lines=options.json_lines)
    headless = options.headless or options.json_lines
    if not headless and (problem := display_problem()):
        terminal.say(f"{problem} Running headless.")
        headless = True
    # Nobody can follow the sound of a replay at full speed.
    sounder = AlarmSounder(monitor.annunciator) if settings.alarms.sound and monitor.source.paced else None
    display = None if headless else _make_display(monitor)
    memory = BedMemory(monitor) if settings.publish and settings.key else None
    notifier = BedsideNotifier(monitor, memory) if settings.notify.wanted else None
    publisher = Publisher(monitor, memory) if settings.publish else None
    # They stop in the opposite order, and the notifier may take longest.
    outputs = [output for output in (notifier, sounder, publisher) if output]
    with display.connecting() if display else nullcontext():
        monitor.start()
    with ExitStack() as running:
        interrupted = running.enter_context(stop_signals())
        for output in outputs:
            running.callback(output.stop)
        running.callback(monitor.stop)
        for output in outputs:
            output.start()
        terminal.introduce()
        if publisher and settings.key and (warning := exposure_warning(settings.key)):
            monitor.add_notice(warning)
        if not display:
            watch_headless(
                monitor.annunciator, terminal, sounder, lambda s: interrupted.is_set() or _ends_within(monitor, s)
            )
        elif not interrupted.is_set():
            with printing_events(terminal.print_events):
                test_message = notifier.send_test if notifier and notifier.has_addresses else None
                display(sounder, close_when_finished=options.duration_s is not None, test_message=test_message)
    if notifier and notifier.parting_warning:
        terminal.say(notifier.parting_warning)
    _conclude(monitor, terminal, options)


def _make_display(monitor: Monitor) -> "LiveDisplay":
    from eegwatch.gui.live import prepare

    return prepare(monitor)


def _ends_within(monitor: Monitor, wait_s: float) -> bool:
    try:
        return monitor.wait(wait_s)
    except EegwatchError:
        return True  # `_conclude` raises it, after the last alarms and the folder have been printed.


def _make_monitor(spec: str, settings: Settings, options: RunOptions) -> Monitor:
    source = open_source(spec, settings, speed=options.speed)
    out = options.out
    if out is None and source.live and settings.recording.enabled:
        out = new_run_folder(settings.recording.folder, settings.patient)
    if out is None and (options.features or options.report):
        raise InputError("--features and --report write files; add --out DIR.")
    return Monitor(source, settings, out=out, duration_s=options.duration_s, features=options.features)


def _conclude(monitor: Monitor, terminal: TerminalView, options: RunOptions) -> None:
    terminal.conclude()
    if monitor.error:
        if monitor.out:
            terminal.say(f"Whatever was written until then is in {monitor.out}")
        raise monitor.error
    if monitor.out and options.report:
        from eegwatch.report import write_report

        write_report(monitor.out)
    if monitor.out:
        terminal.say(f"The results are in {monitor.out}")
