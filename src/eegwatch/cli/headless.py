"""The main loop of a bed or a ward that has no window."""

import os
import sys
from collections.abc import Callable
from typing import Protocol

from eegwatch.cli.keyboard import KEY_HELP, has_keyboard, obey_keys
from eegwatch.core.errors import EegwatchError
from eegwatch.monitor.alarms.board import AlarmBoard
from eegwatch.monitor.sound import AlarmSounder

REFRESH_S = 0.1


class Terminal(Protocol):
    def say(self, text: str) -> None: ...

    def refresh(self) -> None: ...


def watch_headless(
    board: AlarmBoard, terminal: Terminal, sounder: AlarmSounder | None, ends_within: Callable[[float], bool]
) -> None:
    """`ends_within` waits for up to that many seconds, and says whether the run is over."""
    if has_keyboard():
        terminal.say(KEY_HELP)
    sound_problem = None
    while not ends_within(REFRESH_S):
        if sounder and sounder.problem and sounder.problem != sound_problem:
            terminal.say(sound_problem := sounder.problem)
        obey_keys(board)
        try:
            terminal.refresh()
        except BrokenPipeError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise EegwatchError("Monitoring stopped because the program reading its output ended.") from error
