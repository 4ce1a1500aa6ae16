"""Reading a headless run's commands from the terminal without ever waiting for them."""

import os
import select
import sys

from eegwatch.monitor.alarms.board import AlarmBoard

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


def obey_keys(board: AlarmBoard) -> None:
    typed = _typed().lower() if has_keyboard() else ""
    if typed.strip() == "p":
        board.pause_audio()
    elif typed and not typed.strip():
        board.acknowledge()
