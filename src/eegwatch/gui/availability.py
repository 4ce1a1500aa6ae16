"""Finding out whether a window can open. Qt aborts the process when it cannot, so another process tries first."""

import os
import subprocess
import sys
from platform import machine

DEBIAN_PACKAGES = (
    "libgl1 libglib2.0-0 libfontconfig1 libfreetype6 libx11-6 libxext6 libdbus-1-3 libx11-xcb1 libxcb1 libxcb-icccm4 "
    "libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render0 libxcb-render-util0 libxcb-shape0 libxcb-shm0 "
    "libxcb-sync1 libxcb-xfixes0 libxcb-xinerama0 libxcb-xkb1 libxkbcommon0 libxkbcommon-x11-0 fonts-dejavu-core"
)
_INSTALL = f"on Debian or Ubuntu run `sudo apt-get install {DEBIAN_PACKAGES}`"
_PATIENCE_S = 20.0
_PROBE = """
import os
if os.name == "posix":
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from PyQt5.QtWidgets import QApplication
application = QApplication(["eegwatch"])
os._exit(0)
"""


def display_problem() -> str | None:
    """A sentence on why no window can open and what to do, or None if one can."""
    platform = os.environ.get("QT_QPA_PLATFORM")
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform not in ("win32", "darwin") and not display and platform in (None, "", "xcb", "wayland"):
        return f"There is no display (DISPLAY is not set); a window needs a desktop and Qt's libraries: {_INSTALL}."
    try:
        command = [sys.executable, *(["-I"] if sys.flags.isolated else ["-P"]), "-c", _PROBE]
        probe = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        return f"The display {display or platform} does not answer; check DISPLAY."
    except OSError as error:
        return f"Qt could not be tried ({error.strerror}); check the Python installation."
    return _explain(probe.stderr.decode(errors="replace"), display, platform) if probe.returncode else None


def _explain(complaint: str, display: str | None, platform: str | None) -> str:
    if "No module named" in complaint and machine().startswith(("aarch64", "armv")):
        return (
            "PyQt5 is not installed, and has no wheel for ARM Linux; use --headless, or run `sudo apt-get install "
            "python3-pyqt5` and install eegwatch in an environment made with --system-site-packages."
        )
    if "No module named" in complaint:
        return "PyQt5 is not installed; run `pip install PyQt5`."
    if "could not connect to display" in complaint:
        return f"The display {display} does not answer; check DISPLAY, or log in with `ssh -X`."
    if platform and "Could not find the Qt platform plugin" in complaint:
        return f"Qt has no platform {platform!r}; unset QT_QPA_PLATFORM."
    if sys.platform in ("win32", "darwin"):
        return "Qt cannot start; log in at the desktop, or run `pip install --force-reinstall PyQt5`."
    return f"Qt's system libraries are missing; {_INSTALL}."
