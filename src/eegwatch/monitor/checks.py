"""Checking that this computer has what monitoring needs. Nothing here touches the network or a device."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.liblsl import load_pylsl
from eegwatch.core.paths import expand_home, try_writing_in
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.sound import AlarmSounder

# A BDF+ recording of 19 channels at 256 Hz.
_BYTES_PER_HOUR = 19 * 256 * 3 * 3600
_FEWEST_HOURS = 24


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str


def check_sound() -> Check:
    sounder = AlarmSounder(Annunciator())
    sounder.start()
    sounder.stop()
    return Check("sound", sounder.problem is None, sounder.problem or "A sound device works.")


def check_liblsl() -> Check:
    try:
        version = load_pylsl().library_version()
    except (EegwatchError, ImportError, OSError, RuntimeError) as error:
        return Check("liblsl", False, f"It does not load ({_first_line(error)}); reinstall pylsl.")
    return Check("liblsl", True, f"Version {version // 100}.{version % 100}.")


def check_brainflow() -> Check:
    try:
        from brainflow.board_shim import BoardShim

        version = BoardShim.get_version()
    except (ImportError, OSError) as error:
        return Check("brainflow", False, f"It does not load ({_first_line(error)}); reinstall brainflow.")
    return Check("brainflow", True, f"Version {version}.")


def check_disk(folder: Path) -> Check:
    try:
        folder = expand_home(folder).absolute()
        free_bytes = shutil.disk_usage(try_writing_in(folder)).free
    except InputError as error:
        return Check("disk", False, str(error))
    except OSError as error:
        return Check("disk", False, f"{folder} cannot be written ({error.strerror}); record elsewhere with --out.")
    hours = free_bytes / _BYTES_PER_HOUR
    detail = f"{free_bytes / 1e9:.1f} GB free for {folder}: {hours:,.0f} hours of 19 channels at 256 Hz"
    return Check("disk", hours >= _FEWEST_HOURS, detail + ("." if hours >= _FEWEST_HOURS else "; free some space."))


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
