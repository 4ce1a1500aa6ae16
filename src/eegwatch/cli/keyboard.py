"""Reading a headless run's commands from the terminal without ever waiting for them."""

import os
import re
import select
import sys

from eegwatch.monitor.annunciator import Annunciator

KEY_HELP = "Enter acknowledges alarms, p and Enter pauses their sound, Ctrl-C stops."


def has_keyboard() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    if sys.platform == "win32":
        return True
    try:
        # A background job that reads its terminal is suspended, which would stop the monitor.
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return False


def _typed() -> str:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.getwch() if msvcrt.kbhit() else ""
    ready = select.select([sys.stdin], [], [], 0)[0]
    return os.read(sys.stdin.fileno(), 1024).decode(errors="replace") if ready else ""


class Keyboard:
    """Acts on whole lines. Windows hands over each key as it is pressed, and the Enter after a `p` is no command."""

    def __init__(self, annunciator: Annunciator) -> None:
        self._annunciator = annunciator
        self._unfinished = ""

    def obey(self) -> int:
        """Returns how many line ends the terminal has echoed."""
        typed = _typed().lower() if has_keyboard() else ""
        *lines, self._unfinished = re.split(r"\r\n?|\n", self._unfinished + typed)
        for line in map(str.strip, lines):
            if line == "p":
                self._annunciator.pause_audio()
            elif not line:
                self._annunciator.acknowledge()
        return 0 if sys.platform == "win32" else len(lines)
