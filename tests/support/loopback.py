"""Keeps LSL on loopback. Call `confine_lsl` before pylsl is imported; child processes inherit it."""

import atexit
import configparser
import os
import shutil
import sys
import tempfile
import uuid
from pathlib import Path

REQUIRED = {
    "ports": {"IPv6": "disable"},
    "multicast": {"ResolveScope": "machine", "ListenAddress": "127.0.0.1", "MachineAddresses": "{127.0.0.1}"},
    "lab": {"KnownPeers": "{127.0.0.1}"},
    "log": {"level": "-2"},
}


def confine_lsl():
    if "pylsl" in sys.modules or "mne_lsl" in sys.modules:
        raise RuntimeError("LSL was imported before it was confined to loopback")
    folder = tempfile.mkdtemp(prefix="eegwatch-lsl-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    settings = _parser()
    settings.read_dict(REQUIRED)
    # Runs side by side must not find each other's streams.
    settings["lab"]["SessionID"] = uuid.uuid4().hex
    path = Path(folder) / "lsl_api.cfg"
    with path.open("w") as file:
        settings.write(file)
    os.environ["LSLAPICFG"] = str(path)
    check_confined()


def check_confined():
    """A missing or malformed file makes liblsl fall back to multicast, so read it back strictly."""
    settings = _parser()
    settings.read_string(Path(os.environ["LSLAPICFG"]).read_text())
    for section, values in REQUIRED.items():
        for key, value in values.items():
            if settings.get(section, key, fallback=None) != value:
                raise RuntimeError(f"LSLAPICFG does not set {section}.{key} to {value}")


def _parser():
    parser = configparser.ConfigParser(comment_prefixes=(";",))
    parser.optionxform = str
    return parser
