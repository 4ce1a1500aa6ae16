"""The terminal of a bed or a ward: the main loop without a window, and the printing beside one."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from eegwatch.cli.console import Console
from eegwatch.cli.keyboard import KEY_HELP, Keyboard, has_keyboard
from eegwatch.core.errors import EegwatchError
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.keep_awake import SLEEP_WARNING, kept_awake
from eegwatch.monitor.sound import AlarmSounder

REFRESH_S = 0.1


def watch_headless(
    annunciator: Annunciator, terminal: Console, sounder: AlarmSounder | None, ends_within: Callable[[float], bool]
) -> None:
    """`ends_within` waits for up to that many seconds, and says whether the run is over."""
    if has_keyboard():
        terminal.say(KEY_HELP)
    keyboard, sound_problem = Keyboard(annunciator), None
    with kept_awake(screen=False) as awake:
        if not awake and has_keyboard():
            terminal.say(SLEEP_WARNING)
        while not ends_within(REFRESH_S):
            if sounder and sounder.problem and sounder.problem != sound_problem:
                terminal.say(sound_problem := sounder.problem)
            terminal.note_echoed_lines(keyboard.obey())
            try:
                terminal.refresh()
            except BrokenPipeError as error:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                raise EegwatchError("Monitoring stopped because the program reading its output ended.") from error


@contextmanager
def printing_events(print_events: Callable[[], None]) -> Iterator[None]:
    """In a thread, so that a blocked terminal cannot freeze the window."""
    done = threading.Event()

    def keep_printing() -> None:
        with suppress(OSError):
            while not done.wait(REFRESH_S):
                print_events()

    thread = threading.Thread(target=keep_printing, name="eegwatch-printer", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join(1)
