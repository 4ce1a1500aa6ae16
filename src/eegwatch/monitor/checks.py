"""Checking that this computer has what monitoring needs. Only a test message touches the network."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.core.liblsl import load_pylsl
from eegwatch.core.paths import expand_home, try_writing_in
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.notification.addresses import Address, WebPing, read_ping, read_steps
from eegwatch.monitor.notification.notifier import trial_message
from eegwatch.monitor.publishing.key import exposure_warning, read_key
from eegwatch.monitor.publishing.publisher import bed_name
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
        version = load_brainflow().BoardShim.get_version()
    except (EegwatchError, ImportError, OSError) as error:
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


def check_key(path: Path) -> Check:
    try:
        read_key(path)
    except InputError as error:
        return Check("key", False, str(error))
    warning = exposure_warning(path)
    return Check("key", warning is None, warning or f"{path} is a key that only its owner can read.")


def check_notification(settings: Settings, *, send: bool) -> list[Check]:
    """Check each address, and with `send` give each a test message, or the watchdog a ping."""
    addresses: list[Address | WebPing] = [each for step in read_steps(settings.notify) for each in step.addresses]
    addresses += filter(None, [read_ping(settings.notify)])
    if not send:
        return [Check("notify", True, f"The {each.name} is usable; --test-message tries it.") for each in addresses]
    if not addresses:
        raise InputError("There is no address for a test message; give --notify URL, or --config FILE.")
    message = trial_message(bed_name(settings))
    with ThreadPoolExecutor(len(addresses)) as pool:
        reasons = list(pool.map(lambda address: address.send(message), addresses))
    return [
        Check("notify", False, f"The test did not reach the {address.name}: {reason}.")
        if reason
        else Check("notify", True, f"The {address.name} accepted the test; check that it has arrived.")
        for address, reason in zip(addresses, reasons, strict=True)
    ]


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
